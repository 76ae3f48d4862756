"""How often each size of demand came up."""

from typing import Any

import numpy as np

from ..errors import Problem
from .account import NotThisTableError
from .cells.numbers import NumberReader
from .options import TableOptions
from .structure.conditions import filter_uses, wanted_rows
from .structure.roles import Roles, candidates, one_each
from .structure.rows import data_rows
from .structure.sheets import only_table, tables_of
from .structure.table import Table


def find_frequencies(table: Table) -> tuple[int, tuple[Table, Roles]]:
    roles = one_each(table, candidates(table, ("frequency", "quantity"), table.usable, {}))
    if len(roles) < 2:
        message = "needs the columns demand and frequency; the option 'columns' names other headers"
        raise NotThisTableError(Problem(message, table.grid.file))
    return 1, (table, roles)


def frequencies_of(table: Table, roles: Roles) -> dict[int, float]:
    columns = [roles["quantity"], roles["frequency"]]
    rows, places = wanted_rows(table, data_rows(table, columns[:1])), [c.index for c in columns]
    numbers = NumberReader(table.grid, rows, places, table.options.decimal)
    values = numbers.read(rows, places, [column.name for column in columns])
    counts: dict[int, float] = {}
    for row, (demand, frequency) in zip(rows.tolist(), values.tolist(), strict=True):
        if not (
            np.isfinite(demand + frequency) and min(demand, frequency) >= 0 and demand.is_integer()
        ):
            table.grid.refuse("needs a whole demand and a frequency, neither below zero", row)
        counts[int(demand)] = counts.get(int(demand), 0.0) + frequency
    table.count(rows, "frequencies", is_kept=True)
    table.close_account(roles, filter_uses(table))
    return counts


def read_frequencies(source: Any, options: TableOptions) -> dict[int, float]:
    return frequencies_of(*only_table(tables_of(source, options), find_frequencies))
