"""What planned outages take within a window. Their dates are known, so they are counted."""

from collections.abc import Sequence

import numpy as np

from ...scenarios.world.flows import Lump

_INSTANT = 1e-6  # days
_MOMENTS = 240
_MOST_CASES = 12


def lumps_in_windows(
    lumps: Sequence[Lump], windows: np.ndarray, chances: np.ndarray, ahead: float, is_closed: bool
) -> np.ndarray:
    """Rows of (weight, mean, variance, reserved, own mean, own variance).

    The first kind of row is a window that ends at a random moment, and the weights are chances.
    The second ends at an outage, whose own take stands apart, and the weights are per day. A
    closed window also holds an outage at its very start, whose replacements come just in time.
    """
    every, first, mean, variance, foreseen = np.array(lumps).T
    sizes = np.column_stack([mean, variance])

    def count(until: np.ndarray) -> np.ndarray:
        return np.floor((until[:, None] - first) / every)

    def seen_from(ends: np.ndarray, weights: np.ndarray) -> np.ndarray:
        earlier, rows = count(ends - _INSTANT), []
        now = count(ends + _INSTANT) - earlier
        weights = weights / np.maximum(now.sum(axis=1), 1)  # outages on one date are one request
        for window, chance in zip(windows, chances, strict=True):
            start = ends - window + (-_INSTANT if is_closed else _INSTANT)
            gone = np.minimum(count(start), earlier)
            known = count(ends - window + min(ahead, window) + _INSTANT) - gone
            reserved = np.maximum(known, 0) @ foreseen * bool(ahead)
            rows.append(
                np.column_stack([weights * chance, (earlier - gone) @ sizes, reserved, now @ sizes])
            )
        return _merged(np.vstack(rows))

    # Outages of different intervals meet in different ways, so several rounds are looked at.
    rounds = 1 if np.ptp(every) == 0 else max(1, _MOMENTS // len(every))
    taken = slice(None, None, 1 + len(every) // _MOMENTS)
    dates = (first[taken, None] + every[taken, None] * np.arange(rounds)).ravel()
    frequency = np.repeat(1 / every[taken], rounds)
    frequency *= (1 / every).sum() / frequency.sum()
    # Multiples of the golden ratio spread evenly, and keep step with no calendar.
    moments = (np.arange(1, _MOMENTS + 1) * (5**0.5 - 1) / 2 % 1) * every.max() * rounds
    return np.vstack(
        [seen_from(moments, np.full(_MOMENTS, 1 / _MOMENTS)), seen_from(dates, frequency)]
    )


def _merged(rows: np.ndarray) -> np.ndarray:
    """Equal rows become one; so do similar ones, if there are many."""
    values, group = np.unique(rows[:, 1:].round(9), axis=0, return_inverse=True)
    weights = np.bincount(group.ravel(), rows[:, 0])
    if len(values) <= _MOST_CASES:
        return np.column_stack([weights, values])
    net = values[:, 0] - values[:, 2] + values[:, 3]
    bins = np.round((net - net.min()) / (np.ptp(net) or 1.0) * (_MOST_CASES - 1))
    merged = []
    for members in (bins == value for value in np.unique(bins)):
        average = np.average(values[members], axis=0, weights=weights[members])
        before = values[members, 0] - values[members, 2]
        average[1] += np.cov(before, aweights=weights[members], ddof=0)
        average[2] = np.floor(average[2])
        merged.append([weights[members].sum(), *average])
    return np.array(merged)
