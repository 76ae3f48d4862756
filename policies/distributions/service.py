"""The fill rate that a level gives, and the level that a fill rate needs."""

import numpy as np

from .base import DemandDistribution, smallest_level

_MOST_POSITIONS = 128


def fill_rate(
    before: DemandDistribution,
    after: DemandDistribution,
    reorder_point: np.ndarray,
    order_quantity: np.ndarray,
) -> np.ndarray:
    """The share of units filled at once, with the position spread evenly over an order quantity.

    `before` is the demand over the lead time and `after` that over the lead time and the next
    review period. What the shortage grows by between them is the demand that has to wait
    (Hadley and Whitin 1963).
    """
    lumpiness = after.variance / (np.abs(after.mean) + 1e-300)
    never_short = np.ceil(after.mean + 12 * np.sqrt(after.variance) + 12 * lumpiness)
    span = np.clip(never_short - reorder_point, 1, order_quantity)
    count = np.minimum(span, _MOST_POSITIONS).astype(np.int64)
    rows, starts = np.repeat(np.arange(len(count)), count), np.cumsum(count) - count
    step = (span / count)[rows]
    positions = reorder_point[rows] + 0.5 + (np.arange(len(rows)) - starts[rows] + 0.5) * step
    waiting = after.select(rows).shortage(positions) - before.select(rows).shortage(positions)
    demand = after.mean - before.mean
    share = (
        np.add.reduceat(waiting * step, starts) / order_quantity / np.where(demand > 0, demand, 1)
    )
    return np.where(demand > 0, np.clip(1 - share, 0, 1), 1.0)


def reorder_point_for(
    target: float, before: DemandDistribution, after: DemandDistribution, order_quantity: np.ndarray
) -> np.ndarray:
    """The lowest reorder point, from -1 up, whose fill rate meets the target."""

    def is_enough(rows: np.ndarray, point: np.ndarray) -> np.ndarray:
        return (
            fill_rate(before.select(rows), after.select(rows), point, order_quantity[rows])
            >= target - 1e-9
        )

    return smallest_level(is_enough, after.mean, least=-1)
