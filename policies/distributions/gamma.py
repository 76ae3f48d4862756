"""Gamma demand: skewed and never negative, for quantities such as litres."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .base import DemandDistribution, checked_probability


class Gamma(DemandDistribution):
    is_discrete = False

    def _shape_and_scale(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        varies = (self.mean > 0) & (self.variance > 0)
        mean, variance = np.where(varies, self.mean, 1), np.where(varies, self.variance, 1)
        return varies, mean**2 / variance, variance / mean

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        varies, shape, scale = self._shape_and_scale()
        # With a tiny shape nearly all the mass lies below the smallest float, and so counts as
        # zero.
        at = np.where(np.asarray(level) < 0, 0.0, np.maximum(level, 1e-300))
        return np.where(varies, special.gammaincc(shape, at / scale), self.mean > level)

    def shortage(self, level: ArrayLike) -> np.ndarray:
        varies, shape, scale = self._shape_and_scale()
        level = np.asarray(level)
        beyond = self.mean * special.gammaincc(shape + 1, np.maximum(level, 0) / scale)
        return np.maximum(
            np.where(varies, beyond - level * self.exceeds(level), self.mean - level), 0
        )

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        varies, shape, scale = self._shape_and_scale()
        return np.where(
            varies, special.gammaincinv(shape, checked_probability(probability)) * scale, self.mean
        )
