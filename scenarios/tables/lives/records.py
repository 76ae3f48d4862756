"""Lives as they were observed: ended, still running, or ended between two inspections."""

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True, eq=False)
class Lives:
    """Each life ended between `lower` and `upper`, and was watched from the age `entry` on.

    The two are equal where its end was seen, and `upper` is infinite where it still runs.
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    count: np.ndarray  # of the units that a record stands for

    @classmethod
    def of_times(cls, times: np.ndarray, ended: np.ndarray) -> "Lives":
        return cls(times, np.where(ended, times, np.inf), np.zeros(len(times)), np.ones(len(times)))

    def select(self, which: np.ndarray) -> "Lives":
        return Lives(*(getattr(self, field.name)[which] for field in fields(self)))

    def times(self, factor: float) -> "Lives":
        return Lives(self.lower * factor, self.upper * factor, self.entry * factor, self.count)

    @property
    def is_exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def has_ended(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def ended(self) -> int:
        return int(self.count[self.has_ended].sum())

    @property
    def exposure(self) -> float:
        """The time watched in all, up to the middle of an interval."""
        ends = np.where(self.has_ended, (self.lower + self.upper) / 2, self.lower)
        return float((ends - self.entry) @ self.count)

    @property
    def longest(self) -> float:
        return float(np.where(self.has_ended, self.upper, self.lower).max())
