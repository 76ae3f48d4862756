"""A policy decides, and these act on what it says."""

import bisect
import itertools
import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import simpy

from ....policies.levels import SLACK, Levels, units_to_order
from ....policies.plugins import explain
from ....policies.rules.custom import CustomRule, Policy, View
from ....policies.rules.forecast_led import ForecastPlan
from ....policies.rules.rule import Control
from ....scenarios import limits
from ....scenarios.errors import InputError, quoted
from ...clock import FORECAST, REVIEW, TICKS_PER_DAY, Process, at, every, ticks
from .stock_point import StockPoint


class Reviewer:
    def __init__(self, store: StockPoint, control: Control) -> None:
        self.store, self.control = store, control
        self._phase = REVIEW - store.point.depth

    def wanted(self) -> float:
        raise NotImplementedError

    def highest_level(self) -> float:
        raise NotImplementedError

    def review(self) -> None:
        if quantity := self.wanted():
            self.store.supplier.order(quantity)

    def position_fell(self) -> None:
        """Called when the position is at or below the stock point's trigger."""
        self.review()

    def keep_calendar(self) -> Process:
        """Every review period; under continuous review just once, for the opening stock."""
        for tick in every(self.control.review) if self.control.review else [0.0]:
            yield at(self.store.env, tick, self._phase)
            self.review()


class LevelReviewer(Reviewer):
    def __init__(self, store: StockPoint, control: Control, levels: Levels) -> None:
        super().__init__(store, control)
        self.set_levels(levels)

    def set_levels(self, levels: Levels) -> None:
        self._levels = levels
        if not self.control.review:
            self.store.trigger = levels.reorder_point + SLACK

    def wanted(self) -> float:
        return units_to_order(self.store.position, *self._levels)

    def highest_level(self) -> float:
        return self._levels.highest


def follow_forecast(
    env: simpy.Environment, plan: ForecastPlan, reviewers: list[LevelReviewer]
) -> Process:
    """At the end of each period, tell the forecast what was asked for and take its new levels."""
    for tick in itertools.islice(every(plan.period), 1, None):
        yield at(env, tick, FORECAST)
        plan.tracker.observe(
            np.round([max(0.0, reviewer.store.asked) for reviewer in reviewers], 6)
        )
        for reviewer, levels in zip(reviewers, plan.levels().tolist(), strict=True):
            reviewer.store.asked = 0.0
            reviewer.set_levels(Levels(*levels))
        # A later phase, so that every forecast has closed its period before any site orders.
        yield at(env, tick, FORECAST + 1)
        for reviewer in reviewers:
            if reviewer.store.position <= reviewer.store.trigger:
                reviewer.review()


class CustomReviewer(Reviewer):
    def __init__(
        self,
        store: StockPoint,
        control: Control,
        rule: CustomRule,
        name: str,
        planned: Callable[[float], float],
    ) -> None:
        super().__init__(store, control)
        self._rule, self._name, self._planned = rule, name, planned
        self._policy = rule.fresh()
        self._ticks, self._asked = [-math.inf], [0.0]
        # Every demand is recorded, also when only the calendar brings a decision.
        store.trigger = math.inf

    def position_fell(self) -> None:
        if self.store.asked != self._asked[-1]:
            self._ticks.append(self.store.env.now)
            self._asked.append(self.store.asked)
        if not self.control.review:
            self.review()

    def wanted(self) -> float:
        return self._ask(self._policy)

    def highest_level(self) -> float:
        """What the policy would order for an empty shelf."""
        return self._ask(self._rule.fresh())

    def _demand_in_last(self, days: float) -> float:
        before = bisect.bisect_left(self._ticks, self.store.env.now - ticks(days)) - 1
        return self._asked[-1] - self._asked[max(before, 0)]

    def _ask(self, policy: Policy) -> float:
        store, point = self.store, self.store.point
        backorders = store.backorders
        position = store.position + store.reserved
        view = View(
            part=point.part,
            site=point.site,
            now=store.env.now / TICKS_PER_DAY,
            on_hand=_tidy(store.shelf.level),
            on_order=_tidy(position - store.shelf.level + backorders),
            backorders=_tidy(backorders),
            position=_tidy(store.position),
            unit_cost=point.unit_cost,
            lead_time=point.lead_time.mean if point.lead_time else 0.0,
            demand=self._demand_in_last,
            planned=self._planned,
        )
        where = f"policy {quoted(self._name)}, part {quoted(point.label)}, day {view.now:.6g}"
        try:
            answer: Any = policy.order(view)
        except Exception as error:
            raise InputError(f"{where}: order() raised {explain(error)}") from error
        is_number = isinstance(answer, numbers.Real) and not isinstance(answer, bool)
        if not (is_number and 0 <= float(answer) < limits.MAGNITUDE and float(answer).is_integer()):
            raise InputError(
                f"{where}: order() answered {answer!r:.60}; it must be a whole number, 0 or more"
            )
        return float(answer)


def _tidy(quantity: float) -> float:
    """Whole quantities as ints, so that a policy's arithmetic on them stays whole."""
    return round(quantity) if abs(quantity - round(quantity)) < SLACK else round(quantity, 6)
