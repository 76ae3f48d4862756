"""A catalogue's stock lists from leanest to richest, and the service predicted for each."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...policies.forecasting.pooled import Pooled
from ...scenarios import units
from ...scenarios.errors import InputError, Problem
from ..forecasting.tracking import prior_of
from ..wording import percent
from .allocation import ladder
from .catalogue import Catalogue
from .correction import corrections, shifted
from .exposure import by_measure, outlook_of
from .input_warnings import input_warnings
from .level_options import POINTS, min_and_max, options_for

_LONGEST_REVIEW = 60  # periods


@dataclass(frozen=True)
class Terms:
    """`measure` is line_fill_rate or fill_rate. With `by_investment`, cost is price times max."""

    measure: str
    review: float  # days
    floor: float = 0.0
    order_cost: float = 0.0
    carrying_rate: float = 0.2 / units.YEAR
    by_investment: bool = False


def review_days(review: str | None, period: float) -> float:
    try:
        days = period if review is None else units.duration(review)
        if not 0 < days <= _LONGEST_REVIEW * period:
            raise ValueError(
                f"must be above zero and at most {_LONGEST_REVIEW} of the history's periods"
            )
    except ValueError as error:
        raise InputError(Problem(str(error), key="--review")) from None
    return days


class StockLists:
    def __init__(self, catalogue: Catalogue, terms: Terms) -> None:
        self.catalogue, self.terms = catalogue, terms
        history, facts = catalogue.history, catalogue.facts
        self.period, self.price = history.known_period(), facts["unit_cost"]
        tracker = Pooled().begin(history.demand, prior_of(history))
        self.forecast = tracker.forecast()
        self.order_quantity = self._order_quantities()
        self.outlook = outlook_of(catalogue, tracker, terms.review, self.order_quantity)
        self.options = options_for(self.outlook)
        self._add_idle_stock()
        self.corrections = corrections(catalogue, tracker.settings)
        choices = np.arange(POINTS, dtype=np.float32)
        self.highest = np.where(
            choices > 0, choices * self.options.step[:, None] + self.order_quantity[:, None] - 1, 0
        ).astype(np.float32)
        fills, self.demands = by_measure(self.outlook, self.options)
        self.fills = {name: shifted(fills[name], self.corrections[name]) for name in fills}
        self.floor = np.where(np.isnan(facts["service_floor"]), terms.floor, facts["service_floor"])
        fill = self.fills[terms.measure]
        least = np.minimum(self.floor, fill.max(axis=1))
        # A pool costs the same wherever its units are.
        owned = np.where(
            (catalogue.is_repairable | terms.by_investment)[:, None],
            self.highest,
            self.options.on_hand,
        )
        worth = self.demands[terms.measure] * facts["criticality"] / self.price
        start = (fill >= least[:, None] - 1e-7).argmax(axis=1)
        # Should a part that has never been used be needed after all, one order quantity fills the
        # request.
        start[(self.outlook.chance == 0) & (self.floor > 0)] = 1
        self.ladder = ladder(owned, fill, worth, start)
        self.warnings = list(input_warnings(catalogue, terms.review))

    def _add_idle_stock(self) -> None:
        """What waits for the next period's line, and what is left of an unstocked part's order."""
        facts, options = self.catalogue.facts, self.options
        on_hand, review = options.on_hand, self.terms.review / self.period
        waits = self.catalogue.waits / self.period
        early = np.maximum(np.ceil(waits - 1e-9) - waits, 0)
        early *= self.catalogue.is_repairable | math.isclose(review, round(review))
        on_hand += (early * options.units).astype(np.float32)[:, None] * options.unit_fill
        sold = facts["pack_size"] * np.ceil(facts["min_order"] / facts["pack_size"])
        left = (np.minimum(sold, self.order_quantity) - 1) / 2 * (self.outlook.chance > 0)
        on_hand[:, 0] = np.minimum(left, on_hand[:, 1])

    def _order_quantities(self) -> np.ndarray:
        facts, terms = self.catalogue.facts, self.terms
        order_cost = np.where(np.isnan(facts["order_cost"]), terms.order_cost, facts["order_cost"])
        bought = np.where(self.catalogue.is_repairable, facts["scrap"], 1)
        daily = bought * self.forecast.rate / self.period
        # Slow movers go out of use, so an economic order is capped at two years' demand.
        economic = np.minimum(
            np.sqrt(2 * daily * order_cost / (terms.carrying_rate * self.price)),
            2 * units.YEAR * daily,
        )
        order_quantity = facts["pack_size"] * np.ceil(
            np.maximum(np.round(economic), facts["min_order"]) / facts["pack_size"]
        )
        return np.where(self.catalogue.is_repairable & (facts["scrap"] == 0), 1.0, order_quantity)

    def predicted(self, measure: str) -> np.ndarray:
        """The catalogue's service after each step."""
        demand = self.demands[measure]
        return (
            self.ladder.totals(self.fills[measure], demand) / demand.sum()
            if demand.any()
            else np.ones(len(self.ladder.part) + 1)
        )

    @cached_property
    def investment(self) -> np.ndarray:
        return self.ladder.totals(self.highest, self.price)

    def levels(self, choice: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return min_and_max(choice, self.options.step, self.order_quantity)

    def steps_for(self, target: float) -> int | None:
        predicted = self.predicted(self.terms.measure)
        return int(np.argmax(predicted >= target)) if predicted.max() >= target else None

    def choose(self, target: float | None, budget: float | None) -> np.ndarray:
        """Each part's option. With both a target and a budget, the target must fit the budget."""
        name = self.terms.measure.replace("_", " ")
        if target is None:
            return self.within(budget or 0.0)
        steps, predicted = self.steps_for(target), self.predicted(self.terms.measure)
        if steps is None:
            raise InputError(
                f"a {name} of {percent(target)} cannot be reached; the most is"
                f" {percent(predicted.max())}"
            )
        if budget is not None and self.investment[steps] > budget:
            best = predicted[max(0, int(np.searchsorted(self.investment, budget, "right")) - 1)]
            raise InputError(
                f"a {name} of {percent(target)} takes {self.investment[steps]:,.0f}; the most"
                f" that {budget:,.0f} buys is {percent(best)}"
            )
        return self.ladder.choice(steps)

    def within(self, budget: float) -> np.ndarray:
        """Down the ladder while the money lasts, and then any later step that still fits."""
        if self.investment[0] > budget:
            raise InputError(
                f"the service floors alone take {self.investment[0]:,.0f}, which is over the budget"
            )
        steps = int(np.searchsorted(self.investment, budget, "right")) - 1
        choice, left = self.ladder.choice(steps), budget - self.investment[steps]
        later = slice(steps, steps + 200_000)
        for part, option in zip(
            self.ladder.part[later].tolist(), self.ladder.option[later].tolist(), strict=True
        ):
            extra = self.price[part] * float(
                self.highest[part, option] - self.highest[part, choice[part]]
            )
            if 0 < extra <= left:
                choice[part], left = option, left - extra
        return choice
