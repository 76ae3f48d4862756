"""Plan on the early history, and replay the rest through the simulator."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ...policies.forecasting.croston import Sba
from ...policies.forecasting.forecast import Forecast
from ...policies.forecasting.tracker import Prior, Tracker
from ...policies.levels import Levels
from ...policies.rules.forecast_led import ForecastLed, ForecastPlan
from ...policies.rules.rule import Control
from ...scenarios import units
from ...scenarios.errors import InputError, Problem, announce
from ...simulator.case import Case, Span
from ...simulator.loading.load import load
from ...simulator.running.workers import Workers
from ..comparing.run import Comparison, Progress
from .backtest_result import Backtest
from .catalogue import Catalogue, current_levels
from .plan import DEFAULT_TARGET, open_catalogue, terms_and_target
from .scenario_tree import scenario_tree
from .stock_lists import StockLists, Terms

_PLAN_TARGETS = (0.7, 0.8, 0.85, 0.875, 0.9, 0.925, 0.95, 0.97, 0.98, 0.99)
_TEXTBOOK_TARGETS = (
    0.5,
    0.7,
    0.8,
    0.9,
    0.95,
    0.975,
    0.99,
    0.995,
    0.999,
    0.9999,
    1 - 1e-5,
    1 - 1e-6,
    1 - 1e-8,
    1 - 1e-11,
    1 - 1e-15,
)
MinMax = tuple[np.ndarray, np.ndarray]


class _Timetable(Tracker):
    """Levels that were worked out ahead for each period, in the place of a forecast."""

    def __init__(self, levels: np.ndarray, in_force: list[int]) -> None:
        self.table, self.in_force, self.period = levels, tuple(in_force), 0

    def observe(self, demand: np.ndarray) -> None:
        self.period = min(self.period + 1, len(self.in_force) - 1)

    def forecast(self) -> Forecast:
        lowest, highest = self.table[:, self.in_force[self.period]].T
        return Forecast(lowest, highest)


class _AsTimetabled:
    def levels(self, forecast: Forecast) -> np.ndarray:
        return np.column_stack([forecast.rate, forecast.variance, np.zeros(len(forecast.rate))])

    def select(self, rows: np.ndarray) -> Self:
        return self


def textbook_levels(
    catalogue: Catalogue, terms: Terms, target: float, order_quantity: np.ndarray
) -> MinMax:
    """SBA from the training means, and a normal safety stock over the lead time and the review."""
    history, facts = catalogue.history, catalogue.facts
    forecast = Sba(start="mean").begin(history.demand, Prior.none(len(order_quantity))).forecast()
    bought = facts["lead_time"] + terms.review
    mean, variance = forecast.moments(
        np.where(catalogue.is_repairable, facts["tat"] + facts["scrap"] * bought, bought)
        / history.known_period()
    )
    level = np.maximum(np.ceil(mean + special.ndtri(target) * np.sqrt(variance) - 1e-7), 0)
    return np.maximum(level - 1, 0), np.where(level > 0, level - 1 + order_quantity, 0)


def _periods(stated: str | int | None, option: str, period: float, default: int) -> int:
    try:
        count = default if stated is None else units.duration(stated, period) / period
        if abs(count - round(count)) > 1e-6 or count < 1:
            raise ValueError(f"must be a whole number of periods of {units.spell_duration(period)}")
    except ValueError as error:
        raise InputError(Problem(str(error), key=f"--{option}")) from None
    return round(count)


def _case(
    base: Case, name: str, plans: list[MinMax], cuts: list[int], catalogue: Catalogue, terms: Terms
) -> Case:
    """The first plan holds from the start, so that scoring begins with orders under way."""
    table = np.array(plans, dtype=float).transpose(2, 0, 1)
    in_force = [
        max(0, int(np.searchsorted(cuts, period, "right")) - 1)
        for period in range(len(catalogue.history.labels))
    ]
    plan = ForecastPlan(
        catalogue.history.known_period(), _Timetable(table, in_force), _AsTimetabled(), len(table)
    )
    controls = {
        (part, ""): Control(
            Levels(*table[row, 0]),
            terms.review,
            forecast=ForecastLed(plan, row) if len(plans) > 1 else None,
        )
        for row, part in enumerate(catalogue.history.parts)
    }
    return replace(base, policy=name, controls=controls)


def backtest(
    history: Any,
    parts: Any = None,
    *,
    fill_rate: float | str | None = None,
    line_fill_rate: float | str | None = None,
    train: int | str | None = None,
    replan: int | str | None = None,
    review: str | None = None,
    floor: float | str = 0,
    order_cost: float = 0,
    carrying_rate: float | str = "20%",
    lead_time: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Backtest:
    """Set the plan against the textbook and the current levels, on periods that none has seen.

    Plans are made on the first `train` periods (by default 70%), and made again every `replan`
    periods (by default never). The other arguments are those of `plan`.
    """
    catalogue = open_catalogue(history, parts, lead_time, options)
    terms, target = terms_and_target(
        catalogue, fill_rate, line_fill_rate, review, floor, order_cost, carrying_rate
    )
    target, read = target or DEFAULT_TARGET, catalogue.history
    period, length = read.known_period(), len(read.labels)
    is_share = str(train).strip().endswith("%")
    share = units.option_share("train", train, inside=True) if is_share else 0.7
    first = _periods(None if is_share else train, "train", period, max(1, round(share * length)))
    if not 3 <= first < length or not (read.demand[:, first:] > 0).any():
        raise InputError(
            f"--train: of the {length} periods, at least 3 are needed to plan on, and some"
            " demand after them to test on"
        )
    cuts = list(range(first, length, _periods(replan, "replan", period, length)))
    plans: dict[tuple[str, float], list[MinMax]] = {}
    predictions: dict[tuple[str, float], list[float]] = {}
    for done, cut in enumerate(cuts):
        lists = StockLists(catalogue.first(cut), terms)
        for wanted in sorted({target, *_PLAN_TARGETS}):
            steps = lists.steps_for(wanted)
            steps = len(lists.ladder.part) if steps is None else steps
            plans.setdefault(("plan", wanted), []).append(lists.levels(lists.ladder.choice(steps)))
            predictions.setdefault(("plan", wanted), []).append(
                lists.predicted(terms.measure)[steps]
            )
        for wanted in sorted({target, *_TEXTBOOK_TARGETS}):
            plans.setdefault(("textbook", wanted), []).append(
                textbook_levels(lists.catalogue, terms, wanted, lists.order_quantity)
            )
        if progress:
            progress(0.6 * (done + 1) / len(cuts))
    if current := current_levels(catalogue):
        plans["current", np.nan] = [current]

    replayed = replace(read, demand=np.nan_to_num(read.demand), has_sites=False)
    tree = {
        **scenario_tree(catalogue, terms, {"history": replayed}),
        "horizon": f"{length * period!r} days",
    }
    scenario = load({**tree, "policies": {"none": {"type": "base_stock", "level": 0}}})
    cases = tuple(
        _case(scenario.cases[0], str(index), found, cuts, catalogue, terms)
        for index, found in enumerate(plans.values())
    )
    scenario = replace(scenario, cases=cases, span=Span(first * period, (length - first) * period))
    with Workers(1) as workers:
        totals = Comparison(scenario, workers, "auto", True).totals(
            progress and (lambda share: progress(0.6 + 0.4 * share))
        )
    table = pd.DataFrame(list(plans), columns=["method", "target"])
    table["promised"] = [np.mean(predictions.get(key, key[1])) for key in plans]
    for name in ("line_fill_rate", "fill_rate", "stock_value", "orders"):
        table[name] = totals[name]
    result = Backtest(table, catalogue, terms, target, cuts)
    announce(result.warnings)
    return result
