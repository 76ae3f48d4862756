"""Keep any one part from moving what is learnt about the whole catalogue."""

import numpy as np

_TIMES_THE_NEXT = 6  # a lone figure this far above its part's next may be a mistake
_SHARE_OF_SPREAD = 0.25
_LOG_SIZES_APART = 5.0  # about 150 times
_MOST_MASKED = 3


def without_lone_figures(history: np.ndarray) -> np.ndarray:
    """With a lone figure masked if its part holds much of the catalogue's spread of sizes."""
    sizes = np.where(history > 0, history, 0.0)
    counts = np.count_nonzero(sizes, axis=1)
    shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
    spread = np.maximum(counts * (shares**2).sum(axis=1) - 1, 0) * counts
    for part in np.argsort(-spread, kind="stable")[:_MOST_MASKED].tolist():
        if (
            np.count_nonzero(counts) < 2
            or counts[part] < 2
            or spread[part] <= _SHARE_OF_SPREAD * spread.sum()
        ):
            break
        second, largest = np.argsort(sizes[part], kind="stable")[-2:]
        if sizes[part, largest] > _TIMES_THE_NEXT * sizes[part, second]:
            history = history.copy()
            history[part, largest], spread[part] = np.nan, 0
    return history


def typical_history(history: np.ndarray) -> np.ndarray:
    """The history to learn a prior from. In a large catalogue it is usually the history itself.

    It has no lone figures, and no part whose sizes lie far beyond those of every other.
    """
    history = without_lone_figures(history)
    counts = (history > 0).sum(axis=1)
    if len(used := np.flatnonzero(counts)) < 3:
        return history
    logs = np.log(np.nansum(history, axis=1)[used] / counts[used])
    next_largest, largest = np.sort(logs)[-2:]
    is_apart = largest - next_largest > _LOG_SIZES_APART
    return np.delete(history, used[logs.argmax()], axis=0) if is_apart else history
