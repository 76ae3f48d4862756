"""Choose the sheet that holds the table asked for."""

from collections.abc import Callable
from typing import Any, TypeVar

from ...errors import InputError, Problem, listed
from ..account import NotThisTableError
from ..cells.sources import read_grids
from ..options import TableOptions, in_quotes, option
from .heading import find_heading
from .sections import with_section_column
from .table import Table

Found = TypeVar("Found")


def tables_of(source: Any, options: TableOptions) -> list[Table]:
    """A table for each visible sheet that has a header and a row."""
    notes: list[str] = []
    grids = list(read_grids(source, options.sheet, options.encoding, notes.append))
    tables = [Table(grid, find_heading(grid), options) for grid in grids if len(grid.codes) > 1]
    if not grids:
        raise InputError(Problem("has no visible sheet", str(source)))
    if not tables:
        raise InputError(Problem("needs a header and at least one row", grids[0].file))
    for index, table in enumerate(tables):
        if (grid := with_section_column(table)) and len(grid.codes) > 1:
            tables[index] = Table(grid, find_heading(grid), options)
            tables[index].note("Each part's name was taken from the line above its rows.")
        tables[index].account.notes += notes
    return tables


def sheet_of(table: Table) -> str | None:
    _, mark, name = table.grid.file.rpartition(", sheet ")
    return name if mark else None


def only_table(tables: list[Table], recognise: Callable[[Table], tuple[int, Found]]) -> Found:
    """What `recognise` makes of the table that it is surest of.

    It gives its confidence beside its result, or raises NotThisTableError.
    """
    found: list[tuple[int, Table, Found]] = []
    failures: list[tuple[bool, int, InputError]] = []
    for table in tables:
        try:
            confidence, result = recognise(table)
            found.append((confidence, table, result))
        except InputError as error:
            is_other_kind = isinstance(error, NotThisTableError)
            failures.append((not is_other_kind, table.grid.codes.size, error))
    if not found:
        raise max(failures, key=lambda failure: failure[:2])[2]
    best = [entry for entry in found if entry[0] == max(entry[0] for entry in found)]
    if len(best) > 1:
        names = [sheet_of(table) or "" for _, table, _ in best]
        fix = option("sheet", *map(in_quotes, names[:8]))
        file = best[0][1].grid.file.removesuffix(f", sheet {names[0]}")
        raise InputError(Problem(f"the sheets {listed(names)} all fit; set {fix}", file))
    return best[0][2]
