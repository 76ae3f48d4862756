"""What planning needs to know about each part, with every gap filled and reported."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...scenarios import units
from ...scenarios.errors import InputError, Problem, counted, listed
from ...scenarios.tables.facts import Facts, read_parts_table
from ...scenarios.tables.grid import paths_among
from ...scenarios.tables.history import History
from ...scenarios.tables.options import table_options


@dataclass(frozen=True, eq=False)
class Catalogue:
    """`facts` has a full column for every role that planning uses, bar the current levels."""

    history: History
    facts: Facts
    assumed: np.ndarray  # for each part, in words
    warnings: list[str]

    @property
    def is_repairable(self) -> np.ndarray:
        return self.facts["tat"] > 0

    @property
    def waits(self) -> np.ndarray:
        """Days until a used unit is replaced: by repair where there is one, and else by buying."""
        return np.where(self.is_repairable, self.facts["tat"], self.facts["lead_time"])

    def first(self, periods: int) -> "Catalogue":
        return replace(self, history=self.history.first(periods))


def with_parts(history: History, parts: Any, options: dict[str, Any]) -> History:
    """Lay a parts table over the history's own facts. Its other parts have had no demand."""
    stated = table_options(
        **{key: options.get(key) for key in ("decimal", "encoding")},
        sheet=options.get("parts_sheet"),
    )
    names, facts, notes = read_parts_table(parts, stated)
    rows = {name: row for row, name in enumerate(history.parts)}
    # Spreadsheets drop leading zeros and change case, so a name may match loosely if nothing else
    # does.
    exact = set(names)
    spare = {name.lower().lstrip("0"): name for name in history.parts if name not in exact}
    matched = [
        name if name in rows else spare.pop(name.lower().lstrip("0"), name) for name in names
    ]
    if loose := [f"{a} as {b}" for a, b in zip(names, matched, strict=True) if a != b]:
        notes.append(f"Matched to the history although spelt differently: {listed(loose)}.")
    if not any(name in rows for name in matched):
        raise InputError(
            Problem(
                f"names none of the history's parts, such as {listed(history.parts, 3)}",
                str(*paths_among(parts)),
            )
        )
    unused = [name for name in matched if name not in rows]
    rows |= {name: len(history.parts) + index for index, name in enumerate(unused)}
    merged: Facts = {}
    for role in dict.fromkeys([*history.facts, *facts]):
        column = merged[role] = (
            np.full(len(rows), "", object) if role == "description" else np.full(len(rows), np.nan)
        )
        column[: len(history.parts)] = history.facts.get(role, column[: len(history.parts)])
        if role in facts:
            known = facts[role] != "" if role == "description" else ~np.isnan(facts[role])
            column[np.array([rows[name] for name in matched])[known]] = facts[role][known]
    notes += [
        f"{counted(len(unused), 'part')} of the parts table had no demand: {listed(unused)}."
    ] * bool(unused)
    return replace(
        history,
        parts=tuple(rows),
        demand=np.vstack([history.demand, np.zeros((len(unused), len(history.labels)))]),
        facts=merged,
        fact_faults={
            role: found for role, found in history.fact_faults.items() if role not in facts
        },
        notes=(*history.notes, *notes),
        paths=(*history.paths, *paths_among(parts)),
    )


def catalogue_of(history: History, lead_time: str | None) -> Catalogue:
    if history.fact_faults:
        raise InputError(problem for found in history.fact_faults.values() for problem in found)
    count, period = len(history.parts), history.known_period()
    facts, assumed, warnings = dict(history.facts), np.full(count, "", dtype=object), []
    for role in (
        "unit_cost",
        "lead_time",
        "tat",
        "scrap",
        "min_order",
        "pack_size",
        "order_cost",
        "criticality",
        "service_floor",
    ):
        facts.setdefault(role, np.full(count, np.nan))
    for role, default in (("tat", 0), ("scrap", 0), ("criticality", 1)):
        facts[role] = np.nan_to_num(facts[role], nan=default)
    for role in ("min_order", "pack_size"):
        facts[role] = np.ceil(np.fmax(facts[role], 1))

    def assume(
        role: str, lacking: np.ndarray, value: float, what: str, spelt: str, source: str
    ) -> None:
        facts[role] = np.where(lacking, value, facts[role])
        assumed[lacking] += f" {what.capitalize()} assumed: {spelt}."
        if lacking.any():
            names = listed(np.array(history.parts)[lacking])
            warnings.append(
                f"No {what} for {counted(lacking.sum(), 'part')} ({names}); assumed {spelt},"
                f" {source}."
            )

    priced = facts["unit_cost"] > 0
    price = float(np.median(facts["unit_cost"][priced])) if priced.any() else 1.0
    assume(
        "unit_cost",
        ~priced,
        price,
        "price",
        f"{price:.6g}",
        "the median" if priced.any() else "so that all count alike",
    )
    timed = ~np.isnan(facts["lead_time"])
    try:
        stated = None if lead_time is None else units.duration(lead_time)
    except ValueError as error:
        raise InputError(Problem(str(error), key="--lead-time")) from None
    time = (
        stated
        if stated is not None
        else float(np.median(facts["lead_time"][timed]))
        if timed.any()
        else period
    )
    source = (
        "as given"
        if stated is not None
        else "the median"
        if timed.any()
        else "one period; set --lead-time"
    )
    never_bought = (facts["tat"] > 0) & (facts["scrap"] == 0)
    assume(
        "lead_time", ~timed & ~never_bought, time, "lead time", units.spell_duration(time), source
    )
    facts["lead_time"] = np.nan_to_num(facts["lead_time"], nan=time)
    return Catalogue(history, facts, assumed, warnings)
