"""Records of how long units lasted or orders took, some of which may not have ended yet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import units
from ..errors import Problem, counted, listed, quoted
from .body import (
    NotThisTableError,
    Table,
    candidate_tables,
    check_nothing_spills,
    data_rows,
    read_only_sheet,
    with_unit_rows,
)
from .grid import Grid, as_name
from .headers import Header, find_roles, one_each
from .numbers import NumberReader, is_number
from .options import TableOptions, option

_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
_ENDED = {"f", "failed", "failure", "fail", "removed", "delivered", "received", "dead", "broken"}
_GOING = {
    "s",
    "c",
    "suspended",
    "suspension",
    "censored",
    "running",
    "still running",
    "open",
    "ok",
    "alive",
    "in service",
}
_MOST_RECORDS = 1_000_000


@dataclass(frozen=True, eq=False)
class Lives:
    times: np.ndarray
    ended: np.ndarray
    unit: str  # "" if the file does not say
    summary: str
    notes: tuple[str, ...]


def _find(grid: Grid, options: TableOptions) -> tuple[bool, tuple[Table, dict[str, int]]]:
    if grid.codes.shape[1] == 1 and is_number(grid.row(0)[0]):
        return True, (Table(grid, -1, [Header(())]), {"life": 0})
    guessed = None
    for table in candidate_tables(grid):
        if "life" in options.columns and options.columns["life"] not in table.labels(
            range(len(table.headers))
        ):
            continue
        found = find_roles(
            grid,
            table.header_row,
            table.headers,
            ("status", "censored", "count", "life"),
            options.columns,
        )
        roles = one_each(grid, table.header_row, table.headers, found)
        if "life" in roles:
            return True, (with_unit_rows(table, roles["life"], [roles["life"]]), roles)
        free = [
            c
            for c, h in enumerate(table.headers)
            if c not in roles.values() and table.mostly(c, is_number)
        ]
        if len(free) == 1 and guessed is None and not is_number(table.headers[free[0]].label):
            guessed = table, {**roles, "life": free[0]}
    if guessed:
        return False, guessed
    fix = option("columns", "life=...,status=...").partition(" (")[0]
    raise NotThisTableError(
        Problem(f"no column of times found; head it hours or days, or set {fix}", grid.file)
    )


def _ended(table: Table, rows: np.ndarray, roles: dict[str, int]) -> np.ndarray:
    role = next((role for role in ("status", "censored") if role in roles), None)
    if role is None:
        return np.ones(len(rows), dtype=bool)
    ended, going = (
        (_YES | _ENDED, _NO | _GOING) if role == "status" else (_NO | _ENDED, _YES | _GOING)
    )
    words = [
        as_name(table.grid.cells[code]).lower().removesuffix(".0").removesuffix(",0")
        for code in table.grid.codes[rows, roles[role]]
    ]
    for row, word in zip(rows.tolist(), words, strict=True):
        if word not in ended | going:
            table.grid.refuse(
                f"{quoted(word)} does not say how the unit fared; write failed or running", row
            )
    return np.array([word in ended for word in words])


def read_lives(source: Any, options: TableOptions) -> Lives:
    notes: list[str] = []
    table, roles = read_only_sheet(source, options, notes, lambda grid: _find(grid, options))
    grid, rows = table.grid, data_rows(table, [roles["life"]])
    check_nothing_spills(table, rows)
    columns = [roles[role] for role in ("life", "count") if role in roles]
    times, *counts = (
        NumberReader(grid, rows, columns, options.decimal).read(columns, table.labels(columns)).T
    )
    ended, counts = _ended(table, rows, roles), counts[0] if counts else np.ones(len(rows))
    for is_wrong, message in (
        (~np.isfinite(times), "has no time; fill it in or remove the row"),
        (
            (times < 0) | ((times == 0) & ended),
            "a time must be above zero; if it was very short, give half the smallest unit",
        ),
        (
            ~np.isfinite(counts) | (counts < 0) | (np.floor(counts) != counts),
            "the count must be a whole number",
        ),
    ):
        if is_wrong.any():
            grid.refuse(message, int(rows[is_wrong.argmax()]))
    if counts.sum() > _MOST_RECORDS:
        grid.refuse(f"over the limit of {_MOST_RECORDS:,} records")
    kept = np.repeat(np.arange(len(rows)), (counts * (times > 0)).astype(int))
    days = table.headers[roles["life"]].time_unit
    unit = next((f"{name}s" for name, length in units.UNITS.items() if length == days), "")
    summary = (
        f"{grid.file}: {counted(len(kept), 'record')}, {ended[kept].sum():,} ended and"
        f" {(~ended[kept]).sum():,} still running"
    )
    for verb, used in (("used", True), ("ignored", False)):
        if names := listed(
            h.label
            for c, h in enumerate(table.headers)
            if h.layers and (c in roles.values()) == used
        ):
            summary += f"; {verb} {names}"
    return Lives(times[kept], ended[kept], unit, f"{summary}.", (*notes, *table.notes))
