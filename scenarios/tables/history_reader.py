"""Read a demand history from any of its layouts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import counted, listed, quoted
from . import cleaning
from .body import Table, check_nothing_spills, data_rows, read_only_sheet
from .dates import AmbiguousDateError, read_label, read_stamps, whole_number
from .facts import fact_columns, part_names, read_facts
from .grid import BLANK, as_name, paths_among
from .headers import column_named, is_total, words
from .history import History
from .layouts import Layout, find_layout
from .numbers import UNKNOWN, NumberReader, is_number
from .options import TableOptions
from .periods import Timeline, lay_out

_LAYOUT_WORDS = {
    "list": "a list of issues",
    "columns": "a column per part",
    "rows": "a row per part",
}


@dataclass(frozen=True)
class _Figures:
    """Quantities, each with the index of its part and of its period."""

    parts: list[str]
    part_index: np.ndarray
    timeline: Timeline
    period_index: np.ndarray
    quantities: np.ndarray


def read_history(
    source: Any, options: TableOptions, site: str = "", covariates: Sequence[str] = ()
) -> History:
    """With `site`, a table that has a column of sites gives that site's rows only."""
    notes: list[str] = []
    layout = read_only_sheet(source, options, notes, lambda grid: find_layout(grid, options))
    table, roles = layout.table, layout.roles
    rows = data_rows(table, [roles[role] for role in ("part", "date") if role in roles])
    check_nothing_spills(table, rows)
    counted_columns = list(layout.figures) or [roles[r] for r in ("quantity",) if r in roles]
    numbers = NumberReader(table.grid, rows, counted_columns + fact_columns(roles), options.decimal)
    values = numbers.read(counted_columns, table.labels(counted_columns))
    if len(values.T) and _is_unlabelled_total(layout, rows, values):
        table.notes.append(f"Left out 1 total (line {table.grid.lines[rows[-1]]}).")
        rows, values = rows[:-1], values[:-1]
    read = {"list": _from_list, "columns": _from_columns, "rows": _from_rows}[layout.kind]
    figures = read(layout, rows, values, options)
    if site and "site" in roles:
        figures = _at_site(layout, rows, figures, site)
    history = History(
        tuple(figures.parts),
        _summed(layout, figures, options),
        tuple(figures.timeline.labels),
        figures.timeline.period,
        table.grid.file,
        has_sites="site" in roles,
        paths=paths_among(source),
    )
    if "part" in roles:
        facts, faults = read_facts(
            table, rows, roles, figures.part_index.reshape(len(rows), -1)[:, 0], numbers
        )
        history = replace(history, facts=facts, fact_faults=faults)
    if covariates:
        history = replace(
            history, covariates=_covariates(layout, rows, figures, covariates, options)
        )
    _note_what_was_summed(layout, rows, site)
    notes += filter(None, [figures.timeline.note, *table.notes])
    return replace(history, summary=_summary(layout, history, covariates), notes=tuple(notes))


def _is_unlabelled_total(layout: Layout, rows: np.ndarray, values: np.ndarray) -> bool:
    key = layout.roles.get("part", layout.roles.get("date"))
    if key is None or len(rows) < 3 or layout.table.grid.codes[rows[-1], key] != BLANK:
        return False
    return bool(np.allclose(np.nansum(values[:-1], axis=0), np.nan_to_num(values[-1])))


def _timeline(
    table: Table,
    labels: list[Any],
    at: Sequence[int],
    header: str,
    options: TableOptions,
    regular: bool,
) -> Timeline:
    """Lay out period labels; `at` gives the row where each stands."""
    grid = table.grid
    try:
        stamps = read_stamps(labels, words(header), options.dates)
    except AmbiguousDateError as error:
        grid.refuse(str(error), int(at[error.index]))
    for label, row, stamp in zip(labels, at, stamps, strict=True):
        if stamp is None:
            what = f"{quoted(as_name(label))} is not a" if label != "" else "has no"
            grid.refuse(
                f"{what} date or period; write it as 2024-03-31, 2024-03 or a number", int(row)
            )
    try:
        return lay_out([stamp for stamp in stamps if stamp], options.period, regular)
    except ValueError as error:
        grid.refuse(str(error))


def _row_periods(
    layout: Layout, rows: np.ndarray, options: TableOptions, regular: bool
) -> tuple[Timeline, np.ndarray]:
    """The timeline of a column of dates, and each row's period."""
    table, roles, grid = layout.table, layout.roles, layout.table.grid
    if "date" not in roles:
        timeline = _timeline(
            table, [f"t{n + 1}" for n in range(len(rows))], rows.tolist(), "", options, True
        )
        return timeline, timeline.index
    header = table.headers[roles["date"]].label
    keys = grid.codes[rows, roles["date"]].astype(np.int64)
    first_cell = grid.cells[keys[0]]
    is_undated = not any(stamp.dated for stamp in read_label(first_cell).values())
    with_year = "year" in roles and is_undated and (whole_number(first_cell) or 0) <= 53
    if with_year:
        years = grid.codes[rows, roles["year"]]
        # A year is often written only on its first row.
        years = years[np.maximum.accumulate(np.where(years != BLANK, np.arange(len(rows)), 0))]
        keys = keys + years.astype(np.int64) * len(grid.cells)
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    if layout.kind == "columns" and is_undated and not with_year and not is_number(first_cell):
        first = position = np.arange(len(rows))  # month names repeat from year to year
    labels = [grid.cells[key % len(grid.cells)] for key in keys[first]]
    if with_year:
        unit = next((u for u in ("week", "quarter") if u in header.lower()), "month")
        labels = [
            f"{as_name(grid.cells[key // len(grid.cells)])} {unit * is_number(label)}"
            f" {as_name(label)}"
            for key, label in zip(keys[first], labels, strict=True)
        ]
    timeline = _timeline(table, labels, rows[first].tolist(), header, options, regular)
    return timeline, timeline.index[position]


def _from_list(
    layout: Layout, rows: np.ndarray, values: np.ndarray, options: TableOptions
) -> _Figures:
    table = layout.table
    parts, owners = part_names(table, rows, layout.roles["part"])
    if "quantity" not in layout.roles:
        table.notes.append("There is no quantity column, so each row counts as one unit.")
        values = np.ones((len(rows), 1))
    if (empty := np.isnan(values[:, 0])).any():
        lines = listed(table.grid.lines[rows[empty]].tolist())
        table.notes.append(f"There is no quantity on line {lines}.")
    dates = len(np.unique(table.grid.codes[rows, layout.roles["date"]]))
    # A table that writes out its zeros, or every part on every date, has a row per period.
    is_panel = (values == 0).mean() > 0.05 or (len(parts) > 1 and len(rows) == dates * len(parts))
    timeline, periods = _row_periods(layout, rows, options, regular=bool(is_panel))
    return _Figures(parts, owners, timeline, periods, values[:, 0])


def _from_columns(
    layout: Layout, rows: np.ndarray, values: np.ndarray, options: TableOptions
) -> _Figures:
    table = layout.table
    names = list(layout.figures.values())
    parts = {name: index for index, name in enumerate(dict.fromkeys(names))}
    if len(parts) < len(names):
        twice = next(name for index, name in enumerate(names) if parts[name] != index)
        table.grid.refuse(
            f"two columns are headed {quoted(twice)}; rename or merge them", table.header_row
        )
    timeline, periods = _row_periods(layout, rows, options, regular=True)
    if len(parts) > 1 and "date" in layout.roles and "year" not in layout.roles:
        _check_rows_differ(layout, rows, periods)
    return _Figures(list(parts), np.arange(len(parts))[None, :], timeline, periods[:, None], values)


def _check_rows_differ(layout: Layout, rows: np.ndarray, periods: np.ndarray) -> None:
    grid = layout.table.grid
    seen: dict[tuple[int, int], int] = {}
    for row, period in zip(rows.tolist(), periods.tolist(), strict=True):
        code = int(grid.codes[row, layout.roles["date"]])
        if seen.setdefault((code, period), row) != row:
            label, line = quoted(as_name(grid.cells[code])), grid.lines[seen[code, period]]
            grid.refuse(
                f"the period {label} is also on line {line}; keep one, or add the year", row
            )


def _from_rows(
    layout: Layout, rows: np.ndarray, values: np.ndarray, options: TableOptions
) -> _Figures:
    table = layout.table
    parts, owners = part_names(table, rows, layout.roles["part"])
    if len(parts) < len(rows) and "site" not in layout.roles:
        repeated = [parts[index] for index in np.flatnonzero(np.bincount(owners) > 1)]
        table.notes.append(f"Parts on more than one row were summed: {listed(repeated)}.")
    labels = list(layout.figures.values())
    timeline = _timeline(table, labels, [table.header_row] * len(labels), "", options, regular=True)
    seen: set[tuple[Any, int]] = set()
    for label, period in zip(labels, timeline.index.tolist(), strict=True):
        if (label, period) in seen:
            table.grid.refuse(
                f"the period {quoted(as_name(label))} heads two columns", table.header_row
            )
        seen.add((label, period))
    _check_no_period_is_skipped(layout)
    return _Figures(parts, owners[:, None], timeline, timeline.index[None, :], values)


def _check_no_period_is_skipped(layout: Layout) -> None:
    """A mistyped month among the periods would otherwise be read as a month without demand."""
    table = layout.table
    for column in range(min(layout.figures), max(layout.figures)):
        header = table.headers[column]
        is_known = column in layout.figures or column in layout.roles.values()
        is_sum = any(map(is_total, header.layers)) or whole_number(header.label) is not None
        if not (is_known or is_sum) and table.mostly(column, is_number):
            message = f"{quoted(header.label)} stands among the periods but is not one"
            table.grid.refuse(f"{message}; correct it, or head it Total", table.header_row)


def _at_site(layout: Layout, rows: np.ndarray, figures: _Figures, site: str) -> _Figures:
    grid = layout.table.grid
    codes = grid.codes[rows, layout.roles["site"]]
    sites = {code: as_name(grid.cells[code]) for code in np.unique(codes)}
    here = np.isin(codes, [code for code, name in sites.items() if name.lower() == site.lower()])
    if not here.any():
        grid.refuse(f"has no row for the site {quoted(site)}, only {listed(sites.values())}")
    return replace(figures, quantities=np.where(here, figures.quantities.T, np.nan).T)


def _cells(figures: _Figures) -> tuple[np.ndarray, tuple[int, int]]:
    """Each quantity's place in a flat [part, period] array with one spare period."""
    shape = (len(figures.parts), len(figures.timeline.labels) + 1)
    return (figures.part_index * shape[1] + figures.period_index).ravel(), shape


def _summed(layout: Layout, figures: _Figures, options: TableOptions) -> np.ndarray:
    grid, notes = layout.table.grid, layout.table.notes
    cells, shape = _cells(figures)
    if shape[0] > limits.PARTS or shape[0] * (shape[1] - 1) > limits.PART_PERIODS:
        grid.refuse(
            f"{shape[0]:,} parts x {shape[1] - 1:,} periods is over the limit of {limits.PARTS:,}"
            f" parts or {limits.PART_PERIODS:,} figures; use a longer --period, or split the file"
        )
    try:
        quantities = cleaning.orient(figures.quantities, options.issues, notes).ravel()
    except ValueError as error:
        grid.refuse(str(error))

    def total(mask: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        chosen = None if weights is None else weights[mask]
        return np.bincount(cells[mask], chosen, shape[0] * shape[1]).reshape(shape)[:, :-1]

    stated = np.isfinite(quantities)
    if not stated.any():
        grid.refuse("holds no figures; if they are formulas, open the workbook and save it again")
    unknown = total(quantities == UNKNOWN) > 0
    demand = np.where((total(stated) > 0) & ~unknown, total(stated, quantities), np.nan)
    what = "empty period" if layout.kind == "list" else "blank"
    past = demand.shape[1]
    if layout.kind != "list" and not options.blanks:
        is_blank = np.isnan(demand) & ~unknown
        past -= cleaning.unfilled_periods(is_blank, figures.timeline.labels, notes).sum()
    demand[:, :past] = cleaning.fill_blanks(
        demand[:, :past], unknown[:, :past], options.blanks, notes, what
    )
    if (returned := quantities < 0).any():
        names = listed(figures.parts[index] for index in np.unique(cells[returned] // shape[1]))
        size = counted(-quantities[returned].sum(), "unit")
        notes.append(
            f"{counted(returned.sum(), 'return')} of {size} netted against earlier issues"
            f" ({names})."
        )
    _note_long_silence(demand, figures.timeline.labels, notes)
    return cleaning.net_returns(demand, figures.parts, notes)


def _note_long_silence(demand: np.ndarray, labels: list[str], notes: list[str]) -> None:
    active = np.flatnonzero((np.nan_to_num(demand) != 0).any(axis=0))
    gaps = np.diff(active)
    if len(gaps) > 5 and gaps.max() > max(12, 20 * np.median(gaps)):
        start = int(gaps.argmax())
        span = f"{labels[active[start]]} and {labels[active[start + 1]]}"
        notes.append(f"No part has any demand between {span}; look for a mistyped date.")


def _covariates(
    layout: Layout, rows: np.ndarray, figures: _Figures, names: Sequence[str], options: TableOptions
) -> dict[str, np.ndarray]:
    """Other columns as [part, period]: numbers as floats, anything else as text."""
    table, grid = layout.table, layout.table.grid
    if layout.kind == "columns":
        grid.refuse("covariates need a list of issues or a row per part")
    cells, shape = _cells(figures)
    found = {}
    for name in names:
        column = column_named(grid, table.header_row, table.headers, name)
        if table.mostly(column, is_number):
            values = NumberReader(grid, rows, [column], options.decimal).read([column], [name])[
                :, 0
            ]
            matrix = np.full(shape, np.nan)
        else:
            values = np.array(
                [as_name(grid.cells[code]) for code in grid.codes[rows, column]], object
            )
            matrix = np.full(shape, "", dtype=object)
        matrix.ravel()[cells] = np.repeat(values, len(cells) // len(rows))
        found[name] = matrix[:, :-1]
    return found


def _note_what_was_summed(layout: Layout, rows: np.ndarray, site: str) -> None:
    table = layout.table
    for role, advice in (
        ("site", ""),
        ("movement", " Remove any rows that are not issues or returns."),
    ):
        if role in layout.roles and not (site and role == "site"):
            codes = np.unique(table.grid.codes[rows, layout.roles[role]])
            if len(codes) > 1:
                kinds = listed(as_name(table.grid.cells[code]) for code in codes)
                label = table.headers[layout.roles[role]].label
                table.notes.append(f"Rows of every {label} were summed ({kinds}).{advice}")
    totals = [header.label for header in table.headers if any(map(is_total, header.layers))]
    if totals:
        table.notes.append(f"Left out the totals under {listed(totals)}.")


def _summary(layout: Layout, history: History, covariates: Sequence[str]) -> str:
    table = layout.table
    used = sorted(set(layout.roles.values()))
    is_read = {words(name) for name in covariates}
    ignored = [
        header.label
        for column, header in enumerate(table.headers)
        if header.layers and column not in used and column not in layout.figures
        if words(header.label) not in is_read
    ]
    pieces = [
        f"{counted(len(history.parts), 'part')}, {history.span}, as {_LAYOUT_WORDS[layout.kind]}"
    ]
    if names := [label for label in table.labels(used) if label] + list(covariates):
        pieces.append(f"used {listed(names, 20)}")
    if ignored:
        pieces.append(f"ignored {listed(ignored)}")
    return f"{history.file}: {'; '.join(pieces)}."
