"""Optimal levels for one stock point.

Rates, times and costs share whatever unit of time you use.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...scenarios.errors import InputError
from ..distributions.base import DemandDistribution
from ..distributions.poisson import poisson_shortage
from ..numerics import lattice
from .performance import DemandModel


class Level(NamedTuple):
    level: float
    cost: float


class ReorderPointOptimum(NamedTuple):
    reorder_point: int
    quantity: int
    cost: float


class MinMax(NamedTuple):
    min: int
    max: int
    cost: float


class Prices(NamedTuple):
    holding: float  # for each unit on the shelf, per unit of time
    backorder: float = 0.0  # for each unit waited for, per unit of time
    stockout: float = 0.0  # for each unit not filled at once
    order: float = 0.0
    owning: float = 0.0  # for each unit of a repairable pool, per unit of time
    on_order: float = 0.0  # the pool's mean units on order to replace scrap, which are not owned


def _require(**values: float) -> None:
    for name, value in values.items():
        is_positive = name in ("holding", "rate", "mean")
        if not math.isfinite(value) or value < 0 or (is_positive and value == 0):
            raise InputError(
                f"{name} must be {'above zero' if is_positive else 'zero or more'}, not {value}"
            )


def eoq(rate: float, order_cost: float, holding: float) -> float:
    """The economic order quantity (Harris 1913)."""
    _require(rate=rate, order_cost=order_cost, holding=holding)
    return math.sqrt(2 * rate * order_cost / holding)


def newsvendor(demand: DemandDistribution, holding: float, shortage: float) -> Level:
    """The stock for one period, given the cost of each unit left over and each unit short."""
    _require(holding=holding, shortage=shortage)
    level = demand.quantile(shortage / (shortage + holding))
    cost = holding * (level - demand.mean) + (holding + shortage) * demand.shortage(level)
    return Level(level.item(), cost.item())


def position_costs(
    prices: Prices, positions: np.ndarray, on_hand: np.ndarray, waiting: np.ndarray
) -> np.ndarray:
    """Of holding, waiting and owning, per unit of time."""
    owned = np.maximum(positions, 0)
    if prices.on_order:
        owned = owned - prices.on_order + poisson_shortage(prices.on_order, owned)
    return prices.holding * on_hand + prices.backorder * waiting + prices.owning * owned


class PositionCosts:
    """The cost per unit of time of standing at each position, which has one valley."""

    def __init__(self, model: DemandModel, prices: Prices) -> None:
        self._model, self._prices = model, prices
        # If waiting is free, nothing is gained below zero and the search would not end.
        self.floor = -math.inf if prices.backorder else 0
        self._after = (
            lattice.convolve(model.before_request, model.sizes) if prices.stockout else None
        )
        candidates = self.at(0, len(model.at_any_time) + len(model.sizes))
        self.best = int(candidates.argmin())

    def at(self, low: int, high: int) -> np.ndarray:
        """For the positions from `low` to `high`."""
        model, prices, positions = self._model, self._prices, np.arange(low, high + 1)
        waiting = lattice.shortage(model.at_any_time, positions)
        on_hand = positions - lattice.mean_of(model.at_any_time) + waiting
        costs = position_costs(prices, positions, on_hand, waiting)
        if self._after is not None:
            short = lattice.shortage(self._after, positions) - lattice.shortage(
                model.before_request, positions
            )
            costs = costs + prices.stockout * model.requests * short
        return np.where(positions < self.floor, np.inf, costs)


def best_reorder_point(
    model: DemandModel,
    prices: Prices,
    smallest: int = 1,
    multiple: int = 1,
    costs: PositionCosts | None = None,
) -> ReorderPointOptimum:
    """Federgruen and Zheng (1992): the best order of any size covers the cheapest positions.

    The order cost is paid for every multiple, which is exact when requests are for single units.
    """
    costs = costs or PositionCosts(model, prices)
    per_order = prices.order * model.requests * lattice.mean_of(model.sizes)
    reach = 2 * (smallest + multiple) + 64
    while True:
        values = costs.at(costs.best - reach, costs.best + lattice.checked_length(reach))
        cheapest = np.argsort(values, kind="stable")[:reach]
        quantities = np.arange(1, reach + 1)
        averages = np.where(
            (quantities >= smallest) & (quantities % multiple == 0),
            (per_order + values[cheapest].cumsum()) / quantities,
            np.inf,
        )
        order_quantity = int(averages.argmin()) + 1
        if order_quantity + multiple <= reach:
            return ReorderPointOptimum(
                costs.best - reach + int(cheapest[:order_quantity].min()) - 1,
                order_quantity,
                float(averages[order_quantity - 1]),
            )
        reach *= 4


def best_min_max(model: DemandModel, prices: Prices, costs: PositionCosts | None = None) -> MinMax:
    """Zheng and Federgruen (1991)."""
    costs, reach = costs or PositionCosts(model, prices), 256
    while (found := _search_within(model, prices, costs, reach)) is None:
        reach *= 4
    return found


def _search_within(
    model: DemandModel, prices: Prices, costs: PositionCosts, reach: int
) -> MinMax | None:
    """Positions are counted from `reach` below the cheapest one. None if that is not enough."""
    if reach > 70_000:
        raise lattice.TooLargeError("the best order is too large for an exact method")
    at = costs.at(costs.best - reach, costs.best + reach)
    visits = lattice.visits(model.step, 2 * reach + 1)
    cycle, ordering = visits.cumsum(), prices.order * model.reviews

    def average(low: int, high: int) -> float:
        return (ordering + visits[: high - low] @ at[high:low:-1]) / cycle[high - low - 1]

    low, high = reach - 1, reach
    while low > 0 and average(low, high) > at[low]:
        low -= 1
    best = average(low, high)
    for top in range(reach + 1, len(at)) if low else ():
        if at[top] > best:
            return MinMax(costs.best - reach + low, costs.best - reach + high, float(best))
        if average(low, top) < best:
            high = top
            while low + 1 < high and average(low, high) <= at[low + 1]:
                low += 1
            best = average(low, high)
    return None


def best_with_lost_sales(
    rate: float | np.ndarray,
    lead_time: float | np.ndarray,
    prices: Prices,
    chances: float | np.ndarray = 1.0,
) -> Level:
    """One for one; the share lost is Erlang's loss formula, which is convex in the level.

    With arrays, the cost is averaged over cases that have these `chances`.
    """
    load, lost, level = rate * lead_time, 1.0, 0
    best = Level(0, float(np.sum(chances * prices.stockout * rate)))
    highest = lattice.checked_length(2 * np.min(load) + 1000) + 2 * np.ptp(load)
    while level < highest:
        level += 1
        lost = load * lost / (level + load * lost)
        cost = prices.holding * (level - load * (1 - lost))
        cost += prices.owning * (level - prices.on_order * (1 - lost))
        cost += rate * (prices.stockout * lost + prices.order * (1 - lost))
        cost = float(np.sum(chances * cost))
        if cost >= best.cost:
            break
        best = Level(level, cost)
    return best


def poisson_model(rate: float, lead_time: float) -> DemandModel:
    single, since = np.array([0.0, 1.0]), lattice.poisson_pmf(rate * lead_time)
    return DemandModel(single, rate, single, rate, since, since)


def optimal_base_stock(
    rate: float,
    lead_time: float,
    holding: float,
    *,
    backorder: float = 0.0,
    stockout: float = 0.0,
    lost_sales: bool = False,
) -> Level:
    """For Poisson demand and a lead time of any shape with this mean."""
    _require(
        rate=rate, lead_time=lead_time, holding=holding, backorder=backorder, stockout=stockout
    )
    prices = Prices(holding, backorder, stockout)
    if lost_sales:
        return best_with_lost_sales(rate, lead_time, prices)
    costs = PositionCosts(poisson_model(rate, lead_time), prices)
    return Level(costs.best, costs.at(costs.best, costs.best).item())


def optimal_reorder_point(
    rate: float,
    lead_time: float,
    holding: float,
    backorder: float,
    order_cost: float,
    *,
    stockout: float = 0.0,
) -> ReorderPointOptimum:
    """The best (r, Q) under continuous review, for Poisson demand and a fixed lead time."""
    _require(
        rate=rate,
        lead_time=lead_time,
        holding=holding,
        backorder=backorder,
        order_cost=order_cost,
        stockout=stockout,
    )
    return best_reorder_point(
        poisson_model(rate, lead_time), Prices(holding, backorder, stockout, order_cost)
    )


def optimal_min_max(
    demand: float | Sequence[float],
    holding: float,
    backorder: float,
    order_cost: float,
    *,
    lead_time: int = 0,
) -> MinMax:
    """The best (s, S) under a review in every period, with costs on the level at its end.

    `demand` is the mean of a Poisson, or the probabilities of 0, 1, 2, ... units in a period.
    """
    _require(holding=holding, backorder=backorder, order_cost=order_cost, lead_time=lead_time)
    if isinstance(demand, Sequence | np.ndarray):
        sizes = np.asarray(demand, dtype=float)
        if not (
            len(sizes) > 1 and sizes.min() >= 0 and abs(sizes.sum() - 1) < 1e-6 and sizes[0] < 1
        ):
            raise InputError(
                "the probabilities of demand must add up to 1, with some above zero units"
            )
    else:
        _require(mean=demand)
        sizes = lattice.poisson_pmf(demand)
    if lead_time != int(lead_time):
        raise InputError("lead_time must be a whole number of periods")
    before = lattice.sum_of(sizes, int(lead_time))
    model = DemandModel(sizes, 1, sizes, 1, before, lattice.convolve(before, sizes))
    return best_min_max(model, Prices(holding, backorder, 0.0, order_cost))
