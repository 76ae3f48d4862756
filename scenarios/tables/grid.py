"""Cells from a text file, a workbook or a pandas table, before anything is made of them."""

import csv
import io
import re
import zipfile
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from .. import limits
from ..errors import InputError, Problem, unknown
from ..text import decode, read_bytes
from .options import TableOptions

BLANK = 0
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")


@dataclass(frozen=True)
class Grid:
    """`codes[row, column]` indexes `cells`, so each distinct cell is parsed only once.

    Empty rows and columns are left out; `lines` keeps each row's number in the file.
    """

    file: str
    codes: np.ndarray
    cells: list[Any]
    lines: np.ndarray
    separator: str = ""

    def row(self, index: int) -> list[Any]:
        return [self.cells[code] for code in self.codes[index]]

    def block(self, rows: np.ndarray, columns: list[int]) -> np.ndarray:
        return self.codes[np.ix_(rows, np.array(columns, dtype=int))]

    def refuse(self, message: str, row: int | None = None) -> NoReturn:
        raise InputError(Problem(message, self.file, None if row is None else int(self.lines[row])))


def as_name(cell: Any) -> str:
    """A cell as a name. Workbooks hold the part number 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def paths_among(*sources: Any) -> tuple[Path, ...]:
    return tuple(Path(source) for source in sources if isinstance(source, str | Path))


class _Codebook(dict[Any, int]):
    def __init__(self) -> None:
        super().__init__({"": BLANK})
        self.cells: list[Any] = [""]

    def __missing__(self, raw: Any) -> int:
        cell = _tidy(raw) if isinstance(raw, str) else raw
        if cell in self:
            code = self[cell]
        else:
            code = self[cell] = len(self.cells)
            self.cells.append(cell)
        self[raw] = code
        return code


def _tidy(text: str) -> str:
    text = _INVISIBLE.sub("", text).strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    # An apostrophe keeps text from being taken for a formula; it is not part of the name.
    return text[1:] if re.match(r"'[-=+@\d]", text) else text


def _too_large(file: str) -> InputError:
    message = (
        f"over the limit of {limits.TABLE_CELLS:,} cells; delete stray far-off cells, or split it"
    )
    return InputError(Problem(message, file))


def _grid(file: str, rows: Iterable[tuple[int, Sequence[Any]]], separator: str = "") -> Grid:
    book = _Codebook()
    flat, widths, lines = array("i"), array("i"), array("i")
    code_of = book.__getitem__
    for line, row in rows:
        flat.extend(map(code_of, row))
        widths.append(len(row))
        lines.append(line)
        if len(flat) > limits.TABLE_CELLS:
            raise _too_large(file)
    width = max(widths, default=0)
    if width * len(widths) > limits.TABLE_CELLS:
        raise _too_large(file)
    codes = np.zeros((len(widths), width), dtype=np.int32)
    codes[np.arange(width) < np.array(widths, dtype=np.int32)[:, None]] = flat
    return _trimmed(Grid(file, codes, book.cells, np.array(lines), separator))


def _trimmed(grid: Grid) -> Grid:
    rows, columns = grid.codes.any(axis=1), grid.codes.any(axis=0)
    return Grid(
        grid.file, grid.codes[rows][:, columns], grid.cells, grid.lines[rows], grid.separator
    )


def read_grids(source: Any, options: TableOptions, note: Callable[[str], None]) -> Iterator[Grid]:
    """The one grid of a text file or pandas table, or a workbook's sheets in turn."""
    if not isinstance(source, str | Path):
        yield _from_pandas(source)
        return
    data, file = read_bytes(Path(source), limits.TABLE_BYTES), str(source)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        yield from _from_workbook(data, file, options.sheet)
    else:
        yield _from_text(decode(data, file, options.encoding, note), file)


def _from_text(text: str, file: str) -> Grid:
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    separator = stated[1] if stated else _find_separator(text[:3_000_000])
    text = text[stated.end() - 1 :] if stated else text
    reader = _reader(text, separator)

    def rows() -> Iterator[tuple[int, list[str]]]:
        line = 0
        for row in reader:
            if reader.line_num - line > 20:
                message = "a quotation mark opens here and does not close; remove or double it"
                raise InputError(Problem(message, file, line + 1))
            yield line + 1, row
            line = reader.line_num

    try:
        return _grid(file, rows(), separator)
    except csv.Error as error:
        message = f"cannot be read as a table ({error}); look for a stray quotation mark"
        raise InputError(Problem(message, file, reader.line_num)) from None


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _find_separator(text: str) -> str:
    """The separator that splits most lines alike. Commas come last: they also stand in numbers."""
    sample = "\n".join([line for line in text.split("\n", 400)[:400] if line.strip()][:60])
    agreement: dict[str, float] = {}
    for separator in "\t;|,":
        try:
            widths = [len(row) for row in _reader(sample, separator)]
        except csv.Error:
            continue
        split = Counter(width for width in widths if width > 1)
        if split:
            agreement[separator] = (max(split.values()) + split.total()) / len(widths)
    if agreement:
        best = max(agreement.values())
        return next(mark for mark, score in agreement.items() if score >= 0.8 * best)
    spaced = [len(line.split()) for line in sample.split("\n")]
    return " " if min(spaced) == max(spaced) > 1 else ","


def _from_workbook(data: bytes, file: str, wanted: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_unpacked_size(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = shown if wanted is None else [_sheet_named(wanted, book.sheet_names, file)]
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if sheet.height * sheet.width > limits.TABLE_CELLS:
                raise _too_large(file)
            first = sheet.start[0] + 1 if sheet.start else 1
            label = f"{file}, sheet {name}" if len(book.sheet_names) > 1 else file
            yield _grid(label, enumerate(sheet.to_python(), start=first))
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        message = f"cannot be opened as a workbook ({error}); save it again, without a password"
        raise InputError(Problem(message, file)) from None


def _sheet_named(wanted: str, names: list[str], file: str) -> str:
    for name in names:
        if name.strip().lower() == wanted.strip().lower():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(Problem(unknown("sheet", wanted, names), file))


def _check_unpacked_size(data: bytes, file: str) -> None:
    """Refuse before the workbook library allocates a sheet's whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > 4 * limits.TABLE_BYTES:
            raise _too_large(file)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    end = re.search(
                        rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4000)
                    )
                if end:
                    width = sum((letter - 64) * 26**i for i, letter in enumerate(end[1][::-1]))
                    if width * int(end[2]) > 3 * limits.TABLE_CELLS:
                        raise _too_large(file)


def _from_pandas(table: Any) -> Grid:
    import pandas as pd

    if isinstance(table, pd.Series):
        table = table.to_frame(table.name or "demand")
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a file name or a pandas table, not {type(table).__name__}")
    table = table.set_axis(pd.Index(list(table.columns), dtype=object, tupleize_cols=False), axis=1)
    if table.index.names != [None] or not pd.api.types.is_integer_dtype(table.index):
        table = table.reset_index(
            names=[name or "" for name in table.index.names], allow_duplicates=True
        )
    if table.size > limits.TABLE_CELLS:
        raise _too_large("table")

    def cell(value: Any) -> Any:
        value = " ".join(map(str, value)) if isinstance(value, tuple) else value
        if isinstance(value, pd.Period):
            return value.start_time
        if isinstance(value, int | np.integer):
            return float(value) if abs(int(value)) < 2**53 else str(value)
        return float(value) if isinstance(value, np.floating) else value

    book = _Codebook()
    codes = np.zeros((len(table) + 1, table.shape[1]), dtype=np.int32)
    for index, (label, column) in enumerate(table.items()):
        positions, distinct = pd.factorize(column)
        codes[0, index] = book[cell(label)]
        codes[1:, index] = np.array([*(book[cell(value)] for value in distinct), BLANK])[positions]
    return _trimmed(Grid("table", codes, book.cells, np.arange(1, len(codes) + 1)))
