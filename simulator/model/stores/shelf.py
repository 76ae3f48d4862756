"""The units on hand at a stock point."""

import heapq
from collections.abc import Callable

import simpy

from ....policies.levels import SLACK
from ...clock import EXPIRY, Process, at
from ...tallies import Gauge

# Units with the tick at which they expire. None stands for units that are fresh, or never expire.
Batches = list[tuple[float, float]] | None


class Shelf(Gauge):
    __slots__ = ()

    def put(self, quantity: float, batches: Batches, now: float) -> None:
        self.add(quantity, now)

    def take(self, quantity: float, now: float) -> Batches:
        self._area += self.level * (now - self._since)
        self._since = now
        left = self.level - quantity
        self.level = left if left > SLACK else 0.0
        return None


class PerishableShelf(Shelf):
    """Issues the oldest units first, and throws out those that reach their shelf life."""

    __slots__ = ("_batches", "_env", "_life", "_on_expiry")

    def __init__(
        self, env: simpy.Environment, life: float, on_expiry: Callable[[float], None]
    ) -> None:
        super().__init__()
        self._env, self._life, self._on_expiry = env, life, on_expiry
        self._batches: list[list[float]] = []

    def put(self, quantity: float, batches: Batches, now: float) -> None:
        for expires, units in batches or [(now + self._life, quantity)]:
            if expires <= now:
                self._on_expiry(units)
            else:
                batch = [expires, units]
                heapq.heappush(self._batches, batch)
                self.add(units, now)
                self._env.process(self._age(expires))

    def take(self, quantity: float, now: float) -> Batches:
        super().take(quantity, now)
        taken = []
        while quantity > SLACK and self._batches:
            oldest = self._batches[0]
            units = min(quantity, oldest[1])
            taken.append((oldest[0], units))
            quantity, oldest[1] = quantity - units, oldest[1] - units
            if oldest[1] <= SLACK:
                heapq.heappop(self._batches)
        return taken

    def _age(self, expires: float) -> Process:
        yield at(self._env, expires, EXPIRY)
        if spoilt := sum(units for tick, units in self._batches if tick <= expires):
            self.take(spoilt, expires)
            self._on_expiry(spoilt)
