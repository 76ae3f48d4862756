"""Quantities with their parts and periods: what every layout is read into."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..cells.dates import Stamp, grain_named, read_label, whole_number
from ..cells.grid import BLANK, as_name
from ..cells.numbers import NumberReader, is_number
from ..structure.roles import Roles
from ..structure.rows import fill_down
from ..structure.stamps import distinct_days, first_rows, refuse_label, stamps_of
from ..structure.table import Column, Table
from ..vocabulary.lookup import words
from .periods import Timeline, lay_out
from .span import Span, stated_ends


@dataclass(frozen=True)
class Figures:
    """`quantities` is [row, column]; the two indexes broadcast to its shape."""

    rows: np.ndarray
    roles: Roles
    parts: list[str]
    part_index: np.ndarray
    timeline: Timeline
    period_index: np.ndarray
    quantities: np.ndarray
    columns: list[Column]  # of the quantities; none where rows are counted
    numbers: NumberReader
    # For each fact, the columns that might state it.
    fact_columns: dict[str, list[Column]] = field(default_factory=dict)
    units: tuple[str, ...] = ()
    days: np.ndarray | None = None  # of each row of a list, to find the latest price
    unit_factors: np.ndarray | None = None  # by which each row's quantity was multiplied


@dataclass(frozen=True)
class RowDates:
    """The distinct labels of a column of dates, their stamps, and each row's index among them."""

    labels: list[Any]
    stamps: list[Stamp | None]
    by_row: np.ndarray  # for every row of the grid

    def days(self, rows: np.ndarray) -> np.ndarray:
        """Ordinals, or the periods' numbers; NaN where a label is no date."""
        return np.array([s.ordinal if s else np.nan for s in self.stamps])[self.by_row[rows]]

    @property
    def is_dated(self) -> bool:
        return any(stamp and stamp.dated for stamp in self.stamps)


def row_dates(table: Table, roles: Roles, rows: np.ndarray, in_order: bool = False) -> RowDates:
    """With `in_order` each row is a period of its own, as month names repeat from year to year."""
    column = roles["date"]
    labels, places = distinct_days(table, column, rows)
    first = labels[places[0]]
    is_undated = not any(stamp.dated for stamp in read_label(first).values())
    if "year" in roles and is_undated and (whole_number(first) or 0) <= 53:
        # A year is often written only on its first row.
        fill_down(table, roles["year"], rows, roles["year"].codes(rows) == BLANK)
        years, year_places = roles["year"].values(rows)
        pairs, places = np.unique(
            year_places.astype(np.int64) * len(labels) + places, return_inverse=True
        )
        unit = grain_named(words(column.name))
        unit = unit if unit in ("week", "quarter") else "month"
        named = ((years[p // len(labels)], labels[p % len(labels)]) for p in pairs.tolist())
        labels = [f"{year} {unit * is_number(label)} {as_name(label)}" for year, label in named]
    elif in_order and is_undated and not is_number(first):
        labels, places = [labels[place] for place in places.tolist()], np.arange(len(rows))
    by_row = np.zeros(len(table.grid.codes), dtype=np.int64)
    by_row[rows] = places
    return RowDates(labels, stamps_of(table, labels, first_rows(rows, places), column.name), by_row)


def within_span(table: Table, days: np.ndarray, is_dated: bool) -> np.ndarray:
    """Which days are within --since and --until."""
    since, until = stated_ends(table.options)
    if (since or until) and not is_dated:
        table.grid.refuse("its periods are numbered, not dated; leave out --since and --until")
    is_within = ~((days < (since or -np.inf)) | (days > (until or np.inf)))
    if not is_within.any():
        first, last = (dt.date.fromordinal(int(day)) for day in (np.nanmin(days), np.nanmax(days)))
        table.grid.refuse(
            f"nothing is within --since and --until; its dates run from {first} to {last}"
        )
    return is_within


def timeline_of(
    table: Table, stamps: list[Stamp], regular: bool, span: Span | None = None
) -> Timeline:
    try:
        return lay_out(stamps, table.options.period, regular, span)
    except ValueError as error:
        table.grid.refuse(str(error))


def row_periods(
    table: Table, dates: RowDates, rows: np.ndarray, regular: bool, span: Span | None = None
) -> tuple[Timeline, np.ndarray]:
    """The timeline of these rows' dates, and each row's period."""
    if (is_bad := np.isnan(dates.days(rows))).any():
        row = int(rows[is_bad.argmax()])
        refuse_label(table, dates.labels[dates.by_row[row]], row)
    used, places = np.unique(dates.by_row[rows], return_inverse=True)
    stamps = [stamp for index in used.tolist() if (stamp := dates.stamps[index])]
    timeline = timeline_of(table, stamps, regular, span)
    return timeline, timeline.index[places]
