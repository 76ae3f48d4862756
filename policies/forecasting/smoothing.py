"""Exponential smoothing: simple, and Brown's double and triple for a trend (Brown 1963)."""

from typing import Annotated, ClassVar

import numpy as np

from ...scenarios.fields import Amount, PositiveCount, one_of
from .forecast import Total
from .recursive import OPTIMISED, Range, Recursive, RecursiveMethod, Smoothing
from .series import closed_up, observed_mean, total_of
from .tracker import Prior

Start = Annotated[str, one_of("first", "mean", OPTIMISED)]


class _Smoothed(Recursive):
    """`levels` holds the series smoothed once, twice and so on."""

    def __init__(self, prior: Prior, alpha: np.ndarray, level: np.ndarray, order: int) -> None:
        super().__init__(prior)
        self.alpha = alpha if order == 1 else np.minimum(alpha, 0.999)
        self.levels = [level] * order

    def _polynomial(self) -> tuple[np.ndarray, np.ndarray | float, np.ndarray | float]:
        alpha, levels = self.alpha, self.levels
        if len(levels) == 1:
            return levels[0], 0.0, 0.0
        if len(levels) == 2:
            return 2 * levels[0] - levels[1], alpha / (1 - alpha) * (levels[0] - levels[1]), 0.0
        once, twice, thrice = levels
        scale = alpha / (2 * (1 - alpha) ** 2)
        slope = scale * (
            (6 - 5 * alpha) * once - (10 - 8 * alpha) * twice + (4 - 3 * alpha) * thrice
        )
        return 3 * once - 3 * twice + thrice, slope, scale * alpha * (once - 2 * twice + thrice)

    def rate(self) -> np.ndarray:
        level, slope, curve = self._polynomial()
        return np.maximum(level + slope + curve, 0)

    def update(self, demand: np.ndarray, seen: np.ndarray) -> None:
        smoothed = []
        for level in self.levels:
            demand = np.where(np.isnan(level), demand, level + self.alpha * (demand - level))
            smoothed.append(np.where(seen, demand, level))
        self.levels = smoothed

    def total(self) -> Total | None:
        if len(self.levels) == 1:
            return None
        level, slope, curve = (
            np.nan_to_num(np.reshape(term, (-1, 1))) for term in self._polynomial()
        )
        return total_of(lambda steps: level + slope * steps + curve * steps**2)

    def details(self) -> dict[str, np.ndarray]:
        return {"alpha": self.alpha, "mse": self.mean_squared_error()}


class Ses(RecursiveMethod):
    """`start` is the first figure, the mean (of the first `start_periods`), or optimised."""

    order: ClassVar[int] = 1
    alpha: Smoothing = 0.1
    start: Start = "first"
    start_periods: PositiveCount | None = None
    level: Amount | None = None

    def ranges(self, history: np.ndarray) -> dict[str, Range]:
        found: dict[str, Range] = (
            {"alpha": (0, 1 if self.order == 1 else 0.9, 0.1)} if self.alpha == OPTIMISED else {}
        )
        if self.start == OPTIMISED:
            found["level"] = (
                0,
                np.nan_to_num(history).max(axis=1, initial=0),
                observed_mean(history),
            )
        return found

    def initial(self, history: np.ndarray, prior: Prior, tuned: dict[str, np.ndarray]) -> Recursive:
        level = np.full(len(history), np.nan)
        if "level" in tuned or self.level is not None:
            level = self.value("level", tuned, len(history))
        elif self.start == "mean" or self.start_periods:
            level = observed_mean(closed_up(history)[:, : self.start_periods], np.nan)
        level = np.where(prior.is_stated, prior.mean, level)
        return _Smoothed(prior, self.value("alpha", tuned, len(history)), level, self.order)


class DoubleSmoothing(Ses):
    order: ClassVar[int] = 2


class TripleSmoothing(Ses):
    order: ClassVar[int] = 3
