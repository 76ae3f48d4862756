"""Read a table's dates together, and say where a bad one stands."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from ...errors import quoted
from ..cells.dates import AmbiguousDateError, Stamp, read_stamps, without_clock
from ..cells.grid import BLANK, as_name, distinct
from ..vocabulary.lookup import words
from .table import Column, Table


def stamps_of(
    table: Table, labels: Sequence[Any], at: Sequence[int], header: str = ""
) -> list[Stamp | None]:
    """`at` gives the row where each label stands."""
    try:
        stamps, order = read_stamps(labels, words(header), table.options.dates)
    except AmbiguousDateError as error:
        table.grid.refuse(str(error), at[error.index])
    table.settle(dates=order)
    return stamps


def distinct_days(table: Table, column: Column, rows: np.ndarray) -> tuple[list[Any], np.ndarray]:
    """A column's distinct labels without their times of day, and each row's index among them."""
    codes, places = distinct(column.codes(rows))
    days: dict[Any, int] = {}
    cells = table.grid.cells
    merged = [days.setdefault(without_clock(cells[code]), len(days)) for code in codes.tolist()]
    return list(days), np.array(merged, dtype=np.int64)[places]


def drop_clocks(table: Table, column: Column) -> None:
    """Keep only the day of each timestamp, so that nothing later has a million cells to look at."""
    rows, cells = table.all_rows, table.grid.cells
    if any(without_clock(cell) != cell for cell in column.contents.sample):
        labels, places = distinct_days(table, column, rows)
        codes = [BLANK if label == "" else len(cells) + n for n, label in enumerate(labels)]
        header = table.grid.codes[: table.heading.first_record, column.index]
        # A repeated header must still equal the first.
        is_header = np.isin(column.codes(rows), header)
        cells += labels
        table.grid.codes[rows[~is_header], column.index] = np.array(codes)[places[~is_header]]


def first_rows(rows: np.ndarray, places: np.ndarray) -> list[int]:
    """The first row that has each index."""
    first = np.zeros(places.max() + 1, dtype=int)
    first[places[::-1]] = rows[::-1]
    return first.tolist()


def refuse_label(table: Table, label: Any, row: int | None) -> NoReturn:
    what = f"{quoted(as_name(label))} is not a" if label != "" else "has no"
    table.grid.refuse(f"{what} date or period; write it as 2024-03-31, 2024-03 or a number", row)
