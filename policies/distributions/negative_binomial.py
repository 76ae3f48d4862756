"""Negative binomial demand: lumpy, or Poisson at a rate that is not known exactly."""

import numpy as np
from scipy import special

from .overdispersed import Overdispersed


def _tail(successes: np.ndarray, failure_chance: np.ndarray, count: np.ndarray) -> np.ndarray:
    return np.where(
        count < 0, 1.0, special.betainc(np.maximum(count, 0) + 1, successes, failure_chance)
    )


class NegativeBinomial(Overdispersed):
    def parameters(self) -> dict[str, np.ndarray]:
        return {"r": self.mean**2 / self._excess(), "p": self.mean / (self.mean + self._excess())}

    def _exceeds(self, mean: np.ndarray, variance: np.ndarray, count: np.ndarray) -> np.ndarray:
        return _tail(mean**2 / (variance - mean), (variance - mean) / variance, count)

    def _shortage(self, mean: np.ndarray, variance: np.ndarray, level: np.ndarray) -> np.ndarray:
        successes = mean**2 / (variance - mean)
        chance = (variance - mean) / variance
        count = np.floor(level)
        beyond = mean * _tail(successes + 1, chance, count - 1)
        return np.maximum(beyond - level * _tail(successes, chance, count), 0)
