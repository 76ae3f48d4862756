"""Levels that follow a forecast as the run unfolds."""

from dataclasses import dataclass, fields, replace
from typing import Protocol, Self

import numpy as np

from ..distributions.service import reorder_point_for
from ..forecasting.forecast import Forecast
from ..forecasting.tracker import Tracker
from ..levels import SLACK, base_stock_levels


class LevelSetter(Protocol):
    def levels(self, forecast: Forecast) -> np.ndarray:
        """[point, (reorder point, highest, order quantity)]"""
        ...

    def select(self, rows: np.ndarray) -> Self: ...


@dataclass(frozen=True)
class ServiceTargets:
    """Turns a forecast into levels. Times are in periods; arrays have a value for each point."""

    target: float
    measure: str
    family: str
    is_squared: bool  # the variance grows with the square of the window, as in Ekin (2022)
    window: np.ndarray
    window_variance: np.ndarray
    review: np.ndarray
    order_quantity: np.ndarray  # 0 for one-for-one
    eoq_scale: (
        np.ndarray
    )  # above 0 where the order quantity is the economic one for the forecast rate
    min_order: np.ndarray
    pack_size: np.ndarray

    def select(self, rows: np.ndarray) -> Self:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{k: v[rows] for k, v in values.items() if isinstance(v, np.ndarray)})

    def levels(self, forecast: Forecast) -> np.ndarray:
        if self.is_squared:
            forecast = replace(forecast, variance=forecast.variance * self.window)
        wanted = np.maximum(self.order_quantity, np.round(self.eoq_scale * np.sqrt(forecast.rate)))
        as_sold = self.pack_size * np.ceil(np.maximum(wanted, self.min_order) / self.pack_size)
        order_quantity = np.where(self.order_quantity > 0, as_sold, 0.0)
        if self.measure == "cycle":
            demand = forecast.over(self.window, self.family, self.window_variance)
            level = np.ceil(demand.quantile(self.target) - SLACK) + 0.0
            # A part that is not expected to be used is not bought.
            point = np.where(demand.mean > 0, level, -1)
        else:
            point = self._for_fill_rate(forecast, as_sold)
            level = point + 1
        one_for_one = level + base_stock_levels(0).reorder_point
        highest = np.where(point < 0, 0, point + order_quantity)
        return np.column_stack(
            [
                np.where(order_quantity > 0, point, one_for_one),
                np.where(order_quantity > 0, highest, level),
                order_quantity,
            ]
        )

    def _for_fill_rate(self, forecast: Forecast, order_quantity: np.ndarray) -> np.ndarray:
        is_empirical = (forecast.family if self.family == "auto" else self.family) == "empirical"
        # Continuous review is the limit of a short period. Past windows come in whole periods.
        gap = np.maximum(self.review, 1.0 if is_empirical else 1e-5 * np.maximum(self.window, 1e-3))
        start = np.maximum(self.window - self.review, 0)
        before, after = (
            forecast.over(x, self.family, self.window_variance) for x in (start, start + gap)
        )
        point = reorder_point_for(self.target, before, after, order_quantity)
        # With no time to protect, what is ordered arrives at once.
        return np.where(self.window > 0, point, -1)


@dataclass(frozen=True, eq=False)
class ForecastPlan:
    """The forecast and the level setting that some stock points share."""

    period: float
    tracker: Tracker
    setter: LevelSetter
    rows_at_once: int  # that the method can work on in little memory

    def select(self, rows: np.ndarray) -> "ForecastPlan":
        """A copy for some of the points, which can observe demand without changing this one."""
        return ForecastPlan(
            self.period, self.tracker.select(rows), self.setter.select(rows), self.rows_at_once
        )

    def levels(self) -> np.ndarray:
        return self.setter.levels(self.tracker.forecast())


@dataclass(frozen=True, eq=False)
class ForecastLed:
    plan: ForecastPlan
    row: int
