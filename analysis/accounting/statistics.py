"""Means, ratios and quantiles over replications, with 95% intervals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


def t_value(replications: int, confidence: float = CONFIDENCE) -> float:
    """NaN for one replication, which gives no interval."""
    return (
        float(special.stdtrit(replications - 1, (1 + confidence) / 2))
        if replications > 1
        else np.nan
    )


def none_seen_bound(replications: int) -> float:
    """The most that an event's chance per replication can be when it came up in none of them."""
    return 1 - ((1 - CONFIDENCE) / 2) ** (1 / replications)


@dataclass(frozen=True)
class Moments:
    """What is kept of some columns over any number of replications.

    The last columns are the denominators of the columns that `ratios` lists.
    """

    count: int
    mean: np.ndarray
    squares: np.ndarray  # summed, about the mean
    products: np.ndarray  # likewise, of each ratio's two columns
    ratios: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, ratios: np.ndarray) -> "Moments":
        """`values` is [replication, ..., column]."""
        mean = values.mean(axis=0)
        centred = values - mean
        below = centred[..., values.shape[-1] - len(ratios) :]
        squares = np.einsum("r...,r...->...", centred, centred)
        return cls(
            len(values),
            mean,
            squares,
            np.einsum("r...,r...->...", centred[..., ratios], below),
            ratios,
        )

    @property
    def _first_denominator(self) -> int:
        return self.mean.shape[-1] - len(self.ratios)

    def joined(self, other: "Moments") -> "Moments":
        """Chan, Golub and LeVeque (1979)."""
        count, shift = self.count + other.count, other.mean - self.mean
        weight = self.count * other.count / count
        crossed = shift[..., self.ratios] * shift[..., self._first_denominator :]
        return Moments(
            count,
            self.mean + shift * other.count / count,
            self.squares + other.squares + weight * shift**2,
            self.products + other.products + weight * crossed,
            self.ratios,
        )

    def estimates(self) -> tuple[np.ndarray, np.ndarray]:
        """Means and half-widths. A ratio is that of the sums, with the delta method's interval."""
        split = self._first_denominator
        mean, squares = self.mean[..., :split].copy(), self.squares[..., :split].copy()
        below = np.where(self.mean[..., split:] > 0, self.mean[..., split:], np.nan)
        ratio = mean[..., self.ratios] = mean[..., self.ratios] / below
        gross = squares[..., self.ratios] + ratio**2 * self.squares[..., split:]
        residual = gross - 2 * ratio * self.products
        squares[..., self.ratios] = np.where(residual > 1e-12 * gross, residual, 0.0) / below**2
        half = t_value(self.count) * np.sqrt(squares / max(self.count * (self.count - 1), 1))
        return mean, np.where(half < 1e-12 * np.abs(mean), 0.0, half)


def linearised(values: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """Per-replication values whose mean and spread are those of each estimate, ratios included.

    Differences between policies can then be paired in the same way for every metric.
    """
    split = values.shape[-1] - len(ratios)
    result, below = values[..., :split].copy(), values[..., split:]
    scale = np.where(below.mean(axis=0) > 0, below.mean(axis=0), np.nan)
    ratio = result[..., ratios].mean(axis=0) / scale
    result[..., ratios] = ratio + (result[..., ratios] - ratio * below) / scale
    return result


def mean_with_interval(values: np.ndarray, confidence: float = CONFIDENCE) -> Estimate:
    mean = float(values.mean())
    if len(values) < 2:
        return Estimate(mean, np.nan, np.nan)
    half = t_value(len(values), confidence) * float(values.std(ddof=1)) / len(values) ** 0.5
    return Estimate(mean, mean - half, mean + half)


def share_with_interval(happened: np.ndarray) -> Estimate:
    """From [replication, year]. Years of one replication are alike, so they count for less.

    Clopper and Pearson's interval at the effective sample size (Korn and Graubard 1998).
    """
    shares = happened.mean(axis=1)
    share, count = float(shares.mean()), len(shares)
    if count < 2:
        return Estimate(share, np.nan, np.nan)
    variance = float(shares.var(ddof=1)) / count
    size = min(max(share * (1 - share) / variance, count), happened.size) if variance > 0 else count
    hits, tail = share * size, (1 - CONFIDENCE) / 2
    low = float(special.betaincinv(hits, size - hits + 1, tail)) if share > 0 else 0.0
    high = float(special.betaincinv(hits + 1, size - hits, 1 - tail)) if share < 1 else 1.0
    return Estimate(share, low, high)


def quantile_with_interval(values: np.ndarray, probability: float) -> Estimate:
    """From [replication, year], by inverting the interval of the share below it (Woodruff 1952)."""
    found = float(np.quantile(values, probability, method="inverted_cdf"))
    if len(values) < 2:
        return Estimate(found, np.nan, np.nan)
    share = mean_with_interval((values <= found).mean(axis=1))
    independent = t_value(len(values)) * (probability * (1 - probability) / values.size) ** 0.5
    half = max(share.high - share.mean, independent)
    low, high = np.quantile(
        values, np.clip([probability - half, probability + half], 0, 1), method="inverted_cdf"
    )
    # Too few years leave the upper end beyond the worst one seen.
    return Estimate(found, float(low), float(high) if probability + half < 1 else np.nan)
