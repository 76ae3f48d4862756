"""Demand that follows one of several distributions, each with its chance."""

from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .base import DemandDistribution


class Mixture(DemandDistribution):
    """Every argument is [part, case]. A shift is added to its case's demand."""

    def __init__(self, cases: DemandDistribution, chances: np.ndarray, shifts: np.ndarray) -> None:
        self._cases, self._chances, self._shifts = cases, chances, shifts
        self._rows = np.arange(len(chances))
        means = cases.mean + shifts
        self.mean = (chances * means).sum(axis=1)
        self.variance = (chances * (cases.variance + (means - self.mean[:, None]) ** 2)).sum(axis=1)

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        return self._average(lambda cases, at: cases.exceeds(at), level)

    def shortage(self, level: ArrayLike) -> np.ndarray:
        return self._average(lambda cases, at: cases.shortage(at), level)

    def _average(
        self, of: Callable[[DemandDistribution, np.ndarray], np.ndarray], level: ArrayLike
    ) -> np.ndarray:
        part, case = np.nonzero(self._chances[self._rows])
        flat = self._rows[part] * self._chances.shape[1] + case
        at = np.broadcast_to(level, self.mean.shape)[part] - self._shifts.take(flat)
        weighted = self._chances.take(flat) * of(self._cases.select(flat), at)
        return np.bincount(part, weighted, minlength=len(self._rows))

    def select(self, rows: np.ndarray) -> Self:
        chosen = super().select(rows)
        chosen._cases, chosen._chances, chosen._shifts = self._cases, self._chances, self._shifts
        chosen._rows = self._rows[rows]
        return chosen
