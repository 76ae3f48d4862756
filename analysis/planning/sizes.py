"""How large each part's next demand may be: a log-logistic, with the catalogue as prior.

Whether a line is filled turns on the whole shape of the size, and not on its mean. Expensive parts
go in smaller numbers than cheap ones, so the price informs the prior.
"""

from typing import NamedTuple

import numpy as np

from ...policies.forecasting.series import ratio

_SPREAD_PRIOR = 4.0  # demands that the catalogue's spread counts for
_LEAST_SPREAD = 0.01
_ENOUGH_PARTS = 30  # to regress on


class LogSizes(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray
    demands: np.ndarray  # how many they rest on


def _regressed(features: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fitted values for every row, from those with weight. Few rows give just their mean."""
    design = np.column_stack([np.ones(len(values)), features])[
        :, : 1 if (weights > 0).sum() < _ENOUGH_PARTS else None
    ]
    root = np.sqrt(weights)
    fitted = design @ np.linalg.lstsq(design * root[:, None], values * root, rcond=1e-9)[0]
    return np.round(np.clip(fitted, values[weights > 0].min(), values[weights > 0].max()), 9)


def log_sizes(history: np.ndarray, recency: np.ndarray, prices: np.ndarray) -> LogSizes:
    used = history > 0
    count, logs, weights = used.sum(axis=1), np.log(np.where(used, history, 1)), used * recency
    if not count.any():
        return LogSizes(np.zeros(len(history)), np.full(len(history), _LEAST_SPREAD), count)
    own = ratio((weights * logs).sum(axis=1), weights.sum(axis=1))
    effective = ratio(weights.sum(axis=1) ** 2, (weights**2).sum(axis=1))
    squares = (used * (logs - ratio(logs.sum(axis=1), count)[:, None]) ** 2).sum(axis=1)
    freedom = np.maximum(count - 1, 0)
    price = np.log(prices) - np.log(prices).mean()
    usual = _regressed(np.column_stack([price, price**2]), own, (count > 0) * 1.0)
    within = np.full(len(history), (squares.sum() + 0.3) / (freedom.sum() + 1))
    noise = ratio(within, effective)[count > 0].mean()
    between = max((own - usual)[count > 0].var() - noise, 0.05, 2.0 / (count > 0).sum())
    if freedom.any():
        # Sizes near one cannot vary much, so the usual spread depends on the size.
        size = usual + effective / (effective + within / between) * (own - usual)
        bends = np.column_stack([np.minimum(size, knee) for knee in (0.3, 1, 2, np.inf)])
        within = _regressed(bends, ratio(squares, freedom), freedom * 1.0)
    within = np.maximum(
        (squares + _SPREAD_PRIOR * within) / (freedom + _SPREAD_PRIOR), _LEAST_SPREAD
    )
    trust = effective / (effective + within / between)
    return LogSizes(usual + trust * (own - usual), within + (1 - trust) * between, count)
