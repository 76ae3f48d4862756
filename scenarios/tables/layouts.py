"""Recognise how a history is laid out: a list of issues, a column per part, or a row per part."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import Problem, listed
from .body import NotThisTableError, Table, candidate_tables, with_unit_rows
from .dates import is_date, is_year, read_label, whole_number
from .grid import Grid, as_name
from .headers import PART_FACTS, Header, find_roles, is_total, one_each, words
from .numbers import is_number, is_placeholder
from .options import TableOptions, option

_LIST_ROLES = ("part", "date", "year", "quantity", "site", "movement", *PART_FACTS)


@dataclass(frozen=True)
class Layout:
    kind: str  # list, columns or rows
    table: Table
    roles: dict[str, int]
    # The columns of figures, each with its period label (rows) or its part's name (columns).
    figures: dict[int, Any] = field(default_factory=dict)


Recogniser = Callable[[Table, TableOptions], Layout | None]


def find_layout(grid: Grid, options: TableOptions) -> tuple[bool, Layout]:
    """The layout, and whether the headers name it outright."""
    tables = list(candidate_tables(grid))
    passes: list[tuple[str, Recogniser]] = [
        ("rows", _dated_rows),
        ("list", _named_list),
        ("columns", _columns_by_period),
        ("rows", _numbered_rows),
        ("list", _guessed_list),
        ("columns", _bare_columns),
    ]
    for index, (kind, recognise) in enumerate(passes):
        if options.layout in (None, kind):
            for table in tables:
                if layout := recognise(table, options):
                    return index < 4, layout
    widest = max(tables, key=lambda table: sum(bool(h.layers) for h in table.headers), default=None)
    seen = listed(filter(None, (header.label for header in widest.headers)), 8) if widest else ""
    fix = option("columns", "part=...,date=...,quantity=...")
    message = (
        f"no demand history found under the headers {seen}. It needs the columns part, date and"
        f" quantity; or a column per part; or a row per part with periods across. For other"
        f" headers set {fix}, and --layout list, columns or rows"
    )
    raise NotThisTableError(Problem(message, grid.file))


def _roles(table: Table, options: TableOptions, roles: tuple[str, ...]) -> dict[str, int]:
    found = find_roles(table.grid, table.header_row, table.headers, roles, options.columns)
    return one_each(table.grid, table.header_row, table.headers, found)


def _has(table: Table, options: TableOptions, role: str) -> bool:
    if role in options.columns:
        return words(options.columns[role]) in map(words, table.labels(range(len(table.headers))))
    return any(header.rank(role) is not None for header in table.headers)


def _is_full(table: Table) -> bool:
    """Whether the header spans the table, as a title does not."""
    named = sum(bool(header.layers) for header in table.headers)
    return named >= 0.7 * len(table.headers) or named == len(table.headers) - 1 > 0


def _is_figure(cell: Any) -> bool:
    return is_number(cell) or is_placeholder(cell)


def _holds_figures(table: Table, column: int) -> bool:
    return not table.sample(column) or table.mostly(column, _is_figure)


def _period_label(header: Header) -> Any:
    if any(map(is_total, header.layers)):
        return None
    # Without a year among them, a name and the figure below it could pass for a date: "M1 12".
    has_year = any(is_year(layer) for layer in header.layers)
    return next((x for x in (*[header.label] * has_year, *header.layers[::-1]) if is_date(x)), None)


def _dated_rows(table: Table, options: TableOptions) -> Layout | None:
    figures = {i: label for i, h in enumerate(table.headers) if (label := _period_label(h))}
    years = [whole_number(table.headers[column].layers[0]) for column in figures]
    # Figures under a row of distinct years are data, although "2021 3" reads as a month.
    if len(figures) < 2 or (None not in years and len(set(years)) == len(years)):
        return None
    if (
        not options.layout
        and table.headers[0].rank("date") is not None
        and table.mostly(0, is_date)
    ):
        return None
    if _is_numbered_list(table, options, figures):
        return None
    return _rows_layout(table, options, figures)


def _is_numbered_list(table: Table, options: TableOptions, figures: dict[int, Any]) -> bool:
    """A row of a list of issues with two dates in it, or a title with a span, is not a header."""
    return any(table.mostly(column, is_date) for column in list(figures)[:3]) or (
        len(figures) < 4 and not all(_holds_figures(table, column) for column in figures)
    )


def _numbered_rows(table: Table, options: TableOptions) -> Layout | None:
    figures = {
        column: header.layers[-1]
        for column, header in enumerate(table.headers)
        if header.layers
        and (read_label(header.layers[-1]) or whole_number(header.layers[-1]) is not None)
    }
    numbers = [whole_number(label) for label in figures.values()]
    if len(figures) < 2 or (None not in numbers and not _in_sequence(numbers)):
        return None
    is_first_header = not any(map(is_number, table.grid.row(table.header_row - 1)[1:]))
    if table.header_row and not is_first_header:
        return None
    named = options.layout or _has(table, options, "part") or not table.mostly(0, is_number)
    return _rows_layout(table, options, figures) if named else None


def _in_sequence(numbers: list[Any]) -> bool:
    steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
    return steps <= {1} or steps <= {-1} or (min(numbers) >= 1900 and 0 not in steps)


def _rows_layout(table: Table, options: TableOptions, figures: dict[int, Any]) -> Layout | None:
    others = [column for column in range(len(table.headers)) if column not in figures]
    if not others or not _is_full(table):
        return None
    table = with_unit_rows(table, others[0], list(figures))
    attributes = replace(
        table, headers=[Header(()) if i in figures else h for i, h in enumerate(table.headers)]
    )
    roles = _roles(attributes, options, ("part", "site", *PART_FACTS))
    if "part" not in roles:
        free = [column for column in others if column not in roles.values()]
        free = [column for column in free if not is_total(table.headers[column].label)]
        texts = [column for column in free if not table.mostly(column, is_number)]
        # A first column without a header is a row counter when names stand beside it.
        counter = bool(free and texts and not table.headers[free[0]].layers)
        choice = texts if counter else free or [roles.get("description", -1)]
        if choice[0] < 0:
            return None
        roles["part"] = choice[0]
    return Layout("rows", table, roles, figures)


def _named_list(table: Table, options: TableOptions) -> Layout | None:
    if not (_has(table, options, "part") and _has(table, options, "date")):
        return None
    roles = _roles(table, options, _LIST_ROLES)
    if "part" not in roles or "date" not in roles:
        return None
    table = with_unit_rows(table, roles["part"], [roles["date"], roles.get("quantity", 0)])
    if "quantity" not in roles:
        free = [column for column in range(len(table.headers)) if column not in roles.values()]
        numeric = [c for c in free if table.headers[c].layers and table.mostly(c, is_number)]
        if numeric and not options.layout and _is_period_column(table, 0, distinct=True):
            return None
        if len(numeric) > 1 or (numeric and len(free) > 1):
            fix = option("columns", f'"quantity={table.headers[numeric[0]].label}"')
            message = (
                f"no column is named as the quantity; it may be {listed(table.labels(numeric))}"
            )
            table.grid.refuse(f"{message}; set {fix}", table.header_row)
        if numeric:
            roles["quantity"] = numeric[0]
    return Layout("list", table, roles)


def _guessed_list(table: Table, options: TableOptions) -> Layout | None:
    """Headers in any language: one column of dates, one of names and one of figures."""
    columns = [column for column, header in enumerate(table.headers) if header.layers]
    if not _is_full(table) or any(
        is_date(header.layers[-1]) for header in table.headers if header.layers
    ):
        return None
    roles = _roles(table, options, _LIST_ROLES) if not options.columns else {}
    free = [column for column in columns if column not in roles.values()]
    dates = [column for column in free if table.mostly(column, _is_date_or_packed)]
    numbers = [column for column in free if column not in dates and table.mostly(column, is_number)]
    names = [column for column in free if column not in dates + numbers and table.sample(column)]
    for role, found in (("date", dates), ("quantity", numbers), ("part", names)):
        if role not in roles:
            if len(found) != 1:
                return None
            roles[role] = found[0]
    return Layout("list", table, roles) if table.mostly(roles["quantity"], is_number) else None


def _is_date_or_packed(cell: Any) -> bool:
    return is_date(cell) or bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", as_name(cell)))


def _is_period_column(table: Table, column: int, distinct: bool = False) -> bool:
    cells = table.sample(column)
    if distinct and len(set(cells)) < len(cells):
        return False
    if table.headers[column].rank("date") is not None:
        return table.mostly(column, lambda cell: read_label(cell) or is_number(cell))
    return table.headers[column].rank("part") is None and table.mostly(column, is_date)


def _columns_by_period(table: Table, options: TableOptions) -> Layout | None:
    last = len(table.headers) - 1
    likely = [i for i, h in enumerate(table.headers) if i < 3 or i == last or h.label[:1].isalpha()]
    found = [
        column for column in likely[:200] + likely[200:][-1:] if _is_period_column(table, column)
    ]
    if "date" in options.columns and _has(table, options, "date"):
        found = [_roles(table, options, ("date",))["date"]]
    if not options.layout and _has(table, options, "part") and len(table.headers) == 3:
        return None
    if not found or any(is_date(layer) for layer in table.headers[found[0]].layers):
        return None
    dated = [column for column in found if table.mostly(column, is_date)]
    years = [column for column in found if table.headers[column].rank("year") is not None]
    finer = [column for column in found if column not in years]
    roles = {"date": (dated or finer or years)[0]}
    if years and finer and not dated:
        roles["year"] = years[0]
    return _columns_layout(table, options, roles, skipped=found)


def _bare_columns(table: Table, options: TableOptions) -> Layout | None:
    """No column is named as the period: the first counts them, or else the rows do."""
    cells = [cell for header in table.headers for cell in header.layers]
    is_catalogue = any(_has(table, options, role) for role in ("part", "unit_cost", "lead_time"))
    if not options.layout and (is_catalogue or all(map(is_number, cells))):
        return None
    counter = [whole_number(cell) for cell in table.sample(0)]
    counts = len(table.headers) > 1 and len(counter) > 2 and None not in counter
    if counts and _in_sequence(counter):
        return _columns_layout(table, options, {"date": 0}, skipped=[0])
    if all(_holds_figures(table, column) for column in range(len(table.headers))):
        return _columns_layout(table, options, {}, skipped=[])
    return None


def _columns_layout(
    table: Table, options: TableOptions, roles: dict[str, int], skipped: list[int]
) -> Layout | None:
    rest = [column for column in range(len(table.headers)) if column not in skipped]
    own_row = table.grid.row(table.header_row)
    names = {column: as_name(own_row[column]) for column in rest if own_row[column] != ""}
    table = with_unit_rows(table, roles.get("date", 0), rest)
    figures = {
        c: name for c, name in names.items() if _holds_figures(table, c) and not is_total(name)
    }
    unnamed = [c for c in rest if c not in names and c > 0 and table.mostly(c, is_number)]
    is_group_row = len(figures) > 1 and len(set(figures.values())) == 1
    if not figures or is_group_row or (unnamed and unnamed != [len(table.headers) - 1]):
        return None
    if unnamed and len(table.sample(unnamed[0])) == len(table.sample(min(figures))):
        return None
    texts = [column for column in names if not _holds_figures(table, column)]
    repeats = (
        "date" in roles
        and "year" not in roles
        and not _is_period_column(table, roles["date"], True)
    )
    # Names beside one column of figures, or repeated periods, are the marks of a list of issues.
    is_listlike = (texts and len(figures) == 1) or (repeats and len(figures) > 1 and bool(skipped))
    if is_listlike and not options.layout and _looks_like_list(table, roles, texts):
        return None
    return Layout("columns", table, roles, figures)


def _looks_like_list(table: Table, roles: dict[str, int], texts: list[int]) -> bool:
    periods = table.sample(roles["date"]) if "date" in roles else []
    is_named = any(header.rank("quantity") is not None for header in table.headers)
    has_names = any(2 * len(table.sample(column)) > len(periods) for column in texts)
    repeats = len(set(periods)) < 0.9 * len(periods) - 1 and not any(
        map(_is_month_name, periods[:1])
    )
    return has_names or repeats or (is_named and not texts)


def _is_month_name(cell: Any) -> bool:
    return any(stamp.grain == "month name" for stamp in read_label(cell).values())
