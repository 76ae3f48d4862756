"""What the stated rates say of demand, when some of them are not known exactly."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scenarios.schema.distribution import Uncertainty
from ...scenarios.world.flows import Flow, planned_rate
from ..forecasting.forecast import Forecast
from ..numerics.delay import NO_DELAY, Delay, delay_of_cases, gamma_delay

_STEPS = 400


class Pace(NamedTuple):
    """One case of what the true rate may be."""

    chance: float
    factor: float  # on the expected rate
    unsure: float  # the share of the rate's variance that is left within the case


AS_EXPECTED = Pace(1.0, 1.0, 1.0)


@functools.lru_cache(maxsize=256)
def _factors(uncertainty: Uncertainty) -> Delay:
    """The true rate as a multiple of the stated one."""
    if uncertainty.failures is not None:
        return gamma_delay(1.0, 1 / (uncertainty.failures + 0.5))
    width = uncertainty.high - uncertainty.low
    stated = uncertainty.low + width * (np.arange(_STEPS) + 0.5) / _STEPS
    return delay_of_cases(np.ones(_STEPS), stated if uncertainty.of_rate else 1 / stated)


def _unplanned(flow: Flow) -> tuple[float, float, float]:
    stated = flow.units - planned_rate(flow)
    if stated <= 1e-9 * flow.units:
        return 0.0, 0.0, 0.0
    rate, rate_variance = stated, 0.0
    for (_, uncertainty), units in flow.uncertain_units.items():
        mean, variance = _factors(uncertainty).moments()
        rate, rate_variance = rate + units * (mean - 1), rate_variance + units**2 * variance
    return rate, max(0.0, flow.variance - flow.lump_variance) * (rate / stated), rate_variance


def unplanned_demand(flows: Sequence[Flow]) -> Forecast:
    """The demand per day, without what planned outages take."""
    rates, variances, rate_variances = np.array([_unplanned(flow) for flow in flows]).T
    return Forecast(rates, variances, rate_variances)


def paces_of(flow: Flow, always: bool = False) -> list[Pace]:
    """Rates from counts of failures are gamma, which a negative binomial takes in whole. So they
    are split into cases only if `always`.
    """
    has_range = any(uncertainty.failures is None for _, uncertainty in flow.uncertain_units)
    if not (always or has_range):
        return [AS_EXPECTED]
    rate, _, rate_variance = _unplanned(flow)
    if not rate_variance:
        return [AS_EXPECTED]
    total = NO_DELAY
    for (_, uncertainty), units in flow.uncertain_units.items():
        total = total.plus(_factors(uncertainty).times(units))
    factors = np.maximum(1 + (total.mean - total.moments()[0]) / rate, 1e-9)
    return list(map(Pace, total.chance, factors, total.variance / rate_variance))


def demand_given(flow: Flow, other: Flow, pace: Pace) -> Forecast:
    """The demand of `flow` when `other` runs at this pace, by linear regression on that."""
    forecast, (rate, _, rate_variance) = unplanned_demand([flow]), _unplanned(other)
    if pace == AS_EXPECTED or not forecast.rate[0]:
        return forecast
    covariance = math.fsum(
        units * other.uncertain_units.get(source, 0.0) * _factors(source[1]).moments()[1]
        for source, units in flow.uncertain_units.items()
    )
    slope = covariance / rate_variance
    factor = np.maximum(1 + slope * rate * (pace.factor - 1) / forecast.rate, 1e-9)
    explained = slope * covariance * (1 - pace.unsure)
    return replace(
        forecast,
        rate=forecast.rate * factor,
        variance=forecast.variance * factor,
        rate_variance=np.maximum(forecast.rate_variance - explained, 0),
    )
