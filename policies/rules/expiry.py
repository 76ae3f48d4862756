"""What a shelf life adds: units are thrown away, and the shelf is bare until they are replaced.

With Poisson demand and one-for-one orders, the time since the oldest of n units was ordered is
Erlang, cut off at the lead time L plus the life m (Olsson and Tydesjö 2010). So every measure of
shortage is divided by P(demand in L + m >= n). Lumpy demand is counted in requests.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .resupply_demand import ResupplyDemand

_TINY = 1e-250
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


def _at_least(count: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """A Poisson tail, for counts that need not be whole."""
    return np.where(count > 0, special.gammainc(np.maximum(count, _TINY), mean), 1.0)


@dataclass(frozen=True)
class Expiry:
    """Arrays have a value for each point. The methods take some rows, and a position for each."""

    demand: ResupplyDemand
    rate: np.ndarray
    life: np.ndarray  # infinite for a part that keeps
    order_quantity: np.ndarray

    @property
    def rows(self) -> np.ndarray:
        """The points that it matters to."""
        return np.flatnonzero(np.isfinite(self.life) & (self.rate > 0))

    def added_shortage(self, rows: np.ndarray, position: np.ndarray, depth: int = 0) -> np.ndarray:
        """The added chance that the shelf is bare and at least `depth` requests wait.

        `position` is the lowest that the rule allows.
        """
        size, requests, windows = self._in_requests(rows)
        life, units = self.life[rows, None], np.maximum(position[:, None], 0)
        added = np.zeros(windows.shape)
        # So many units were ordered in a binomial number of requests.
        for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
            count = np.maximum(units + node * np.sqrt(units * (size - 1)), 0) / size
            usual = _at_least(count + depth, requests * windows)
            used = _at_least(count, requests * (windows + life))
            all_on_order = (windows / (windows + life)) ** count
            ratio = usual / np.maximum(used, _TINY)
            added += weight * np.where(used > _TINY, ratio - usual, all_on_order)
        lot = self.order_quantity[rows, None]
        # The units of one order expire together, so only whole orders cover for each other.
        # Orders drift apart in time, so a further one covers more than chance would have it. The
        # power is an approximation, checked by simulation.
        lots = np.maximum(np.ceil(position[:, None] / lot), 1)
        outlasts = 1 - _at_least(lots * lot / size, requests * (life + windows / 2))
        cycle = np.clip(lots * lot / self.rate[rows, None], life, windows + life)
        in_lots = outlasts * np.minimum(windows / cycle, 1) ** (2 * lots - 1)
        return (np.where(lot > size, in_lots, added) * self.demand.chances[rows]).sum(axis=1)

    def added_backorders(self, rows: np.ndarray, position: np.ndarray) -> np.ndarray:
        size, requests, windows = self._in_requests(rows)
        count, load = np.maximum(position[:, None], 0) / size, requests * windows
        bare = _at_least(count, load)
        # While the shelf is bare so many wait, whatever emptied it.
        waiting = np.where(
            bare > _TINY,
            load - count * _at_least(count + 1, load) / np.maximum(bare, _TINY),
            load / (count + 1),
        )
        return self.added_shortage(rows, position) * (
            size * waiting * self.demand.chances[rows]
        ).sum(axis=1)

    def expired(self, rows: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Units per period."""
        size, requests, windows = self._in_requests(rows)
        span, count = windows + self.life[rows, None], np.maximum(position[:, None], 0) / size
        mean = requests * span
        used = _at_least(count, mean)
        density = np.exp(special.xlogy(count, mean) - mean - special.gammaln(count)) / span
        lost = np.where(used > _TINY, density / np.maximum(used, _TINY), count / span - requests)
        return (size * lost * self.demand.chances[rows]).sum(axis=1)

    def _in_requests(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The size and rate of requests, and [row, case] the time to replace a unit."""
        demand, rate = self.demand, self.rate[rows, None]
        size = np.maximum(1, (demand.forecast.variance[rows, None] / rate + 1) / 2)
        windows = (demand.window - demand.review / 2)[rows, None] + demand.cases["delay"][rows]
        return size, rate * demand.cases["pace"][rows] / size, np.maximum(windows, 0)
