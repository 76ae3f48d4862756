"""What distributions that are wider than Poisson share: they become it when they cannot be."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .base import DemandDistribution
from .poisson import poisson_exceeds, poisson_shortage


class Overdispersed(DemandDistribution):
    """Subclasses get flat arrays, with the variance above the mean and the level not negative."""

    def __init__(self, mean: ArrayLike, variance: ArrayLike | None = None) -> None:
        super().__init__(mean, variance)
        self.variance = np.where(self.mean > 0, np.maximum(self.variance, self.mean), 0.0)

    def _excess(self) -> np.ndarray:
        return np.where(self.variance > self.mean, self.variance - self.mean, np.nan)

    def _exceeds(self, mean: np.ndarray, variance: np.ndarray, count: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _shortage(self, mean: np.ndarray, variance: np.ndarray, level: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        return self._either(np.floor(level), self._exceeds, poisson_exceeds)

    def shortage(self, level: ArrayLike) -> np.ndarray:
        return self._either(np.asarray(level, dtype=float), self._shortage, poisson_shortage)

    def _either(
        self, level: np.ndarray, wide: Callable[..., np.ndarray], narrow: Callable[..., np.ndarray]
    ) -> np.ndarray:
        mean, variance, level = np.broadcast_arrays(self.mean, self.variance, level)
        is_wide = (variance > mean * (1 + 1e-9)) & (level >= 0)
        result = np.empty(mean.shape)
        if is_wide.any():
            result[is_wide] = wide(mean[is_wide], variance[is_wide], level[is_wide])
        if not is_wide.all():
            result[~is_wide] = narrow(mean[~is_wide], level[~is_wide])
        return result
