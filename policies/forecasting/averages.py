"""The mean of all periods, or of the latest few."""

from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from ...scenarios import units
from ...scenarios.fields import Amount
from .forecast import Forecast
from .recursive import OPTIMISED, Range, Recursive, RecursiveMethod, is_optimised
from .series import ratio
from .tracker import Prior

_LONGEST_WINDOW = 1000


class _RunningMean(Recursive):
    def __init__(self, prior: Prior) -> None:
        super().__init__(prior)
        self.count = prior.weight
        self.mean = np.where(prior.is_stated, prior.mean, 0.0)
        self.spread = self.squared_error

    def rate(self) -> np.ndarray:
        return np.where(self.count > 0, self.mean, np.nan)

    def update(self, demand: np.ndarray, seen: np.ndarray) -> None:
        self.count = self.count + seen
        before = np.where(seen, demand - self.mean, 0.0)
        self.mean = self.mean + ratio(before, self.count)
        self.spread = self.spread + before * (demand - self.mean)

    def forecast(self) -> Forecast:
        variance = np.where(self.count > 1, ratio(self.spread, self.count - 1), self.mean)
        return replace(super().forecast(), variance=variance)


class Mean(RecursiveMethod):
    """The mean and sample variance of all periods so far."""

    def initial(self, history: np.ndarray, prior: Prior, tuned: dict[str, np.ndarray]) -> Recursive:
        return _RunningMean(prior)


class _Window(Recursive):
    def __init__(self, prior: Prior, weights: np.ndarray) -> None:
        super().__init__(prior)
        self.weights = weights
        self.latest = np.repeat(
            np.where(prior.is_stated, prior.mean, np.nan)[:, None], weights.shape[1], axis=1
        )

    def rate(self) -> np.ndarray:
        weights = np.where(np.isnan(self.latest), 0.0, self.weights)
        return ratio(np.nansum(self.latest * weights, axis=1), weights.sum(axis=1), np.nan)

    def update(self, demand: np.ndarray, seen: np.ndarray) -> None:
        self.latest = np.where(
            seen[:, None], np.column_stack([self.latest[:, 1:], demand]), self.latest
        )

    def details(self) -> dict[str, np.ndarray]:
        return {"window": (self.weights > 0).sum(axis=1)}


def _read_window(value: Any) -> int | str:
    if is_optimised(value):
        return OPTIMISED
    if not 1 <= units.whole(value) <= _LONGEST_WINDOW:
        raise ValueError(f"must be from 1 to {_LONGEST_WINDOW:,} periods, or optimised")
    return units.whole(value)


class MovingAverage(RecursiveMethod):
    window: Annotated[int | str, PlainValidator(_read_window)] = 12

    def ranges(self, history: np.ndarray) -> dict[str, Range]:
        longest = max(2, min(history.shape[1] // 2, 52))
        return {"window": (1, longest, min(12, longest))} if self.window == OPTIMISED else {}

    def initial(self, history: np.ndarray, prior: Prior, tuned: dict[str, np.ndarray]) -> Recursive:
        windows = np.round(self.value("window", tuned, len(history)))
        # Counted from 1 for the oldest period in each part's window.
        places = windows[:, None] - np.arange(int(windows.max(initial=1)))[::-1]
        return _Window(prior, self.weigh(np.maximum(places, 0)))

    def weigh(self, places: np.ndarray) -> np.ndarray:
        return np.minimum(places, 1)


class WeightedAverage(MovingAverage):
    """`weights` run from the oldest period to the latest; by default they are 1, 2, 3, ..."""

    weights: tuple[Amount, ...] = ()

    @model_validator(mode="after")
    def _usable_weights(self) -> Self:
        if self.weights and ("window" in self.model_fields_set or not any(self.weights)):
            raise ValueError("give either a window, or weights that are not all zero")
        return self

    def initial(self, history: np.ndarray, prior: Prior, tuned: dict[str, np.ndarray]) -> Recursive:
        if self.weights:
            return _Window(prior, np.tile(self.weights, (len(history), 1)))
        return super().initial(history, prior, tuned)

    def weigh(self, places: np.ndarray) -> np.ndarray:
        return places
