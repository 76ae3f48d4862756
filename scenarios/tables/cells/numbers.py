"""Numbers in cells, whichever marks they use for decimals, thousands, sign and currency."""

import math
import re
import unicodedata
from typing import Any

import numpy as np

from ...errors import InputError, quoted
from ..options import option
from ..vocabulary.lookup import spellings
from .grid import Grid, distinct

# Blank cells read as NaN. A cell that says outright that the figure is unknown reads as this.
UNKNOWN = math.inf

_UNKNOWN_SIGNS = {"?", "<na>", "\\n"}
_DASHES = {"-", "--", "\u2013", "\u2014"}
_CODES = "usd|eur|gbp|chf|jpy|brl|mxn|inr|sek|nok|dkk|pln|cny"
CURRENCY = re.compile(rf"r\$|[$€£¥₹₦]|{_CODES}|rm")
_DECORATION = re.compile(
    rf"^(?:{_CODES}|rm|us|r\$)|[$€£¥₹₦\s'’]|(?:{_CODES}|pcs?|ea|each|units?|pieces?|stk?|nos|und?|uds|pza?s?)\.?$"
)
# Most cells are as simple as this, and a million of them must not take the long way.
_SIMPLE = re.compile(r"-?[0-9]{1,14}(?:([.,])[0-9]{1,2})?")
_PLAIN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")


def readings(cell: Any) -> tuple[float | None, float | None]:
    """The cell's value with a decimal point and with a decimal comma; None where it has none."""
    if isinstance(cell, int | float):
        return (float(cell), float(cell)) if math.isfinite(cell) else (None, None)
    if not isinstance(cell, str) or len(cell) > 40:
        return None, None
    if simple := _SIMPLE.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return None if simple[1] == "," else value, None if simple[1] == "." else value
    text = _DECORATION.sub("", unicodedata.normalize("NFKC", cell).lower()).replace("\u2212", "-")
    signed = re.fullmatch(r"\((.+)\)|[-\u2013](.+)|(.+)-", text)
    sign, text = (-1, signed[signed.lastindex or 0]) if signed else (1, text.removeprefix("+"))

    def read(text: str) -> float | None:
        if not (_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)):
            return None
        value = sign * float(text.replace(",", ""))
        return value if abs(value) < 1e15 else None

    return read(text), read(text.translate(_SWAP_MARKS))


def is_number(cell: Any) -> bool:
    return readings(cell) != (None, None)


def is_placeholder(cell: Any) -> bool:
    """A blank, a dash, or a word for what is not known."""
    if not isinstance(cell, str):
        return False
    text = cell.lower()
    return not cell or cell in _DASHES or text in _UNKNOWN_SIGNS or text in spellings("unknown")


class NumberReader:
    """Reads a table's numbers with the one decimal mark that its cells point to."""

    def __init__(
        self, grid: Grid, rows: np.ndarray, columns: list[int], stated: str | None
    ) -> None:
        self._grid, self._rows, self._columns = grid, rows, columns
        self._codes = distinct(grid.block(rows, columns))[0]
        found = [readings(grid.cells[code]) for code in self._codes.tolist()]
        points, commas = np.array(found, dtype=float).reshape(-1, 2).T
        # None where the cells read alike either way.
        self.decimal = stated or self._find_decimal(points, commas)
        self._by_code = np.full(len(grid.cells), np.nan)
        self._by_code[self._codes] = commas if self.decimal == "comma" else points

    def _find_decimal(self, by_point: np.ndarray, by_comma: np.ndarray) -> str | None:
        has_point, has_comma, cells = ~np.isnan(by_point), ~np.isnan(by_comma), self._grid.cells
        points, commas = self._codes[has_point & ~has_comma], self._codes[has_comma & ~has_point]
        either = self._codes[has_point & has_comma & (by_point != by_comma)]
        if len(points) and len(commas):
            both = f"{quoted(cells[points[0]])} and {quoted(cells[commas[0]])}"
            rare = min(points, commas, key=len)[0]
            self._grid.refuse(f"{both} use different decimal marks; use one", self._row_of(rare))
        if len(points) or len(commas):
            return "comma" if len(commas) else "point"
        if not len(either):
            return None
        if self._grid.separator in (",", "") and all("," not in cells[code] for code in either):
            return "point"
        if elsewhere := self._decimal_of_other_columns():
            return elsewhere
        point, comma = readings(cells[either[0]])
        fix = option("decimal", "point", "comma")
        message = f"{quoted(cells[either[0]])} may be {point:g} or {comma:g}; set {fix}"
        self._grid.refuse(message, self._row_of(either[0]))

    def _decimal_of_other_columns(self) -> str | None:
        """Money has two decimals, so it settles whether the quantity 2.000 is two or thousands."""
        codes = distinct(self._grid.codes[self._rows[:1000]])[0].tolist()
        found = (re.fullmatch(r"-?[\d.,]*\d([.,])\d\d-?", str(self._grid.cells[c])) for c in codes)
        marks = {match[1] for match in found if match and is_number(match[0])}
        return {",": "comma", ".": "point"}[marks.pop()] if len(marks) == 1 else None

    def _row_of(self, code: int) -> int:
        found = (self._grid.block(self._rows, self._columns) == code).any(axis=1)
        return int(self._rows[found.argmax()])

    def value(self, cell: Any) -> float | None:
        return readings(cell)[self.decimal == "comma"]

    def plain(self, rows: np.ndarray, column: int) -> np.ndarray:
        """A column's values, with NaN for whatever is not a number."""
        return self._by_code[self._grid.codes[rows, column]]

    def read(self, rows: np.ndarray, columns: list[int], labels: list[str]) -> np.ndarray:
        """The values as [row, column]. Text that is not a number is an error."""
        values = self._by_code.copy()
        for code in self._codes[np.isnan(values[self._codes])].tolist():
            cell = self._grid.cells[code]
            if not is_placeholder(cell):
                values[code] = -math.inf
            elif cell:
                values[code] = 0.0 if cell in _DASHES else UNKNOWN
        codes = self._grid.block(rows, columns)
        result = values[codes]
        if bad := np.argwhere(result == -math.inf)[:10].tolist():
            raise InputError(
                self._grid.problem(
                    f"{quoted(self._grid.cells[codes[row, column]])} under"
                    f" {quoted(labels[column])} is not a number; correct or clear the cell",
                    int(rows[row]),
                )
                for row, column in bad
            )
        return result
