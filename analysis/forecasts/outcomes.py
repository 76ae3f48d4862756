"""The results of forecasting, laid out."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ...policies.distributions.base import DemandDistribution
from ...policies.distributions.goodness import goodness_of_fit
from ...policies.distributions.registry import FAMILIES
from ...policies.forecasting.tracker import Method, Tracker
from ...scenarios.errors import InputError, counted, unknown
from ...scenarios.tables.usage.history import History
from ..files import to_csv
from ..outcome import Outcome
from ..report.page import Chart, Heading, Page, Paragraph, Table, frame_table
from ..wording import number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...policies.forecasting.regression import GlmFit

_ROWS_IN_TERMINAL, _ROWS_IN_REPORT = 30, 200


class Model(NamedTuple):
    method: Method
    tracker: Tracker
    horizon: float
    family: str


def reading_notes(history: History) -> list[Heading | Paragraph]:
    return [
        Heading("How the file was read"),
        *(Paragraph(note, "note") for note in (history.summary, *history.notes)),
    ]


class Forecasts(Outcome):
    """Made by `sparesim.forecast`. `regression` is the fit of the method `glm`, and else None."""

    _table_file = "forecast.csv"

    def __init__(
        self,
        table: pd.DataFrame,
        history: History,
        model: Model,
        regression: "GlmFit | None",
        warnings: list[str],
    ) -> None:
        self.table, self.history, self.regression, self.warnings = (
            table,
            history,
            regression,
            warnings,
        )
        self._model, self._horizon, self._inputs = model, model.horizon, history.paths

    def fitted(self) -> pd.DataFrame:
        """What the method makes of each past period, with a row for each part."""
        return self.history.to_frame() * 0 + self._model.method.fitted(self.history.demand)

    def distribution(self, part: str) -> DemandDistribution:
        """Of one part's total demand over the horizon."""
        if part not in self.history.parts:
            raise InputError(unknown("part", part, self.history.parts))
        one = self._model.tracker.select(np.array([self.history.parts.index(part)]))
        return one.forecast().over(self._horizon, self._model.family)

    def plot(self) -> "Figure":
        """The parts by how often they are used and how much their demands vary."""
        from ..charts.demand import class_chart

        return class_chart(self.table)

    def goodness_of_fit(self, most: int | None = None) -> pd.DataFrame:
        """How well each distribution fits the demand per period of the `most` busiest parts."""
        rows = []
        for index in np.argsort(-self.table["mean"].to_numpy(), kind="stable")[:most]:
            sample = self.history.demand[index][~np.isnan(self.history.demand[index])]
            if len(sample) > 1 and sample.any():
                rows += [
                    (self.history.parts[index], name, *goodness_of_fit(family, sample))
                    for name, family in FAMILIES.items()
                ]
        return pd.DataFrame(
            rows,
            columns=[
                "part",
                "distribution",
                "largest_gap",
                "chi_square",
                "degrees_of_freedom",
                "p_value",
            ],
        )

    def _opening(self, most: int, columns: list[str]) -> Page:
        table = self.table
        page = Page(
            f"Demand over the next {counted(self._horizon, 'period')}", f"From {self.history.span}."
        )
        kinds = table["class"].value_counts()
        page.add(Paragraph(", ".join(f"{count:,} {kind}" for kind, count in kinds.items()) + "."))
        shown = table if len(table) <= most else table.nlargest(most, "mean")
        quantiles = [name for name in table.columns if name.startswith("q0.")]
        filled = [name for name in columns if name in table and table[name].any()]
        page.add(frame_table(shown[["part", "class", "method", "mean", *quantiles, *filled]]))
        if len(shown) < len(table):
            page.add(
                Paragraph(
                    f"These are the {most} busiest of {len(table):,} parts; --format csv"
                    " gives all.",
                    "note",
                )
            )
        if self.regression:
            terms = self.regression.coefficients
            terms = terms[~terms["term"].str.startswith("part=")].drop(columns=["std_error"])
            page.add(Heading("Coefficients, on a log scale"), frame_table(terms))
            if dropped := [
                term for term in self.regression.dropped if not term.startswith("part=")
            ]:
                page.add(
                    Paragraph(
                        f"Left out, as the other terms determine them: {', '.join(dropped)}.",
                        "note",
                    )
                )
        return page

    def _summary_page(self) -> Page:
        return self._opening(_ROWS_IN_TERMINAL, ["grade", "note"])

    def _report_page(self) -> Page:
        page = self._opening(_ROWS_IN_REPORT, ["adi", "cv2", "abc", "grade", "note"])
        page.blocks.insert(
            1,
            Chart(
                self.plot, "Each part's interval between demands against the spread of their sizes"
            ),
        )
        fits = self.goodness_of_fit(most=15)
        if len(fits):
            wide = fits.pivot(index="part", columns="distribution", values="p_value").loc[
                fits["part"].unique(), list(FAMILIES)
            ]
            text = (
                "Chi-square p-values for the demand in one period. Below 0.05, the distribution"
                " does not fit."
            )
            page.add(
                Heading("Which distribution fits"),
                Paragraph(text),
                frame_table(wide.round(3).reset_index()),
            )
        page.add(*reading_notes(self.history))
        return page.with_warnings(self.warnings)

    def _json_fields(self) -> dict[str, Any]:
        fitted = {"coefficients": self.regression.coefficients} if self.regression else {}
        return {"read": self.history.summary, "horizon": self._horizon, **fitted}

    def _other_files(self) -> dict[str, str | bytes]:
        return {"coefficients.csv": to_csv(self.regression.coefficients)} if self.regression else {}


class MethodComparison(Outcome):
    """Made by `sparesim.compare_forecasts`."""

    _table_file = "methods.csv"

    def __init__(self, table: pd.DataFrame, history: History, horizon: int) -> None:
        self.table, self.history, self.warnings = table, history, []
        self._horizon, self._inputs = horizon, history.paths

    def _summary_page(self) -> Page:
        table = self.table
        windows = counted(table["windows"].iloc[0], "held-out window")
        page = Page(
            "Forecasting methods compared", f"On {windows} of {counted(self._horizon, 'period')}."
        )
        covered = [name for name in table.columns if name.startswith("coverage_")]
        rows = [
            [
                row["method"],
                f"{row['quantile_loss']:.4f}",
                number(row["mse"]),
                number(row["bias"]),
                *(percent(row[name]) for name in covered),
            ]
            for row in table.to_dict("records")
        ]
        header = [
            "Method",
            "Quantile loss",
            "MSE",
            "Bias",
            *(name.replace("coverage_", "Covered at ") for name in covered),
        ]
        page.add(
            Paragraph(f"{table['method'].iloc[0]} has the least quantile loss.", "headline"),
            Table(header, rows, marked=[0]),
        )
        note = (
            "Stock rests on quantiles, so choose by quantile loss. 'zero' forecasts nothing: it"
            " can win on MSE, and stocks nothing."
        )
        page.add(Paragraph(note, "note"))
        return page

    def _report_page(self) -> Page:
        page = self._summary_page()
        page.add(*reading_notes(self.history))
        return page
