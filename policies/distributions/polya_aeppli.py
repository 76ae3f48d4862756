"""Polya-Aeppli demand: a Poisson number of requests, each of geometric size.

Let each unit be the last of its request with chance `1 - theta`. A stock of k units then serves
a binomial number of requests, and falls short exactly when more requests than that arrive. So
every quantity is a binomial average of a Poisson one, which stays stable at any mean.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from .overdispersed import Overdispersed
from .poisson import poisson_exceeds, poisson_shortage

_TERMS_AT_ONCE = 2_000_000


def _binomial_average(
    of: Callable[..., np.ndarray], mean: np.ndarray, variance: np.ndarray, count: np.ndarray
) -> np.ndarray:
    requests, theta = 2 * mean**2 / (variance + mean), (variance - mean) / (variance + mean)
    reach = 9 * np.sqrt(count * theta * (1 - theta)) + 25
    low = np.maximum(np.floor(count * (1 - theta) - reach), 0)
    terms = (np.minimum(np.ceil(count * (1 - theta) + reach), count) - low + 1).astype(np.int64)
    result = np.empty(len(count))
    blocks = np.flatnonzero(np.diff(np.cumsum(terms) // _TERMS_AT_ONCE)) + 1
    for rows in np.split(np.arange(len(count)), blocks):
        starts = np.cumsum(terms[rows]) - terms[rows]
        row = np.repeat(rows, terms[rows])
        served = low[row] + np.arange(len(row)) - np.repeat(starts, terms[rows])
        others = count[row] - served
        weights = np.exp(
            special.gammaln(count[row] + 1)
            - special.gammaln(served + 1)
            - special.gammaln(others + 1)
            + special.xlog1py(served, -theta[row])
            + special.xlogy(others, theta[row])
        )
        weighted = np.add.reduceat(weights * of(requests[row], served), starts)
        result[rows] = weighted / np.add.reduceat(weights, starts)
    return result


class PolyaAeppli(Overdispersed):
    def parameters(self) -> dict[str, np.ndarray]:
        total = 2 * self.mean + self._excess()
        return {"lambda": 2 * self.mean**2 / total, "p": self._excess() / total}

    def _exceeds(self, mean: np.ndarray, variance: np.ndarray, count: np.ndarray) -> np.ndarray:
        return _binomial_average(poisson_exceeds, mean, variance, count)

    def _shortage(self, mean: np.ndarray, variance: np.ndarray, level: np.ndarray) -> np.ndarray:
        count = np.floor(level)
        size = (variance + mean) / (2 * mean)
        at_count = size * _binomial_average(poisson_shortage, mean, variance, count)
        if (level == count).all():
            return at_count
        return at_count - (level - count) * self._exceeds(mean, variance, count)
