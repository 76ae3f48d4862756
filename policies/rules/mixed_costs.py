"""The costs of a stock point whose demand in the resupply time is a mixture, or that expires."""

import numpy as np

from ...scenarios.world.flows import Flow
from ..exact.single_store import PositionCosts, Prices, best_with_lost_sales, position_costs
from ..numerics import lattice
from ..numerics.delay import Delay
from .expiry import Expiry
from .stated_rates import paces_of, unplanned_demand

_GRID = 256


class MixedCosts(PositionCosts):
    """For the lone point of `expiry.demand`. `price` is lost with each unit that expires."""

    def __init__(self, expiry: Expiry, prices: Prices, price: float) -> None:
        self._expiry, self._prices, self._price = expiry, prices, price
        self._demand = demand = expiry.demand
        self._before, self._after = demand.around_requests()
        nothing = -np.ceil(demand.cases["reserved"].max(axis=1))
        self._mean = float((demand.backorders(nothing) + nothing)[0])
        self.floor = -np.inf if prices.backorder else 0
        whole = demand.over_whole_window()
        low, high = 0, lattice.checked_length(max(x.quantile(1 - 1e-9)[0] for x in whole) + 32)
        while True:
            grid = np.unique(np.linspace(low, high, _GRID).round().astype(int))
            index = int(self._of(grid).argmin())
            self.best = int(grid[index])
            if len(grid) > high - low:
                break
            low, high = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]

    def at(self, low: int, high: int) -> np.ndarray:
        return self._of(np.arange(low, high + 1))

    def _of(self, positions: np.ndarray) -> np.ndarray:
        expiry, rows = self._expiry, np.zeros(len(positions), int)
        waiting, short = self._demand.backorders(positions), np.zeros(len(positions))
        if self._prices.stockout:
            before, after = self._before.select(rows), self._after.select(rows)
            short = after.shortage(positions) - before.shortage(positions)
            short /= after.mean - before.mean
        expired, resupply = np.zeros(len(positions)), self._mean / expiry.rate[0]
        if len(expiry.rows):
            expired = expiry.expired(rows, positions)
            short += expiry.added_shortage(rows, positions)
            waiting += expiry.added_backorders(rows, positions)
        on_hand = positions - self._mean - expired * resupply + waiting
        costs = position_costs(self._prices, positions, np.maximum(on_hand, 0), waiting)
        costs += self._prices.stockout * expiry.rate[0] * short + self._price * expired
        return np.where(positions < self.floor, np.inf, costs)


def cheapest_with_lost_sales(flow: Flow, time: float, delay: Delay, prices: Prices) -> int:
    """One for one: Erlang's loss formula, averaged over the rates and delays that may come."""
    chances, factors, _ = np.array(paces_of(flow, always=True)).T
    rates = unplanned_demand([flow]).rate * factors[:, None]
    times = np.maximum(time + delay.mean, 0)
    return round(best_with_lost_sales(rates, times, prices, np.outer(chances, delay.chance)).level)
