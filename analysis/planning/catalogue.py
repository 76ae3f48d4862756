"""What planning needs to know about each part, with every gap filled and reported."""

from dataclasses import dataclass, replace

import numpy as np

from ...scenarios import units
from ...scenarios.errors import InputError, Problem, counted, listed
from ...scenarios.tables.parts.facts import Facts
from ...scenarios.tables.usage.history import History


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


def current_levels(catalogue: Catalogue) -> tuple[np.ndarray, np.ndarray] | None:
    """Min and max as the file has them; a part with neither is not stocked."""
    facts = catalogue.facts
    if "current_min" not in facts and "current_max" not in facts:
        return None
    lowest, highest = (
        facts.get(role, np.full(len(catalogue.assumed), np.nan))
        for role in ("current_min", "current_max")
    )
    lowest = np.floor(np.nan_to_num(np.where(np.isnan(lowest), highest, lowest)))
    order_quantity = np.fmax(facts.get("current_quantity", 0), lowest > 0)
    highest = np.where(np.isnan(highest), lowest + order_quantity, highest)
    return lowest, np.ceil(np.maximum(highest, np.maximum(lowest, 0)))
