"""How long the units in a position last, and how each of them ends."""

import functools
import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ....scenarios.schema.distribution import Distribution
from ....scenarios.schema.equipment import Component
from ...clock import TICKS_PER_DAY, ticks
from ...randomness import keys
from ...randomness.streams import cached_recipe, factor_for
from ...randomness.variates import FIXED, variate

_MOST_TRIES = 20_000
_NEVER = 1e18


class Removal(Enum):
    FAILURE = auto()
    NO_FAULT = auto()  # removed as failed, but sound
    PLANNED = auto()
    ASSOCIATED = auto()  # taken out with another part that failed
    ROBBED = auto()


class Life(NamedTuple):
    running_time: float  # ticks
    ends_in: Removal


class Lives:
    """The lives of one component of a fleet, in one replication."""

    def __init__(self, component: Component, replication: int) -> None:
        self._component = component
        stated, wear = component.time_to_removal, component.wear
        # Keyed by the part alone: it is one unknown, in however many machines it sits.
        self._factor = (
            factor_for(stated, keys.named(replication, "life", component.part)) if stated else 1.0
        )
        self._recipe = cached_recipe(wear.speed if wear else stated)
        self._breaks = cached_recipe(wear.fails_at) if wear and wear.fails_at else None
        self._limit = ticks(component.replace_at) if component.replace_at else math.inf
        self._is_ageless = bool(
            stated and stated.kind == "exponential" and not component.replace_at
        )

    def new_unit(self, key: int, index: int) -> Life:
        """The life of the `index`-th unit fitted in the position that has this key."""
        days, ending = self._natural_life(key, index)
        running_time = float(max(1, round(min(days * TICKS_PER_DAY, _NEVER))))
        if running_time >= self._limit:
            return Life(self._limit, Removal.PLANNED)
        no_fault = self._component.no_fault_found
        if no_fault and keys.uniform(keys.child(key, keys.NO_FAULT), index) < no_fault:
            ending = Removal.NO_FAULT
        return Life(running_time, ending)

    def _natural_life(self, key: int, index: int) -> tuple[float, Removal]:
        wear = self._component.wear
        if wear is None:
            return variate(*self._recipe, key, index) * self._factor, Removal.FAILURE
        speed = max(variate(*self._recipe, key, index), 1e-200)
        if self._breaks is None:
            return wear.limit / speed, Removal.FAILURE
        breaks_at = variate(*self._breaks, keys.child(key, keys.WEAR), index)
        return min(
            breaks_at, wear.limit
        ) / speed, Removal.FAILURE if breaks_at < wear.limit else Removal.PLANNED

    def first_unit(self, key: int, age: float | str) -> Life:
        """What is left of the unit that is in place at the start: one that has lasted to `age`."""
        if self._is_ageless or not age:
            return self.new_unit(key, 0)
        candidates = keys.child(key, keys.AGE)
        if isinstance(age, str):
            return self._at_a_random_moment(candidates)
        if ticks(age) >= self._limit:
            return Life(0.0, Removal.PLANNED)
        life = self.new_unit(key, 0)
        for index in range(_MOST_TRIES if self._varies else 0):
            if life.running_time > ticks(age):
                break
            life = self.new_unit(candidates, index)
        return life._replace(running_time=max(0.0, life.running_time - ticks(age)))

    @property
    def _varies(self) -> bool:
        return any(recipe and recipe.kind != FIXED for recipe in (self._recipe, self._breaks))

    def _at_a_random_moment(self, key: int) -> Life:
        """A moment falls in a long life more often than in a short one."""
        longest = min(self._limit, self._longest_days() * self._factor * TICKS_PER_DAY, _NEVER)
        moments = keys.child(key, keys.TIMING)
        life = self.new_unit(key, 0)
        for index in range(1, _MOST_TRIES):
            if keys.uniform(moments, index) * longest < life.running_time:
                break
            life = self.new_unit(key, index)
        return life._replace(
            running_time=float(round(keys.uniform(moments, 0) * life.running_time))
        )

    def _longest_days(self) -> float:
        wear, stated = self._component.wear, self._component.time_to_removal
        if wear:
            return wear.limit / max(_quantile(wear.speed, 1e-5), wear.speed.mean / 1000)
        return _quantile(stated, 1 - 1e-6) if stated else 0.0


@functools.lru_cache(maxsize=4096)
def _quantile(distribution: Distribution, probability: float) -> float:
    return float(distribution.quantiles(np.array([probability]))[0])
