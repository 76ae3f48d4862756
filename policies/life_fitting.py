"""Maximum-likelihood fits of life distributions to right-censored records."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

Estimate = tuple[float, float, float]


@dataclass(frozen=True)
class Family:
    """`build` takes the logs of a scale and, but for the exponential, a shape."""

    build: Callable[..., Any]
    stated_as: tuple[str, ...]  # the keys that a scenario gives it by


FAMILIES = {
    "exponential": Family(lambda scale: stats.expon(scale=np.exp(scale)), ("mean",)),
    "weibull": Family(
        lambda scale, shape: stats.weibull_min(np.exp(shape), scale=np.exp(scale)),
        ("shape", "scale"),
    ),
    "lognormal": Family(
        lambda scale, shape: stats.lognorm(np.exp(-shape), scale=np.exp(scale)), ("mean", "sd")
    ),
    "gamma": Family(
        lambda scale, shape: stats.gamma(np.exp(shape), scale=np.exp(scale - shape)), ("mean", "sd")
    ),
}


@dataclass(frozen=True)
class LifeFit:
    name: str
    distribution: Any
    log_likelihood: float
    aic: float
    parameters: dict[str, Estimate]  # each with its 95% interval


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


def fit_family(name: str, times: np.ndarray, ended: np.ndarray) -> LifeFit:
    """Intervals are Wald's, on a log scale."""
    family = FAMILIES[name]
    (failed, failures), (running, survivors) = (
        np.unique(times[mask], return_counts=True) for mask in (ended, ~ended)
    )

    def surprise(logs: np.ndarray) -> float:
        distribution = family.build(*logs)
        total = -(distribution.logpdf(failed) @ failures + distribution.logsf(running) @ survivors)
        return float(total) if np.isfinite(total) else 1e300

    def log_values(logs: np.ndarray) -> np.ndarray:
        distribution = family.build(*logs)
        known = {
            "mean": distribution.mean(),
            "sd": distribution.std(),
            "scale": np.exp(logs[0]),
            "shape": np.exp(logs[-1]),
        }
        return np.log([known[key] for key in keys])

    keys = list(dict.fromkeys([*family.stated_as, "mean"]))
    best = np.array([np.log(times.sum() / ended.sum()), 0.0][: len(family.stated_as)])
    with np.errstate(all="ignore"):
        if len(best) > 1:
            simplex = best + np.array([[0, 0], [-0.5, 0], [0, 0.5]])
            options = {"xatol": 1e-8, "fatol": 1e-8, "maxiter": 2000, "initial_simplex": simplex}
            best = optimize.minimize(surprise, best, method="Nelder-Mead", options=options).x
        slopes = np.array(
            [
                (log_values(best + step) - log_values(best - step)) / 2e-5
                for step in np.eye(len(best)) * 1e-5
            ]
        )
        errors = np.sqrt(
            np.einsum("ik,ij,jk->k", slopes, np.linalg.pinv(_curvature(surprise, best)), slopes)
        )
        ends = np.exp(log_values(best) + np.outer([0, -1, 1], stats.norm.ppf(0.975) * errors))
    parameters = {
        key: (float(value), float(low), float(high))
        for key, (value, low, high) in zip(keys, ends.T, strict=True)
    }
    return LifeFit(
        name, family.build(*best), -surprise(best), 2 * len(best) + 2 * surprise(best), parameters
    )


def ended_by(times: np.ndarray, ended: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times of failures, and the share ended by each: the middle of Kaplan and Meier's step."""
    failed, failures = np.unique(times[ended], return_counts=True)
    surviving = np.cumprod(1 - failures / (len(times) - np.searchsorted(np.sort(times), failed)))
    return failed, 1 - (surviving + np.append(1, surviving[:-1])) / 2
