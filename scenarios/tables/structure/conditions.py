"""`--where COLUMN=a,b`: keep only the rows that the user names."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import listed, quoted
from .table import Column, Table

_ANYWHERE = re.compile(r",\*([^,*]+)\*(?=,)")


def _plain(text: str) -> str:
    return re.sub(r"\s*,\s*", ",", " ".join(text.casefold().split()))


@dataclass(frozen=True)
class Condition:
    text: str
    column: Column
    values: str
    is_negated: bool

    def names(self, value: str) -> bool:
        """A value may itself hold commas. `*word*` stands for any text with that word in it."""
        stated, value = f",{_plain(self.values)},", _plain(value)
        return f",{value}," in stated or any(word in value for word in _ANYWHERE.findall(stated))

    def matches(self, table: Table, rows: np.ndarray) -> np.ndarray:
        values, places = self.column.values(rows)
        is_named = np.array([self.names(value) for value in values])
        present = ",".join(_plain(value) for value in values if self.names(value)).split(",")
        absent = [
            v
            for v in self.values.split(",")
            if v.strip() and "*" not in v and _plain(v) not in present
        ]
        if not (is_named.any() or self.is_negated):
            table.grid.refuse(
                f"no row has {quoted(self.values)} under {quoted(self.column.name)}, which holds"
                f" {listed(filter(None, values), 12)}"
            )
        if absent:
            table.note(f"No row has {listed(absent)} under {self.column.name}.")
        return is_named[places] != self.is_negated


def parse(table: Table, text: str) -> Condition:
    """The header ends at the first `=` that follows a column's name."""
    signs = list(re.finditer(r"!?=", text))
    sign = next((sign for sign in signs if table.find(text[: sign.start()].strip())), signs[0])
    column = table.column_named(text[: sign.start()].strip())
    return Condition(text, column, text[sign.end() :], sign[0] == "!=")


def conditions_of(table: Table) -> list[Condition]:
    return [parse(table, text) for text in table.options.where]


def is_filtered(table: Table, column: Column) -> bool:
    return any(condition.column is column for condition in conditions_of(table))


def is_chosen(table: Table, column: Column) -> bool:
    """Whether the user has listed the column's values that count."""
    return any(c.column is column and not c.is_negated for c in conditions_of(table))


def wanted_rows(
    table: Table, rows: np.ndarray, on: Callable[[Column], bool] = lambda _: True
) -> np.ndarray:
    """The rows that meet the conditions on some columns, or on all."""
    conditions = [condition for condition in conditions_of(table) if on(condition.column)]
    matches = [condition.matches(table, rows) for condition in conditions]
    kept = np.ones(len(rows), dtype=bool)
    for condition, is_match in zip(conditions, matches, strict=True):
        table.count(rows[kept & ~is_match], f"unwanted {condition.column.name}", is_kept=False)
        kept &= is_match
    if not kept.any():
        table.grid.refuse(f"no row is left by --where {listed(map(quoted, table.options.where))}")
    return rows[kept]


def filter_uses(table: Table) -> dict[Column, str]:
    return {condition.column: "filter" for condition in conditions_of(table)}
