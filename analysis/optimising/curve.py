"""The curve of investment against backorders and availability, by formula."""

import bisect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...policies.exact.marginal import Merger, Network
from ...scenarios import units
from ...scenarios.errors import InputError, announce, listed
from ...scenarios.world.consistency import distributions_in
from ...simulator.loading.scenario import Scenario
from ..comparing.run import prepared
from ..output.scenario_files import inputs_of
from .curve_result import SparesCurve
from .curve_values import Formulas


def network_backorders(
    scenario: Scenario | str | Path | Mapping[str, Any],
    *,
    policy: str | None = None,
    method: str = "exact",
) -> pd.DataFrame:
    """For a policy's highest levels, held one for one: each point's pipeline and backorders.

    `method` is metric, vari_metric or exact. `ready_rate` is the share of time with stock on hand.
    """
    loaded = prepared(scenario)
    case = loaded.case(policy)
    formulas = Formulas(case.world, method)
    if not all(control.levels for control in case.controls.values()):
        raise InputError(f"the policy {case.policy} has no levels to work from")
    return formulas.table(
        {key: max(0, round(c.levels.highest)) for key, c in case.controls.items() if c.levels}
    )


def spares_curve(
    scenario: Scenario | str | Path | Mapping[str, Any],
    *,
    budget: float | None = None,
    backorders: float | None = None,
    availability: float | str | None = None,
    method: str = "vari_metric",
) -> SparesCurve:
    """The best list of spares over parts, sites and sub-parts, for a budget or a target."""
    loaded = prepared(scenario)
    if (
        sum(goal is not None for goal in (budget, backorders, availability)) != 1
        or not (budget or backorders or 0) >= 0
    ):
        raise InputError("give one of --budget, --backorders or --availability, not below zero")
    formulas = Formulas(loaded.cases[0].world, method)
    world = formulas.world
    prices = {key: point.unit_cost for key, point in formulas.world.points.items()}
    if free := dict.fromkeys(key[0] for key, price in prices.items() if not price):
        raise InputError(f"marginal analysis needs a unit_cost above zero for {listed(free)}")
    merger = Merger(
        Network(world, formulas.nodes, prices, dict.fromkeys(prices, 1.0), method).curves()
    )
    if budget is None:
        budget = _cheapest_budget(formulas, merger, backorders, availability)
    left_out = {
        "queues for a shop": bool(world.shops),
        "lateral supply": any(point.lateral for point in world.points.values()),
        "lost and emergency orders": any(
            point.when_out != "backorder" for point in world.points.values()
        ),
        "minimum orders": any(
            point.min_order * point.pack_size > 1 for point in world.points.values()
        ),
        "shelf lives and supplier outages": any(
            p.shelf_life or p.supplier_outages for p in world.points.values()
        ),
        "the uncertainty about stated rates": any(
            d.uncertainty for d in distributions_in(loaded.settings)
        ),
        "the exact shape of lumpy demand": any(
            f.units > f.requests * 1.001 for f in formulas.flows.values()
        ),
        "redundancy, when they rank spares": any(
            c.needed < c.quantity for fleet in world.equipment.values() for c in fleet.components
        ),
        "replacement times and cannibalisation": bool(world.equipment),
    }
    names = listed((name for name, applies in left_out.items() if applies), 9)
    warnings = [f"The formulas leave out {names}; simulate the list before you buy."] * bool(names)
    announce(warnings)
    table = formulas.table(merger.within_budget(budget))
    return SparesCurve(loaded, formulas, merger, table, warnings, inputs_of(loaded))


def _cheapest_budget(
    formulas: Formulas, merger: Merger, backorders: float | None, availability: float | str | None
) -> float:
    if backorders is None and not formulas.world.equipment:
        raise InputError("--availability needs equipment in the scenario")
    wanted = (
        None
        if availability is None
        else units.option_share("availability", availability, inside=True)
    )

    def is_enough(budget: float) -> bool:
        table = formulas.table(merger.within_budget(budget))
        return (
            formulas.availability(table) >= wanted
            if wanted
            else table["user_backorders"].sum() <= (backorders or 0) + 1e-9
        )

    costs = merger.curve.cost.tolist()
    index = bisect.bisect_left(costs, True, key=is_enough)
    if index == len(costs):
        raise InputError(
            f"no list reaches that target; the best leaves {merger.curve.backorders[-1]:.2g}"
            " backorders"
        )
    low, high = costs[max(index - 1, 0)], costs[index]
    for _ in range(12):  # a list between two corners of the hull may be enough
        low, high = (
            (low, (low + high) / 2) if is_enough((low + high) / 2) else ((low + high) / 2, high)
        )
    return high
