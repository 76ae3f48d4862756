"""Sum periods into buckets long enough to be seldom empty, and smooth those.

ADIDA (Nikolopoulos et al. 2011) takes one bucket length, the mean interval between demands. IMAPA
(Petropoulos and Kourentzes 2015) averages over all lengths up to it.
"""

import numpy as np

from .forecast import Forecast
from .recomputing import RecomputingMethod, around
from .recursive import OPTIMISED, Smoothing
from .series import by_length, ratio

_ALPHA_RANGE = (0.1, 0.3)
_GOLDEN = (5**0.5 - 1) / 2


def _smooth(buckets: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The last level and the sum of squared errors; `buckets` is [bucket, part]."""
    level, squares = buckets[0].copy(), np.zeros(buckets.shape[1])
    for bucket in buckets[1:]:
        error = bucket - level
        squares += error * error
        level += alpha * error
    return level, squares


def _best_alpha(buckets: np.ndarray) -> np.ndarray:
    """By golden-section search."""
    low, width = np.full(buckets.shape[1], _ALPHA_RANGE[0]), _ALPHA_RANGE[1] - _ALPHA_RANGE[0]
    left, right = (_smooth(buckets, low + share * width)[1] for share in (1 - _GOLDEN, _GOLDEN))
    is_flat = left == right  # as when all buckets but the last are equal
    for _ in range(22):
        go_left = left < right
        low = np.where(go_left, low, low + (1 - _GOLDEN) * width)
        width *= _GOLDEN
        fresh = _smooth(buckets, low + np.where(go_left, 1 - _GOLDEN, _GOLDEN) * width)[1]
        left, right = np.where(go_left, fresh, right), np.where(go_left, left, fresh)
    return np.where(is_flat, np.mean(_ALPHA_RANGE), low + width / 2)


class Adida(RecomputingMethod):
    alpha: Smoothing = OPTIMISED

    def takes(self, length: int, mean_interval: np.ndarray) -> np.ndarray:
        return mean_interval == length

    def predict(self, history: np.ndarray) -> Forecast:
        total, count = np.zeros(len(history)), np.zeros(len(history))
        for rows, figures in by_length(history):
            periods = figures.shape[1]
            last = ((figures > 0) * np.arange(1, periods + 1)).max(axis=1)
            mean_interval = np.round(ratio(last, (figures > 0).sum(axis=1)))
            for length in range(1, int(mean_interval.max()) + 1):
                if (chosen := self.takes(length, mean_interval)).any():
                    # The oldest periods are the ones left over.
                    buckets = (
                        figures[chosen, periods % length :]
                        .reshape(chosen.sum(), -1, length)
                        .sum(axis=2)
                    )
                    buckets = np.ascontiguousarray(buckets.T)
                    alpha = (
                        _best_alpha(buckets) if self.alpha == OPTIMISED else np.array(self.alpha)
                    )
                    total[rows[chosen]] += _smooth(buckets, alpha)[0] / length
                    count[rows[chosen]] += 1
        return around(ratio(total, count), history)


class Imapa(Adida):
    def takes(self, length: int, mean_interval: np.ndarray) -> np.ndarray:
        return mean_interval >= length
