"""The share of lives that have ended by each age, without assuming a distribution."""

import numpy as np

from ...scenarios.tables.lives.records import Lives
from .fitting import resolved


def _sum_where(places: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """For each place, the weights at or before it."""
    return np.cumsum(np.bincount(places, weights, size + 1))[:size]


def ended_by(lives: Lives) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the share ended by each.

    Kaplan and Meier's estimate, at the middle of each step; or Turnbull's, at the end of each
    interval, where lives ended between inspections.
    """
    is_seen = (lives.is_exact | ~lives.has_ended).all()
    lives = resolved(lives)
    ages = np.unique(lives.upper[lives.has_ended])
    # A record ends at one of the ages from `first` to `last`, where one more place means "later".
    first = np.searchsorted(ages, lives.lower, "right") - lives.is_exact
    last, entered = np.searchsorted(ages, lives.upper), np.searchsorted(ages, lives.entry, "right")
    if is_seen:
        ends = np.bincount(last, lives.count, len(ages) + 1)[:-1]
        gone = np.where(lives.has_ended, last + 1, first)
        at_risk = _sum_where(entered, lives.count, len(ages)) - _sum_where(
            gone, lives.count, len(ages)
        )
        surviving = np.cumprod(1 - ends / at_risk)
        return ages, 1 - (surviving + np.append(1, surviving[:-1])) / 2
    shares = np.cumsum(_turnbull(first, last, entered, lives.count, len(ages) + 1))[:-1]
    is_shown = (np.diff(shares, prepend=0) > 1e-7) & (shares < 1 - 1e-7)
    return (ages[is_shown], shares[is_shown]) if is_shown.any() else (ages[:1], np.array([0.5]))


def _turnbull(
    first: np.ndarray, last: np.ndarray, entered: np.ndarray, count: np.ndarray, places: int
) -> np.ndarray:
    """The self-consistent masses (Turnbull 1976). A late entrant stands for unseen early ends."""
    mass = np.full(places, 1 / places)
    for _ in range(5000):
        below = np.append(0, np.cumsum(mass))
        seen, unseen = count / (below[last + 1] - below[first]), count / (1 - below[entered])
        weights = _sum_where(first, seen, places) - _sum_where(last + 1, seen, places)
        weights += unseen.sum() - _sum_where(entered, unseen, places)
        mass, before = mass * weights / (mass @ weights), mass
        if np.abs(mass - before).max() < 1e-10:
            break
    return mass
