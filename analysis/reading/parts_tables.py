"""Lay a parts table over a history."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios.errors import InputError, Problem, counted, listed
from ...scenarios.tables.cells.sources import paths_among
from ...scenarios.tables.parts.facts import Facts
from ...scenarios.tables.parts.part_rows import loosely
from ...scenarios.tables.parts.parts_table import PartsTable, read_parts_table
from ...scenarios.tables.parts.units_of_measure import conversion
from ...scenarios.tables.saved_reading import table_options
from ...scenarios.tables.usage.history import History

_FOR_BOTH = ("decimal", "encoding", "currency", "lead_time_unit")
_OWN_FLAG = re.compile(r"--(sheet|columns|where|ignore|decimal|encoding|dates|reading)\b")
_IN_UNITS = ("min_order", "pack_size", "current_min", "current_max", "current_quantity")


def _with_own_flags(text: str) -> str:
    return _OWN_FLAG.sub(r"--parts-\1", re.sub(r" \(the key [^()]* in a scenario\)", "", text))


def _open(source: Any, options: dict[str, Any]) -> PartsTable:
    own = {k.removeprefix("parts_"): v for k, v in options.items() if k.startswith("parts_") and v}
    try:
        return read_parts_table(
            source, table_options(**{k: options.get(k) for k in _FOR_BOTH} | own)
        )
    except InputError as error:
        raise InputError(
            replace(p, message=_with_own_flags(p.message), key=_with_own_flags(p.key))
            for p in error.problems
        ) from None


def _matched(history: History, names: list[str], notes: list[str]) -> list[str]:
    known, exact = set(history.parts), set(names)
    spare = {loosely(name): name for name in history.parts if name not in exact}
    matched = [name if name in known else spare.pop(loosely(name), name) for name in names]
    if loose := [f"{a} as {b}" for a, b in zip(names, matched, strict=True) if a != b]:
        notes.append(f"Matched to the history although spelt differently: {listed(loose)}.")
    return matched


def _in_units_of(
    history: History, table: PartsTable, places: np.ndarray, notes: list[str]
) -> Facts:
    """A price for a kilogram does not hold for grams, nor one for a box for its pieces."""
    if not (history.units and table.units):
        return table.facts
    used = [history.units[place] if place < len(history.units) else "" for place in places.tolist()]
    found = [conversion(own, unit) for own, unit in zip(table.units, used, strict=True)]
    factors = np.array([np.nan if factor is None else factor for factor in found])
    for which, done in (
        (np.isnan(factors), "count as missing"),
        (np.abs(factors - 1) > 0, "were converted"),
    ):
        if which.any():
            names = (
                f"{table.parts[i]} ({table.units[i]}, not {used[i]})" for i in np.flatnonzero(which)
            )
            notes.append(
                f"Prices and levels in another unit than the history's {done}: {listed(names)}."
            )
    powers = {"unit_cost": -1, **dict.fromkeys(_IN_UNITS, 1)}
    return {r: v * factors ** powers[r] if r in powers else v for r, v in table.facts.items()}


def with_parts(history: History, source: Any, options: dict[str, Any]) -> History:
    """The table's facts win over the history's own. Its other parts have had no demand."""
    table = _open(source, options)
    notes = [_with_own_flags(note) for note in table.notes]
    rows = {name: row for row, name in enumerate(history.parts)}
    matched = _matched(history, table.parts, notes)
    unused = [name for name in matched if name not in rows]
    if len(unused) == len(matched):
        message = f"names none of the history's parts, such as {listed(history.parts, 3)}"
        raise InputError(Problem(message, str(*paths_among(source))))
    rows |= {name: len(history.parts) + index for index, name in enumerate(unused)}
    places = np.array([rows[name] for name in matched])
    facts, merged = _in_units_of(history, table, places, notes), dict[str, np.ndarray]()
    for role in dict.fromkeys([*history.facts, *facts]):
        column = merged[role] = (
            np.full(len(rows), "", object) if role == "description" else np.full(len(rows), np.nan)
        )
        if role not in facts or role not in history.fact_faults:
            column[: len(history.parts)] = history.facts.get(role, column[: len(history.parts)])
        if role in facts:
            known = facts[role] != "" if role == "description" else ~np.isnan(facts[role])
            column[places[known]] = facts[role][known]
    if unused:
        notes.append(
            f"{counted(len(unused), 'part')} of the parts table had no demand: {listed(unused)}."
        )
    nothing = np.zeros((len(unused), len(history.labels)))
    if history.as_recorded is not None:
        history = replace(history, as_recorded=np.vstack([history.as_recorded, nothing]))
        nothing[:, np.isnan(history.demand).all(axis=0)] = np.nan
    return replace(
        history,
        parts=tuple(rows),
        demand=np.vstack([history.demand, nothing]),
        facts=merged,
        fact_faults={
            role: found for role, found in history.fact_faults.items() if role not in facts
        },
        notes=(*history.notes, *notes),
        paths=(*history.paths, *paths_among(source)),
        units=history.units and (*history.units, *[""] * len(unused)),
    )
