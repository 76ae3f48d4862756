"""The lowest levels that reach a service target, by either measure."""

from collections.abc import Callable

import numpy as np

from ..distributions.base import smallest_level
from ..distributions.service import fill_rate, reorder_point_for
from ..levels import SLACK
from .expiry import Expiry
from .resupply_demand import ResupplyDemand


def level_for_cycle(
    target: float, demand: ResupplyDemand, expiry: Expiry, is_reorder_point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The levels, and whether any demand is expected."""
    views = demand.over_whole_window()
    level = np.max([np.ceil(view.quantile(target) - SLACK) + 0.0 for view in views], axis=0)

    def shortfall(rows: np.ndarray, level: np.ndarray) -> np.ndarray:
        added = expiry.added_shortage(rows, level + is_reorder_point[rows], depth=1)
        return views[0].select(rows).exceeds(level) + added

    is_used = (views[0].mean > 0) | demand.at_outage.any(axis=1)
    return _raised(level, expiry.rows, shortfall, target), is_used


def point_for_fill_rate(
    target: float, demand: ResupplyDemand, expiry: Expiry, order_quantity: np.ndarray
) -> np.ndarray:
    before, after = demand.around_requests()

    def shortfall(rows: np.ndarray, point: np.ndarray) -> np.ndarray:
        filled = fill_rate(before.select(rows), after.select(rows), point, order_quantity[rows])
        return 1 - filled + expiry.added_shortage(rows, point + 1)

    point = reorder_point_for(target, before, after, order_quantity)
    # With no time to protect, what is ordered arrives at once.
    takes_time = demand.window + demand.cases["delay"].max(axis=1) > 0
    return np.where(takes_time, _raised(point, expiry.rows, shortfall, target), -1)


def _raised(
    levels: np.ndarray,
    rows: np.ndarray,
    shortfall: Callable[[np.ndarray, np.ndarray], np.ndarray],
    target: float,
) -> np.ndarray:
    if not len(rows):
        return levels

    def is_enough(some: np.ndarray, more: np.ndarray) -> np.ndarray:
        return shortfall(rows[some], levels[rows[some]] + more) <= 1 - target + 1e-9

    raised = levels.copy()
    raised[rows] += smallest_level(is_enough, np.zeros(len(rows)))
    return raised
