"""Maximum-likelihood fits of life distributions to censored and truncated records.

SciPy's censored fit has no late entry, so the likelihood is written out (Meeker and Escobar,
Statistical Methods for Reliability Data): a density for each end that was seen, a probability for
each interval, and each divided by the chance of surviving to its entry.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from ...scenarios.tables.lives.records import Lives

Estimate = tuple[float, float, float]
_Formula = Callable[[np.ndarray, float], np.ndarray]


@dataclass(frozen=True)
class Family:
    """The formulas take the time over a scale, and a shape; they are quicker than SciPy's own."""

    build: Callable[[float, float], Any]  # from the scale and the shape
    log_density: _Formula
    log_survival: _Formula
    moments: Callable[[float], tuple[float, float]]  # mean and standard deviation, over the scale
    stated_as: tuple[str, ...]  # the keys that a scenario gives it by


def _weibull_moments(shape: float) -> tuple[float, float]:
    first, second = special.gamma([1 + 1 / shape, 1 + 2 / shape])
    return first, np.sqrt(second - first**2)


def _lognormal_moments(shape: float) -> tuple[float, float]:
    mean = np.exp(shape**-2 / 2)
    return mean, mean * np.sqrt(np.expm1(shape**-2))


FAMILIES = {
    "exponential": Family(
        lambda scale, _: stats.expon(scale=scale),
        lambda x, _: -x,
        lambda x, _: -x,
        lambda _: (1, 1),
        ("mean",),
    ),
    "weibull": Family(
        lambda scale, shape: stats.weibull_min(shape, scale=scale),
        lambda x, shape: np.log(shape) + (shape - 1) * np.log(x) - x**shape,
        lambda x, shape: -(x**shape),
        _weibull_moments,
        ("shape", "scale"),
    ),
    "lognormal": Family(
        lambda scale, shape: stats.lognorm(1 / shape, scale=scale),
        lambda x, shape: np.log(shape / (x * np.sqrt(2 * np.pi))) - (shape * np.log(x)) ** 2 / 2,
        lambda x, shape: special.log_ndtr(-shape * np.log(x)),
        _lognormal_moments,
        ("mean", "sd"),
    ),
    "gamma": Family(
        lambda scale, shape: stats.gamma(shape, scale=scale / shape),
        lambda x, shape: shape * (np.log(shape * x) - x) - np.log(x) - special.gammaln(shape),
        lambda x, shape: np.log(special.gammaincc(shape, shape * x)),
        lambda shape: (1, shape**-0.5),
        ("mean", "sd"),
    ),
}


@dataclass(frozen=True)
class LifeFit:
    name: str
    distribution: Any
    log_likelihood: float
    aic: float
    parameters: dict[str, Estimate]  # each with its 95% interval


def resolved(lives: Lives) -> Lives:
    """A time of zero was one too short to record: below half the smallest step of the others."""
    is_zero = lives.upper == lives.entry
    if not is_zero.any():
        return lives
    times = np.unique(np.concatenate([lives.lower, lives.entry]))
    step = 1.0 if not (times % 1).any() else np.diff(times).min()
    return replace(lives, upper=np.where(is_zero, lives.entry + step / 2, lives.upper))


def _alike(count: np.ndarray, *columns: np.ndarray) -> tuple[np.ndarray, ...]:
    """The distinct rows of the columns, and the units that each stands for."""
    rows, places = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return *rows.T, np.bincount(places.ravel(), count, len(rows))


def _log_likelihood(family: Family, lives: Lives) -> Callable[[float, float], float]:
    is_between, is_late = lives.has_ended & ~lives.is_exact, lives.entry > 0
    ends, failures = _alike(lives.count[lives.is_exact], lives.lower[lives.is_exact])
    ages, survivors = _alike(lives.count[~lives.has_ended], lives.lower[~lives.has_ended])
    lower, upper, found = _alike(*(x[is_between] for x in (lives.count, lives.lower, lives.upper)))
    entries, entrants = _alike(lives.count[is_late], lives.entry[is_late])

    def at(scale: float, shape: float) -> float:
        def surviving(times: np.ndarray) -> np.ndarray:
            return family.log_survival(times / scale, shape)

        between = surviving(lower) + np.log(-np.expm1(surviving(upper) - surviving(lower)))
        seen = (family.log_density(ends / scale, shape) - np.log(scale)) @ failures
        return seen + surviving(ages) @ survivors + between @ found - surviving(entries) @ entrants

    return at


def _curvature(
    function: Callable[[np.ndarray], float], at: np.ndarray, step: float = 1e-4
) -> np.ndarray:
    steps = np.eye(len(at)) * step
    corners = [
        [
            function(at + a + b)
            - function(at + a - b)
            - function(at - a + b)
            + function(at - a - b)
            for a in steps
        ]
        for b in steps
    ]
    return np.array(corners) / (4 * step**2)


def fit_family(name: str, lives: Lives) -> LifeFit:
    """Intervals are Wald's, on a log scale."""
    family = FAMILIES[name]
    log_likelihood = _log_likelihood(family, resolved(lives))
    keys = list(dict.fromkeys([*family.stated_as, "mean"]))

    def surprise(logs: np.ndarray) -> float:
        total = -log_likelihood(np.exp(logs[0]), np.exp(logs[-1]))
        return float(total) if np.isfinite(total) else 1e300

    def log_values(logs: np.ndarray) -> np.ndarray:
        scale, shape = np.exp(logs[0]), np.exp(logs[-1])
        mean, deviation = family.moments(shape)
        known = {"mean": scale * mean, "sd": scale * deviation, "scale": scale, "shape": shape}
        return np.log([known[key] for key in keys])

    # Exposure over failures is the exponential's exact estimate, unless some lie in intervals.
    best = np.array([np.log(lives.exposure / lives.ended), 0.0][: len(family.stated_as)])
    with np.errstate(all="ignore"):
        if len(best) > 1 or (lives.has_ended & ~lives.is_exact).any():
            simplex = best + np.array([[0, 0], [-0.5, 0], [0, 0.5]])[: len(best) + 1, : len(best)]
            options = {"xatol": 1e-8, "fatol": 1e-8, "maxiter": 2000, "initial_simplex": simplex}
            best = optimize.minimize(surprise, best, method="Nelder-Mead", options=options).x
        slopes = np.array(
            [
                (log_values(best + step) - log_values(best - step)) / 2e-5
                for step in np.eye(len(best)) * 1e-5
            ]
        )
        curvature = np.nan_to_num(_curvature(surprise, best), posinf=0, neginf=0)
        errors = np.sqrt(np.einsum("ik,ij,jk->k", slopes, np.linalg.pinv(curvature), slopes))
        ends = np.exp(log_values(best) + np.outer([0, -1, 1], stats.norm.ppf(0.975) * errors))
        distribution, least = family.build(np.exp(best[0]), np.exp(best[-1])), surprise(best)
    parameters = {
        key: (float(value), float(low), float(high))
        for key, (value, low, high) in zip(keys, ends.T, strict=True)
    }
    return LifeFit(name, distribution, -least, 2 * len(best) + 2 * least, parameters)
