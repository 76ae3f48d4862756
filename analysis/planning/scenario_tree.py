"""A catalogue and its levels, stated as a scenario."""

from typing import Any

import numpy as np

from ...scenarios.catalogue import part_from_facts
from ...scenarios.units import YEAR, spell_duration
from .catalogue import Catalogue
from .model import Terms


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
    lot = np.fmax(facts.get("current_quantity", 0), lowest > 0)
    highest = np.where(np.isnan(highest), lowest + lot, highest)
    return lowest, np.ceil(np.maximum(highest, np.maximum(lowest, 0)))


def policy_tree(
    catalogue: Catalogue, levels: tuple[np.ndarray, np.ndarray], terms: Terms
) -> dict[str, Any]:
    pairs = zip(
        catalogue.history.parts, *(values.astype(int).tolist() for values in levels), strict=True
    )
    parts = {part: {"min": str(lowest), "max": str(highest)} for part, lowest, highest in pairs}
    return {"type": "min_max", "review": spell_duration(terms.review, 12), "parts": parts}


def scenario_tree(catalogue: Catalogue, terms: Terms, demand: dict[str, Any]) -> dict[str, Any]:
    """Without its horizon and policies."""
    facts = {role: values for role, values in catalogue.facts.items() if role != "description"}
    facts |= {
        role: np.where(facts[role] > 1, facts[role], np.nan) for role in ("min_order", "pack_size")
    }
    return {
        "costs": {
            "carrying_rate": f"{100 * terms.carrying_rate * YEAR:.6g}% / year",
            "order": f"{terms.order_cost:.12g}",
        },
        "part_defaults": {"demand": demand},
        "parts": {
            part: part_from_facts(facts, row) for row, part in enumerate(catalogue.history.parts)
        },
    }
