"""The backorders and availability of a spares list, by formula."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...policies.exact.marginal import Merger
from ...policies.exact.pipelines import nodes_of, pipelines
from ...policies.numerics import lattice
from ...scenarios.errors import InputError
from ...scenarios.schema.equipment import Component
from ...scenarios.world.flows import known_flows, lack_of_past, removal_rate
from ...scenarios.world.world import World
from ...simulator.loading.scenario import Scenario

_MOST_POINTS = 300


def _outnumbered(backorders: np.ndarray, component: Component, share: float) -> float:
    """The chance that a machine has more holes than it has redundant units.

    Backorders come in spells, so it takes their distribution, from 0 up, and not their mean.
    """
    from scipy import stats  # slow to import

    counts, spare = np.arange(len(backorders)), component.quantity - component.fewest_to_run
    if component.standby == "cold":  # a hole does not make the next one less likely
        return float(backorders @ stats.binom.sf(spare, counts, min(share, 1.0)))
    places = max(round(component.quantity / share), component.quantity)
    return float(
        backorders @ stats.hypergeom.sf(spare, places, counts.clip(max=places), component.quantity)
    )


class Formulas:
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
            waiting = lattice.shortage(pmf, np.array(levels[key]))
            filled = lattice.at_most(pmf, np.array(levels[key] - 1))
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
                if component.fewest_to_run == positions:
                    whole *= max(0.0, 1 - waiting[key] * share / positions) ** positions
                elif component.fewest_to_run:
                    pmfs = pmfs or pipelines(self.nodes, levels, self.method)
                    whole *= 1 - _outnumbered(pmfs[key][levels[key] :], component, share)
            up, machines = up + whole * fleet.largest_count, machines + fleet.largest_count
        return up / machines if machines else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class CurveValues:
    """`table` is the chosen list, and `curve` the efficient ones."""

    scenario: Scenario
    formulas: Formulas
    merger: Merger
    table: pd.DataFrame
    warnings: list[str]
    inputs: Sequence[Path] = ()

    @cached_property
    def curve(self) -> pd.DataFrame:
        """`investment, backorders, availability`, at a few hundred points at most."""
        curve, formulas = self.merger.curve, self.formulas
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
