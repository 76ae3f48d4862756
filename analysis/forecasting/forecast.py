"""Forecast every part of a history."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...policies.forecasting import classes
from ...policies.forecasting.glm import Glm
from ...policies.forecasting.series import observed_count, observed_mean
from ...scenarios import units
from ...scenarios.errors import InputError, announce, counted, listed
from ...scenarios.tables.usage.history import History
from ..reading.histories import read_history
from .forecast_result import Forecasts, MethodComparison
from .scoring import quantile_label, rolling_origin
from .tracking import (
    family_from,
    mean_and_quantiles,
    method_from,
    method_name,
    rate_from_mtbur,
    start,
)

LONGEST_HORIZON = 10_000
USUAL_METHODS = ("auto", "sba", "croston", "tsb", "imapa", "ses", "mean", "bootstrap")


def _checked(horizon: float, quantiles: Sequence[float | str]) -> list[float]:
    if not 0 < horizon <= LONGEST_HORIZON:
        raise InputError(f"--horizon: must be above 0 and at most {LONGEST_HORIZON:,} periods")
    if not len(quantiles):
        raise InputError("--quantiles: give at least one, such as 0.9")
    return list(dict.fromkeys(units.option_share("quantiles", q, inside=True) for q in quantiles))


def remarks_on(history: History) -> tuple[np.ndarray, list[str]]:
    """A note for each part, and warnings that sum them up."""
    demand = history.demand
    silence, drift = classes.silence(demand), classes.drift(demand)
    times = classes.disagreement(demand, rate_from_mtbur(history))
    kinds = [
        (silence > 0, "dormant", lambda i: f"dormant: no demand for {silence[i]} periods"),
        (
            ~np.isnan(drift) & (silence == 0),
            "drifting, so older history may mislead",
            lambda i: f"drifts: demand has {_moved(float(drift[i]))}",
        ),
        (
            ~np.isnan(times),
            "at odds with the MTBUR",
            lambda i: f"used {times[i]:.3g} times as much as its MTBUR implies",
        ),
        (observed_count(demand) == 0, "never observed", lambda _: "never observed"),
    ]
    notes, warnings = np.full(len(demand), "", dtype=object), []
    for applies, summary, spell in kinds:
        rows = np.flatnonzero(applies)
        notes[rows] = [f"{notes[row]}; {spell(row)}".removeprefix("; ") for row in rows]
        if len(rows):
            warnings.append(
                f"{counted(len(rows), 'part')} {summary}:"
                f" {listed(history.parts[row] for row in rows)}."
            )
    return notes, warnings


def _moved(change: float) -> str:
    return (
        "begun only lately"
        if np.isinf(change)
        else f"risen {change:.1f} times"
        if change > 1
        else f"fallen to {change:.0%}"
    )


def _classes(history: History) -> dict[str, np.ndarray]:
    found = {"adi": classes.adi(history.demand), "cv2": classes.cv2(history.demand)}
    if "unit_cost" in history.facts:
        found["abc"] = classes.abc_classes(
            observed_mean(history.demand) * history.facts["unit_cost"]
        )
    return found


def forecast(
    history: Any,
    horizon: float = 1,
    *,
    method: Any = "auto",
    distribution: str = "auto",
    quantiles: Sequence[float | str] = (0.9, 0.99),
    plugins: Iterable[str | Path | type] = (),
    **options: Any,
) -> Forecasts:
    """Each part's total demand over the next `horizon` periods: its mean and quantiles.

    `history` and the `options` are as for `read_history`. `method` is a name, a dict such as
    `{"method": "sba", "alpha": 0.2}`, or an object with a `forecast` method.
    """
    levels = _checked(horizon, quantiles)
    family = family_from(distribution)
    chosen = method_from(method, plugins)
    read = read_history(
        history, covariates=chosen.columns if isinstance(chosen, Glm) else (), **options
    )
    tracker = start(chosen, read, family)
    mean, found = mean_and_quantiles(tracker, chosen, len(read.parts), horizon, family, levels)
    details, (notes, warnings) = tracker.details(), remarks_on(read)
    stand_ins = details.pop("note", np.full(len(mean), "", dtype=object))
    for reason in dict.fromkeys(filter(None, stand_ins)):
        rows = np.flatnonzero(stand_ins == reason)
        warnings.append(
            f"For {counted(len(rows), 'part')}, {reason}:"
            f" {listed(read.parts[row] for row in rows)}."
        )
    table = pd.DataFrame(
        {
            "part": read.parts,
            "class": classes.demand_classes(read.demand),
            "method": details.pop("method", method_name(method)),
            "mean": mean,
            **dict(zip(map(quantile_label, levels), found, strict=True)),
            **_classes(read),
            **details,
            "note": ["; ".join(filter(None, pair)) for pair in zip(stand_ins, notes, strict=True)],
        }
    )
    announce(warnings)
    fit = getattr(getattr(tracker, "inner", tracker), "fit", None)
    return Forecasts(table, read, chosen, tracker, horizon, family, fit, warnings, read.paths)


def compare_forecasts(
    history: Any,
    horizon: int = 1,
    *,
    methods: Sequence[Any] | Mapping[str, Any] = USUAL_METHODS,
    distribution: str = "auto",
    quantiles: Sequence[float | str] = (0.8, 0.9, 0.95, 0.99),
    origins: int = 3,
    plugins: Iterable[str | Path | type] = (),
    **options: Any,
) -> MethodComparison:
    """Score methods on the last `origins` windows, each forecast from the periods before it."""
    levels, family = _checked(horizon, quantiles), family_from(distribution)
    if horizon != int(horizon) or origins < 1:
        raise InputError("to compare methods, --horizon and --origins must be whole numbers from 1")
    named = (
        methods
        if isinstance(methods, Mapping)
        else {method_name(method): method for method in methods}
    )
    plugins = list(plugins)
    chosen = {name: method_from(method, plugins) for name, method in named.items()}
    columns = [
        name for method in chosen.values() if isinstance(method, Glm) for name in method.columns
    ]
    read = read_history(history, covariates=list(dict.fromkeys(columns)), **options)
    table = rolling_origin(read, chosen, int(horizon), family, levels, origins)
    return MethodComparison(table, read, int(horizon))
