"""Smooth the size of demands and the time between them apart.

Croston (1972), with the bias correction of Syntetos and Boylan (2005); and the method of Teunter,
Syntetos and Babai (2011), which smooths the chance of a demand and so fades when demand stops.
"""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ...scenarios.fields import Amount, Positive
from .recursive import OPTIMISED, Range, Recursive, RecursiveMethod, Smoothing
from .series import observed_count, ratio
from .smoothing import Start
from .tracker import Prior


def _smoothed(
    state: np.ndarray, value: np.ndarray, alpha: np.ndarray, where: np.ndarray
) -> np.ndarray:
    return np.where(where, np.where(np.isnan(state), value, state + alpha * (value - state)), state)


def _means(history: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean size of a demand, and the periods for each; NaN without any."""
    demands = (history > 0).sum(axis=1)
    return ratio(np.nansum(history, axis=1), demands, np.nan), ratio(
        observed_count(history), demands, np.nan
    )


class _SizeAndInterval(Recursive):
    def __init__(
        self, prior: Prior, alphas: list[np.ndarray], state: list[np.ndarray], debias: bool
    ) -> None:
        super().__init__(prior)
        self.alpha, self.beta = alphas
        self.size, self.interval = state
        self.factor = 1 - self.beta / 2 * debias
        self.since = np.zeros_like(self.size)
        # What the state becomes at the first demand, if not that demand's own size and interval.
        self.after_first: list[np.ndarray] = []

    def rate(self) -> np.ndarray:
        return self.factor * self.size / self.interval

    def update(self, demand: np.ndarray, seen: np.ndarray) -> None:
        used, interval = demand > 0, self.since + seen
        self.since = np.where(used, 0.0, interval)
        if self.after_first:
            is_first = np.isnan(self.size)
            demand, interval = (
                np.where(is_first, a, b)
                for a, b in zip(self.after_first, (demand, interval), strict=True)
            )
        self.size = _smoothed(self.size, demand, self.alpha, used)
        self.interval = _smoothed(self.interval, interval, self.beta, used)

    def details(self) -> dict[str, np.ndarray]:
        return {"alpha": self.alpha, "beta": self.beta, "mse": self.mean_squared_error()}


class _TwoSmoothings(RecursiveMethod):
    """`alpha` smooths the size; `beta`, by default the same, the interval or the chance."""

    alpha: Smoothing = 0.1
    beta: Smoothing | None = None
    start: Start = "first"

    def ranges(self, history: np.ndarray) -> dict[str, Range]:
        stated = {"alpha": self.alpha, "beta": self.alpha if self.beta is None else self.beta}
        found: dict[str, Range] = {
            name: (0, 1, 0.1) for name, value in stated.items() if value == OPTIMISED
        }
        if self.start == OPTIMISED:
            size, interval = (np.nan_to_num(mean, nan=1.0) for mean in _means(history))
            found["size"] = (0, np.nan_to_num(history).max(axis=1, initial=1), size)
            found["interval"] = (1, np.maximum(_longest_gap(history), interval), interval)
        return found

    def alphas(self, tuned: dict[str, np.ndarray], parts: int) -> list[np.ndarray]:
        has_beta = "beta" in tuned or self.beta is not None
        return [
            self.value(name, tuned, parts) for name in ("alpha", "beta" if has_beta else "alpha")
        ]

    def opening(self, history: np.ndarray, prior: Prior) -> list[np.ndarray]:
        """The size and interval before the first period."""
        state = _means(history if self.start == "mean" else history[:, :0])
        stated = (prior.size, prior.size / np.where(prior.is_stated, prior.mean, 1))
        return [np.where(prior.is_stated, a, b) for a, b in zip(stated, state, strict=True)]


def _longest_gap(history: np.ndarray) -> np.ndarray:
    periods = np.arange(1, history.shape[1] + 1)
    latest = np.maximum.accumulate(np.where(history > 0, periods, 0), axis=1)
    return np.diff(latest, axis=1, prepend=0).max(axis=1, initial=1)


class Croston(_TwoSmoothings):
    """`size` and `interval` set the state just after the first demand."""

    debias: ClassVar[bool] = False
    size: Amount | None = None
    interval: Positive | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.size is None) != (self.interval is None):
            raise ValueError("give both size and interval, or neither")
        return self

    def initial(self, history: np.ndarray, prior: Prior, tuned: dict[str, np.ndarray]) -> Recursive:
        tracker = _SizeAndInterval(
            prior, self.alphas(tuned, len(history)), self.opening(history, prior), self.debias
        )
        if "size" in tuned or self.size is not None:
            tracker.after_first = [
                self.value(name, tuned, len(history)) for name in ("size", "interval")
            ]
        return tracker


class Sba(Croston):
    debias: ClassVar[bool] = True


class _SizeAndChance(Recursive):
    def __init__(
        self, prior: Prior, alphas: list[np.ndarray], size: np.ndarray, chance: np.ndarray
    ) -> None:
        super().__init__(prior)
        self.alpha, self.beta = alphas
        self.size, self.chance = size, chance

    def rate(self) -> np.ndarray:
        return self.size * self.chance

    def update(self, demand: np.ndarray, seen: np.ndarray) -> None:
        self.size = _smoothed(self.size, demand, self.alpha, demand > 0)
        self.chance = _smoothed(self.chance, (demand > 0) * 1.0, self.beta, seen)

    def details(self) -> dict[str, np.ndarray]:
        return {"alpha": self.alpha, "beta": self.beta, "mse": self.mean_squared_error()}


class Tsb(_TwoSmoothings):
    def initial(self, history: np.ndarray, prior: Prior, tuned: dict[str, np.ndarray]) -> Recursive:
        size, interval = self.opening(history, prior)
        if "size" in tuned:
            is_used = (history > 0).any(axis=1)
            size = np.where(is_used, tuned["size"], size)
            interval = np.where(is_used, tuned["interval"], interval)
        return _SizeAndChance(prior, self.alphas(tuned, len(history)), size, 1 / interval)
