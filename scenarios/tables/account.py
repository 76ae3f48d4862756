"""What was made of a table, so that it can be shown, checked and done again."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import InputError, Problem, counted, listed


class ColumnUse(NamedTuple):
    name: str
    holds: str  # numbers, dates, text or nothing
    role: str
    example: str


class RowGroup(NamedTuple):
    """Rows that were kept, or left out, for one reason."""

    is_kept: bool
    reason: str
    rows: int
    first_lines: tuple[int, ...]
    units: float = math.nan


@dataclass
class Account:
    file: str
    columns: list[ColumnUse] = field(default_factory=list)
    groups: list[RowGroup] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The options that repeat this reading on another file of the same kind.
    settled: dict[str, Any] = field(default_factory=dict)

    def summary(self, content: str, more_used: tuple[str, ...] = ()) -> str:
        """One line: what the table holds, the columns used and ignored, and the rows left out."""
        named = [column for column in self.columns if column.role != FIGURES]
        used = [column.name for column in named if column.role and column.name]
        ignored = [c.name for c in named if not c.role and c.name and c.name not in more_used]
        left_out = [f"{counted(g.rows, 'row')} of {g.reason}" for g in self.groups if not g.is_kept]
        pieces = [
            f"{verb} {listed(names, most)}"
            for verb, names, most in (
                ("used", [*used, *more_used], 20),
                ("ignored", ignored, 5),
                ("left out", left_out, 12),
            )
            if names
        ]
        return f"{self.file}: {'; '.join([content, *pieces])}."


FIGURES = "figures"  # the role of a period's or a part's own column


class NotThisTableError(InputError):
    """A sheet that holds no table of the kind asked for."""


class DoubtError(InputError):
    """A column or a sign that could change the answer. `overlooked` reads as if it could not."""

    def __init__(self, problem: Problem, overlooked: dict[str, Any] | None = None) -> None:
        super().__init__(problem)
        self.overlooked = overlooked or {}
