"""How often each size of demand came up."""

from typing import Any

import numpy as np

from ..errors import Problem
from .body import (
    NotThisTableError,
    Table,
    candidate_tables,
    check_nothing_spills,
    data_rows,
    read_only_sheet,
    with_unit_rows,
)
from .grid import Grid
from .headers import find_roles, one_each
from .numbers import NumberReader
from .options import TableOptions


def _find(grid: Grid, options: TableOptions) -> tuple[bool, tuple[Table, list[int]]]:
    for table in candidate_tables(grid):
        if set(options.columns.values()) <= set(table.labels(range(len(table.headers)))):
            found = find_roles(
                grid, table.header_row, table.headers, ("frequency", "quantity"), options.columns
            )
            roles = one_each(grid, table.header_row, table.headers, found)
            if len(roles) == 2:
                columns = [roles["quantity"], roles["frequency"]]
                return True, (with_unit_rows(table, columns[0], columns), columns)
    message = "needs the columns demand and frequency; or set --columns quantity=...,frequency=..."
    raise NotThisTableError(Problem(message, grid.file))


def read_frequencies(source: Any, options: TableOptions) -> dict[int, float]:
    table, columns = read_only_sheet(source, options, [], lambda grid: _find(grid, options))
    rows = data_rows(table, columns[:1])
    check_nothing_spills(table, rows)
    values = NumberReader(table.grid, rows, columns, options.decimal).read(
        columns, table.labels(columns)
    )
    counts: dict[int, float] = {}
    for row, (demand, frequency) in zip(rows.tolist(), values.tolist(), strict=True):
        if not (
            np.isfinite(demand + frequency) and min(demand, frequency) >= 0 and demand.is_integer()
        ):
            table.grid.refuse("needs a whole demand and a frequency, neither below zero", row)
        counts[int(demand)] = counts.get(int(demand), 0.0) + frequency
    return counts
