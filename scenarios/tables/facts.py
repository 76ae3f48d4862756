"""What a table says about each part besides its demand: price, lead time and the like."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import units
from ..errors import InputError, Problem, listed, quoted
from . import prices
from .body import (
    NotThisTableError,
    Table,
    candidate_tables,
    check_nothing_spills,
    data_rows,
    read_only_sheet,
    with_unit_rows,
)
from .dates import is_date
from .grid import BLANK, Grid, as_name
from .headers import PART_FACTS, Header, find_roles, one_each
from .numbers import NumberReader, is_number, is_placeholder
from .options import TableOptions, option

DURATIONS = ("lead_time", "tat", "mtbur")
SHARES = ("scrap", "service_floor")
_CRITICALITY = {"vital": 10, "critical": 10, "high": 10, "essential": 3, "medium": 3}
_CRITICALITY |= {"desirable": 1, "low": 1, "normal": 1, "a": 10, "b": 3, "c": 1}
_CRITICALITY |= {"v": 10, "e": 3, "d": 1}
_ADD_UP = ("current_min", "current_max", "current_quantity", "installed")

# By role, one value for each part: days for durations, NaN where the table gives none.
Facts = dict[str, np.ndarray]


def part_names(table: Table, rows: np.ndarray, column: int) -> tuple[list[str], np.ndarray]:
    """The names in order of first appearance, and each row's index among them."""
    grid = table.grid
    codes = grid.codes[rows, column]
    if (codes == BLANK).any():
        message = f"has no part under {quoted(table.headers[column].label)}; fill it in, or"
        grid.refuse(f"{message} write Total if it is one", int(rows[(codes == BLANK).argmax()]))
    _, first = np.unique(codes, return_index=True)
    names: dict[str, int] = {}
    index = np.zeros(len(grid.cells), dtype=np.int64)
    for code in codes[np.sort(first)]:
        index[code] = names.setdefault(as_name(grid.cells[code]), len(names))
    spellings: dict[str, str] = {}
    alike = [name for name in names if spellings.setdefault(name.lower(), name) != name]
    if alike:
        table.notes.append(f"Names that differ only in case are separate parts: {listed(alike)}.")
    return list(names), index[codes]


def fact_columns(roles: dict[str, int]) -> list[int]:
    return [
        column for role, column in roles.items() if role in PART_FACTS and role != "description"
    ]


def read_facts(
    table: Table,
    rows: np.ndarray,
    roles: dict[str, int],
    owners: np.ndarray,
    numbers: NumberReader,
) -> tuple[Facts, dict[str, list[Problem]]]:
    """Each part's value of each fact.

    Faults are returned by role and not raised: a forecast does not need a readable lead time.
    """
    grid = table.grid
    by_row: Facts = {}
    faults: dict[str, list[Problem]] = {}
    for role in (role for role in PART_FACTS if role in roles):
        codes = grid.codes[rows, roles[role]]
        is_text, in_percent = role == "description", False
        if role in SHARES:
            figures = (numbers.value(grid.cells[code]) for code in np.unique(codes))
            in_percent = _in_percent(table, role, roles[role], list(filter(None, figures)))
        if role in DURATIONS and table.headers[roles[role]].is_in_working_days:
            table.notes.append(f"{table.headers[roles[role]].label}: five make a week.")
        values = np.full(len(grid.cells), "" if is_text else math.nan, object if is_text else float)
        for code, first in zip(*np.unique(codes, return_index=True), strict=True):
            cell = grid.cells[code]
            try:
                if not is_placeholder(cell):
                    values[code] = (
                        as_name(cell)
                        if is_text
                        else _fact(role, table.headers[roles[role]], cell, numbers, in_percent)
                    )
            except ValueError as error:
                line, label = int(grid.lines[rows[first]]), table.headers[roles[role]].label
                if len(faults.setdefault(role, [])) < 3:
                    faults[role].append(Problem(str(error), grid.file, line, label))
        by_row[role] = values[codes]
    if "unit_cost" in by_row:
        by_row["unit_cost"] = prices.of_one_unit(table, rows, roles, owners, by_row, numbers)
        if mixed := prices.mixed_currencies(table, rows, roles["unit_cost"]):
            faults.setdefault("unit_cost", []).append(mixed)
    by_row.pop("price_unit", None)
    return {
        role: _for_each_part(table, rows, roles, owners, role, values)
        for role, values in by_row.items()
    }, faults


def _for_each_part(
    table: Table,
    rows: np.ndarray,
    roles: dict[str, int],
    owners: np.ndarray,
    role: str,
    values: np.ndarray,
) -> np.ndarray:
    """Levels add up over a part's sites, as its demand does. Else the last stated value holds."""
    is_text, count = role == "description", owners.max() + 1
    stated = values != "" if is_text else ~np.isnan(values)
    groups, is_summed = owners, role in _ADD_UP and "site" in roles
    if is_summed:
        sites = table.grid.codes[rows, roles["site"]]
        _, groups = np.unique(owners * len(table.grid.cells) + sites, return_inverse=True)
    last = np.full(groups.max() + 1, "" if is_text else math.nan, values.dtype)
    last[groups[stated]] = values[stated]
    if not is_text and (differs := stated & ~np.isclose(values, last[groups], rtol=0.01)).any():
        names = (table.grid.cells[code] for code in table.grid.codes[rows[differs], roles["part"]])
        table.notes.append(
            f"{table.headers[roles[role]].label} differs between the rows of"
            f" {listed(dict.fromkeys(map(as_name, names)))}; the last one counts."
        )
    if not is_summed:
        return last
    part_of = np.zeros(len(last), dtype=int)
    part_of[groups] = owners
    totals = np.bincount(part_of, np.nan_to_num(last), count)
    return np.where(np.bincount(part_of, ~np.isnan(last), count) > 0, totals, math.nan)


def _in_percent(table: Table, role: str, column: int, figures: list[float]) -> bool:
    """A workbook shows 0.95 as 95% under the same header that others write 95 under."""
    label = table.headers[column].label
    if "%" not in label or not any(figures) or max(figures) >= 1:
        return "%" in label
    is_percent = role == "scrap" and bool(table.grid.separator)
    meaning = max(figures) * (1 if is_percent else 100)
    table.notes.append(
        f"Under {label}, {max(figures):g} was read as {meaning:g}%; a % sign in the cells settles"
        " it."
    )
    return is_percent


def _fact(role: str, header: Header, cell: Any, numbers: NumberReader, in_percent: bool) -> float:
    value = numbers.value(cell)
    text = as_name(cell).replace(",", ".") if numbers.mark else as_name(cell)
    if role in SHARES:
        return units.share(f"{value}%" if in_percent and value is not None else text)
    if role == "price_unit":
        return value if value and value > 0 else 1.0  # some exports name the unit here, as EA
    if role == "criticality" and text.lower() in _CRITICALITY:
        return _CRITICALITY[text.lower()]
    if value is None and role in DURATIONS:
        return units.duration(text)
    if value is None:
        words = f", nor one of {listed(_CRITICALITY, 20)}" * (role == "criticality")
        raise ValueError(f"{quoted(cell)} is not a number{words}")
    if value < 0 and role not in ("current_min", "current_max"):
        raise ValueError(f"cannot be negative: {value:g}")
    if role not in DURATIONS or value == 0:
        return value
    if header.time_unit is None:
        raise ValueError(
            f"needs a unit: head the column '{header.label} (days)', or write '{text} days'"
        )
    return value * header.time_unit * (7 / 5 if header.is_in_working_days else 1)


def read_parts_table(source: Any, options: TableOptions) -> tuple[list[str], Facts, list[str]]:
    """A row per part: the names, their facts, and notes on how the table was read."""
    notes: list[str] = []
    table, roles = read_only_sheet(source, options, notes, lambda grid: _find(grid, options))
    rows = data_rows(table, [roles["part"]])
    check_nothing_spills(table, rows)
    names, owners = part_names(table, rows, roles["part"])
    numbers = NumberReader(table.grid, rows, fact_columns(roles), options.decimal)
    facts, faults = read_facts(table, rows, roles, owners, numbers)
    if faults:
        raise InputError(problem for found in faults.values() for problem in found)
    if "site" in roles and len(names) < len(rows):
        table.notes.append(f"Levels were summed over every {table.headers[roles['site']].label}.")
    elif "date" not in roles:
        _check_repeats(table, rows, roles, owners, names)
    ignored = [c for c, h in enumerate(table.headers) if c not in roles.values() and h.layers]
    ignored = [c for c in ignored if not is_date(table.headers[c].layers[-1])]  # the usage itself
    understood = (
        f"{table.grid.file}: {len(names):,} parts; used"
        f" {listed(table.labels(sorted(roles.values())), 20)}"
    )
    understood += f"; ignored {listed(table.labels(ignored))}." if ignored else "."
    return names, facts, [understood, *notes, *table.notes]


def _check_repeats(
    table: Table, rows: np.ndarray, roles: dict[str, int], owners: np.ndarray, names: Sequence[str]
) -> None:
    stated = table.grid.block(rows, fact_columns(roles))
    first = np.unique(owners, return_index=True)[1][owners]
    differs = (stated != stated[first]).any(axis=1)
    if differs.any():
        row = int(differs.argmax())
        earlier = table.grid.lines[rows[first[row]]]
        message = f"{quoted(names[owners[row]])} is also on line {earlier}, with other figures"
        table.grid.refuse(f"{message}; keep one", int(rows[row]))


def _find(grid: Grid, options: TableOptions) -> tuple[bool, tuple[Table, dict[str, int]]]:
    wanted = ("part", *PART_FACTS, "date", "site")
    for table in candidate_tables(grid):
        is_named = any(header.rank("part") is not None for header in table.headers)
        if not (is_named or options.columns.get("part") in table.labels(range(len(table.headers)))):
            continue
        if any(is_number(header.layers[-1]) for header in table.headers[:2] if header.layers):
            continue
        found = find_roles(grid, table.header_row, table.headers, wanted, options.columns)
        roles = one_each(grid, table.header_row, table.headers, found)
        if "part" in roles and fact_columns(roles):
            # A criticality may be a word, and so cannot tell a part's row from one of units.
            figures = [c for c in fact_columns(roles) if c != roles.get("criticality")]
            table = with_unit_rows(table, roles["part"], figures)
            return "date" not in roles, (table, roles)
    fix = option("columns", "part=...,unit_cost=...,lead_time=...")
    message = f"no parts table found: it needs the columns part, unit_cost and lead_time, or {fix}"
    raise NotThisTableError(Problem(message, grid.file))
