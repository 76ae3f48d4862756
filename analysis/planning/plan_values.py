"""A chosen stock list, with its predicted service and its cost."""

from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ...policies.forecasting import classes
from ...scenarios.errors import listed
from ...scenarios.units import YEAR, option_share
from .catalogue import current_levels
from .reasons import reasons
from .stock_lists import StockLists

_CURVE_POINTS = 200


class PlanValues:
    """`totals` holds its predicted service and what it costs."""

    def __init__(self, lists: StockLists, choice: np.ndarray) -> None:
        self.lists, self.choice, self.catalogue = lists, choice, lists.catalogue
        self.history, self.inputs = lists.catalogue.history, lists.catalogue.history.paths
        self.levels, self.current = lists.levels(choice), current_levels(lists.catalogue)
        rows = np.arange(len(choice))
        self.fills = {name: fill[rows, choice].astype(float) for name, fill in lists.fills.items()}
        self._on_hand = lists.options.on_hand[rows, choice].astype(float)
        self.totals: dict[str, float] = {
            **{name: self._predicted(name) for name in lists.fills},
            "investment": float(self.levels[1] @ lists.price),
            "stock_value": float(self._on_hand @ lists.price),
        }
        self.warnings = list(lists.warnings)
        valued = lists.catalogue.facts["criticality"] > 1
        valued |= self.current[1] > 0 if self.current else False
        if (dropped := valued & (lists.outlook.chance == 0) & (choice == 0)).any():
            self.warnings.append(
                f"Never used, so not stocked: {listed(np.array(self.history.parts)[dropped])}. Give"
                " an insurance spare an mtbur and installed, or a service floor."
            )
        if (below := self.fills[lists.terms.measure] < lists.floor - 1e-4)[
            lists.outlook.chance > 0
        ].any():
            names = listed(np.array(self.history.parts)[below & (lists.outlook.chance > 0)])
            self.warnings.append(
                f"No stock can reach the service floor of {names}; each has the most that helps."
            )

    def at(self, target: float | str) -> Self:
        """The plan for another target of the same service measure, without forecasting again."""
        return type(self)(
            self.lists, self.lists.choose(option_share("target", target, inside=True), None)
        )

    def _predicted(self, measure: str) -> float:
        demand = self.lists.demands[measure]
        return float(self.fills[measure] @ demand / demand.sum()) if demand.any() else np.nan

    @cached_property
    def table(self) -> pd.DataFrame:
        """`part, min, max`, what each gives and costs, the change from today, and the reason."""
        lists, facts, (lowest, highest) = self.lists, self.catalogue.facts, self.levels
        columns: dict[str, Any] = {
            "part": self.history.parts,
            "min": lowest.astype(int),
            "max": highest.astype(int),
        }
        if self.current:
            columns |= {
                "current_min": self.current[0].astype(int),
                "current_max": self.current[1].astype(int),
            }
            columns["investment_change"] = (highest - self.current[1]) * lists.price
        columns |= {
            name: np.where(lists.outlook.chance > 0, fill.round(4), np.nan)
            for name, fill in self.fills.items()
        }
        columns |= {
            "investment": highest * lists.price,
            "stock_value": (self._on_hand * lists.price).round(2),
        }
        columns |= {"unit_cost": lists.price, "lead_time_days": facts["lead_time"].round(2)}
        columns["demand_per_year"] = (lists.forecast.rate * YEAR / lists.period).round(3)
        columns["class"] = classes.demand_classes(self.history.demand)
        if "description" in facts:
            columns["description"] = facts["description"]
        return pd.DataFrame(
            {**columns, "reason": reasons(lists, self.choice, self.fills[lists.terms.measure])}
        )

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The best lists: `investment, stock_value, line_fill_rate, fill_rate`."""
        lists = self.lists
        predicted = lists.predicted(lists.terms.measure)
        wanted = special.expit(np.linspace(-1, 5.5, _CURVE_POINTS))
        steps = np.unique(
            np.minimum(np.append(0, np.searchsorted(predicted, wanted)), len(predicted) - 1)
        )
        columns = {
            "investment": lists.investment,
            "stock_value": lists.ladder.totals(lists.options.on_hand, lists.price),
        }
        columns |= {name: lists.predicted(name) for name in lists.fills}
        return pd.DataFrame({name: values[steps] for name, values in columns.items()})

    @cached_property
    def today(self) -> tuple[float, float] | None:
        """The investment in the current levels, and roughly the service that they give."""
        if self.current is None:
            return None
        lists, measure = self.lists, self.lists.terms.measure
        middle = np.where(
            self.current[1] > 0,
            (np.minimum(self.current[0] + 1, self.current[1]) + self.current[1]) / 2,
            0,
        )
        choice = np.clip(
            np.round((middle - (lists.order_quantity - 1) / 2) / lists.options.step),
            middle > 0,
            lists.highest.shape[1] - 1,
        )
        return float(self.current[1] @ lists.price), PlanValues(lists, choice.astype(int)).totals[
            measure
        ]
