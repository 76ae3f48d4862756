"""How long a stock point has to live on its stock, and how much it orders at a time."""

import math
from dataclasses import dataclass

from ...scenarios.world.flows import Flow, restored
from ...scenarios.world.world import Point


@dataclass(frozen=True)
class ResupplyTime:
    """Lead time plus review period, in days: from a demand until its replacement is there.

    Waits for a supplier site, a bench or a sub-part are not known ahead and are left out.
    """

    mean: float
    variance: float
    review: float  # the share of `mean` that is spent waiting for the next review


def resupply_time(point: Point, flow: Flow, review: float | None) -> ResupplyTime:
    repaired = flow.repaired / flow.units if flow.units else 0.0
    in_repair, ordered = 0.0, 1.0
    if point.repair:
        repaired = repaired if flow.units else point.repair.share
        in_repair = repaired * (point.repair.return_time.mean + point.repair.tat.mean)
        ordered = max(0.0, 1 - repaired * (1 - point.repair.scrap))
    lead_time = point.lead_time
    waiting = ordered * (review or 0.0)
    # Units are repaired one by one, so the spread of TAT does not widen the pipeline (Palm 1938).
    return ResupplyTime(
        in_repair + ordered * (lead_time.mean if lead_time else 0.0) + waiting,
        ordered**2 * (lead_time.variance if lead_time else 0.0),
        waiting,
    )


def daily_holding_cost(point: Point) -> float:
    return point.costs.holding + point.costs.daily_carrying_rate * point.unit_cost


def eoq_scale(point: Point, flow: Flow) -> float:
    """The economic order quantity is this times the square root of the daily demand."""
    if point.supplier is not None or not point.costs.order:
        return 0.0
    if daily_holding_cost(point) <= 0:
        raise ValueError(
            f"an economic order quantity for {point.label} needs a holding or carrying cost"
        )
    returned = restored(point, flow) / flow.units if flow.units else 0.0
    return math.sqrt(2 * point.costs.order * max(0.0, 1 - returned) / daily_holding_cost(point))
