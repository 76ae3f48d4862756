"""The demand that a stock point's position must cover, as a mixture of cases.

A case is a rate of demand, a window of time lengthened by some delay, and what planned outages
take in that window. A plain stock point has just one.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...scenarios.world.flows import Lump
from ..distributions.base import DemandDistribution
from ..distributions.empirical import side_by_side
from ..distributions.mixture import Mixture
from ..distributions.registry import FAMILIES
from ..forecasting.forecast import Forecast
from ..numerics.delay import NO_DELAY, Delay, gamma_delay, uniform_delay
from .lumps import lumps_in_windows
from .resupply import ResupplyTime, variance_with_overtaking
from .stated_rates import Pace

# The first are a `Pace` and a `Delay`; the rest are as in `lumps_in_windows`.
_COLUMNS = "pace unsure delay delay_variance weight mean variance reserved own_mean own_variance"
_CASE = np.dtype([(name, float) for name in _COLUMNS.split()])
_PLAIN = np.array([(1, 1, 0, 0, 1, 0, 0, 0, 0, 0)], _CASE)


def cases_of(
    time: ResupplyTime,
    delays: Sequence[tuple[Pace, Delay]],
    lumps: Sequence[Lump],
    plan_ahead: float,
    is_closed: bool = False,
) -> np.ndarray:
    """`is_closed` counts the most outages that can fall in a window, and else the usual number."""
    if not lumps and len(delays) == 1 and delays[0][1] is NO_DELAY:
        return _PLAIN

    @functools.cache
    def taken(delay: float) -> list[list[float]]:
        if not lumps:
            return [[1, 0, 0, 0, 0, 0]]
        review = gamma_delay(time.review, 0) if is_closed else uniform_delay(time.review)
        windows = gamma_delay(time.mean - time.review, time.variance).plus(review)
        lengths = np.maximum(windows.mean + delay, 0)
        return lumps_in_windows(lumps, lengths, windows.chance, plan_ahead, is_closed).tolist()

    rows = [
        (pace.factor, pace.unsure, mean, variance, pace.chance * chance * weight, *rest)
        for pace, delay in delays
        for chance, mean, variance in zip(*delay, strict=True)
        for weight, *rest in taken(mean)
    ]
    return np.array(rows, _CASE)


def stacked(cases: Sequence[np.ndarray], period: float) -> np.ndarray:
    """[point, case], in periods, and padded with cases of no weight."""
    table = np.zeros((len(cases), max(map(len, cases))), _CASE)
    for row, own in zip(table, cases, strict=True):
        row[: len(own)] = own
    table["delay"] /= period
    table["delay_variance"] /= period**2
    return table


@dataclass(frozen=True)
class ResupplyDemand:
    """Times are in the forecast's periods; arrays have a value for each point."""

    forecast: Forecast
    family: str
    window: np.ndarray
    window_variance: np.ndarray
    review: np.ndarray  # the share of `window`
    cases: np.ndarray  # [point, case]

    @property
    def at_outage(self) -> np.ndarray:
        return self.cases["own_mean"] > 0

    @property
    def chances(self) -> np.ndarray:
        """Of each case, at a moment taken at random."""
        return np.where(self.at_outage, 0.0, self.cases["weight"])

    def over_whole_window(self) -> list[DemandDistribution]:
        """At a random moment and, if there are planned outages, also at the end of one."""
        weights = [self.chances]
        if self.at_outage.any():
            has_outages = self.at_outage.any(axis=1, keepdims=True)
            weights.append(self.cases["weight"] * (self.at_outage == has_outages))
        return [self._mixture(weight, self.window[:, None], True) for weight in weights]

    def around_requests(self) -> tuple[DemandDistribution, DemandDistribution]:
        """Before and after some more demand, for `distributions.service.fill_rate`."""
        # Continuous review is the limit of a short period. Past windows come in whole periods.
        least = 1.0 if self._family == "empirical" else 1e-5 * np.maximum(self.window, 1e-3)
        gap = np.maximum(self.review, least)[:, None]
        start = np.maximum(self.window - self.review, 0)[:, None]
        weights, ends = self.cases["weight"], [start, start + gap]
        if self.at_outage.any():
            weights = weights * np.where(self.at_outage, gap, 1.0)
            ends = [np.where(self.at_outage, start + self.review[:, None] / 2, x) for x in ends]
        return self._mixture(weights, ends[0], False), self._mixture(weights, ends[1], True)

    def backorders(self, positions: np.ndarray, sooner: float = 0.0) -> np.ndarray:
        """The mean at each position, for a lone point whose resupply comes so much `sooner`."""
        review, cases = uniform_delay(self.review[0]), self.cases[0][~self.at_outage[0]]
        start = self.window[0] - self.review[0] - sooner
        windows = np.maximum(start + np.add.outer(cases["delay"], review.mean), 0)
        spread = self.window_variance[0] + np.add.outer(cases["delay_variance"], review.variance)
        each = self._at_pace(np.broadcast_to(cases[:, None], windows.shape))
        mean, variance = each.moments(windows, np.minimum(spread, windows**2))
        demand, shift = self._with_lumps(mean, variance, cases[:, None], False)
        chances = np.outer(cases["weight"], review.chance)
        return (demand.shortage(positions[:, None, None] - shift) * chances).sum(axis=(1, 2))

    @property
    def _family(self) -> str:
        return self.forecast.family if self.family == "auto" else self.family

    def _mixture(
        self, weights: np.ndarray, windows: np.ndarray, with_own: bool
    ) -> DemandDistribution:
        forecast, cases = self.forecast, self.cases
        windows = np.maximum(windows + cases["delay"], 0)
        spreads = self.window_variance[:, None] + cases["delay_variance"]
        if cases.shape[1] == 1:
            return forecast.over(windows[:, 0], self.family, spreads[:, 0])
        each = list(zip(cases.T, windows.T, spreads.T, strict=True))
        if self._family == "empirical":
            demand = side_by_side([forecast.over(w, self.family, v) for _, w, v in each])
            shifts = np.zeros(cases.shape)
        else:
            mean, variance = np.stack([self._at_pace(c).moments(w, v) for c, w, v in each], axis=-1)
            demand, shifts = self._with_lumps(mean, variance, cases, with_own)
        return Mixture(demand, weights / weights.sum(axis=1, keepdims=True), shifts)

    def _at_pace(self, cases: np.ndarray) -> Forecast:
        forecast = self.forecast
        return replace(
            forecast,
            rate=forecast.rate * cases["pace"],
            variance=forecast.variance * cases["pace"],
            rate_variance=forecast.rate_variance * cases["unsure"],
        )

    def _with_lumps(
        self, mean: np.ndarray, variance: np.ndarray, cases: np.ndarray, with_own: bool
    ) -> tuple[DemandDistribution, np.ndarray]:
        """A distribution, and the units to add to it."""
        planned = cases["mean"] + with_own * cases["own_mean"]
        scatter = cases["variance"] + with_own * cases["own_variance"]
        # No family is narrower than Poisson, so what is sure to be taken stands outside it.
        sure = np.floor(np.maximum(planned - scatter, 0) + 1e-9)
        demand = FAMILIES[self._family](mean + np.maximum(planned - sure, 0), variance + scatter)
        return demand, sure - cases["reserved"]


def lone_demand(
    time: ResupplyTime, forecast: Forecast, cases: np.ndarray, order_quantity: float
) -> ResupplyDemand:
    """For one point, in days."""
    spread = variance_with_overtaking(
        time.variance, time.overlap, time.order_gap, order_quantity, forecast
    )
    window, review = np.array([time.mean]), np.array([time.review])
    return ResupplyDemand(forecast, "auto", window, spread, review, cases[None])
