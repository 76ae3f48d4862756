"""Demand that follows one of several distributions, each with its chance."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .base import DemandDistribution


class Mixture(DemandDistribution):
    """`chances` and `shifts` are [part, case]. A shift is added to its case's demand."""

    def __init__(
        self, cases: Sequence[DemandDistribution], chances: np.ndarray, shifts: np.ndarray
    ) -> None:
        self._cases, self._chances, self._shifts = cases, chances, shifts
        self._rows = np.arange(len(chances))
        means = np.column_stack([case.mean for case in cases]) + shifts
        variances = np.column_stack([case.variance for case in cases])
        self.mean = (chances * means).sum(axis=1)
        self.variance = (chances * (variances + (means - self.mean[:, None]) ** 2)).sum(axis=1)

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        return self._average(lambda case, at: case.exceeds(at), level)

    def shortage(self, level: ArrayLike) -> np.ndarray:
        return self._average(lambda case, at: case.shortage(at), level)

    def _average(
        self, of: Callable[[DemandDistribution, np.ndarray], np.ndarray], level: ArrayLike
    ) -> np.ndarray:
        level, total = np.broadcast_to(level, self.mean.shape), np.zeros(self.mean.shape)
        for case, chances, shifts in zip(self._cases, self._chances.T, self._shifts.T, strict=True):
            if len(found := np.flatnonzero(chances[self._rows])):
                rows = self._rows[found]
                total[found] += chances[rows] * of(case.select(rows), level[found] - shifts[rows])
        return total

    def select(self, rows: np.ndarray) -> Self:
        chosen = super().select(rows)
        chosen._cases, chosen._chances, chosen._shifts = self._cases, self._chances, self._shifts
        chosen._rows = self._rows[rows]
        return chosen
