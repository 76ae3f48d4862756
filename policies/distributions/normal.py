"""Normal demand: the textbook's safety stock. It suits fast movers only."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .base import DemandDistribution, checked_probability


class Normal(DemandDistribution):
    is_discrete = False

    def _standardised(self, level: ArrayLike) -> np.ndarray:
        excess, sd = np.asarray(level) - self.mean, np.sqrt(self.variance)
        return np.where(
            sd > 0, excess / np.where(sd > 0, sd, 1), np.where(excess >= 0, 40.0, -40.0)
        )

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        return special.ndtr(-self._standardised(level))

    def shortage(self, level: ArrayLike) -> np.ndarray:
        z = self._standardised(level)
        spread = np.sqrt(self.variance / (2 * np.pi)) * np.exp(-(z**2) / 2)
        return np.maximum(spread + (self.mean - np.asarray(level)) * special.ndtr(-z), 0)

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        z = special.ndtri(np.maximum(checked_probability(probability), 1e-300))
        return np.maximum(self.mean + z * np.sqrt(self.variance), 0)
