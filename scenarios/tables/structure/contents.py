"""What a column holds, judged by its cells alone."""

import re
from collections import Counter
from collections.abc import Callable
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..cells.dates import is_date, whole_number
from ..cells.grid import BLANK, Grid, as_name
from ..cells.numbers import CURRENCY, is_number, is_placeholder, readings
from ..vocabulary.lookup import time_unit
from .header import is_total

_SAMPLE = 120
_PACKED_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")


class Kind(StrEnum):
    NOTHING = "nothing"
    NUMBER = "numbers"
    DATE = "dates"
    TEXT = "text"


def kind_of(cell: Any) -> Kind:
    """A duration such as `44 days` counts as a number."""
    if is_placeholder(cell):
        return Kind.NOTHING
    if is_number(cell):
        return Kind.NUMBER
    if is_date(cell):
        return Kind.DATE
    figure = re.fullmatch(r"[\d.,]+ ?(%|[^\W\d]{3,})", str(cell))
    return Kind.NUMBER if figure and (figure[1] == "%" or time_unit(figure[1])) else Kind.TEXT


def spread(count: int, most: int) -> np.ndarray:
    """Up to `most` places, evenly through `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


class Contents:
    """A column's filled cells, sampled through its whole length."""

    def __init__(self, grid: Grid, codes: np.ndarray) -> None:
        filled = codes[codes != BLANK]
        self.filled_share = len(filled) / max(len(codes), 1)
        self.first: list[Any] = [grid.cells[code] for code in filled[:300].tolist()]
        cells = (grid.cells[code] for code in filled[spread(len(filled), _SAMPLE)].tolist())
        self.sample: list[Any] = [cell for cell in cells if not is_total(cell)]

    def mostly(self, test: Callable[[Any], object]) -> bool:
        counts = Counter(self.sample)
        return 2 * sum(count for cell, count in counts.items() if test(cell)) > len(self.sample)

    @cached_property
    def _kinds(self) -> Counter[Kind]:
        kinds: Counter[Kind] = Counter()
        for cell, count in Counter(self.sample).items():
            kinds[kind_of(cell)] += count
        del kinds[Kind.NOTHING]
        return kinds

    @cached_property
    def kind(self) -> Kind:
        if not self._kinds:
            return Kind.NOTHING
        return max((Kind.DATE, Kind.NUMBER, Kind.TEXT), key=lambda kind: self._kinds[kind])

    @property
    def has_dates(self) -> bool:
        """Also packed as 20240131, or among remarks such as "not captured"."""
        is_packed = self.kind is Kind.NUMBER and self.mostly(
            lambda cell: _PACKED_DATE.fullmatch(as_name(cell))
        )
        return is_packed or 5 * self._kinds[Kind.DATE] > self._kinds.total()

    @cached_property
    def numbers(self) -> np.ndarray:
        pairs = (readings(cell) for cell in self.sample)
        found = (comma if point is None else point for point, comma in pairs)
        return np.array([value for value in found if value is not None])

    @property
    def is_flag(self) -> bool:
        return self.kind is Kind.NUMBER and set(self.numbers.tolist()) <= {0, 1}

    @property
    def looks_like_identifier(self) -> bool:
        """Whole numbers with leading zeros, or long and close together, or always rising."""
        values = self.numbers
        if self.kind is not Kind.NUMBER or (values % 1).any() or values.min(initial=0) < 0:
            return False
        if not len(values) or self.mostly(lambda cell: re.fullmatch(r"0\d+", as_name(cell))):
            return True
        is_rising = len(set(values.tolist())) > 6 and (np.diff(values) >= 0).all()
        return bool(is_rising or self._is_close_above(10_000) or values.min() >= 1_000_000)

    @property
    def may_be_identifier(self) -> bool:
        """Or an odometer; but it could also be a large or a steady quantity."""
        return len(self.numbers) > 0 and (
            self._is_close_above(100) or np.median(self.numbers) > 5000
        )

    def _is_close_above(self, least: float) -> bool:
        low, high = self.numbers.min(), self.numbers.max()
        return bool(least <= low < high < 1.2 * low)

    @property
    def looks_like_money(self) -> bool:
        """With a currency's sign, or with cents that are not just halves and quarters."""
        if self.mostly(lambda cell: CURRENCY.search(str(cell).lower())):
            return True
        cents = np.round(np.abs(self.numbers) * 100, 6)
        return bool(len(cents) and not (cents % 1).any() and (cents % 25 % 10 > 0).mean() > 0.4)

    @property
    def looks_like_line_numbers(self) -> bool:
        numbers = [whole_number(cell) for cell in self.sample]
        return bool(numbers) and all(n is not None and 0 < n < 1000 for n in numbers)
