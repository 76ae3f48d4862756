"""The demand that a stock point's position must cover, as a mixture of cases.

A case is a window of time, lengthened by some delay, with so much taken by planned outages in it.
A plain stock point has one case, with neither.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...scenarios.world.flows import Flow, Lump
from ...scenarios.world.world import Point
from ..distributions.base import DemandDistribution
from ..distributions.mixture import Mixture
from ..distributions.registry import FAMILIES
from ..forecasting.forecast import Forecast
from ..numerics.delay import Delay, gamma_delay, uniform_delay
from .lumps import lumps_in_windows
from .resupply import ResupplyTime, resupply_time, variance_with_overtaking

# All but the delays are as in `lumps_in_windows`.
_COLUMNS = [
    "delay",
    "delay_variance",
    "weight",
    "mean",
    "variance",
    "reserved",
    "own_mean",
    "own_variance",
]
_CASE = np.dtype([(name, float) for name in _COLUMNS])
PLAIN = np.array([(0, 0, 1, 0, 0, 0, 0, 0)], _CASE)


def planned_rate(flow: Flow) -> float:
    return sum(lump.mean / lump.every for lump in flow.lumps)


def unplanned_demand(flows: Sequence[Flow]) -> Forecast:
    """The stated demand per day, without what planned outages take."""
    rows = []
    for flow in flows:
        rate, errors = flow.units - planned_rate(flow), flow.rate_errors.values()
        if rate <= 1e-9 * flow.units:
            rows.append((0.0, 0.0, 0.0))
            continue
        scale = 1 + sum(bias for bias, _ in errors) / rate
        variance = max(0.0, flow.variance - flow.lump_variance)
        rows.append((rate * scale, variance * scale, sum(sd**2 for _, sd in errors)))
    rates, variances, rate_variances = np.array(rows).T
    return Forecast(rates, variances, rate_variances)


def cases_of(
    time: ResupplyTime,
    delay: Delay,
    lumps: Sequence[Lump],
    plan_ahead: float,
    is_closed: bool = False,
) -> np.ndarray:
    """`is_closed` counts the most outages that can fall in a window, and else the usual number."""
    if not lumps and len(delay.chance) == 1 and not delay.mean[0]:
        return PLAIN
    rows = []
    if lumps:
        stated = gamma_delay(time.mean - time.review, time.variance)
        review = gamma_delay(time.review, 0) if is_closed else uniform_delay(time.review)
        windows = stated.plus(review)
        for chance, mean, variance in zip(*delay, strict=True):
            lengths = np.maximum(windows.mean + mean, 0)
            found = lumps_in_windows(lumps, lengths, windows.chance, plan_ahead, is_closed)
            rows += [(mean, variance, chance * weight, *rest) for weight, *rest in found.tolist()]
    else:
        rows = [(m, v, chance, 0, 0, 0, 0, 0) for chance, m, v in zip(*delay, strict=True)]
    return np.array(rows, _CASE)


def stacked(cases: Sequence[np.ndarray]) -> np.ndarray:
    """[point, case], padded with cases of no weight."""
    table = np.zeros((len(cases), max(map(len, cases))), _CASE)
    for row, own in zip(table, cases, strict=True):
        row[: len(own)] = own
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
        shape = np.ones(windows.shape)
        forecast = self.forecast
        each = Forecast(forecast.rate * shape, forecast.variance, forecast.rate_variance)
        demand, shift = self._with_lumps(
            each, windows, np.minimum(spread, windows**2), cases[:, None], False
        )
        chances = np.outer(cases["weight"], review.chance)
        return (demand.shortage(positions[:, None, None] - shift) * chances).sum(axis=(1, 2))

    @property
    def _family(self) -> str:
        return self.forecast.family if self.family == "auto" else self.family

    def _mixture(
        self, weights: np.ndarray, windows: np.ndarray, with_own: bool
    ) -> DemandDistribution:
        windows = np.maximum(windows + self.cases["delay"], 0)
        found = [
            self._with_lumps(
                self.forecast, window, self.window_variance + case["delay_variance"], case, with_own
            )
            for window, case in zip(windows.T, self.cases.T, strict=True)
        ]
        if len(found) == 1:
            return found[0][0]
        return Mixture(
            [demand for demand, _ in found],
            weights / weights.sum(axis=1, keepdims=True),
            np.column_stack([shift for _, shift in found]),
        )

    def _with_lumps(
        self,
        forecast: Forecast,
        window: np.ndarray,
        spread: np.ndarray,
        case: np.ndarray,
        with_own: bool,
    ) -> tuple[DemandDistribution, np.ndarray]:
        """A distribution, and the units to add to it."""
        planned = case["mean"] + with_own * case["own_mean"]
        if not planned.any():
            return forecast.over(window, self.family, spread), -case["reserved"]
        scatter = case["variance"] + with_own * case["own_variance"]
        # No family is narrower than Poisson, so what is sure to be taken stands outside it.
        sure = np.floor(np.maximum(planned - scatter, 0) + 1e-9)
        mean, variance = forecast.moments(window, spread)
        demand = FAMILIES[self._family](mean + np.maximum(planned - sure, 0), variance + scatter)
        return demand, sure - case["reserved"]


def stated_demand(
    point: Point,
    flow: Flow,
    delay: Delay,
    review: float | None,
    plan_ahead: float,
    order_quantity: float,
) -> ResupplyDemand:
    """For one point, in days."""
    time, forecast = resupply_time(point, flow, review), unplanned_demand([flow])
    return ResupplyDemand(
        forecast,
        "auto",
        np.array([time.mean]),
        variance_with_overtaking(
            time.variance, time.overlap, time.order_gap, order_quantity, forecast
        ),
        np.array([time.review]),
        cases_of(time, delay, flow.lumps, plan_ahead)[None],
    )
