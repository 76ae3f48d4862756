"""Endless iterators over keyed draws, for the SimPy processes."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from ...scenarios.schema.distribution import Distribution
from ..clock import TICKS_PER_DAY, ticks
from . import keys
from .variates import (
    EXPONENTIAL,
    FIXED,
    TABLE,
    Recipe,
    recipe_for,
    time_factor,
    uncertainty_recipe,
    variate,
)

# Quantities are kept to millionths, so that sums of litres compare as they do on paper.
QUANTITY_STEPS = 1e6
# Most streams are short, and a NumPy block costs as much as twenty single draws.
_SINGLY, _LARGEST_BLOCK = 12, 2048

cached_recipe = functools.lru_cache(maxsize=4096)(recipe_for)


def _blocks(recipe: Recipe, key: int, scale: float, divisor: float) -> Iterator[list[float]]:
    kind, a, b, c, table = recipe
    in_blocks = kind in (EXPONENTIAL, TABLE)
    for index in range(_SINGLY) if in_blocks else itertools.count():
        yield [round(variate(kind, a, b, c, table, key, index) * scale) / divisor]
    start, count = _SINGLY, 64
    while True:
        chances = keys.uniforms(key, start, count)
        if kind == EXPONENTIAL:
            values = -a * np.log(chances)
        else:
            values = table[int(b) :][np.searchsorted(table[: int(b) - 1], chances)]
        yield (np.rint(values * scale) / divisor).tolist()
        start, count = start + count, min(2 * count, _LARGEST_BLOCK)


def _draws(distribution: Distribution, key: int, scale: float, divisor: float) -> Iterator[float]:
    recipe = cached_recipe(distribution)
    if recipe.kind == FIXED:
        return itertools.repeat(round(recipe.a * scale) / divisor)
    return itertools.chain.from_iterable(_blocks(recipe, key, scale, divisor))


def factor_for(distribution: Distribution, key: int) -> float:
    """This replication's draw of a mean that is uncertain, as a multiple of the stated one."""
    return (
        time_factor(*uncertainty_recipe(distribution), keys.child(key, keys.UNCERTAINTY))
        if distribution.uncertainty
        else 1.0
    )


def times(
    distribution: Distribution, owner: int, purpose: int, shared: int | None = None
) -> Iterator[float]:
    """Durations in ticks.

    Streams with the same `shared` key draw the same mean, if it is uncertain.
    """
    if distribution.is_fixed:
        return itertools.repeat(ticks(distribution.mean))
    key = keys.child(owner, purpose)
    factor = factor_for(distribution, key if shared is None else keys.child(shared, purpose))
    return _draws(distribution, key, TICKS_PER_DAY * factor, 1.0)


def quantities(distribution: Distribution, owner: int, purpose: int) -> Iterator[float]:
    return _draws(distribution, keys.child(owner, purpose), QUANTITY_STEPS, QUANTITY_STEPS)


def happenings(chance: float, owner: int, purpose: int) -> Iterator[bool]:
    if chance in (0, 1):
        return itertools.repeat(bool(chance))
    key = keys.child(owner, purpose)
    return (keys.uniform(key, index) < chance for index in itertools.count())
