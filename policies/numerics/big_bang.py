"""Big bang-big crunch (Erol and Eksin 2006): a bounded optimiser that needs no gradient."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...scenarios.errors import InputError


class Optimum(NamedTuple):
    x: np.ndarray
    value: float
    history: np.ndarray  # the best value after each generation


def minimise_many(
    loss: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    population: int,
    generations: int,
    seed: int = 0,
    start: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Solve many problems side by side; bounds are [problem, variable].

    `loss` maps [problem, candidate, variable] to [problem, candidate]. Returns the best points, and
    the best values as [generation, problem]. Every problem gets the same random numbers, so its
    answer does not depend on the others.
    """
    random = np.random.default_rng(seed)
    low, high = low[:, None, :], high[:, None, :]
    problems = np.arange(len(low))
    scattered = low + (high - low) * random.random((population, low.shape[-1]))
    if start is not None:
        scattered[:, 0] = start
    best, lowest, history = scattered[:, 0], np.full(len(low), np.inf), []
    for generation in range(1, generations + 1):
        values = np.nan_to_num(loss(scattered), nan=np.inf, posinf=np.inf)
        winner = values.argmin(axis=1)
        # The crunch is onto the best point so far. The paper's 1/value weights fail at or below
        # zero.
        is_better = values[problems, winner] < lowest
        best = np.where(is_better[:, None], scattered[problems, winner], best)
        lowest = np.minimum(lowest, values[problems, winner])
        history.append(lowest)
        # The bang has every scale at once: the widest escapes a valley, and the finest, which
        # shrinks with the generations, polishes the best point.
        reach = np.geomspace(0.3, 0.1 / generation**2, population)
        bang = random.standard_normal((population, low.shape[-1])) * reach[:, None]
        scattered = np.clip(best[:, None, :] + (high - low) * bang, low, high)
    return best, np.array(history)


def big_bang_big_crunch(
    function: Callable[[np.ndarray], float],
    bounds: Sequence[tuple[float, float]],
    *,
    population: int = 50,
    generations: int = 200,
    seed: int = 0,
) -> Optimum:
    """Minimise a function of an array, within a (low, high) pair for each variable."""
    ends = np.array(bounds, dtype=float)
    if (
        ends.ndim != 2
        or ends.shape[1] != 2
        or not np.isfinite(ends).all()
        or (ends[:, 0] > ends[:, 1]).any()
    ):
        raise InputError("bounds must be finite (low, high) pairs, one for each variable")
    if population < 2 or generations < 1:
        raise InputError("it takes a population of at least 2 and at least one generation")

    def loss(candidates: np.ndarray) -> np.ndarray:
        return np.array([[float(function(x)) for x in candidates[0]]])

    best, history = minimise_many(
        loss, ends[None, :, 0], ends[None, :, 1], population, generations, seed
    )
    if not history[-1, 0] < np.inf:
        raise InputError("the function gave no finite value within the bounds")
    return Optimum(best[0], float(history[-1, 0]), history[:, 0])
