"""Poisson demand: single units, each independent of the last. The variance is the mean."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .base import DemandDistribution


def poisson_exceeds(mean: ArrayLike, count: np.ndarray) -> np.ndarray:
    return np.where(count < 0, 1.0, special.gammainc(np.maximum(count, 0) + 1, mean))


def poisson_shortage(mean: ArrayLike, level: np.ndarray) -> np.ndarray:
    count = np.floor(level)
    beyond = np.multiply(mean, poisson_exceeds(mean, count - 1))
    return np.maximum(beyond - level * poisson_exceeds(mean, count), 0)


class Poisson(DemandDistribution):
    def __init__(self, mean: ArrayLike, variance: ArrayLike | None = None) -> None:
        super().__init__(mean)

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        return poisson_exceeds(self.mean, np.floor(level))

    def shortage(self, level: ArrayLike) -> np.ndarray:
        return poisson_shortage(self.mean, np.asarray(level, dtype=float))
