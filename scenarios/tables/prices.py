"""A column of prices may be for a pack or a whole line, or in several currencies."""

import re

import numpy as np

from ..errors import Problem
from .body import Table
from .numbers import NumberReader

_CURRENCY = re.compile(r"[$€£¥₹₦]|usd|eur|gbp|chf|rm")
_SIGNS = {"usd": "$", "eur": "€", "gbp": "£"}


def _varying(values: np.ndarray, owners: np.ndarray) -> int:
    """How many parts have values that are more than 2% apart."""
    low, high = np.full(owners.max() + 1, np.inf), np.zeros(owners.max() + 1)
    np.minimum.at(low, owners, values)
    np.maximum.at(high, owners, values)
    return int((high > 1.02 * low).sum())


def of_one_unit(
    table: Table,
    rows: np.ndarray,
    roles: dict[str, int],
    owners: np.ndarray,
    by_row: dict[str, np.ndarray],
    numbers: NumberReader,
) -> np.ndarray:
    prices, label = by_row["unit_cost"], table.headers[roles["unit_cost"]].label
    if "price_unit" in by_row:
        return prices / np.nan_to_num(by_row["price_unit"], nan=1.0)
    if "quantity" not in roles:
        return prices
    codes, places = np.unique(table.grid.codes[rows, roles["quantity"]], return_inverse=True)
    units = np.array([abs(numbers.value(table.grid.cells[code]) or 0) for code in codes])[places]
    known = (prices > 0) & (units > 0)
    if known.any():
        each = np.where(known, prices, np.nan) / np.where(known, units, 1)
        if 2 * _varying(each[known], owners[known]) < _varying(prices[known], owners[known]):
            table.notes.append(
                f"{label} rises with the quantity, so it was read as a line's total."
            )
            return each
    return prices


def mixed_currencies(table: Table, rows: np.ndarray, column: int) -> Problem | None:
    grid, seen = table.grid, dict[str, int]()
    for code, first in zip(*np.unique(grid.codes[rows, column], return_index=True), strict=True):
        if found := _CURRENCY.search(str(grid.cells[code]).lower()):
            seen.setdefault(_SIGNS.get(found[0], found[0].upper()), int(grid.lines[rows[first]]))
    if len(seen) < 2:
        return None
    message = f"has prices in {' and '.join(seen)}; convert them to one currency"
    return Problem(message, grid.file, max(seen.values()), table.headers[column].label)
