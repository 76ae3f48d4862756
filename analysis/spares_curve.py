"""The curve of investment against backorders and availability, by formula."""

import bisect
import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..policies.exact import lattice
from ..policies.exact.marginal import Allocation, Merger, Network
from ..policies.exact.pipelines import nodes_of, pipelines
from ..scenarios import units
from ..scenarios.consistency import distributions_in
from ..scenarios.equipment import Component
from ..scenarios.errors import InputError, announce, listed
from ..scenarios.flows import known_flows, lack_of_past, removal_rate
from ..scenarios.world import World
from ..simulator.scenario import Scenario
from .comparison import prepared
from .files import to_csv
from .outcome import Outcome
from .report.page import Chart, Page, Paragraph, frame_table
from .saving import inputs_of
from .wording import money, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 300


def _outnumbered(backorders: np.ndarray, component: Component, share: float) -> float:
    """The chance that a machine has more holes than it has redundant units.

    Backorders come in spells, so it takes their distribution, from 0 up, and not their mean.
    """
    from scipy import stats  # slow to import

    counts, spare = np.arange(len(backorders)), component.quantity - component.needed
    if component.standby == "cold":  # a hole does not make the next one less likely
        return float(backorders @ stats.binom.sf(spare, counts, min(share, 1.0)))
    places = max(round(component.quantity / share), component.quantity)
    return float(
        backorders @ stats.hypergeom.sf(spare, places, counts.clip(max=places), component.quantity)
    )


class _Formulas:
    def __init__(self, world: World, method: str) -> None:
        self.world, self.method = world, method
        for point in world.points.values():
            if reason := lack_of_past(point):
                raise InputError(reason)
        self.flows = known_flows(self.world)
        self.nodes = nodes_of(self.world, self.flows)

    def table(self, levels: Mapping[tuple[str, str], int]) -> pd.DataFrame:
        rows = []
        for key, pmf in pipelines(self.nodes, levels, self.method).items():
            waiting, filled = (
                lattice.shortage(pmf, np.array(levels[key])),
                lattice.at_most(pmf, np.array(levels[key] - 1)),
            )
            price, users = self.world.points[key].unit_cost, self.nodes[key].user_share
            rows.append(
                (
                    *key,
                    levels[key],
                    levels[key] * price,
                    lattice.mean_of(pmf),
                    float(waiting),
                    float(waiting) * users,
                    float(filled),
                )
            )
        columns = [
            "part",
            "site",
            "level",
            "investment",
            "pipeline",
            "backorders",
            "user_backorders",
            "ready_rate",
        ]
        order = {
            part: index for index, part in enumerate(dict.fromkeys(key[0] for key in self.nodes))
        }
        return pd.DataFrame(sorted(rows, key=lambda row: order[str(row[0])]), columns=columns)

    def availability(self, table: pd.DataFrame) -> float:
        """The share of machines that lack no needed unit, with holes spread at random."""
        waiting, up, machines = table.set_index(["part", "site"])["backorders"].to_dict(), 0.0, 0
        levels: Any = table.set_index(["part", "site"])["level"].to_dict()
        pmfs = None
        for fleet in self.world.equipment.values():
            whole = 1.0
            for component in fleet.components if fleet.largest_count else ():
                key, positions = (component.part, fleet.site or ""), component.quantity
                # The share of the part's backorders that falls on one machine.
                share = removal_rate(fleet, component) / self.flows[key].units / fleet.largest_count
                if component.slows is None and component.needed == positions:
                    whole *= max(0.0, 1 - waiting[key] * share / positions) ** positions
                elif component.slows is None:
                    pmfs = pmfs or pipelines(self.nodes, levels, self.method)
                    whole *= 1 - _outnumbered(pmfs[key][levels[key] :], component, share)
            up, machines = up + whole * fleet.largest_count, machines + fleet.largest_count
        return up / machines if machines else math.nan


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
    formulas = _Formulas(case.world, method)
    if not all(control.levels for control in case.controls.values()):
        raise InputError(f"the policy {case.policy} has no levels to work from")
    return formulas.table(
        {key: max(0, round(c.levels.highest)) for key, c in case.controls.items() if c.levels}
    )


class SparesCurve(Outcome):
    """Made by `sparesim.spares_curve`.

    `table` is the chosen list, and `curve` the efficient ones.
    """

    _table_file = "spares.csv"

    def __init__(
        self,
        scenario: Scenario,
        formulas: _Formulas,
        merger: Merger,
        chosen: Allocation,
        warnings: list[str],
    ) -> None:
        self._scenario, self._formulas, self._merger, self._inputs = (
            scenario,
            formulas,
            merger,
            inputs_of(scenario),
        )
        self.table, self.warnings = formulas.table(chosen), warnings

    @cached_property
    def curve(self) -> pd.DataFrame:
        """`investment, backorders, availability`, at a few hundred points at most."""
        curve, formulas = self._merger.curve, self._formulas
        count = min(
            len(curve.cost),
            int(np.searchsorted(-curve.backorders, -1e-3 * curve.backorders[0])) + 1,
        )
        most = (
            _MOST_POINTS
            if not formulas.world.equipment
            else int(np.clip(5000 / len(formulas.nodes), 12, _MOST_POINTS))
        )
        shown = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
        availability = [
            formulas.availability(formulas.table(curve.allocation(i)))
            if formulas.world.equipment
            else math.nan
            for i in shown
        ]
        return pd.DataFrame(
            {
                "investment": curve.cost[shown],
                "backorders": curve.backorders[shown],
                "availability": availability,
            }
        )

    def plot(self) -> "Figure":
        from .charts.curves import curves

        is_fleet, table = bool(self._formulas.world.equipment), self.table
        chosen = (
            table["investment"].sum(),
            self._formulas.availability(table) if is_fleet else table["user_backorders"].sum(),
        )
        line = {
            "best lists": (
                self.curve["investment"],
                self.curve["availability" if is_fleet else "backorders"],
            )
        }
        axes = (
            f"Investment ({self._scenario.settings.currency or 'money'})",
            "Supply availability (%)" if is_fleet else "Backorders (units)",
        )
        return curves(None, line, *axes, {"chosen": chosen}, "y" * is_fleet)

    def _summary_page(self) -> Page:
        table, formulas = self.table, self._formulas
        page = Page(
            self._scenario.name, f"Base stock by marginal analysis, with {formulas.method}."
        )
        headline = (
            f"{money(table['investment'].sum(), self._scenario.settings.currency)} of spares"
            f" leave {number(table['user_backorders'].sum())} backorders"
        )
        headline += (
            f", and a supply availability of {percent(formulas.availability(table))}."
            if formulas.world.equipment
            else "."
        )
        page.add(
            Paragraph(headline, "headline"),
            frame_table(
                table.drop(columns=["user_backorders", *["site"] * (not table["site"].any())])
            ),
        )
        return page

    def _report_page(self) -> Page:
        page = self._summary_page()
        page.blocks.insert(1, Chart(self.plot, "The best service for each sum spent on spares"))
        return page.with_warnings(self.warnings)

    def _other_files(self) -> dict[str, str | bytes]:
        return {"curve.csv": to_csv(self.curve)}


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
    formulas = _Formulas(loaded.cases[0].world, method)
    world, prices = (
        formulas.world,
        {key: point.unit_cost for key, point in formulas.world.points.items()},
    )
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
        "the doubt about stated rates": any(d.doubt for d in distributions_in(loaded.settings)),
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
    return SparesCurve(loaded, formulas, merger, merger.within_budget(budget), warnings)


def _cheapest_budget(
    formulas: _Formulas, merger: Merger, backorders: float | None, availability: float | str | None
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
