"""A table: its columns with their headers and contents, and the account of its reading."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ...errors import unknown
from ..account import Account, ColumnUse, DoubtError, RowGroup
from ..cells.grid import Grid, as_name, distinct
from ..options import TableOptions, choices
from .contents import Contents
from .header import Header
from .heading import Heading


class Column:
    def __init__(self, grid: Grid, index: int, header: Header, name: str, first_row: int) -> None:
        self._grid, self._first_row = grid, first_row
        self.index, self.header = index, header
        self.name = name  # the header, or "column 3" where that is blank or not the only one

    @cached_property
    def contents(self) -> Contents:
        return Contents(self._grid, self._grid.codes[self._first_row :, self.index])

    def codes(self, rows: np.ndarray) -> np.ndarray:
        return self._grid.codes[rows, self.index]

    def values(self, rows: np.ndarray) -> tuple[list[str], np.ndarray]:
        """The distinct texts in these rows, and each row's index among them."""
        codes, places = distinct(self.codes(rows))
        texts: dict[str, int] = {}
        merged = [
            texts.setdefault(as_name(self._grid.cells[c]), len(texts)) for c in codes.tolist()
        ]
        return list(texts), np.array(merged, dtype=np.int32)[places]

    def where(self, rows: np.ndarray, test: Callable[[Any], object]) -> np.ndarray:
        """Whether each row's cell passes the test."""
        codes, places = distinct(self.codes(rows))
        return np.array([bool(test(self._grid.cells[c])) for c in codes.tolist()], bool)[places]


class Table:
    def __init__(self, grid: Grid, heading: Heading, options: TableOptions) -> None:
        self.grid, self.heading, self.options = grid, heading, options
        self.header_row = heading.rows[0] if heading.rows else None
        counts = Counter(header.label for header in heading.headers)
        self.columns = [
            Column(
                grid,
                index,
                header,
                header.label
                if header.label and counts[header.label] == 1
                else f"column {index + 1}",
                heading.first_record,
            )
            for index, header in enumerate(heading.headers)
        ]
        self.account = Account(grid.file)
        self.note = self.account.notes.append

    @cached_property
    def usable(self) -> list[Column]:
        """The columns that the user has not set aside."""
        ignored = [self.find(name) for name in self.options.ignore]
        return [column for column in self.columns if column not in ignored]

    @property
    def all_rows(self) -> np.ndarray:
        return np.arange(self.heading.first_record, len(self.grid.codes))

    def find(self, name: str) -> Column | None:
        """By its header, however it is spelt, or as "column 3"."""
        tests: list[Callable[[Column], bool]] = [
            lambda column: name in (column.name, column.header.label),
            lambda column: column.header.is_named(name),
            lambda column: name.strip().lower() == f"column {column.index + 1}",
        ]
        return next((column for test in tests for column in self.columns if test(column)), None)

    def column_named(self, name: str) -> Column:
        names = (column.name for column in self.columns)
        return self.find(name) or self.grid.refuse(unknown("column", name, names), self.header_row)

    def ask(
        self,
        doubt: str,
        *offered: tuple[str, str],
        row: int | None = None,
        overlooked: dict[str, Any] | None = None,
    ) -> NoReturn:
        """Stop the reading, with the options that would each settle the doubt."""
        raise DoubtError(self.grid.problem(f"{doubt}; set {choices(*offered)}", row), overlooked)

    def refuse_first(self, rows: np.ndarray, *faults: tuple[np.ndarray, str]) -> None:
        """Each fault says which of the rows have it, and what is wrong with them."""
        for is_wrong, message in faults:
            if is_wrong.any():
                self.grid.refuse(message, int(rows[is_wrong.argmax()]))

    def count(self, rows: np.ndarray, reason: str, is_kept: bool, units: float = math.nan) -> None:
        if len(rows):
            lines = tuple(self.grid.lines[rows[:5]].tolist())
            self.account.groups.append(RowGroup(is_kept, reason, len(rows), lines, units))

    def without(self, rows: np.ndarray, unwanted: np.ndarray, reason: str) -> np.ndarray:
        """The other rows. `reason` says what was left out, as in "3 rows of receipts"."""
        self.count(rows[unwanted], reason, is_kept=False)
        return rows[~unwanted]

    def lines(self, rows: Iterable[int] | np.ndarray) -> list[int]:
        return self.grid.lines[np.array(rows, dtype=int)].tolist()

    def settle(self, **options: Any) -> None:
        self.account.settled |= {key: value for key, value in options.items() if value}

    def close_account(
        self, roles: Mapping[str, Column], other_uses: Mapping[Column, str] | None = None
    ) -> Account:
        uses = {**(other_uses or {}), **{column: role for role, column in roles.items()}}
        for column in self.columns:
            is_shown = len(self.columns) <= 1000 or column not in (other_uses or {})
            cells = column.contents.first[:1] if is_shown else []
            self.account.columns.append(
                ColumnUse(
                    column.name if column.header.layers or not self.heading.rows else "",
                    str(column.contents.kind) if is_shown else "numbers",
                    uses.get(column, ""),
                    as_name(cells[0]) if cells else "",
                )
            )
        self.settle(columns={role: column.name for role, column in roles.items()})
        return self.account
