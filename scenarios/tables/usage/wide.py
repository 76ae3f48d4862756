"""Read figures by period: a column per part, or a row per part with the periods across."""

import datetime as dt
from typing import Any

import numpy as np

from ...errors import listed, quoted
from ..cells.dates import Stamp, is_date, is_year, whole_number
from ..cells.grid import BLANK, as_name
from ..cells.numbers import NumberReader
from ..parts.facts import number_reader
from ..parts.part_rows import part_names
from ..structure.conditions import is_filtered, wanted_rows
from ..structure.contents import Kind
from ..structure.header import is_total, mentions_total
from ..structure.roles import PART_FACTS, Fits, Roles, best_parts, candidates, one_each, rank
from ..structure.rows import data_rows, fill_groups, fill_merged, is_subtotal, leave_out
from ..structure.stamps import refuse_label, stamps_of
from ..structure.table import Column, Table
from ..vocabulary.lookup import header_ranks, header_topics
from .doubts import ask_which_rows, varies_within_parts
from .figures import Figures, row_dates, row_periods, timeline_of, within_span
from .layouts import Layout, is_other_measure
from .measures import in_one_unit
from .movement_kinds import Movement, holds_movements, movement_of
from .periods import Timeline
from .signs import oriented

_FACTS = (*PART_FACTS, "currency")


def _read(numbers: NumberReader, rows: np.ndarray, columns: list[Column]) -> np.ndarray:
    return numbers.read(rows, [c.index for c in columns], [c.header.label for c in columns])


def _issues(table: Table, values: np.ndarray) -> np.ndarray:
    used = oriented(table, values)
    return np.maximum(used, 0) if (table.options.issues or "").endswith("only") else used


def _without_subtotals(
    table: Table, key: Column, rows: np.ndarray, columns: list[Column], numbers: NumberReader
) -> np.ndarray:
    suspects = key.where(rows, lambda cell: cell == "" or mentions_total(cell))
    if len(rows) < 3 or not suspects.any() or suspects.all():
        return rows
    return leave_out(table, rows, is_subtotal(_plain(numbers, rows, columns), suspects), "total")


def _plain(numbers: NumberReader, rows: np.ndarray, columns: list[Column]) -> np.ndarray:
    return np.nan_to_num(np.column_stack([numbers.plain(rows, c.index) for c in columns]))


def _without_groups(
    table: Table, key: Column, rows: np.ndarray, columns: list[Column], numbers: NumberReader
) -> np.ndarray:
    """A pivot table heads each group with its sum, which shows in a total of half the rows' sum."""
    totals = table.all_rows[key.where(table.all_rows, is_total)][-1:]
    if not len(totals) or len(rows) < 2:
        return rows
    values = _plain(numbers, rows, columns)
    total = np.array([numbers.value(table.grid.cells[c.codes(totals)[0]]) or 0 for c in columns])
    if not (total.any() and np.allclose(values.sum(axis=0), 2 * total)):
        return rows
    is_group, left = np.zeros(len(rows), dtype=bool), np.zeros(len(columns))
    for index, row in enumerate(values):
        is_group[index] = np.allclose(left, 0) and row.any()
        left = row if is_group[index] else left - row
    if not np.allclose(left, 0):
        table.grid.refuse(
            "its rows add up to twice this total; remove the subtotals", int(totals[0])
        )
    return leave_out(table, rows, is_group, "total")


def read_columns(layout: Layout) -> Figures:
    table, roles, columns = layout.table, layout.period_roles, list(layout.figures)
    names = list(layout.figures.values())
    if len(set(names)) < len(names):
        twice = next(name for index, name in enumerate(names) if name in names[:index])
        message = f"two columns are headed {quoted(twice)}; rename or merge them"
        table.grid.refuse(message, table.header_row)
    fill_merged(table, columns)
    rows = data_rows(table, roles.values())
    numbers = number_reader(table, rows, columns, {})
    if "date" in roles:
        rows = wanted_rows(table, _without_subtotals(table, roles["date"], rows, columns, numbers))
        dates = row_dates(table, roles, rows, in_order=True)
        is_outside = ~within_span(table, dates.days(rows), dates.is_dated)
        rows = table.without(rows, is_outside, "dates outside the span")
        timeline, periods = row_periods(table, dates, rows, regular=True)
        if len(names) > 1 and "year" not in roles:
            _check_rows_differ(table, roles["date"], rows, periods)
    else:
        rows = wanted_rows(table, rows)
        within_span(table, np.ones(len(rows)), is_dated=False)
        timeline = timeline_of(table, [Stamp(n + 1, "", False) for n in range(len(rows))], True)
        periods = timeline.index
    values = _issues(table, _read(numbers, rows, columns))
    places = np.arange(len(names))[None, :]
    return Figures(rows, roles, names, places, timeline, periods[:, None], values, columns, numbers)


def _check_rows_differ(table: Table, date: Column, rows: np.ndarray, periods: np.ndarray) -> None:
    grid, seen = table.grid, dict[tuple[int, int], int]()
    for row, code, period in zip(
        rows.tolist(), date.codes(rows).tolist(), periods.tolist(), strict=True
    ):
        if seen.setdefault((code, period), row) != row:
            label, line = quoted(as_name(grid.cells[code])), grid.lines[seen[code, period]]
            grid.refuse(
                f"the period {label} is also on line {line}; keep one, or add the year", row
            )


def _row_roles(layout: Layout) -> tuple[Roles, dict[str, list[Column]]]:
    table = layout.table
    others = [column for column in table.usable if column not in layout.figures]
    fits: Fits = dict.fromkeys(
        ("unit", "currency"), lambda column: column.contents.kind is Kind.TEXT
    )
    found = candidates(table, ("part", "site", "unit", "year", *_FACTS), others, fits)
    if "part" in found:
        found["part"] = best_parts(found["part"])
    else:
        taken = {column for columns in found.values() for column in columns}
        free = [c for c in others if c not in taken and not is_total(c.header.label)]
        texts = [column for column in free if column.contents.kind is Kind.TEXT]
        # A first column without a header is a row counter when names stand beside it.
        is_counter = bool(free and texts and not free[0].header.layers)
        found["part"] = (texts if is_counter else free or found.get("description") or others)[:1]
    facts = {role: columns for role, columns in found.items() if role in _FACTS}
    return one_each(table, {r: columns for r, columns in found.items() if r not in facts}), facts


def read_rows(layout: Layout) -> Figures:
    table, (roles, facts) = layout.table, _row_roles(layout)
    _check_no_period_is_skipped(
        layout, {*roles.values(), *(c for cs in facts.values() for c in cs)}
    )
    columns, stamps = _periods_across(layout)
    fill_merged(table, layout.figures)
    rows = data_rows(table, [roles["part"]])
    numbers = number_reader(table, rows, columns, facts)
    rows = _without_subtotals(table, roles["part"], rows, columns, numbers)
    rows = _without_groups(table, roles["part"], rows, columns, numbers)
    if any(c.codes(rows).all() for c in table.usable if c not in layout.figures):
        fill_groups(table, roles["part"], rows, [*facts.get("description", ())])
    rows = wanted_rows(table, rows)
    parts, owners = part_names(table, rows, roles["part"])
    if len(parts) < len(rows):
        _check_one_measure(layout, roles, rows)
    has_years = "year" in roles and not stamps[0].dated and stamps[0].grain == "month name"
    roles = {role: column for role, column in roles.items() if role != "year" or has_years}
    if len(parts) < len(rows) and not ("site" in roles or has_years):
        repeated = [parts[index] for index in np.flatnonzero(np.bincount(owners) > 1)]
        table.note(f"Parts on more than one row were summed: {listed(repeated)}.")
    factors, units = np.ones(len(rows)), ()
    if "unit" in roles:
        factors, units = in_one_unit(table, roles, rows, parts, owners)
    if has_years:
        timeline, periods = _months_of_years(table, roles["year"], rows, stamps)
    else:
        timeline = timeline_of(table, stamps, regular=True)
        periods = timeline.index[None, :]
    _check_periods_differ(table, [layout.figures[column] for column in columns], periods[0])
    values = _issues(table, _read(numbers, rows, columns)) * factors[:, None]
    return Figures(
        rows,
        roles,
        parts,
        owners[:, None],
        timeline,
        periods,
        values,
        columns,
        numbers,
        facts,
        units,
        unit_factors=factors,
    )


def _periods_across(layout: Layout) -> tuple[list[Column], list[Stamp]]:
    table, labels = layout.table, list(layout.figures.values())
    found = stamps_of(table, labels, [table.header_row or 0] * len(labels))
    stamps = [
        stamp or refuse_label(table, label, table.header_row)
        for label, stamp in zip(labels, found, strict=True)
    ]
    kept = np.flatnonzero(
        within_span(table, np.array([s.ordinal for s in stamps]), stamps[0].dated)
    )
    columns = list(layout.figures)
    return [columns[index] for index in kept], [stamps[index] for index in kept]


def _months_of_years(
    table: Table, column: Column, rows: np.ndarray, months: list[Stamp]
) -> tuple[Timeline, np.ndarray]:
    """The timeline, and each cell's period. A year that starts in July runs on into the next."""
    table.refuse_first(
        rows, (~column.where(rows, is_year), f"has no year under {quoted(column.name)}")
    )
    years, places = column.values(rows)
    days = [
        dt.date((whole_number(year) or 0) + (month.ordinal < months[0].ordinal), month.ordinal, 1)
        for year in years
        for month in months
    ]
    timeline = timeline_of(table, [Stamp(day.toordinal(), "month") for day in days], regular=True)
    return timeline, timeline.index.reshape(len(years), -1)[places]


def _check_periods_differ(table: Table, labels: list[Any], periods: np.ndarray) -> None:
    seen: set[tuple[Any, int]] = set()
    for label, period in zip(labels, periods.tolist(), strict=True):
        if (label, period) in seen:
            table.grid.refuse(
                f"the period {quoted(as_name(label))} heads two columns", table.header_row
            )
        seen.add((label, period))


def _check_no_period_is_skipped(layout: Layout, known: set[Column]) -> None:
    """A mistyped month among the periods would otherwise be read as a month without demand."""
    table, places = layout.table, [column.index for column in layout.figures]
    for column in table.usable:
        if min(places) < column.index < max(places) and column not in layout.figures:
            header = column.header
            is_sum = any(map(is_total, header.layers)) or whole_number(header.label) is not None
            is_measure = is_other_measure(header) or is_date(header.label)
            if (
                not (column in known or is_sum or is_measure)
                and column.contents.kind is Kind.NUMBER
            ):
                message = f"{quoted(header.label)} stands among the periods but is not one"
                table.grid.refuse(f"{message}; correct it, or head it Total", table.header_row)


def _check_one_measure(layout: Layout, roles: Roles, rows: np.ndarray) -> None:
    """A part may have a row each for its receipts, its issues and its stock."""
    table = layout.table
    for column in (c for c in table.usable if c not in layout.figures and c not in roles.values()):
        values = column.values(rows)[0]
        says_kind = rank(column, "movement") is not None or holds_movements(column)
        says_measure = len(values) < 10 and any(map(_is_not_usage, values))
        is_filled = (column.codes(rows) != BLANK).all() and column.contents.kind is Kind.TEXT
        if (says_kind or says_measure) and is_filled and varies_within_parts(column, roles, rows):
            issues = [
                v
                for v in values
                if movement_of(v) is Movement.ISSUE or header_topics(v) == {"quantity"}
            ]
            if len(issues) < len(values) and not is_filtered(table, column):
                ask_which_rows(table, column, rows, "Only consumption is demand", issues)


def _is_not_usage(value: str) -> bool:
    return bool(header_ranks(value).keys() & {"received", "on_hand", "amount"}) or bool(
        header_topics(value) & {"not_used", "money"}
    )
