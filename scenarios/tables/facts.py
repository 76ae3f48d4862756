"""What a table says about each part besides its demand: price, lead time and the like."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import units
from ..errors import InputError, Problem, listed, quoted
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
from .headers import PART_FACTS, find_roles, one_each
from .numbers import NumberReader, is_number, is_placeholder
from .options import TableOptions, option

DURATIONS = ("lead_time", "tat", "mtbur")
SHARES = ("scrap", "service_floor")
_CRITICALITY = {"vital": 10, "critical": 10, "high": 10, "essential": 3, "medium": 3}
_CRITICALITY |= {"desirable": 1, "low": 1, "normal": 1, "a": 10, "b": 3, "c": 1}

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
    """Each part's last stated value of each fact.

    Faults are returned by role and not raised: a forecast does not need a readable lead time.
    """
    grid = table.grid
    facts: Facts = {}
    faults: dict[str, list[Problem]] = {}
    for role in (role for role in PART_FACTS if role in roles):
        codes = grid.codes[rows, roles[role]]
        is_text = role == "description"
        values = np.full(len(grid.cells), "" if is_text else math.nan, object if is_text else float)
        for code, first in zip(*np.unique(codes, return_index=True), strict=True):
            cell = grid.cells[code]
            try:
                if not is_placeholder(cell):
                    values[code] = (
                        as_name(cell) if is_text else _fact(role, table, roles, cell, numbers)
                    )
            except ValueError as error:
                line, label = int(grid.lines[rows[first]]), table.headers[roles[role]].label
                if len(faults.setdefault(role, [])) < 3:
                    faults[role].append(Problem(str(error), grid.file, line, label))
        stated = codes != BLANK
        facts[role] = np.full(owners.max() + 1, values[BLANK], values.dtype)
        facts[role][owners[stated]] = values[codes[stated]]
    return facts, faults


def _fact(
    role: str, table: Table, roles: dict[str, int], cell: Any, numbers: NumberReader
) -> float:
    header = table.headers[roles[role]]
    value = numbers.value(cell)
    text = as_name(cell).replace(",", ".") if numbers.mark else as_name(cell)
    if role in SHARES:
        in_percent = value is not None and "%" in header.label and isinstance(cell, str | float)
        # A workbook shows 0.95 as 95% under the same header that others write 95 under.
        return units.share(f"{value}%" if in_percent and (value or 0) >= 1 else text)
    if role == "criticality" and text.lower() in _CRITICALITY:
        return _CRITICALITY[text.lower()]
    if value is None and role in DURATIONS:
        return units.duration(text)
    if value is None:
        raise ValueError(f"{quoted(cell)} is not a number")
    if value < 0 and role not in ("current_min", "current_max"):
        raise ValueError(f"cannot be negative: {value:g}")
    if role not in DURATIONS or value == 0:
        return value
    if header.time_unit is None:
        raise ValueError(
            f"needs a unit: head the column '{header.label} (days)', or write '{text} days'"
        )
    return value * header.time_unit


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
    if "date" not in roles:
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
    wanted = ("part", *PART_FACTS, "date")
    for table in candidate_tables(grid):
        is_named = any(header.rank("part") is not None for header in table.headers)
        if not (is_named or options.columns.get("part") in table.labels(range(len(table.headers)))):
            continue
        if any(is_number(header.layers[-1]) for header in table.headers[:2] if header.layers):
            continue
        found = find_roles(grid, table.header_row, table.headers, wanted, options.columns)
        roles = one_each(grid, table.header_row, table.headers, found)
        if "part" in roles and fact_columns(roles):
            table = with_unit_rows(table, roles["part"], fact_columns(roles))
            return "date" not in roles, (table, roles)
    fix = option("columns", "part=...,unit_cost=...,lead_time=...")
    message = f"no parts table found: it needs the columns part, unit_cost and lead_time, or {fix}"
    raise NotThisTableError(Problem(message, grid.file))
