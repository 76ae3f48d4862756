"""Numbers in cells, whichever marks they use for decimals, thousands, sign and currency."""

import math
import re
import unicodedata
from typing import Any

import numpy as np

from ..errors import InputError, Problem, quoted
from .grid import Grid
from .options import option

# Blank cells read as NaN. A cell that says outright that the figure is unknown reads as this.
UNKNOWN = math.inf

_UNKNOWN_WORDS = {"na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "?", "missing", "<na>", "\\n"}
_DASHES = {"-", "--", "\u2013", "\u2014"}
_DECORATION = re.compile(
    r"^(?:usd|eur|gbp|chf|rm|us)|[$€£¥₹₦\s'’]"
    r"|(?:usd|eur|gbp|chf|pcs?|ea|each|units?|pieces?|stk?)\.?$"
)
_PLAIN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")


def readings(cell: Any) -> tuple[float | None, float | None]:
    """The cell's value with a decimal point and with a decimal comma; None where it has none."""
    if isinstance(cell, int | float):
        return (float(cell), float(cell)) if math.isfinite(cell) else (None, None)
    if not isinstance(cell, str) or len(cell) > 40:
        return None, None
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
    return isinstance(cell, str) and (not cell or cell in _DASHES or cell.lower() in _UNKNOWN_WORDS)


class NumberReader:
    """Reads a table's numbers with the one decimal mark that its cells point to."""

    def __init__(
        self, grid: Grid, rows: np.ndarray, columns: list[int], stated: str | None
    ) -> None:
        self._grid, self._rows = grid, rows
        used = np.zeros(len(grid.cells), dtype=bool)
        used[grid.block(rows, columns)] = True
        self._readings = {int(code): readings(grid.cells[code]) for code in np.flatnonzero(used)}
        self._columns = columns
        self.mark = ["point", "comma"].index(stated) if stated else self._find_mark()

    def _find_mark(self) -> int:
        pairs = self._readings.items()
        points = [code for code, (point, comma) in pairs if comma is None and point is not None]
        commas = [code for code, (point, comma) in pairs if point is None and comma is not None]
        either = [code for code, pair in pairs if None not in pair and pair[0] != pair[1]]
        cells, fix = self._grid.cells, option("decimal", "point", "comma")
        if points and commas:
            both = f"{quoted(cells[points[0]])} and {quoted(cells[commas[0]])}"
            rare = min(points, commas, key=len)[0]
            self._grid.refuse(f"{both} use different decimal marks; use one", self._row_of(rare))
        if points or commas or not either:
            return int(bool(commas))
        if self._grid.separator in (",", "") and all("," not in cells[code] for code in either):
            return 0
        point, comma = self._readings[either[0]]
        message = f"{quoted(cells[either[0]])} may be {point:g} or {comma:g}; set {fix}"
        self._grid.refuse(message, self._row_of(either[0]))

    def _row_of(self, code: int) -> int:
        found = (self._grid.block(self._rows, self._columns) == code).any(axis=1)
        return int(self._rows[found.argmax()])

    def value(self, cell: Any) -> float | None:
        return readings(cell)[self.mark]

    def read(self, columns: list[int], labels: list[str]) -> np.ndarray:
        """The values as [row, column]. Text that is not a number is an error."""
        values = np.full(len(self._grid.cells), -math.inf)
        for code, pair in self._readings.items():
            cell = self._grid.cells[code]
            if pair[self.mark] is not None:
                values[code] = pair[self.mark]
            elif is_placeholder(cell):
                values[code] = math.nan if not cell else 0.0 if cell in _DASHES else UNKNOWN
        codes = self._grid.block(self._rows, columns)
        result = values[codes]
        if bad := np.argwhere(result == -math.inf)[:10].tolist():
            raise InputError(
                Problem(
                    f"{quoted(self._grid.cells[codes[row, column]])} under"
                    f" {quoted(labels[column])} is not a number; correct or clear the cell",
                    self._grid.file,
                    int(self._grid.lines[self._rows[row]]),
                )
                for row, column in bad
            )
        return result
