"""Small helpers for histories with gaps."""

from collections.abc import Callable, Iterator

import numpy as np

from .forecast import Total


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def observed_count(history: np.ndarray) -> np.ndarray:
    return (~np.isnan(history)).sum(axis=1)


def observed_mean(history: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    return ratio(np.nansum(history, axis=1), observed_count(history), otherwise)


def observed_variance(history: np.ndarray) -> np.ndarray:
    """The sample variance; the mean where there is just one figure."""
    mean, count = observed_mean(history), observed_count(history)
    return np.where(
        count > 1, ratio(np.nansum((history - mean[:, None]) ** 2, axis=1), count - 1), mean
    )


def closed_up(history: np.ndarray) -> np.ndarray:
    """Each part's figures moved to the left, with the gaps at the end."""
    return np.take_along_axis(history, np.argsort(np.isnan(history), axis=1, kind="stable"), axis=1)


def by_length(history: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows of parts with equally many figures, and those figures without gaps."""
    lengths = observed_count(history)
    figures = history if (lengths == history.shape[1]).all() else closed_up(history)
    for length in np.unique(lengths[lengths > 0]):
        rows = np.flatnonzero(lengths == length)
        yield rows, figures[rows, :length]


def total_of(path: Callable[[np.ndarray], np.ndarray]) -> Total:
    """From each period's forecast, as `path(steps)` gives it, to the total over any window."""

    def total(window: np.ndarray) -> np.ndarray:
        steps = np.arange(1, int(window.max(initial=0)) + 2)
        return (np.maximum(path(steps), 0) * np.clip(window[:, None] - steps + 1, 0, 1)).sum(axis=1)

    return total
