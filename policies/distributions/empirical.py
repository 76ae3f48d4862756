"""Demand as a set of equally likely outcomes: past windows, or bootstrap draws."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.errors import InputError
from .base import DemandDistribution, checked_probability


class Empirical(DemandDistribution):
    """`outcomes` is [outcome] or [part, outcome]. NaNs pad parts that have fewer."""

    is_discrete = False

    def __init__(self, outcomes: ArrayLike) -> None:
        self.outcomes = np.sort(np.asarray(outcomes, dtype=float), axis=-1)
        self._count = (~np.isnan(self.outcomes)).sum(axis=-1)
        if not self._count.all():
            raise InputError("an empirical distribution needs at least one outcome")
        super().__init__(np.nanmean(self.outcomes, axis=-1), np.nanvar(self.outcomes, axis=-1))

    def exceeds(self, level: ArrayLike) -> np.ndarray:
        return (self.outcomes > np.expand_dims(level, -1) + 1e-9).sum(axis=-1) / self._count

    def shortage(self, level: ArrayLike) -> np.ndarray:
        return np.fmax(self.outcomes - np.expand_dims(level, -1), 0).sum(axis=-1) / self._count

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        rank = np.maximum(np.ceil(checked_probability(probability) * self._count - 1e-9) - 1, 0)
        outcomes = np.broadcast_to(self.outcomes, (*np.shape(rank), self.outcomes.shape[-1]))
        return np.take_along_axis(outcomes, np.expand_dims(rank, -1).astype(int), axis=-1)[..., 0]

    def select(self, rows: np.ndarray) -> Self:
        chosen = super().select(rows)
        chosen.outcomes = self.outcomes.reshape(-1, self.outcomes.shape[-1])[rows]
        chosen._count = np.reshape(self._count, -1)[rows]
        return chosen


def side_by_side(cases: Sequence[DemandDistribution]) -> Empirical:
    """Empirical distributions for the same parts as one, which is [part, case]."""
    tables = [case.outcomes for case in cases if isinstance(case, Empirical)]
    outcomes = np.full((len(tables[0]), len(cases), max(x.shape[1] for x in tables)), np.nan)
    for case, table in enumerate(tables):
        outcomes[:, case, : table.shape[1]] = table
    return Empirical(outcomes)
