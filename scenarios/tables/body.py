"""Find a table's header among title rows, and its data rows among totals and footnotes."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, Problem, counted, listed
from .dates import is_year, read_label
from .grid import BLANK, Grid, read_grids
from .headers import Header, is_total
from .numbers import is_number, is_placeholder
from .options import TableOptions, option

Found = TypeVar("Found")
_ROWS_SEARCHED = 40


@dataclass(frozen=True)
class Table:
    """A grid with a choice of header, which ends at row `header_row`."""

    grid: Grid
    header_row: int
    headers: list[Header]
    notes: list[str] = field(default_factory=list)

    def sample(self, column: int) -> list[Any]:
        """The first filled cells under a header."""
        codes = self.grid.codes[self.header_row + 1 : self.header_row + 301, column]
        return [self.grid.cells[code] for code in codes if code != BLANK]

    def mostly(self, column: int, test: Callable[[Any], object]) -> bool:
        cells = [cell for cell in self.sample(column)[:60] if not is_total(cell)]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def labels(self, columns: Iterable[int]) -> list[str]:
        return [self.headers[column].label for column in columns]


def _is_data(cell: Any) -> bool:
    return is_number(cell) or bool(read_label(cell))


def candidate_tables(grid: Grid) -> Iterator[Table]:
    """The grid under each header that it might have, from the top."""
    filled = np.count_nonzero(grid.codes[: _ROWS_SEARCHED + 20], axis=1)
    for row in range(min(_ROWS_SEARCHED, len(grid.codes) - 1)):
        if 2 * filled[row] >= filled.max() or filled[row] > 1:
            above = [r for r in range(max(0, row - 2), row) if _is_header_layer(grid, r, row)]
            yield _table(grid, [*above, row])


def _is_header_layer(grid: Grid, row: int, last: int) -> bool:
    is_title = not grid.codes[row, 1:].any()
    is_figures = any(is_number(cell) and not is_year(cell) for cell in grid.row(row)[:200])
    return not (is_title or is_figures) and grid.lines[last] - grid.lines[row] == last - row


def _table(grid: Grid, rows: list[int]) -> Table:
    layers = [_spread_years(grid.row(row)) for row in rows[:-1]] + [grid.row(rows[-1])]
    headers = [Header(tuple(c for c in cells if c != "")) for cells in zip(*layers, strict=True)]
    return Table(grid, rows[-1], headers)


def _spread_years(cells: list[Any]) -> list[Any]:
    """A year in a merged cell heads every column up to the next."""
    spread, year = [], ""
    for cell in cells:
        if cell != "":
            year = cell if is_year(cell) else ""
        spread.append(year or cell)
    return spread


def with_unit_rows(table: Table, key: int, figures: list[int]) -> Table:
    """Take into the header the rows below it that only continue it, such as a row of units."""
    grid = table.grid
    for row in range(table.header_row + 1, min(table.header_row + 3, len(grid.codes) - 1)):
        cells = grid.row(row)
        has_words = any(cells[column] != "" for column in figures)
        if any(map(_is_data, cells)) or not (has_words or cells[key] == ""):
            break
        is_record = cells[key] != "" and not all(map(is_placeholder, cells))
        if is_record and all(is_placeholder(cells[column]) for column in figures):
            break
        headers = [
            Header((*header.layers, cell) if cell != "" else header.layers)
            for header, cell in zip(table.headers, cells, strict=True)
        ]
        table = Table(grid, row, headers)
    return table


def data_rows(table: Table, keys: list[int]) -> np.ndarray:
    """The rows under the header, less totals, repeats of the header and footnotes."""
    grid, first = table.grid, table.header_row + 1
    body = grid.codes[first:]
    labelled = body[:, sorted({0, *keys})]
    totals = [code for code in np.unique(labelled) if is_total(grid.cells[code])]
    is_sum = np.isin(labelled, totals).any(axis=1)
    is_repeat = (body == grid.codes[table.header_row]).all(axis=1) & (table.header_row >= 0)
    is_remark = np.zeros(len(body), dtype=bool)
    for index in np.flatnonzero(np.count_nonzero(body, axis=1) == 1)[-1000:]:
        text = grid.cells[body[index].max()]
        trailing = index >= len(body) - 10 and np.count_nonzero(body[index:], axis=1).max() == 1
        is_remark[index] = isinstance(text, str) and _reads_as_remark(text, trailing, body.shape[1])
    for mask, what in ((is_sum, "total"), (is_repeat, "repeated header"), (is_remark, "remark")):
        if mask.any():
            lines = listed(grid.lines[first:][mask].tolist())
            table.notes.append(f"Left out {counted(mask.sum(), what)} (line {lines}).")
    rows = first + np.flatnonzero(~(is_sum | is_repeat | is_remark))
    if not len(rows):
        grid.refuse("there are no rows under the header", table.header_row)
    return rows


def _reads_as_remark(text: str, trailing: bool, width: int) -> bool:
    if re.match(r"# |[-=_*`]{3}", text):
        return True
    is_prose = len(text.split()) > 2 or ": " in text or re.search(r"\d+ (rows|records)", text)
    return trailing and not _is_data(text) and bool(is_prose or width == 1)


def check_nothing_spills(table: Table, rows: np.ndarray) -> None:
    """A few figures right of the last header mean that a separator has split a cell."""
    grid, last = table.grid, len(table.headers) - 1
    if grid.separator and last and not table.headers[last].layers:
        spilt = rows[grid.codes[rows, last] != BLANK]
        if len(spilt) and is_number(grid.cells[grid.codes[spilt[0], last]]):
            message = (
                "has more cells than the header; put a cell that holds the separator in quotes"
            )
            grid.refuse(message, int(spilt[0]))


class NotThisTableError(InputError):
    """A sheet that holds no table of the kind asked for."""


def read_only_sheet(
    source: Any, options: TableOptions, notes: list[str], find: Callable[[Grid], tuple[bool, Found]]
) -> Found:
    """Apply `find` to the one sheet that it recognises. `find` also says whether it is sure."""
    found: list[tuple[bool, str, Found]] = []
    failures: list[tuple[int, InputError]] = []
    for grid in read_grids(source, options, notes.append):
        try:
            if len(grid.codes) < 2:
                raise NotThisTableError(Problem("needs a header and at least one row", grid.file))
            is_sure, result = find(grid)
            found.append((is_sure, grid.file.rpartition(", sheet ")[2], result))
        except NotThisTableError as error:
            failures.append((grid.codes.size, error))
    found = [entry for entry in found if entry[0]] or found
    if len(found) > 1:
        names = [name for _, name, _ in found]
        fix = option("sheet", f'"{names[0]}"')
        raise InputError(Problem(f"the sheets {listed(names)} all fit; set {fix}", str(source)))
    if found:
        return found[0][2]
    if failures:
        raise max(failures, key=lambda failure: failure[0])[1]
    raise InputError(Problem("has no visible sheet", str(source)))
