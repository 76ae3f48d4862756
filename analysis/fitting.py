"""Fit a distribution to records of lives or lead times."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..policies.life_fitting import FAMILIES, LifeFit, ended_by, fit_family
from ..scenarios import units
from ..scenarios.errors import InputError, Problem, announce
from ..scenarios.tables.grid import paths_among
from ..scenarios.tables.lives import Lives, read_lives
from ..scenarios.tables.options import table_options
from .outcome import Outcome
from .report.page import Chart, Code, Heading, Page, Paragraph, Table
from .wording import joined, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CLOSE = 2.0  # a difference in AIC below this tells nothing


class Fits(Outcome):
    """Made by `sparesim.fit`. `table` is ranked, with a row for each distribution and parameter."""

    _table_file = "fits.csv"

    def __init__(
        self,
        lives: Lives,
        fits: list[LifeFit],
        unit: str,
        warnings: list[str],
        inputs: tuple[Path, ...],
    ) -> None:
        self._lives, self._fits, self._unit, self._inputs = lives, fits, unit, inputs
        self.warnings, self.best, self.notes = warnings, fits[0].name, [lives.summary, *lives.notes]
        rows = [
            (fit.name, key, *estimate, rank, fit.aic, fit.log_likelihood, self.yaml(fit.name))
            for rank, fit in enumerate(fits, start=1)
            for key, estimate in fit.parameters.items()
        ]
        columns = [
            "distribution",
            "parameter",
            "value",
            "ci_low",
            "ci_high",
            "rank",
            "aic",
            "log_likelihood",
            "yaml",
        ]
        self.table = pd.DataFrame(rows, columns=columns)

    def yaml(self, distribution: str | None = None) -> str:
        """What to write after `life:` or `lead_time:`; by default for the best fit."""
        fit = {fit.name: fit for fit in self._fits}[distribution or self.best]
        stated = [
            f"{key}: {fit.parameters[key][0]:.4g}"
            if key == "shape"
            else f"{key}: {fit.parameters[key][0]:.6g} {self._unit}".strip()
            for key in FAMILIES[fit.name].stated_as
        ]
        return f"{{dist: {fit.name}, {', '.join(stated)}}}"

    def plot(self) -> "Figure":
        from .charts.demand import probability_plot

        lives, curves = self._lives, {fit.name: fit.distribution.cdf for fit in self._fits}
        return probability_plot(
            *ended_by(lives.times, lives.ended),
            curves,
            lives.times.max(),
            self._unit or "as in the file",
        )

    def _summary_page(self) -> Page:
        best, *others = self._fits
        page = Page(
            "Fitted distributions",
            f"By maximum likelihood; times in {self._unit or 'the unit of the file'}.",
        )
        page.add(Paragraph(f"{best.name} fits best.", "headline"))
        if close := [fit.name for fit in others if fit.aic - best.aic < _CLOSE]:
            page.add(Paragraph(f"The records cannot tell it from {joined(close)}."))
        rows = [
            [
                fit.name * (index == 0),
                f"{fit.aic:.1f}" * (index == 0),
                key,
                *(f"{x:.4g}" if key == "shape" else number(x) for x in estimate),
            ]
            for fit in self._fits
            for index, (key, estimate) in enumerate(fit.parameters.items())
        ]
        page.add(
            Table(["Distribution", "AIC", "Parameter", "Value", "95% from", "to"], rows, (0, 2))
        )
        page.add(
            Heading("To paste after 'life:' or 'lead_time:'"),
            Code("\n".join(self.yaml(fit.name) for fit in self._fits)),
        )
        return page

    def _report_page(self) -> Page:
        page = self._summary_page()
        page.add(
            Heading("Probability plot"),
            Chart(self.plot, "The records and the fitted distributions on Weibull paper"),
        )
        page.add(*(Paragraph(note, "note") for note in self.notes))
        return page.with_warnings(self.warnings)


def fit(records: Any, *, unit: str | None = None, **options: Any) -> Fits:
    """Fit the exponential, Weibull, lognormal and gamma to a file or pandas table of times.

    A `status` column says which units failed (1) and which are still running (0). `unit` is the
    unit of time, if the header does not name one. The `options` are those of `read_history`.
    """
    lives = read_lives(records, table_options(**options))
    if unit and not units.unit_named(unit):
        raise InputError(Problem(f"choose from {', '.join(units.UNITS)}", key="--unit"))
    failures, warnings = lives.times[lives.ended], []
    if not len(failures):
        exposure = f"{lives.times.sum():.6g} {unit or lives.unit}".strip()
        raise InputError(
            "no unit has failed, so there is nothing to fit; state 'mtbur:"
            f" {{failures: 0, exposure: {exposure}}}'"
        )
    names = list(FAMILIES) if len(set(failures.tolist())) > 1 else ["exponential"]
    if len(names) == 1:
        warnings.append(
            "It takes failures at two different times to fit a shape, so only the"
            " exponential was fitted."
        )
    elif len(failures) < 10:
        warnings.append(
            f"With {len(failures)} failures the shape is poorly known, and the intervals are rough."
        )
    if not (unit or lives.unit):
        warnings.append(
            "The file does not name its unit of time; set --unit, or add it to the YAML."
        )
    fits = sorted(
        (fit_family(name, lives.times, lives.ended) for name in names), key=lambda found: found.aic
    )
    if fits[0].parameters["mean"][0] > lives.times.max():
        warnings.append(
            "The mean lies beyond the longest record, so it rests on the shape of the distribution."
        )
    announce(warnings)
    return Fits(lives, fits, unit or lives.unit, warnings, paths_among(records))
