"""Warnings about a result that can be given only once it has been run."""

from collections.abc import Iterator

import numpy as np

from ...scenarios.errors import listed
from ...scenarios.world.world import World
from ..accounting.run_sums import RunSums

_FEW = 10


def has_shortage_cost(world: World) -> bool:
    return any(
        point.costs.stockout
        or point.when_out == "expedite"
        or (point.costs.backorder and point.when_out != "lose")
        for point in world.points.values()
    ) or any(fleet.downtime_cost or fleet.shutdown_cost for fleet in world.equipment.values())


def run_warnings(sums: RunSums) -> Iterator[str]:
    scenario, names = sums.scenario, sums.names
    values = sums.per_replication()
    shortage_cost = sum(
        values[..., names.index(name)] for name in ("penalty_cost", "expedite_cost")
    )
    if "downtime_waiting" in names:
        shortage_cost = (
            shortage_cost
            + values[..., names.index("downtime_waiting")]
            * values[..., names.index("downtime_cost")]
        )
    is_priced = any(has_shortage_cost(case.world) for case in scenario.cases)
    if not is_priced and len(scenario.cases) > 1 and sums.total_costs().any():
        yield (
            "A shortage costs nothing in this scenario, so less stock always looks cheaper."
            " Weigh the service too."
        )
    if is_priced and sums.count > 1:
        seen = (np.asarray(shortage_cost) > 0).sum(axis=0)
        rare = (seen < _FEW) & (seen < sums.count / 2)
        # It matters only where the policy might be chosen.
        costs = sums.total_costs().mean(axis=0)
        if unsure := [
            scenario.policies[index]
            for index in np.flatnonzero(rare & (costs <= 1.1 * costs.min()))
        ]:
            yield (
                f"Under {listed(unsure)}, fewer than {_FEW} replications met a costly"
                " shortage. A rare, expensive one may be missing from the cost and its"
                " interval; run"
                " more replications."
            )
