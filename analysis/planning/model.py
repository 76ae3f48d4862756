"""A catalogue's stock lists from leanest to richest, and the service that each promises."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...policies.forecasting.pooled import Pooled, PooledTracker
from ...policies.forecasting.pooled_model import size_weights
from ...policies.planning.allocation import ladder
from ...policies.planning.options import POINTS, min_and_max, options_for, outlook
from ...policies.planning.sizes import log_sizes
from ...scenarios import units
from ...scenarios.errors import InputError, Problem
from ..forecasts.tracking import prior_of
from ..wording import percent
from .catalogue import Catalogue

_LONGEST_REVIEW = 60  # periods
_MOST_CHECKED = 5000
_FEWEST_LINES = 300
_LIKELY_SHIFT = 0.3  # in log odds: how far off the model is thought to be, before the check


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
    def __init__(
        self, catalogue: Catalogue, terms: Terms, tracker: PooledTracker | None = None
    ) -> None:
        self.catalogue, self.terms = catalogue, terms
        history, facts = catalogue.history, catalogue.facts
        self.period, self.price = history.known_period(), facts["unit_cost"]
        self.tracker = tracker or Pooled().begin(history.demand, prior_of(history))
        self.forecast = self.tracker.forecast()
        sizes = log_sizes(
            history.demand, size_weights(self.tracker.settings, len(history.labels)), self.price
        )
        stated = self.tracker.prior.is_stated  # by its MTBUR a part is used one at a time
        sizes.mean[stated], sizes.variance[stated] = np.log(self.tracker.prior.size[stated]), 0.05
        self.lot = self._lots()
        self.outlook = outlook(self.forecast, sizes, *self._timing(), self.lot)
        self.options = options_for(self.outlook)
        choices = np.arange(POINTS, dtype=np.float32)
        self.highest = np.where(
            choices > 0, choices * self.options.step[:, None] + self.lot[:, None] - 1, 0
        ).astype(np.float32)
        self.fills = {"line_fill_rate": self.options.line_fill, "fill_rate": self.options.unit_fill}
        self.demands = {"line_fill_rate": self.outlook.chance, "fill_rate": self.options.units}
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
        self.ladder = ladder(owned, fill, worth, (fill >= least[:, None] - 1e-7).argmax(axis=1))

    def _timing(self) -> tuple[np.ndarray, np.ndarray]:
        """Lines come at the start of a period, after that instant's deliveries and review."""
        facts, review = self.catalogue.facts, self.terms.review / self.period
        is_whole = abs(review - round(review)) < 1e-9 and review >= 1
        reviews = round(review) if is_whole else 1
        # Reviews that do not fall on the periods are taken at their average delay.
        delay = 0.0 if is_whole else review / 2 if review > 1 else review - 1
        bought = np.ceil(np.maximum(facts["lead_time"] / self.period + delay, 0) - 1e-9)
        repaired = (
            np.ceil(facts["tat"] / self.period - 1e-9)
            - 1
            + np.round(facts["scrap"] * (bought + reviews))
        )
        is_repairable = self.catalogue.is_repairable
        return np.where(is_repairable, repaired, bought), np.where(is_repairable, 1, reviews)

    def _lots(self) -> np.ndarray:
        facts, terms = self.catalogue.facts, self.terms
        order_cost = np.where(np.isnan(facts["order_cost"]), terms.order_cost, facts["order_cost"])
        daily = self.forecast.rate / self.period
        # Slow movers go out of use, so an economic lot is capped at two years' demand.
        economic = np.minimum(
            np.sqrt(2 * daily * order_cost / (terms.carrying_rate * self.price)),
            2 * units.YEAR * daily,
        )
        lot = facts["pack_size"] * np.ceil(
            np.maximum(np.round(economic), facts["min_order"]) / facts["pack_size"]
        )
        return np.where(self.catalogue.is_repairable & (facts["scrap"] == 0), 1.0, lot)

    def modelled(self, measure: str) -> np.ndarray:
        """The catalogue's service after each step, by the model alone."""
        demand = self.demands[measure]
        return (
            self.ladder.totals(self.fills[measure], demand) / demand.sum()
            if demand.any()
            else np.ones(len(self.ladder.part) + 1)
        )

    def promised(self, measure: str) -> np.ndarray:
        return special.expit(
            special.logit(self.modelled(measure).clip(0, 1)) + self.corrections[measure]
        )

    @cached_property
    def investment(self) -> np.ndarray:
        return self.ladder.totals(self.highest, self.price)

    def levels(self, choice: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return min_and_max(choice, self.options.step, self.lot)

    def steps_for(self, target: float) -> int | None:
        promised = self.promised(self.terms.measure)
        return int(np.argmax(promised >= target)) if promised.max() >= target else None

    def choose(self, target: float | None, budget: float | None) -> np.ndarray:
        """Each part's option. With both a target and a budget, the target must fit the budget."""
        name = self.terms.measure.replace("_", " ")
        if target is None:
            return self.within(budget or 0.0)
        steps, promised = self.steps_for(target), self.promised(self.terms.measure)
        if steps is None:
            raise InputError(
                f"a {name} of {percent(target)} cannot be promised; the most is"
                f" {percent(promised.max())}"
            )
        if budget is not None and self.investment[steps] > budget:
            best = promised[max(0, int(np.searchsorted(self.investment, budget, "right")) - 1)]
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

    @cached_property
    def corrections(self) -> dict[str, float]:
        """How far, in log odds, a plan made earlier in this history fell short of its promise.

        Picking the parts that look best flatters any model, and demand moves on. The gap is
        shrunk toward zero by its own noise, so a small catalogue is hardly corrected.
        """
        history = self.catalogue.history
        cut = len(history.labels) - len(history.labels) // 4
        rows = np.argsort(np.nansum(history.demand, axis=1) + self.price * 1e-9, kind="stable")[
            :: -(-len(self.price) // _MOST_CHECKED)
        ]
        demand = np.nan_to_num(history.demand[rows])
        if (demand[:, cut:] > 0).sum() < _FEWEST_LINES:
            return dict.fromkeys(self.fills, 0.0)
        facts = {role: values[rows] for role, values in self.catalogue.facts.items()}
        earlier = replace(
            self.catalogue,
            history=replace(
                history,
                parts=tuple(np.array(history.parts)[rows]),
                demand=history.demand[rows],
                facts=facts,
            ),
            facts=facts,
        ).first(cut)
        facts.update(
            min_order=np.ones(len(rows)),
            pack_size=np.ones(len(rows)),
            order_cost=np.zeros(len(rows)),
        )
        terms = replace(self.terms, review=self.period)
        then = StockLists(
            earlier,
            terms,
            Pooled().begin_with(
                self.tracker.settings, earlier.history.demand, prior_of(earlier.history)
            ),
        )
        steps = min(
            int(np.searchsorted(then.modelled(terms.measure), 0.925)), len(then.ladder.part)
        )
        totals = np.column_stack([np.zeros(len(rows)), demand.cumsum(axis=1)])
        periods = np.arange(cut, demand.shape[1])
        since = totals[:, periods] - np.take_along_axis(
            totals, np.maximum(periods - then.outlook.earlier[:, None], 0).astype(int), axis=1
        )
        asked, there = (
            demand[:, cut:],
            np.maximum(then.levels(then.ladder.choice(steps))[1][:, None] - since, 0),
        )
        outcomes = {
            "line_fill_rate": ((asked > 0) & (there >= asked), asked > 0),
            "fill_rate": (np.minimum(there, asked), asked),
        }
        return {
            name: _shift(then.modelled(name)[steps], filled.sum(axis=1), due.sum(axis=1))
            for name, (filled, due) in outcomes.items()
        }


def _shift(promised: float, filled: np.ndarray, asked: np.ndarray) -> float:
    achieved = filled.sum() / asked.sum()
    if not (0 < achieved < 1 and 0 < promised < 1):
        return 0.0
    noise = ((filled - achieved * asked) ** 2).sum() / (
        asked.sum() * achieved * (1 - achieved)
    ) ** 2
    return float(
        (special.logit(achieved) - special.logit(promised))
        * _LIKELY_SHIFT**2
        / (_LIKELY_SHIFT**2 + noise)
    )
