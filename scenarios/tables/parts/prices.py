"""A price may be for a pack, a whole line or all the stock, and in one of several currencies."""

import re

import numpy as np

from ...errors import Problem, listed
from ..cells.numbers import CURRENCY, is_placeholder
from ..options import in_quotes, option
from .part_rows import PartRows

_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "R$": "BRL", "₹": "INR"}


def _varying(values: np.ndarray, owners: np.ndarray, by: float) -> int:
    """How many parts have values that are more than the factor `by` apart."""
    low, high = np.full(owners.max() + 1, np.inf), np.zeros(owners.max() + 1)
    np.minimum.at(low, owners, values)
    np.maximum.at(high, owners, values)
    return int((high > by * low).sum())


def _per_unit(of: PartRows, money: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Money over quantity, and the rows that have both."""
    units = np.abs(of.figures("quantity"))
    known = (money > 0) & (units > 0)
    return np.where(known, money, np.nan) / np.where(known, units, 1), known


def from_price(of: PartRows, prices: np.ndarray, price_units: np.ndarray | None) -> np.ndarray:
    if price_units is not None:
        return prices / np.nan_to_num(price_units, nan=1.0)
    if per := re.search(
        r"(?:/|\b(?:per|je|pro|par|por) ) ?(10+)\b", of.roles["unit_cost"].name.lower()
    ):
        of.table.note(f"{of.roles['unit_cost'].name} was read as the price of {per[1]} units.")
        return prices / int(per[1])
    if "quantity" in of.roles:
        each, known = _per_unit(of, prices)
        owners = of.owners[known]
        if known.any() and 2 * _varying(each[known], owners, 1.02) < _varying(
            prices[known], owners, 1.02
        ):
            name = of.roles["unit_cost"].name
            of.table.note(f"{name} rises with the quantity, so it was read as a line's total.")
            return each
    return prices


def from_amount(of: PartRows) -> np.ndarray | None:
    """A line's amount over its quantity, if that is steady enough to be a price."""
    each, known = _per_unit(of, np.abs(of.figures("amount")))
    repeated = int((np.bincount(of.owners[known]) > 1).sum())
    if not known.any() or 2 * _varying(each[known], of.owners[known], 2) > repeated:
        return None
    of.table.note(f"A price is {of.roles['amount'].name} over {of.roles['quantity'].name}.")
    return each


def from_stock(of: PartRows, rates: np.ndarray) -> np.ndarray:
    """The value of all of a part's stock over its quantity, on each of its rows."""
    value, units = of.figures("stock_value") * rates, of.figures("on_hand")
    known = (value > 0) & (units > 0)
    value, units = (np.bincount(of.owners[known], x[known], len(of.parts)) for x in (value, units))
    of.table.note(f"A price is {of.roles['stock_value'].name} over {of.roles['on_hand'].name}.")
    return (value / np.where(units > 0, units, np.nan))[of.owners]


def _code(name: str) -> str:
    return _SIGNS.get(name.upper(), name.upper())


def exchange_rates(of: PartRows, role: str) -> tuple[np.ndarray, Problem | None]:
    """For each row, what its money is worth in the one currency; NaN where that is not known."""
    if "currency" in of.roles:
        texts, places = of.roles["currency"].values(of.rows)
        names = ["" if is_placeholder(text) else text for text in texts]
    else:
        texts, places = of.roles[role].values(of.rows)
        if not CURRENCY.search(" ".join(texts).lower()):
            return np.ones(len(places)), None
        names = [found[0].upper() if (found := CURRENCY.search(t.lower())) else "" for t in texts]
    seen: dict[str, tuple[str, int]] = {}
    has_money = np.nan_to_num(of.figures(role)) != 0
    for place in (place for place, name in enumerate(names) if name):
        if _code(names[place]) not in seen and (found := has_money & (places == place)).any():
            seen[_code(names[place])] = names[place], int(found.argmax())
    if stated := of.table.options.currency:
        rates = {"": 1.0, _code(stated.name): 1.0} | {_code(n): r for n, r in stated.rates.items()}
        if others := [name for code, (name, _) in seen.items() if code not in rates]:
            of.table.note(f"Prices in {listed(others)} have no rate, and count as missing.")
        return np.array([rates.get(_code(name), np.nan) for name in names])[places], None
    if len(seen) < 2:
        return np.ones(len(places)), None
    codes = list(seen)
    examples = listed(f"{of.parts[of.owners[row]]} in {name}" for name, row in seen.values())
    message = (
        f"has prices in {' and '.join(name for name, _ in seen.values())} ({examples}). The option"
        " 'currency' takes the one to count in and the others' rates, as in"
        f" {codes[0]},{codes[1]}=1.5."
        f" To use only the prices in one, set {option('currency', *map(in_quotes, codes))}"
    )
    line = int(of.table.grid.lines[of.rows[max(row for _, row in seen.values())]])
    return np.ones(len(places)), Problem(message, of.table.grid.file, line, of.roles[role].name)
