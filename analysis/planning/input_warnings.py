"""What a planner should know about a plan's inputs before trusting it."""

from collections.abc import Iterator

import numpy as np

from ...policies.forecasting import classes
from ...scenarios.errors import counted, listed
from ...scenarios.units import spell_duration
from .catalogue import Catalogue

_FEW_PERIODS, _FEW_DEMANDS, _MANY_PERIODS = 12, 30, 20


def _named(catalogue: Catalogue, which: np.ndarray) -> str:
    return f"{counted(which.sum(), 'part')} ({listed(np.array(catalogue.history.parts)[which])})"


def _about_levels(catalogue: Catalogue) -> Iterator[str]:
    facts, nothing = catalogue.facts, np.full(len(catalogue.assumed), np.nan)
    lowest, highest = facts.get("current_min", nothing), facts.get("current_max", nothing)
    order_quantity = facts.get("current_quantity", nothing)
    if np.isnan(lowest).all() and np.isnan(highest).all():
        return
    for which, fault, reading in (
        (np.isnan(lowest) & np.isnan(highest), "No current levels", "taken as not stocked"),
        (
            (lowest > 0) & np.isnan(highest) & ~(order_quantity > 0),
            "No current max",
            "taken as min plus one",
        ),
        (highest < lowest, "The current max is below the min", "taken as the min"),
    ):
        if which.any():
            yield f"{fault} for {_named(catalogue, which)}; {reading}."


def input_warnings(catalogue: Catalogue, review_days: float) -> Iterator[str]:
    history, facts = catalogue.history, catalogue.facts
    period, demands = history.known_period(), int((history.demand > 0).sum())
    yield from catalogue.warnings
    if len(history.labels) < _FEW_PERIODS or demands < _FEW_DEMANDS:
        yield (
            f"The plan rests on {counted(demands, 'demand')} in"
            f" {counted(len(history.labels), 'period')}, so its predicted service is rough."
        )
    if (drifts := ~np.isnan(classes.drift(history.demand))).any():
        yield f"Demand drifts for {_named(catalogue, drifts)}; the plan expects no further change."
    waits = catalogue.waits / period
    added = (np.ceil(waits - 1e-9) - waits) / (waits + 1)
    if (short := added > 0.25).any() and review_days >= period:
        yield (
            f"A period's demand is taken to come at its start, so waits count in whole periods of"
            f" {spell_duration(period)}. That overstocks {_named(catalogue, short)} where"
            " demand is spread out; a shorter --period helps, if the file has the dates."
        )
    if period < 28 and (slow := waits > _MANY_PERIODS).any():
        yield (
            f"With such short periods the forecast expects much drift over a lead time, which"
            f" overstocks {_named(catalogue, slow)}; try a longer --period."
        )
    if (packed := facts["pack_size"] > 1).any():
        yield (
            f"Orders for {_named(catalogue, packed)} are rounded up to packs, so stock can rise"
            " to a pack above max. The stated money leaves that out; a backtest counts it."
        )
    yield from _about_levels(catalogue)
    if {1, 2, 3} <= set(weights := np.unique(facts["criticality"]).tolist()) and max(weights) <= 5:
        yield "Criticality is a weight, so 1 is the least critical. If it is a rank, write A, B, C."
