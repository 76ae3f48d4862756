"""The lasting demand, on seeded histories whose true rates are known."""

import numpy as np
import pytest

from sparesim.policies.forecasting.long_run import LongRun
from sparesim.policies.forecasting.tracker import Prior

WEEKS = np.arange(260)


def drawn(rate):
    return np.random.default_rng(7).poisson(rate, (300, len(WEEKS))).astype(float)


def after(history):
    return LongRun(Prior.none(len(history)), 9).observe_all(history).forecast()


def pool(history):
    """The mean of the highest 96% level, over eight weeks, that each part has after a year."""
    tracker, highest = LongRun(Prior.none(len(history)), 9).observe_all(history[:, :52]), 0
    for week, demand in enumerate(history[:, 52:].T):
        tracker.observe(demand)
        if week % 4 == 0:
            highest = np.maximum(highest, tracker.forecast().over(8).quantile(0.96))
    return np.mean(highest)


@pytest.mark.parametrize("rate", [0.2, 2, 50])
def test_steady_demand_gets_its_own_mean_and_variance(rate):
    forecast = after(drawn(rate))
    assert forecast.rate.mean() == pytest.approx(rate, rel=0.04)
    assert forecast.variance.mean() == pytest.approx(rate, rel=0.08)


def test_lumps_are_not_taken_for_bursts():
    forecast = after(6 * drawn(0.1))
    assert forecast.rate.mean() == pytest.approx(0.6, rel=0.06)
    assert forecast.variance.mean() == pytest.approx(3.6, rel=0.1)


@pytest.mark.parametrize(("weeks", "rate"), [(1, 100), (8, 5)])
def test_one_burst_hardly_raises_the_pool(weeks, rate):
    bursty = drawn(np.where((WEEKS >= 100) & (100 + weeks > WEEKS), rate, 1))
    assert pool(bursty) <= 1.15 * pool(drawn(1))


def test_a_burst_that_comes_every_year_is_allowed_for():
    history = drawn(np.where(WEEKS % 52 < 8, 5, 1))
    mean, variance = after(history).moments(8)
    windows = np.lib.stride_tricks.sliding_window_view(history, 8, axis=1).sum(axis=2)
    assert mean.mean() == pytest.approx(windows.mean(), rel=0.15)
    assert variance.mean() == pytest.approx(windows.var(), rel=0.4)


def test_a_lasting_rise_is_followed_within_half_a_year():
    history = drawn(np.where(WEEKS < 150, 2, 6))
    assert after(history[:, :159]).rate.mean() < 2.2
    assert 6 <= after(history[:, :177]).rate.mean() <= 7.2


def test_steady_growth_is_followed_without_lag():
    assert after(drawn(5 + WEEKS / 13)).rate.mean() == pytest.approx(25, rel=0.05)


def test_periods_that_were_not_observed_are_not_zeros():
    history = np.where(WEEKS % 3 == 0, np.nan, drawn(2))
    history[:, :40] = np.nan
    assert after(history).rate.mean() == pytest.approx(2, rel=0.03)
