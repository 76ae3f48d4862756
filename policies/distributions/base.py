"""What every demand distribution can answer."""

from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.errors import InputError


class DemandDistribution:
    """Fitted to a mean and a variance, each a number or an array with a value for each part."""

    is_discrete: ClassVar[bool] = True

    def __init__(self, mean: ArrayLike, variance: ArrayLike | None = None) -> None:
        stated = np.asarray(mean if variance is None else variance, dtype=float)
        self.mean, self.variance = np.broadcast_arrays(np.asarray(mean, dtype=float), stated)
        both = self.mean + self.variance
        if not (np.isfinite(both) & (self.mean >= 0) & (self.variance >= 0)).all():
            raise InputError("a mean and a variance must be finite and not negative")

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        """The chance that demand is above `level`."""
        raise NotImplementedError

    def shortage(self, level: ArrayLike) -> np.ndarray:
        """The expected units of demand above `level`."""
        raise NotImplementedError

    def cdf(self, level: ArrayLike) -> np.ndarray:
        """The chance that demand is at most `level`."""
        return 1 - self.exceeds(level)

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        """The smallest level, zero or more, that covers demand with this probability."""
        tail = 1 - checked_probability(probability)
        shape = np.broadcast_shapes(self.mean.shape, tail.shape)
        flat = self.select(
            np.broadcast_to(np.arange(self.mean.size).reshape(self.mean.shape), shape).ravel()
        )
        # The slack lets a probability that is met exactly on paper be met here too.
        allowed = np.broadcast_to(tail, shape).ravel() * (1 + 1e-12)
        found = smallest_level(
            lambda rows, level: flat.select(rows).exceeds(level) <= allowed[rows], flat.mean
        )
        return found.reshape(shape)

    def parameters(self) -> dict[str, np.ndarray]:
        """The family's own parameters; NaN where it falls back to Poisson."""
        return {}

    def select(self, rows: np.ndarray) -> Self:
        """The distributions of some of the parts."""
        chosen = object.__new__(type(self))
        chosen.mean, chosen.variance = self.mean.reshape(-1)[rows], self.variance.reshape(-1)[rows]
        return chosen


def checked_probability(probability: ArrayLike) -> np.ndarray:
    value = np.asarray(probability, dtype=float)
    if not ((value >= 0) & (value < 1)).all():
        raise InputError("a probability must be at least 0 and below 1")
    return value


def smallest_level(
    is_enough: Callable[[np.ndarray, np.ndarray], np.ndarray], guess: np.ndarray, least: float = 0.0
) -> np.ndarray:
    """For each row, the smallest whole level from `least` up that `is_enough(rows, levels)`."""
    too_low, enough = np.full(len(guess), least - 1.0), np.full(len(guess), np.inf)
    rows, probe, step = np.arange(len(guess)), np.maximum(np.floor(guess), least), 1.0
    while len(rows):
        passed = is_enough(rows, probe)
        enough[rows[passed]], too_low[rows[~passed]] = probe[passed], probe[~passed]
        rows = rows[enough[rows] - too_low[rows] > 1]
        low, high = too_low[rows], enough[rows]
        # Gallop away from the guess until the answer is bracketed, then halve.
        halfway = np.floor((low + high) / 2)
        probe = np.where(np.isinf(high), low + step, np.maximum(halfway, high - step))
        step *= 2
        if step > 2.0**120:
            raise InputError("no stock level reaches the target")
    return enough
