"""A table's cells, before anything is made of them."""

import datetime as dt
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from ... import limits
from ...errors import InputError, Problem

BLANK = 0
_MANY = 50_000
_UNTIDY = ("\n ", " \n", "\n=", "\n'", *"\t\v\f\x1c\x1d\x1e\x1f")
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
    merged: np.ndarray | None = None  # true where a cell continues the one above it

    def row(self, index: int) -> list[Any]:
        return [self.cells[code] for code in self.codes[index]]

    def block(self, rows: np.ndarray, columns: list[int]) -> np.ndarray:
        return self.codes[np.ix_(rows, np.array(columns, dtype=int))]

    def refuse(self, message: str, row: int | None = None) -> NoReturn:
        raise InputError(self.problem(message, row))

    def problem(self, message: str, row: int | None = None) -> Problem:
        return Problem(message, self.file, None if row is None else int(self.lines[row]))

    def trimmed(self) -> "Grid":
        rows, columns = self.codes.any(axis=1), self.codes.any(axis=0)
        if rows.all() and columns.all():
            return self
        kept = np.ix_(rows, columns)
        merged = None if self.merged is None else self.merged[kept]
        return replace(self, codes=self.codes[kept], lines=self.lines[rows], merged=merged)


def as_name(cell: Any) -> str:
    """A cell as a name. Workbooks hold the part number 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def distinct(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique` with its inverse, without sorting."""
    is_present = np.zeros(codes.max(initial=0) + 1, dtype=bool)
    is_present[codes] = True
    return np.flatnonzero(is_present), (np.cumsum(is_present, dtype=np.int32) - 1)[codes]


class Codebook(dict[Any, int]):
    def __init__(self) -> None:
        super().__init__({"": BLANK})
        self.cells: list[Any] = [""]

    def __missing__(self, raw: Any) -> int:
        cell = _tidy(raw)
        code = self[raw] = len(self.cells) if cell is raw else self[cell]
        if cell is raw:
            self.cells.append(cell)
        return code

    def codes_of_column(self, texts: list[str]) -> np.ndarray:
        """For distinct texts. Many tidy ones, such as document numbers, are not looked up.

        So equal cells share a code within a column, but not always between columns.
        """
        joined = "\n".join(["", *texts, ""])
        is_tidy = joined.isascii() and not any(mark in joined for mark in _UNTIDY)
        if len(texts) < _MANY or not is_tidy:
            return np.array([self[text] for text in texts], dtype=np.int32)
        codes = np.arange(len(self.cells), len(self.cells) + len(texts), dtype=np.int32)
        self.cells += texts
        if "\n\n" in joined:
            codes[texts.index("")] = BLANK
        return codes


def _tidy(raw: Any) -> Any:
    """The same object, if there is nothing to change."""
    if not isinstance(raw, str):
        return f"{raw / dt.timedelta(days=1):.10g} days" if isinstance(raw, dt.timedelta) else raw
    text = (raw if raw.isascii() else _INVISIBLE.sub("", raw)).strip()
    if text[:1] in "='":
        if text.startswith('="') and text.endswith('"'):
            text = text[2:-1]
        elif re.match(r"'[-=+@\d]", text):
            # An apostrophe keeps text from being taken for a formula; it is not part of the name.
            text = text[1:]
    return raw if text == raw else text


def too_large(file: str) -> InputError:
    message = (
        f"over the limit of {limits.TABLE_CELLS:,} cells; delete stray far-off cells, or split it"
    )
    return InputError(Problem(message, file))


def grid_of_rows(file: str, rows: Iterable[tuple[int, Sequence[Any]]], separator: str = "") -> Grid:
    """From rows with their line numbers. It is not trimmed yet."""
    book = Codebook()
    flat, widths, lines = array("i"), array("i"), array("i")
    code_of = book.__getitem__
    for line, row in rows:
        flat.fromlist([*map(code_of, row)])
        widths.append(len(row))
        lines.append(line)
        if len(flat) > limits.TABLE_CELLS:
            raise too_large(file)
    width = max(widths, default=0)
    if width * len(widths) > limits.TABLE_CELLS:
        raise too_large(file)
    codes = np.zeros((len(widths), width), dtype=np.int32)
    codes[np.arange(width) < np.array(widths, dtype=np.int32)[:, None]] = flat
    return Grid(file, codes, book.cells, np.array(lines), separator)
