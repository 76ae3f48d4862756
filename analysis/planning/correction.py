"""Correct the predicted service by how a plan made earlier in the same history fared.

Picking the parts that look best flatters any model, and demand moves on. The trial takes none of
the planner's terms, so that every plan from one file gets the same correction.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ...policies.forecasting.pooled import Pooled
from ...policies.forecasting.pooled_model import Settings
from ..forecasting.tracking import prior_of
from .allocation import ladder
from .catalogue import Catalogue
from .exposure import by_measure, outlook_of
from .level_options import min_and_max, options_for

_MOST_CHECKED = 5000
_FEWEST_LINES = 300
_TRIAL_TARGET = 0.925
_LIKELY_SHIFT = 0.3  # in log odds: how far off the model is thought to be, before the check


def shifted(fills: np.ndarray, shift: float) -> np.ndarray:
    """With the odds of each multiplied by exp(shift)."""
    odds = float(np.exp(shift))
    return fills * odds / (1 + fills * (odds - 1))


def _sample(catalogue: Catalogue) -> Catalogue:
    history, price = catalogue.history, catalogue.facts["unit_cost"]
    by_use = np.argsort(np.nansum(history.demand, axis=1) + price * 1e-9, kind="stable")
    rows = by_use[:: -(-len(price) // _MOST_CHECKED)]
    facts = {role: values[rows] for role, values in catalogue.facts.items()}
    facts["scrap"] = np.zeros(len(rows))  # the replay below has none
    parts = tuple(history.parts[row] for row in rows)
    sample = replace(history, parts=parts, demand=history.demand[rows], facts=facts)
    return replace(catalogue, history=sample, facts=facts)


def corrections(catalogue: Catalogue, settings: Settings) -> dict[str, float]:
    """For each measure, the shift in the log odds of every part's service."""
    sample, periods = _sample(catalogue), len(catalogue.history.labels)
    demand, cut = np.nan_to_num(sample.history.demand), periods - periods // 4
    asked, found = demand[:, cut:], {"line_fill_rate": 0.0, "fill_rate": 0.0}
    if (asked > 0).sum() < _FEWEST_LINES:
        return found
    then, rows = sample.first(cut), np.arange(len(demand))
    tracker = Pooled().begin_with(settings, then.history.demand, prior_of(then.history))
    view = outlook_of(then, tracker, then.history.known_period(), np.ones(len(rows)))
    options = options_for(view)
    totals, later = np.column_stack([0 * rows, demand.cumsum(axis=1)]), np.arange(cut, periods)
    ordered = np.maximum(later - view.lead_periods[:, None], 0).astype(int)
    since = totals[:, later] - np.take_along_axis(totals, ordered, axis=1)
    fills, weights = by_measure(view, options)
    for name, fill in fills.items():
        weight = weights[name]
        steps = ladder(options.on_hand, fill, weight / then.facts["unit_cost"], 0 * rows)
        enough = np.searchsorted(steps.totals(fill, weight), _TRIAL_TARGET * weight.sum())
        choice = steps.choice(int(enough))
        there = np.maximum(
            min_and_max(choice, options.step, view.order_quantity)[1][:, None] - since, 0
        )
        due = asked if name == "fill_rate" else asked > 0
        filled = np.minimum(there, asked) if name == "fill_rate" else due & (there >= asked)
        found[name] = _shift(fill[rows, choice], weight, filled.sum(axis=1), due.sum(axis=1))
    return found


def _shift(fills: np.ndarray, weights: np.ndarray, filled: np.ndarray, asked: np.ndarray) -> float:
    """The gap is shrunk toward zero by its own noise, so a small catalogue is hardly corrected."""
    achieved = filled.sum() / asked.sum()
    if not (0 < achieved < 1 and weights.any()):
        return 0.0
    # Parts with no stock fill nothing under any shift, so there may be none that fits.
    shifts = np.linspace(-2, 2, 81)
    predicted = np.array([shifted(fills, shift) @ weights for shift in shifts]) / weights.sum()
    own = special.logit(predicted[len(shifts) // 2])
    if not np.isfinite(own):
        return 0.0
    noise = ((filled - achieved * asked) ** 2).sum() / (
        asked.sum() * achieved * (1 - achieved)
    ) ** 2
    trust = _LIKELY_SHIFT**2 / (_LIKELY_SHIFT**2 + noise)
    wanted = special.expit(own + trust * (special.logit(achieved) - own))
    return float(np.interp(wanted, predicted, shifts))
