"""The demand of past windows, as the outcomes of an empirical distribution."""

from dataclasses import replace

import numpy as np

from ..distributions.negative_binomial import NegativeBinomial
from .forecast import Forecast, Outcomes
from .series import closed_up, observed_count
from .tracker import Prior, Tracker

_STAND_INS = 200


def past_windows(history: np.ndarray, window: np.ndarray) -> np.ndarray:
    """[part, outcome]: the total of every run of so many periods; NaN where none fits.

    A window that is not whole takes that share of the period at its end.
    """
    figures = np.column_stack([np.nan_to_num(closed_up(history)), np.zeros(len(history))])
    totals = np.cumsum(figures, axis=1) - figures
    starts = np.arange(history.shape[1] + 1)
    whole = np.floor(window + 1e-9)
    ends = np.minimum(starts + whole[:, None].astype(np.int64), history.shape[1])
    last = np.maximum(window - whole, 0)[:, None] * np.take_along_axis(figures, ends, axis=1)
    found = np.take_along_axis(totals, ends, axis=1) - totals + last
    return np.where(
        starts + window[:, None] <= observed_count(history)[:, None] + 1e-9,
        np.round(found, 9),
        np.nan,
    )


def typical_outcomes(mean: np.ndarray, variance: np.ndarray, count: int) -> np.ndarray:
    return NegativeBinomial(mean[:, None], variance[:, None]).quantile(
        (np.arange(count) + 0.5) / count
    )


def with_stated_share(outcomes: Outcomes, prior: Prior, share: np.ndarray) -> Outcomes:
    """Outcomes of which `share` are replaced by ones typical of the stated demand."""

    def mixed(window: np.ndarray) -> np.ndarray:
        own = outcomes(window)
        stated = typical_outcomes(
            np.nan_to_num(prior.mean) * window, np.nan_to_num(prior.variance) * window, _STAND_INS
        )
        count = own.shape[1]
        is_stated = np.arange(count) * (5**0.5 - 1) / 2 % 1 < share[:, None]
        return np.where(is_stated, stated[:, np.arange(count) * _STAND_INS // count], own)

    return mixed


class WithPastWindows(Tracker):
    """Gives any method's forecast the outcomes of past windows, unless it has its own.

    A part whose history is shorter than the window gets outcomes typical of the forecast.
    """

    def __init__(self, inner: Tracker, history: np.ndarray) -> None:
        self.inner, self.history = inner, history

    def observe(self, demand: np.ndarray) -> None:
        self.inner.observe(demand)
        self.history = np.column_stack([self.history, demand])

    def details(self) -> dict[str, np.ndarray]:
        return self.inner.details()

    def forecast(self) -> Forecast:
        forecast, history = self.inner.forecast(), self.history

        def outcomes(window: np.ndarray) -> np.ndarray:
            found = past_windows(history, window)
            too_short = np.isnan(found).all(axis=1)
            if too_short.any():
                stand_ins = np.full((len(found), _STAND_INS), np.nan)
                mean, variance = forecast.moments(window)
                stand_ins[too_short] = typical_outcomes(
                    mean[too_short], variance[too_short], _STAND_INS
                )
                found = np.hstack([found, stand_ins])
            return found

        return forecast if forecast.outcomes else replace(forecast, outcomes=outcomes)
