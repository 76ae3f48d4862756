"""A forecast for a pool of repairable units, which are bought for good."""

from dataclasses import replace

import numpy as np

from ...scenarios.units import YEAR
from .forecast import Forecast, Outcomes, Total
from .long_run import LongRun
from .tracker import Prior, Tracker
from .windows import typical_outcomes

_STRETCH = YEAR / 6
_QUANTILES = 200
_VALUES_AT_ONCE = 4_000_000


class Steadied(Tracker):
    """Holds a method's forecast to what the lasting demand can plausibly be.

    If it `leads`, the lasting demand is itself the forecast, once there is a past to tell it from.
    """

    def __init__(
        self, inner: Tracker, history: np.ndarray, prior: Prior, period: float, leads: bool
    ) -> None:
        self.inner, self.leads = inner, leads
        self.long_run = LongRun(prior, max(1, round(_STRETCH / period))).observe_all(history)

    @property
    def parts_at_once(self) -> int:
        return max(1, _VALUES_AT_ONCE // self.long_run.recent.shape[1])

    def observe(self, demand: np.ndarray) -> None:
        self.inner.observe(demand)
        self.long_run.observe(demand)

    def forecast(self) -> Forecast:
        own, lasting = self.inner.forecast(), self.long_run.forecast()
        replaced = self.long_run.is_established & self.leads
        ceiling, moments = self.long_run.highest_plausible(lasting), {}
        for name in ("rate", "variance", "rate_variance", "drift"):
            within = np.minimum(getattr(own, name), getattr(ceiling, name))
            moments[name] = np.where(replaced, getattr(lasting, name), within)
        return replace(
            own,
            **moments,
            total=own.total and _total_within(own.total, ceiling),
            outcomes=own.outcomes and _outcomes_within(own.outcomes, lasting),
        )


def _total_within(total: Total, limit: Forecast) -> Total:
    return lambda window: np.minimum(total(window), limit.rate * window)


def _outcomes_within(outcomes: Outcomes, limit: Forecast) -> Outcomes:
    """Each outcome is cut to the quantile of `limit` that has the same rank."""

    def within(window: np.ndarray) -> np.ndarray:
        own = outcomes(window)
        ranks = own.argsort(axis=1, kind="stable").argsort(axis=1)
        count = np.maximum((~np.isnan(own)).sum(axis=1, keepdims=True), 1)
        places = np.minimum((ranks + 1) * _QUANTILES // count, _QUANTILES - 1)
        quantiles = typical_outcomes(*limit.moments(window), _QUANTILES)
        return np.minimum(own, np.take_along_axis(quantiles, places, axis=1))

    return within
