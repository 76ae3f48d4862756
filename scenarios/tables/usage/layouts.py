"""Recognise how a history is laid out: a list of issues, a column per part, or a row per part."""

import itertools
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ...errors import Problem, listed
from ..account import NotThisTableError
from ..cells.dates import is_date, is_year, read_label, whole_number
from ..cells.grid import as_name
from ..cells.numbers import is_number
from ..options import in_quotes, option
from ..structure.contents import Kind
from ..structure.header import Header, is_total
from ..structure.roles import best_named, rank, stated_roles
from ..structure.table import Column, Table

_SURE, _LIKELY, _GUESSED = 3, 2, 1
# Headers that only a list of movements has beside its quantity.
_MARKS_OF_A_LIST = ("movement", "received", "on_hand", "amount", "unit")


@dataclass(frozen=True)
class Layout:
    kind: str  # list, columns or rows
    table: Table
    # The columns of figures, each with its period label (rows) or its part's name (columns).
    figures: dict[Column, Any] = field(default_factory=dict)
    period_roles: dict[str, Column] = field(default_factory=dict)  # with a column per part


def find_layout(table: Table) -> tuple[int, Layout]:
    """The layout, after how sure it is."""
    stated = stated_roles(table, ("part", "date", "quantity"))
    layout = table.options.layout or ("list" if "quantity" in stated and "part" in stated else None)
    passes: list[tuple[str, int, Callable[[Table], Layout | None]]] = [
        ("rows", _SURE, _dated_rows),
        ("rows", _SURE, _months_beside_years),
        ("list", _SURE, _named_list),
        ("rows", _SURE, lambda table: _numbered_rows(table) if _named(table, "part") else None),
        ("list", _LIKELY, _list_with_some_date),
        ("columns", _SURE, _columns_by_period),
        ("rows", _SURE, _numbered_rows),
        ("list", _GUESSED, _guessed_list),
        ("columns", _GUESSED, _bare_columns),
    ]
    for kind, confidence, recognise in passes:
        if layout in (None, kind) and (found := recognise(table)):
            return confidence, found
    _refuse(table)


def _refuse(table: Table) -> NoReturn:
    seen = listed((f"{c.name} ({c.contents.kind})" for c in table.columns), 8)
    message = (
        f"no demand history found among {seen}. It needs a part, a date and a quantity on each row;"
        " or a column per part; or a row per part with periods across"
    )
    texts, numbers = (
        [
            c.name
            for c in table.usable
            if c.contents.kind is kind and not c.header.ranks.keys() - {"part"}
        ]
        for kind in (Kind.TEXT, Kind.NUMBER)
    )
    if (
        texts
        and len(numbers) > 1
        and not _named(table, "quantity")
        and _counts_periods(table.column_named(numbers[0]))
    ):
        guess = f"part={texts[0]},date={numbers[0]},quantity={numbers[1]}"
        guess = guess if shlex.quote(guess) == guess else in_quotes(guess)
        message += f". If {numbers[0]} numbers the periods, set {option('columns', guess)}"
    raise NotThisTableError(Problem(message, table.grid.file))


def _counts_periods(column: Column) -> bool:
    return all(0 <= (whole_number(cell) or -1) < 10_000 for cell in column.contents.sample)


def _named(table: Table, role: str) -> list[Column]:
    return list(stated_roles(table, [role]).values()) or best_named(table.usable, role)


def holds_periods(column: Column) -> bool:
    contents = column.contents
    return contents.has_dates or contents.mostly(lambda cell: read_label(cell) or is_number(cell))


def _holds_figures(column: Column) -> bool:
    return column.contents.kind in (Kind.NUMBER, Kind.NOTHING)


def _is_full(table: Table) -> bool:
    """Whether the header spans the table, as a title does not."""
    named = sum(bool(column.header.layers) for column in table.columns)
    return named >= 0.7 * len(table.columns) or named == len(table.columns) - 1 > 0


def _period_label(header: Header) -> Any:
    if any(map(is_total, header.layers)):
        return None
    # Without a year among them, a name and the figure below it could pass for a date: "M1 12".
    has_year = any(is_year(layer) for layer in header.layers)
    labels = [*[header.label] * has_year, *header.layers[::-1]]
    if has_year and len(header.layers) > 1 and whole_number(header.layers[-1]) is not None:
        labels.append(f"{header.layers[0]} week {header.layers[-1]}")
    return next((label for label in labels if is_date(label)), None)


def _dated_rows(table: Table) -> Layout | None:
    figures = {c: label for c in table.usable if (label := _period_label(c.header))}
    if len(figures) < 2:
        return None
    first = table.columns[0]
    if not table.options.layout and rank(first, "date") is not None and first.contents.has_dates:
        return None
    if any(column.contents.kind is Kind.DATE for column in list(figures)[:3]):
        return None
    return _rows_layout(table, _as_weeks(table, _without_other_measures(figures)))


def _without_other_measures(figures: dict[Column, Any]) -> dict[Column, Any]:
    """Beside a period's quantity may stand its value or its stock; after it a forecast or a sum."""
    used = {c: label for c, label in figures.items() if not is_other_measure(c.header)} or figures
    grains = {c: {stamp.grain for stamp in read_label(label).values()} for c, label in used.items()}
    has_months = {"month"} in grains.values()
    return {c: label for c, label in used.items() if not (has_months and grains[c] == {"quarter"})}


def is_other_measure(header: Header) -> bool:
    is_other = header.topics & {"money", "not_used"} or header.ranks.keys() & {
        "received",
        "on_hand",
    }
    return bool(is_other) and len(header.layers) > 1 and header.rank("quantity") not in (0, 1, 2)


def _as_weeks(table: Table, figures: dict[Column, Any]) -> dict[Column, Any]:
    """Numbers under years are weeks if any is above 12, or if the header's first cells say so."""
    pairs = {c: c.header.layers for c in figures if len(c.header.layers) == 2}
    numbers = [whole_number(layers[1]) or 0 for layers in pairs.values() if is_year(layers[0])]
    says_week = any(c.header.time_unit == 7 for c in table.columns[:3] if not _holds_figures(c))
    if len(numbers) < len(figures) or min(numbers) < 1 or not (max(numbers) > 12 or says_week):
        return figures
    return {
        c: f"{whole_number(year)} week {whole_number(week)}" for c, (year, week) in pairs.items()
    }


def _numbered_rows(table: Table) -> Layout | None:
    figures = {
        column: label
        for column in table.usable
        for label in column.header.layers
        if read_label(label) or whole_number(label) is not None
    }
    numbers = [whole_number(label) for label in figures.values()]
    if len(figures) < 2 or (None not in numbers and not _in_sequence(numbers)):
        return None
    is_named = table.options.layout or _named(table, "part") or not _holds_figures(table.columns[0])
    return _rows_layout(table, figures) if is_named else None


def _months_beside_years(table: Table) -> Layout | None:
    """A row for each part and year."""
    figures = {c: c.header.label for c in table.usable if is_month_name(c.header.label)}
    return _rows_layout(table, figures) if len(figures) > 2 and _named(table, "year") else None


def is_month_name(cell: Any) -> bool:
    return any(stamp.grain == "month name" for stamp in read_label(cell).values())


def _in_sequence(numbers: list[Any]) -> bool:
    steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
    return steps <= {1} or steps <= {-1} or (min(numbers) >= 1900 and 0 not in steps)


def _rows_layout(table: Table, figures: dict[Column, Any]) -> Layout | None:
    has_names = figures and len(figures) < len(table.usable) and _is_full(table)
    return Layout("rows", table, figures) if has_names else None


def _named_list(table: Table) -> Layout | None:
    parts, dates = _named(table, "part"), _named(table, "date")
    if not (parts and dates):
        return None
    # A part may be called "card" or "item", and head its own column of figures.
    is_wide = not (table.options.layout or table.options.columns or _named(table, "quantity"))
    if is_wide and _holds_figures(parts[0]) and _is_period_column(table.columns[0], distinct=True):
        return Layout("list", table) if parts[0].contents.looks_like_identifier else None
    return Layout("list", table)


def _list_with_some_date(table: Table) -> Layout | None:
    """The part is named and a column holds dates; or the list is of one part's movements."""
    if not any(column.contents.has_dates for column in table.usable[:200]):
        return None
    quantities = _named(table, "quantity")
    if parts := _named(table, "part"):
        names = parts[0].contents.first
        is_catalogue = len(set(names)) == len(names) and _named(table, "unit_cost")
        is_wide = _holds_figures(parts[0]) and not parts[0].contents.looks_like_identifier
        return None if (is_catalogue or is_wide) and not quantities else Layout("list", table)
    marks = (c for role in _MARKS_OF_A_LIST for c in _named(table, role) if c not in quantities)
    return Layout("list", table) if quantities and any(marks) else None


def _guessed_list(table: Table) -> Layout | None:
    """Headers in any language, or none: a column of dates, and one of names."""
    has_dates = _named(table, "date") or any(c.contents.has_dates for c in table.usable[:200])
    has_names = any(
        c.contents.kind is Kind.TEXT or c.contents.looks_like_identifier for c in table.usable[:200]
    )
    is_stated = table.options.layout or table.options.count_rows
    has_figures = any(c.contents.kind is Kind.NUMBER for c in table.usable[:200])
    is_list = has_dates and (is_stated or has_names or (has_figures and _named(table, "quantity")))
    return Layout("list", table) if is_list else None


def _is_period_column(column: Column, distinct: bool = False) -> bool:
    cells = column.contents.first
    if distinct and len(set(cells)) < len(cells):
        return False
    if rank(column, "date") is not None:
        return holds_periods(column)
    return rank(column, "part") is None and column.contents.kind is Kind.DATE


def _columns_by_period(table: Table) -> Layout | None:
    last = len(table.columns) - 1
    likely = [c for c in table.usable if c.index in (0, 1, 2, last) or c.header.label[:1].isalpha()]
    found = list(stated_roles(table, ["date"]).values()) or [
        column for column in likely[:200] + likely[200:][-1:] if _is_period_column(column)
    ]
    if not found or table.options.count_rows or not table.heading.rows:
        return None
    dated = [column for column in found if column.contents.kind is Kind.DATE]
    years = [column for column in found if rank(column, "year") is not None]
    finer = [column for column in found if column not in years]
    roles = {"date": (dated or finer or years)[0]}
    if years and finer and not dated:
        roles["year"] = years[0]
    return _columns_layout(table, roles, skipped=found)


def _bare_columns(table: Table) -> Layout | None:
    """No column is named as the period: the first counts them, or else the rows do."""
    cells = [cell for column in table.columns for cell in column.header.layers]
    is_other = any(_named(table, role) for role in ("part", "unit_cost", "lead_time"))
    if not table.options.layout and (is_other or all(map(is_number, cells))):
        return None
    first = table.columns[0]
    counter = [whole_number(cell) for cell in first.contents.first]
    counts = len(table.columns) > 1 and len(counter) > 2 and None not in counter
    if counts and _in_sequence(counter):
        return _columns_layout(table, {"date": first}, skipped=[first])
    if all(map(_holds_figures, table.usable)):
        return _columns_layout(table, {}, skipped=[])
    return None


def _part_names(table: Table, columns: list[Column]) -> dict[Column, str]:
    """From the row of the header that tells the most columns apart."""
    rows = (table.grid.row(row) for row in table.heading.rows)
    options = [
        {c: as_name(cells[c.index]) for c in columns if cells[c.index] != ""} for cells in rows
    ]
    return max(options, key=lambda names: len(set(names.values())), default={})


def _columns_layout(table: Table, roles: dict[str, Column], skipped: list[Column]) -> Layout | None:
    rest = [column for column in table.usable if column not in skipped]
    names = _part_names(table, rest)
    figures = {c: name for c, name in names.items() if _holds_figures(c) and not is_total(name)}
    if len(figures) > 1:  # the hours run, or the money spent, may stand beside the parts
        figures = {c: name for c, name in figures.items() if not _is_money_or_time(c)}
    unnamed = [c for c in rest if c not in names and c.index and c.contents.kind is Kind.NUMBER]
    if not figures or (unnamed and unnamed != table.columns[-1:]):
        return None
    if unnamed and len(unnamed[0].contents.first) == len(next(iter(figures)).contents.first):
        return None
    texts = [column for column in names if not _holds_figures(column)]
    if not table.options.layout and "date" in roles and _is_listlike(roles, figures, texts):
        return None
    return Layout("columns", table, figures, roles)


def _is_money_or_time(column: Column) -> bool:
    is_named = column.header.ranks.keys() & {"amount", "unit_cost", "life"}
    return bool(is_named or ("money" in column.header.topics and column.contents.looks_like_money))


def _is_listlike(roles: dict[str, Column], figures: dict[Column, str], texts: list[Column]) -> bool:
    """Names on most rows beside a quantity or an identifier; or periods that repeat."""
    periods = roles["date"].contents.first
    is_month = any(map(is_month_name, periods[:1]))
    repeats = "year" not in roles and not is_month and len(set(periods)) < 0.9 * len(periods) - 1
    has_names = any(column.contents.filled_share > 0.5 for column in texts)
    is_named = any(rank(column, "quantity") is not None for column in figures)
    if len(figures) == 1:
        return has_names or bool(texts and repeats)
    has_numbering = any(
        "identifier" in c.header.topics and c.contents.looks_like_identifier
        for c in list(figures)[:50]
    )
    is_irregular = roles["date"].contents.kind is Kind.DATE and not _is_regular(periods)
    return (
        repeats
        or (has_names and (is_named or has_numbering or is_irregular))
        or (is_named and has_numbering)
    )


def _is_regular(dates: list[Any]) -> bool:
    """Whether some order of day and month puts them at even steps, give or take a weekend."""
    readings = [found for found in map(read_label, dates) if found]
    for order in ("dmy", "mdy", "ymd"):
        days = sorted(stamp.ordinal for r in readings if (stamp := r.get("") or r.get(order)))
        steps = sorted(later - earlier for earlier, later in itertools.pairwise(days))
        if len(days) == len(readings) and (not steps or steps[len(steps) * 3 // 4] - steps[0] <= 3):
            return True
    return False
