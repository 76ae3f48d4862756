"""How well a distribution, fitted by its moments, describes a sample of demands."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .base import DemandDistribution
from .poisson import Poisson

_FEWEST_EXPECTED = 5


class Goodness(NamedTuple):
    """`p_value` is NaN when the sample fills too few classes for a chi-square test."""

    largest_gap: float  # between the sample's cumulative shares and the distribution's
    chi_square: float
    degrees_of_freedom: int
    p_value: float


def goodness_of_fit(family: type[DemandDistribution], sample: np.ndarray) -> Goodness:
    fitted = family(sample.mean(), sample.var(ddof=1))
    # A continuous distribution stands for whole demands by rounding.
    shift = 0.5 if not fitted.is_discrete and not (sample % 1).any() else 0.0
    ordered = np.sort(sample)
    edges = np.unique(np.concatenate([ordered, np.maximum(ordered - 1, 0)]))
    cumulative = fitted.cdf(edges + shift)
    seen = np.searchsorted(ordered, edges, "right") / len(sample)
    cuts, filled = [], 0.0
    for index, expected in enumerate(cumulative * len(sample)):
        if expected - filled >= _FEWEST_EXPECTED and len(sample) - expected >= _FEWEST_EXPECTED:
            cuts.append(index)
            filled = expected
    observed, expected = (
        np.diff([0, *shares[cuts], 1]) * len(sample) for shares in (seen, cumulative)
    )
    statistic = float(((observed - expected) ** 2 / expected).sum())
    freedom = len(cuts) - (1 if family is Poisson else 2)
    p_value = float(special.chdtrc(freedom, statistic)) if freedom > 0 else np.nan
    return Goodness(float(np.abs(seen - cumulative).max()), statistic, max(freedom, 0), p_value)
