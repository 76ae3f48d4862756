"""A random time or rate, held as a few cases that each have a chance, a mean and a variance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

# The chance of lying beyond each cut. The cuts crowd into the tail, where targets are decided.
_CUTS = np.array([0.8, 0.6, 0.4, 0.25, 0.15, 0.08, 0.04, 0.02, 0.01, 3e-3, 1e-3, 1e-4, 1e-5])


class Delay(NamedTuple):
    chance: np.ndarray
    mean: np.ndarray
    variance: np.ndarray

    def moments(self) -> tuple[float, float]:
        """The mean and the variance of the whole."""
        mean = float(self.chance @ self.mean)
        return mean, float(self.chance @ (self.variance + (self.mean - mean) ** 2))

    def times(self, factor: float) -> "Delay":
        return Delay(self.chance, self.mean * factor, self.variance * factor**2)

    def plus(self, other: "Delay") -> "Delay":
        """The sum of two independent delays."""
        if self is NO_DELAY or other is NO_DELAY:
            return other if self is NO_DELAY else self
        return delay_of_cases(
            np.outer(self.chance, other.chance).ravel(),
            np.add.outer(self.mean, other.mean).ravel(),
            np.add.outer(self.variance, other.variance).ravel(),
        )


NO_DELAY = Delay(np.ones(1), np.zeros(1), np.zeros(1))


def delay_of_cases(chance: np.ndarray, mean: np.ndarray, variance: ArrayLike = 0.0) -> Delay:
    """Neighbouring cases are merged, keeping the mean and the variance of the whole."""
    order = np.argsort(mean, kind="stable")
    order = order[chance[order] > 1e-12]
    square = (mean**2 + variance)[order]
    chance, mean = chance[order] / chance[order].sum(), mean[order]
    beyond = 1 - chance.cumsum() + chance / 2
    group = np.unique(np.searchsorted(-_CUTS, -beyond), return_inverse=True)[1]
    total = np.bincount(group, chance)
    middle = np.bincount(group, chance * mean) / total
    spread = np.bincount(group, chance * square) / total - middle**2
    return Delay(total, middle, np.maximum(spread, 0))


def gamma_delay(mean: float, variance: float) -> Delay:
    if variance <= 1e-9 * mean**2 or not mean:
        return Delay(np.ones(1), np.array([mean]), np.zeros(1))
    shape, scale = mean**2 / variance, variance / mean
    edges = np.concatenate([[0], special.gammainccinv(shape, _CUTS), [np.inf]])
    chance, first, second = (-np.diff(special.gammaincc(shape + n, edges)) for n in range(3))
    kept = chance > 0
    middle = mean * first[kept] / chance[kept]
    square = mean * (mean + scale) * second[kept] / chance[kept]
    return Delay(chance[kept], middle, np.maximum(square - middle**2, 0))


def uniform_delay(longest: float, count: int = 6) -> Delay:
    if not longest:
        return NO_DELAY
    width = longest / count
    return Delay(
        np.full(count, 1 / count), (np.arange(count) + 0.5) * width, np.full(count, width**2 / 12)
    )
