"""Build the demand of a window by drawing past periods at random."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator
from scipy import special

from ...scenarios import units
from ...scenarios.fields import Count
from .forecast import Forecast
from .recomputing import RecomputingMethod, around
from .series import closed_up, observed_count, observed_mean, ratio

_MOST_DRAWS = 2_000_000


def _read_draws(value: Any) -> int:
    if not 10 <= units.whole(value) <= _MOST_DRAWS:
        raise ValueError(f"must be from 10 to {_MOST_DRAWS:,}")
    return units.whole(value)


def _picked(values: np.ndarray, counts: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """[part, draw], from the first `counts` of each part's values."""
    padded = np.column_stack([np.nan_to_num(values), np.zeros(len(values))])
    return np.take_along_axis(padded, (chances * counts[:, None]).astype(np.int64), axis=1)


class Bootstrap(RecomputingMethod):
    """Every part meets the same random numbers, so its answer does not depend on the others."""

    draws: Annotated[int, PlainValidator(_read_draws)] = 2000
    seed: Count = 0

    @property
    def parts_at_once(self) -> int:
        return max(1, _MOST_DRAWS // self.draws)

    def chances(self, random: np.random.Generator) -> np.ndarray:
        """One from each equal slice of (0, 1), which leaves less noise than plain draws."""
        return (random.permutation(self.draws) + 0.5) / self.draws

    def outcomes(self, history: np.ndarray, window: np.ndarray) -> np.ndarray:
        random = np.random.default_rng(self.seed)
        values = closed_up(history)
        counts = observed_count(history)
        totals = np.zeros((len(history), self.draws))
        for period in range(math.ceil(window.max(initial=0))):
            is_within = period + self.chances(random) < window[:, None]
            totals += _picked(values, counts, self.chances(random)) * is_within
        return totals

    def predict(self, history: np.ndarray) -> Forecast:
        flat = around(observed_mean(history), history)
        return replace(
            flat, outcomes=lambda window: self.outcomes(history, window), family="empirical"
        )


class Willemain(Bootstrap):
    """Willemain, Smart and Schwarz (2004): a Markov chain says which periods have demand, and past
    sizes are jittered so that larger ones than were ever seen can come up."""

    def outcomes(self, history: np.ndarray, window: np.ndarray) -> np.ndarray:
        random, figures = np.random.default_rng(self.seed), closed_up(history)
        used, counts = figures > 0, observed_count(history)
        sizes = closed_up(np.where(used, figures, np.nan))
        overall = ratio(used.sum(axis=1), counts)
        # One more step at the overall chance, so that a short history rules nothing out.
        after_use, after_none = (
            (((before & used[:, 1:]).sum(axis=1) + overall) / (before.sum(axis=1) + 1))[:, None]
            for before in (state[:, :-1] & ~np.isnan(figures[:, 1:]) for state in (used, ~used))
        )
        is_used = _picked(figures, np.maximum(counts - 1, 0), np.ones(1)) > 0
        totals = np.zeros((len(history), self.draws))
        for period in range(math.ceil(window.max(initial=0))):
            is_used = self.chances(random) < np.where(is_used, after_use, after_none)
            size = _picked(sizes, used.sum(axis=1), self.chances(random))
            jittered = 1 + np.trunc(size + special.ndtri(self.chances(random)) * np.sqrt(size))
            is_within = period + self.chances(random) < window[:, None]
            totals += np.where(jittered > 0, jittered, size) * (is_used & is_within)
        return totals

    def predict(self, history: np.ndarray) -> Forecast:
        return replace(
            super().predict(history),
            total=lambda window: self.outcomes(history, window).mean(axis=1),
        )
