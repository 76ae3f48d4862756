"""A catalogue and its levels, stated as a scenario."""

import math
from typing import Any

import numpy as np

from ...scenarios.files import yaml_text
from ...scenarios.schema.settings import FORMAT_VERSION
from ...scenarios.units import YEAR, spell_duration
from ...scenarios.world.expansion import part_from_facts
from ..output.files import looks_like_formula
from .catalogue import Catalogue
from .plan_values import PlanValues
from .stock_lists import Terms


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


def plan_scenario(plan: PlanValues) -> dict[str, str]:
    """The files of a scenario that simulates the plan."""
    catalogue, terms = plan.catalogue, plan.lists.terms
    stated = {
        "history": "data/history.csv",
        "mode": "resample",
        "layout": "rows",
        "period": spell_duration(plan.lists.period, 12),
        "blanks": "missing",
    }
    longest = float((catalogue.facts["lead_time"] + catalogue.facts["tat"]).max())
    policies = {"current": plan.current, "plan": plan.levels}
    tree = {
        "version": str(FORMAT_VERSION),
        "name": "Stock plan",
        "horizon": "5 years",
        "warmup": f"{math.ceil(max(YEAR, 3 * longest))} days",
        "replications": "20",
        **scenario_tree(catalogue, terms, stated),
        "policies": {
            name: policy_tree(catalogue, levels, terms)
            for name, levels in policies.items()
            if levels
        },
    }
    header = (
        "# The plan, to simulate further. Demand is drawn from each part's own past, which"
        " the plan has seen.\n"
    )
    header += "# Add a stockout or backorder cost under costs to weigh service against stock.\n"
    history = plan.history.to_frame(for_forecasts=True).set_axis(
        [f"t{n + 1}" for n in range(len(plan.history.labels))], axis=1
    )
    history[history.isna().all(axis=1)] = 0.0
    # A spreadsheet takes a cell for a formula by its first character. The rest of a name stays.
    history = history.rename(index=lambda part: f"'{part}" if looks_like_formula(part) else part)
    return {
        "scenario.yaml": header + yaml_text.dump(tree),
        "data/history.csv": history.to_csv(float_format="%.10g", lineterminator="\n"),
    }
