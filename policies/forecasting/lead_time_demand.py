"""Demand over a lead time, from the demand per period."""

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.errors import InputError, unknown
from ..distributions.base import DemandDistribution
from ..distributions.registry import FAMILIES
from .forecast import Forecast


def lead_time_demand(
    mean: ArrayLike,
    variance: ArrayLike | None = None,
    periods: ArrayLike = 1,
    *,
    distribution: str = "auto",
    periods_sd: ArrayLike = 0,
    variance_scaling: str = "linear",
) -> DemandDistribution:
    """The distribution of demand over `periods`, from its `mean` and `variance` per period.

    The variance defaults to the mean, and grows with the length of the window. With
    `variance_scaling="square"` it grows with the square of it, as in Ekin (2022); that treats one
    period as repeating, and overstates the stock needed. `periods_sd` makes the window random.
    """
    if distribution not in (*FAMILIES, "auto"):
        raise InputError(unknown("distribution", distribution, [*FAMILIES, "auto"]))
    if variance_scaling not in ("linear", "square"):
        raise InputError(unknown("variance scaling", variance_scaling, ["linear", "square"]))
    stated = (mean, mean if variance is None else variance, periods, periods_sd)
    rate, spread, window, window_sd = np.broadcast_arrays(
        *(np.asarray(x, dtype=float) for x in stated)
    )
    forecast = Forecast(rate, spread * window if variance_scaling == "square" else spread)
    return forecast.over(window, distribution, window_sd**2)


def expected_removals(
    mtbur: ArrayLike, installed: ArrayLike, running_time: ArrayLike
) -> np.ndarray:
    """The removals of so many installed units in `running_time` each, in the unit of `mtbur`."""
    if not (np.asarray(mtbur) > 0).all():
        raise InputError("an MTBUR must be above zero")
    return np.asarray(installed) * np.asarray(running_time) / np.asarray(mtbur, dtype=float)
