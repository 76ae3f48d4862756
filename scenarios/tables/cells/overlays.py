"""What a sheet shows but calamine does not report.

It returns an error and a formula without a value as blank, and 123 where the sheet shows 000123.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

from ... import limits

NOT_KNOWN = "#N/A"
Place = tuple[int, int]  # row and column, from 0


@dataclass
class Overlay:
    texts: dict[Place, str] = field(default_factory=dict)  # in place of calamine's cells
    merges: list[tuple[Place, Place]] = field(default_factory=list)
    cells: int = 0  # of the rectangle around the values, where it was measured


OverlayReader = Callable[[str], Overlay]


def _is_padding(pattern: str) -> bool:
    """A number format for part numbers, such as 000000 or 000-0000."""
    return bool(re.fullmatch(r"0+(?:-0+)*", _plain(pattern))) and pattern.count("0") > 1


def _plain(pattern: str) -> str:
    return re.sub(r'["\\]', "", pattern.partition(";")[0])


def _padded(value: str | float, pattern: str) -> str | None:
    text = str(value).removesuffix(".0")
    if not text.isdecimal():
        return None
    places = _plain(pattern).count("0")
    text = text.zfill(places)
    digits = iter(text[-places:])
    return text[:-places] + re.sub("0", lambda _: next(digits), _plain(pattern))


def _scan(
    xml: bytes,
    opened: Callable[[str, dict[str, str]], None],
    closed: Callable[[str], None],
    text: Callable[[str], None],
) -> None:
    """Stream through XML, with the names of tags stripped of their prefixes."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: opened(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: closed(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)


def xlsx_overlays(archive: zipfile.ZipFile) -> OverlayReader:
    def elements(member: str, path: str) -> list[ElementTree.Element]:
        has_member = member in archive.namelist()
        return ElementTree.fromstring(archive.read(member)).findall(path) if has_member else []

    links = elements("xl/_rels/workbook.xml.rels", "{*}Relationship")
    targets = {e.get("Id"): posixpath.join("/xl", e.get("Target", ""))[1:] for e in links}
    members = {
        sheet.get("name"): targets.get(link)
        for sheet in elements("xl/workbook.xml", "{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    formats = elements("xl/styles.xml", "{*}numFmts/{*}numFmt")
    patterns = {e.get("numFmtId"): e.get("formatCode", "") for e in formats}
    paddings = {
        str(index): pattern
        for index, style in enumerate(elements("xl/styles.xml", "{*}cellXfs/{*}xf"))
        if _is_padding(pattern := patterns.get(style.get("numFmtId"), ""))
    }

    def overlay_of(name: str) -> Overlay:
        member = members.get(name) or ""
        xml = archive.read(member) if member in archive.namelist() else b""
        may_differ = paddings or re.search(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""", xml)
        return (
            _XlsxSheet(xml, paddings).overlay
            if xml and (may_differ or _may_be_vast(xml))
            else Overlay()
        )

    return overlay_of


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _may_be_vast(xml: bytes) -> bool:
    """By the cells that are written, which may be empty and only formatted."""
    rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=limits.TABLE_CELLS)
    wide = {letters.decode() for letters in re.findall(rb' r="([A-Z]{2,3})\d', xml)}
    return rows * max(map(_column_number, wide), default=26) > limits.TABLE_CELLS


class _XlsxSheet:
    def __init__(self, xml: bytes, paddings: dict[str, str]) -> None:
        self.overlay, self._paddings = Overlay(), paddings
        self._row = self._column = self._last_row = self._last_column = -1
        self._cell: dict[str, str] = {}
        self._tag, self._value, self._has_formula = "", "", False
        _scan(xml, self._opened, self._closed, self._text)
        self.overlay.cells = (self._last_row + 1) * (self._last_column + 1)

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag, place = tag, attributes.get("r", "")
        if tag == "row":
            self._row, self._column = int(place) - 1 if place.isdecimal() else self._row + 1, -1
        elif tag == "c":
            letters = place.rstrip("0123456789")
            self._column = _column_number(letters) - 1 if letters else self._column + 1
            self._cell, self._value, self._has_formula = attributes, "", False
        elif tag == "f":
            self._has_formula = True

    def _text(self, text: str) -> None:
        if self._tag in ("v", "t"):
            self._value += text.strip()

    def _closed(self, tag: str) -> None:
        if tag != "c" or not (self._value or self._has_formula):
            return
        self._last_row = max(self._last_row, self._row)
        self._last_column = max(self._last_column, self._column)
        kind, place = self._cell.get("t", "n"), (self._row, self._column)
        # A formula that gave "" is marked as text, and is a true blank.
        if kind == "e" or (not self._value and kind != "str"):
            self.overlay.texts[place] = NOT_KNOWN
        elif kind == "n" and (pattern := self._paddings.get(self._cell.get("s", "0"))):
            self.overlay.texts[place] = _padded(self._value, pattern) or self._value


def xls_overlays(data: bytes) -> OverlayReader:
    import xlrd

    def overlay_of(name: str) -> Overlay:
        try:
            book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
            )
            sheet = book.sheet_by_name(name)
        except Exception:  # xlrd raises many kinds; whether the file opens is for calamine to say
            return Overlay()
        formats = (book.format_map.get(style.format_key) for style in book.xf_list)
        patterns = [found.format_str if found else "" for found in formats]
        paddings = {style: text for style, text in enumerate(patterns) if _is_padding(text)}
        overlay = Overlay()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    overlay.texts[row, column] = NOT_KNOWN
                elif paddings and kind == xlrd.XL_CELL_NUMBER:
                    pattern = paddings.get(sheet.cell_xf_index(row, column))
                    if pattern and (text := _padded(sheet.cell_value(row, column), pattern)):
                        overlay.texts[row, column] = text
        return overlay

    return overlay_of


def ods_overlays(archive: zipfile.ZipFile) -> OverlayReader:
    overlays = _OdsBook(archive.read("content.xml")).overlays
    return lambda name: overlays.get(name, Overlay())


class _OdsBook:
    """An ods file holds each cell's text as it is shown, beside its value."""

    _CELLS = ("table-cell", "covered-table-cell")

    def __init__(self, xml: bytes) -> None:
        self.overlays: dict[str, Overlay] = {}
        self._overlay, self._shown = Overlay(), ""
        self._row, self._rows, self._column = 0, 1, 0
        self._cell: dict[str, str] = {}
        _scan(xml, self._opened, self._closed, self._text)

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self._overlay = self.overlays[attributes.get("table:name", "")] = Overlay()
            self._row = 0
        elif tag == "table-row":
            self._rows, self._column = _count(attributes, "number-rows-repeated"), 0
        elif tag in self._CELLS:
            self._cell, self._shown = attributes, ""

    def _text(self, text: str) -> None:
        self._shown += text.strip()

    def _closed(self, tag: str) -> None:
        if tag == "table-row":
            self._row += self._rows
        elif tag in self._CELLS:
            columns, cell = _count(self._cell, "number-columns-repeated"), self._cell
            if text := self._text_in_place_of(cell):
                far = (self._row + self._rows) * (self._column + columns)
                self._overlay.cells = max(self._overlay.cells, far)
                for index in range(self._rows * columns * (far <= limits.TABLE_CELLS)):
                    down, across = divmod(index, columns)
                    self._overlay.texts[self._row + down, self._column + across] = text
            if (spanned := _count(cell, "number-rows-spanned")) > 1:
                for column in range(self._column, self._column + min(columns, 1000)):
                    self._overlay.merges.append(
                        ((self._row, column), (self._row + spanned - 1, column))
                    )
            self._column += columns

    def _text_in_place_of(self, cell: dict[str, str]) -> str | None:
        has_no_value = "table:formula" in cell and "office:value-type" not in cell
        is_uncalculated = has_no_value and not self._shown
        if cell.get("calcext:value-type") == "error" or is_uncalculated:
            return NOT_KNOWN
        is_padded = "office:value" in cell and re.fullmatch(r"0\d+|\d+(?:-\d+)+", self._shown)
        return self._shown if is_padded else None


def _count(attributes: dict[str, str], name: str) -> int:
    stated = attributes.get(f"table:{name}", "1")
    return int(stated) if stated.isdecimal() else 1
