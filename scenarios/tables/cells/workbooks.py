"""The cells of a workbook's sheets."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np

from ... import limits
from ...errors import InputError, Problem, unknown
from .grid import Grid, grid_of_rows, too_large
from .overlays import Overlay, OverlayReader, ods_overlays, xls_overlays, xlsx_overlays

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def grids_of_workbook(data: bytes, file: str, wanted: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        overlay_of = _overlay_reader(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        for name in shown if wanted is None else [_sheet_named(wanted, book.sheet_names, file)]:
            overlay = overlay_of(name)
            # Refused before the library allocates the sheet's whole rectangle.
            if overlay.cells > limits.TABLE_CELLS:
                raise too_large(file)
            sheet = book.get_sheet_by_name(name)
            if sheet.height * sheet.width > limits.TABLE_CELLS:
                raise too_large(file)
            label = f"{file}, sheet {name}" if len(book.sheet_names) > 1 else file
            merges = [*(sheet.merged_cell_ranges or ()), *overlay.merges]
            yield _grid(label, sheet.to_python(), sheet.start or (0, 0), overlay, merges)
    except (CalamineError, zipfile.BadZipFile, OSError, ParseError, ExpatError) as error:
        message = f"cannot be opened as a workbook ({error}); save it again, without a password"
        raise InputError(Problem(message, file)) from None


def _overlay_reader(data: bytes, file: str) -> OverlayReader:
    if data.startswith(_OLD_EXCEL):
        return xls_overlays(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > 4 * limits.TABLE_BYTES:
        raise too_large(file)
    return ods_overlays(archive) if "content.xml" in archive.namelist() else xlsx_overlays(archive)


def _sheet_named(wanted: str, names: list[str], file: str) -> str:
    for name in names:
        if name.strip().lower() == wanted.strip().lower():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(Problem(unknown("sheet", wanted, names), file))


def _grid(
    file: str, rows: list[list[Any]], start: tuple[int, int], overlay: Overlay, merges: list[Any]
) -> Grid:
    top, left = start
    for (row, column), text in overlay.texts.items():
        if row >= top and column >= left:
            rows.extend([] for _ in range(row - top + 1 - len(rows)))
            cells = rows[row - top]
            cells.extend([""] * (column - left + 1 - len(cells)))
            cells[column - left] = text
    grid = grid_of_rows(file, enumerate(rows, start=top + 1))
    merged = np.zeros_like(grid.codes, dtype=bool)
    for (first, column), (last, _) in merges:
        if first >= top and 0 <= column - left < merged.shape[1]:
            merged[first - top + 1 : last - top + 1, column - left] = True
    return replace(grid, merged=merged if merged.any() else None).trimmed()
