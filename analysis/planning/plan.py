"""From a usage file to min and max for every part."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios import units
from ...scenarios.errors import InputError, Problem, announce
from ..reading.histories import read_history
from ..reading.parts_tables import with_parts
from .catalogue import Catalogue, catalogue_of
from .plan_result import Plan
from .stock_lists import StockLists, Terms, review_days

DEFAULT_TARGET = 0.95


def open_catalogue(
    history: Any, parts: Any, lead_time: str | None, options: dict[str, Any]
) -> Catalogue:
    read = read_history(history, **{k: v for k, v in options.items() if not k.startswith("parts_")})
    return catalogue_of(read if parts is None else with_parts(read, parts, options), lead_time)


def terms_and_target(
    catalogue: Catalogue,
    fill_rate: Any,
    line_fill_rate: Any,
    review: str | None,
    floor: Any,
    order_cost: float,
    carrying_rate: Any,
) -> tuple[Terms, float | None]:
    if fill_rate is not None and line_fill_rate is not None:
        raise InputError("give either --fill-rate or --line-fill-rate")
    measure, stated = (
        ("fill_rate", fill_rate) if fill_rate is not None else ("line_fill_rate", line_fill_rate)
    )
    target = (
        None
        if stated is None
        else units.option_share(measure.replace("_", "-"), stated, inside=True)
    )
    carrying = units.option_share(
        "carrying-rate", str(carrying_rate).partition("/")[0].strip(), inside=True
    )
    if not 0 <= order_cost < np.inf:
        raise InputError(Problem("cannot be negative", key="--order-cost"))
    days = review_days(review, catalogue.history.known_period())
    return Terms(
        measure, days, units.option_share("floor", floor), order_cost, carrying / units.YEAR
    ), target


def plan(
    history: Any,
    parts: Any = None,
    *,
    fill_rate: float | str | None = None,
    line_fill_rate: float | str | None = None,
    budget: float | None = None,
    review: str | None = None,
    floor: float | str = 0,
    order_cost: float = 0,
    carrying_rate: float | str = "20%",
    lead_time: str | None = None,
    **options: Any,
) -> Plan:
    """Min and max for each part, for a budget or a target (by default 95% of lines).

    Prices and lead times come from the history's own columns or from the `parts` table. `budget`
    bounds the sum of price times max. `floor` is the least service for any part, and `lead_time`
    stands in where one is missing. The `options` are those of `read_history`; with `parts_` before
    their names, such as `parts_columns`, they are for the parts table.
    """
    catalogue = open_catalogue(history, parts, lead_time, options)
    terms, target = terms_and_target(
        catalogue, fill_rate, line_fill_rate, review, floor, order_cost, carrying_rate
    )
    if budget is not None and not 0 <= budget < np.inf:
        raise InputError(Problem("cannot be negative", key="--budget"))
    lists = StockLists(catalogue, replace(terms, by_investment=budget is not None))
    result = Plan(
        lists,
        lists.choose(DEFAULT_TARGET if target is None and budget is None else target, budget),
    )
    announce(result.warnings)
    return result
