"""The lasting rate of demand: its long-run mean without bursts, until a change is sustained."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .forecast import Forecast
from .series import ratio
from .tracker import Prior, Tracker

STRETCHES = 3  # that make up the recent past; one burst can straddle two of them
_SIGNIFICANT = 2.0  # standard deviations
_DEMANDS_TO_KNOW_A_SIZE = 3


class _Stretches(NamedTuple):
    """[part, stretch], oldest first."""

    periods: np.ndarray
    units: np.ndarray  # with each burst cut down to the usual
    excess: np.ndarray  # what was cut


class Scatter(Tracker):
    """The variance of demand over its mean.

    It is taken from successive differences (von Neumann 1941), which growth hardly affects.
    """

    def __init__(self, prior: Prior) -> None:
        self.units = np.nan_to_num(prior.mean) * prior.weight
        self.squares = np.nan_to_num(prior.variance) * prior.weight
        self.latest = np.full_like(self.units, np.nan)

    def observe(self, demand: np.ndarray) -> None:
        self.squares = self.squares + np.nan_to_num(demand - self.latest) ** 2 / 2
        self.units = self.units + np.nan_to_num(demand)
        self.latest = np.where(np.isnan(demand), self.latest, demand)

    @property
    def dispersion(self) -> np.ndarray:
        return np.maximum(ratio(self.squares, self.units), 1.0)


class RepeatedBursts(Tracker):
    """The sum and the sum of squares of the excess in past bursts."""

    def __init__(self, parts: int) -> None:
        self.current, self.largest, self.second, self.others = np.zeros((4, parts, 2))

    def observe(self, demand: np.ndarray) -> None:
        is_over = (demand == 0)[:, None]
        ended = self.current * is_over
        is_larger = ended[:, :1] > self.largest[:, :1]
        lesser = np.where(is_larger, self.largest, ended)
        self.others = self.others + lesser
        self.second = np.where(lesser[:, :1] > self.second[:, :1], lesser, self.second)
        self.largest = np.where(is_larger, ended, self.largest)
        self.current = self.current - ended + np.column_stack([demand, demand**2])

    @property
    def sums(self) -> np.ndarray:
        """The largest counts as the second largest, and so a lone burst counts as nothing."""
        return self.others + self.second


class LongRun(Tracker):
    """The recent past is three stretches of `stretch` periods, and all before it is settled.

    A stretch that is significantly above both the settled mean and the quietest of the three is a
    burst, and counts as the higher of those. So a rise counts once it has reached all three.
    """

    def __init__(self, prior: Prior, stretch: int) -> None:
        parts = len(prior.mean)
        self.stretch = stretch
        self.recent = np.full((parts, STRETCHES * stretch), np.nan)
        self.settled_periods = prior.weight
        # Without a stated rate, half a unit: Jeffreys' prior for a Poisson rate.
        self.settled_units = np.where(prior.is_stated, prior.mean * prior.weight, 0.5)
        self.demands = prior.is_stated * _DEMANDS_TO_KNOW_A_SIZE
        self.record = np.nan_to_num(prior.size)
        self.scatter, self.bursts = Scatter(prior), RepeatedBursts(parts)

    @property
    def is_established(self) -> np.ndarray:
        """Whether the part has had any demand, and a past to hold the recent against."""
        return (self.settled_periods > 0) & (self.demands > 0)

    def observe(self, demand: np.ndarray) -> None:
        # One freak period would otherwise pass for the part's usual scatter.
        ceiling = np.where(self.demands >= _DEMANDS_TO_KNOW_A_SIZE, 2 * self.record, np.inf)
        self.record, self.demands = np.fmax(self.record, demand), self.demands + (demand > 0)
        demand = np.minimum(demand, ceiling)
        self._settle_oldest_period()
        self.recent = np.column_stack([self.recent[:, 1:], demand])
        self.scatter.observe(demand)

    def _settle_oldest_period(self) -> None:
        """It counts as the mean of the stretch that it opens."""
        periods, units, excess = (values[:, 0] for values in self._stretches())
        was_seen = ~np.isnan(self.recent[:, 0])
        self.settled_periods = self.settled_periods + was_seen
        self.settled_units = self.settled_units + was_seen * ratio(units, periods)
        self.bursts.observe(was_seen * ratio(excess, periods))

    def _stretches(self) -> _Stretches:
        demand = self.recent.reshape(-1, STRETCHES, self.stretch)
        periods, units = (~np.isnan(demand)).sum(axis=2), np.nansum(demand, axis=2)
        rates = np.sort(ratio(units, periods), axis=1)
        # The middle stretch stands in for the settled past while that is short.
        settled = (self.settled_units + rates[:, 1] * self.stretch) / (
            self.settled_periods + self.stretch
        )
        usual = np.maximum(settled, rates[:, 0])[:, None] * periods
        dispersion = self.scatter.dispersion[:, None]
        limit = usual + _SIGNIFICANT * np.sqrt(dispersion * (usual + dispersion / 2))
        can_tell = (periods > 0).all(axis=1) | (self.settled_periods > 0)
        excess = np.where((units > limit) & can_tell[:, None], units - usual, 0.0)
        return _Stretches(periods, units - excess, excess)

    def forecast(self) -> Forecast:
        """The long-run mean, moved toward the recent mean by the share 1 - (2 / z)^2, if positive.

        z is their gap in standard deviations: the shrinkage of James and Stein (1961).
        """
        stretches, dispersion = self._stretches(), self.scatter.dispersion
        recent_periods, recent_units = stretches.periods.sum(axis=1), stretches.units.sum(axis=1)
        periods = np.maximum(self.settled_periods + recent_periods, 1)
        mean = (self.settled_units + recent_units) / periods
        gap = np.where(recent_periods > 0, ratio(recent_units, recent_periods) - mean, 0.0)
        gap_variance = dispersion * mean * ratio(self.settled_periods / periods, recent_periods)
        belief = np.maximum(1 - ratio(_SIGNIFICANT**2 * gap_variance, gap**2, 1.0), 0)
        belief *= self.is_established
        # The two means are centred half the settled past apart. A rise is carried on at that slope,
        # from the middle of the recent past to one stretch ahead, and at most doubled.
        ahead = (STRETCHES / 2 + 1) * self.stretch
        change = gap + np.maximum(gap, 0) * ahead / np.maximum(self.settled_periods / 2, ahead)
        usual = mean + belief * change
        error = dispersion * usual * ((1 - belief) / periods + ratio(belief, recent_periods))
        burst_rate, burst_variance = self.bursts.sums.T / periods
        return Forecast(
            usual + burst_rate,
            dispersion * (usual + burst_rate),
            error + belief * (1 - belief) * change**2 + burst_variance,
        )

    def highest_plausible(self, forecast: Forecast) -> Forecast:
        """Its own forecast, with the rate and the variance at the top of their margins of error."""
        rate = forecast.rate + _SIGNIFICANT * np.sqrt(forecast.rate_variance)
        # Successive differences give a variance with a relative error of sqrt(3 / periods).
        margin = 1 + _SIGNIFICANT * np.sqrt(3 / (self.settled_periods + self.recent.shape[1]))
        return replace(forecast, rate=rate, variance=self.scatter.dispersion * margin * rate)
