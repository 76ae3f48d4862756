"""Distributions on 0, 1, 2, ... held as arrays of probabilities."""

import math

import numpy as np
from scipy import special

from ...scenarios.errors import InputError

LONGEST = 2**21


class TooLargeError(InputError):
    """Demand so large that it cannot be worked through unit by unit."""


def poisson_pmf(mean: float, length: int | None = None) -> np.ndarray:
    counts = np.arange(length or checked_length(mean + 9 * math.sqrt(mean) + 25))
    return np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))


def checked_length(length: float) -> int:
    if length > LONGEST:
        raise TooLargeError("demand is too large for an exact method; state it in larger units")
    return int(length)


def compound_poisson_pmf(requests: float, sizes: np.ndarray) -> np.ndarray:
    """The total of a Poisson number of requests whose sizes have the probabilities `sizes`."""
    if len(sizes) == 2:
        return poisson_pmf(requests * sizes[1])
    units = np.arange(len(sizes))
    mean, square = float(sizes @ units), float(sizes @ units**2)
    length = checked_length(requests * mean + 10 * math.sqrt(requests * square) + 8 * len(sizes))
    return _from_transform(np.exp(requests * (np.fft.rfft(sizes, length) - 1)), length)


def sum_of(pmf: np.ndarray, count: int) -> np.ndarray:
    """The total of `count` independent draws."""
    if count < 2:
        return pmf if count else np.ones(1)
    length = checked_length(count * (len(pmf) - 1) + 1)
    return _from_transform(np.fft.rfft(pmf, length) ** count, length)


def _from_transform(transform: np.ndarray, length: int) -> np.ndarray:
    pmf = np.fft.irfft(transform, length)
    return np.where(pmf > 1e-16, pmf, 0.0)


def mean_of(pmf: np.ndarray) -> float:
    return float(pmf @ np.arange(len(pmf)))


def tail(pmf: np.ndarray) -> np.ndarray:
    """The chance of more than 0, 1, 2, ..."""
    return np.append(np.cumsum(pmf[:0:-1])[::-1], 0.0)


def shortage(pmf: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The expected excess over each whole level, which may be negative."""
    excess = np.cumsum(tail(pmf)[::-1])[::-1]
    return excess[np.clip(levels, 0, len(pmf) - 1)] + np.maximum(-levels, 0)


def at_most(pmf: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.where(levels < 0, 0.0, 1 - tail(pmf)[np.clip(levels, 0, len(pmf) - 1)])


def convolve(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if len(first) * len(second) < 1e6:
        return np.convolve(first, second)
    length = checked_length(len(first) + len(second) - 1)
    return _from_transform(np.fft.rfft(first, length) * np.fft.rfft(second, length), length)


def visits(step: np.ndarray, length: int) -> np.ndarray:
    """How many times a running total of such steps, from 0, is expected to stand at 0, 1, 2, ..."""
    moves = 1 - step[0]
    found = np.zeros(checked_length(length))
    found[0] = 1 / moves
    backwards = step[:0:-1] / moves
    for total in range(1, length):
        reach = min(total, len(backwards))
        found[total] = found[total - reach : total] @ backwards[-reach:]
    return found
