"""The days that a list's records cover, and the stray dates outside them."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from ..options import TableOptions

_FEWEST_DAYS = 5  # with records; fewer say nothing about the usual gap
_STRAY_GAP_DAYS, _STRAY_GAP_TIMES, _STRAY_SHARE = 90, 5, 0.02
NEVER = dt.date(9999, 1, 1).toordinal()


@dataclass(frozen=True)
class Span:
    """Days are ordinals. `days` are those with any record, of demand or not."""

    days: np.ndarray
    since: int | None = None
    until: int | None = None

    def is_long(self, silence: int) -> bool:
        """Whether so many days without a record mean that the records do not reach there."""
        if len(self.days) < _FEWEST_DAYS:
            return False
        gaps = np.diff(self.days)
        is_unseen = len(gaps) >= 20 and silence > gaps.max()
        return silence > 3 and bool(silence > 3 * gaps.mean() or is_unseen)

    def covered(self, start: int, end: int) -> tuple[int, int]:
        """The first and last day that the records cover, of those from `start` to `end`."""
        first, last = int(self.days[0]), int(self.days[-1])
        first = self.since or (first if self.is_long(first - start) else start)
        last = self.until or (last if self.is_long(end - last) else end)
        return max(first, start), min(last, end)

    def around(self, demand_days: np.ndarray) -> tuple[int, int]:
        """Other records show that there was no demand, if they reach well past it.

        An opening balance on the eve of the first month does not add a month.
        """
        first, last = int(demand_days.min()), int(demand_days.max())
        return (
            self.since or (int(self.days[0]) if first - self.days[0] > 45 else first),
            self.until or (int(self.days[-1]) if self.days[-1] - last > 45 else last),
        )


def stated_ends(options: TableOptions) -> tuple[int | None, int | None]:
    since, until = options.since, options.until
    return since.toordinal() if since else None, until.toordinal() if until else None


def strays(days: np.ndarray, early: bool, late: bool) -> np.ndarray:
    """Which of the rows' days lie far off at an end, where so few do that they are mistakes."""
    is_stray = days >= NEVER
    few = max(1, int(_STRAY_SHARE * len(days)))
    known, counts = np.unique(days[~is_stray], return_counts=True)
    before = np.cumsum(counts)[:-1]
    gaps, after = np.diff(known), counts.sum() - before
    is_inner = (before > few) & (after > few)
    if is_inner.sum() < _FEWEST_DAYS or (
        gaps[is_inner].sum() < _STRAY_GAP_DAYS and len(days) < 100
    ):
        return is_stray
    is_break = gaps > max(_STRAY_GAP_DAYS, _STRAY_GAP_TIMES * gaps[is_inner].max())
    if early and (breaks := np.flatnonzero(is_break & (before <= few))).size:
        is_stray |= days <= known[breaks[-1]]
    if late and (breaks := np.flatnonzero(is_break & (after <= few))).size:
        is_stray |= days > known[breaks[0]]
    return is_stray
