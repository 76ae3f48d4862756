"""Fit distributions to records of lives or lead times."""

from typing import Any

import numpy as np

from ...policies.lives.fitting import FAMILIES, fit_family
from ...scenarios import units
from ...scenarios.errors import InputError, Problem, announce, counted, listed
from ...scenarios.tables.cells.sources import paths_among
from ...scenarios.tables.lives.reader import read_lives
from ...scenarios.tables.lives.records import Lives
from ...scenarios.tables.options import LifeOptions, validated
from ...scenarios.tables.saved_reading import with_saved_reading
from .fit_result import Fits, PartFits

_FEW_FAILURES = 10


def _ranked(lives: Lives) -> PartFits:
    ended = lives.select(lives.has_ended & (lives.upper > 0))
    has_shape = len(np.unique(np.column_stack([ended.lower, ended.upper]), axis=0)) > 1
    fits = (fit_family(name, lives) for name in (FAMILIES if has_shape else ["exponential"]))
    return PartFits(lives, sorted(fits, key=lambda found: found.aic))


def _warnings(found: dict[str, PartFits]) -> list[str]:
    few = (
        sum(part.lives.ended for part in found.values())
        if len(found) == 1
        else f"under {_FEW_FAILURES}"
    )
    checks = [
        (
            lambda part: len(part.fits) == 1,
            "It takes failures at two different times to fit a shape, so only the exponential"
            " was fitted",
        ),
        (
            lambda part: len(part.fits) > 1 and part.lives.ended < _FEW_FAILURES,
            f"With {few} failures the shape is poorly known, and the intervals are rough",
        ),
        (
            lambda part: part.fits[0].parameters["mean"][0] > part.lives.longest,
            "The mean lies beyond the longest record, so it rests on the shape of the distribution",
        ),
    ]
    return [
        f"{warning}: {listed(names)}." if names != [""] else f"{warning}."
        for applies, warning in checks
        if (names := [name for name, part in found.items() if applies(part)])
    ]


def fit(records: Any, *, unit: str | None = None, **options: Any) -> Fits:
    """Fit the exponential, Weibull, lognormal and gamma to a file or pandas table, for each part.

    It holds times with a status, intervals, two dates on each row, or a log of replacements. `unit`
    is the unit of time, if the header does not name one. The `options` are those of `read_history`,
    and `failed` and `times`.
    """
    read = read_lives(records, with_saved_reading(validated(LifeOptions, options)))
    if unit and not units.unit_named(unit):
        raise InputError(Problem(f"choose from {', '.join(units.UNITS)}", key="--unit"))
    if unit and read.is_from_dates and units.unit_named(unit) != 1:
        raise InputError(Problem("the times are between dates, and so in days", key="--unit"))
    unit = unit or read.unit
    fitted = {
        name: _ranked(lives)
        for name, lives in read.by_part.items()
        if lives.ended and lives.exposure
    }
    unfitted = {name: lives for name, lives in read.by_part.items() if name not in fitted}
    stated = [
        (
            f"{name} 'mtbur: {{failures: 0, exposure: {f'{lives.exposure:.6g} {unit}'.strip()}}}'"
        ).strip()
        for name, lives in unfitted.items()
        if not lives.ended
    ]
    if not fitted and stated:
        raise InputError(f"no unit has failed, so there is nothing to fit; state {listed(stated)}")
    if not fitted:
        raise InputError("every time is zero, so there is nothing to fit; state '0 days'")
    warnings = _warnings(fitted)
    if stated:
        warnings.append(
            f"No unit has failed of {counted(len(stated), 'part')}; state for {listed(stated)}."
        )
    if instant := [name for name, lives in unfitted.items() if lives.ended]:
        warnings.append(f"Every time is zero for {listed(instant)}; state '0 days'.")
    if not unit and read.is_wear:
        warnings.append(
            f"{read.measure} is not a unit of time. For a scenario, divide by how much a machine"
            " runs in a day."
        )
    elif not unit:
        warnings.append(
            "The file does not name its unit of time; set --unit, or add it to the YAML."
        )
    announce(warnings)
    notes = [read.summary, *read.account.notes]
    return Fits(fitted, unit, read.measure * read.is_wear, warnings, notes, paths_among(records))
