"""What a replication is run on: one policy's world and controls, and the time span."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ..policies.rules.forecast_led import ForecastLed, ForecastPlan
from ..policies.rules.rule import Control
from ..scenarios.units import YEAR
from ..scenarios.world.flows import Flow
from ..scenarios.world.world import Key, World
from .clock import ticks
from .tallies import TIME_BINS, Entry


@dataclass(frozen=True)
class Span:
    warmup: float
    horizon: float

    @property
    def end(self) -> float:
        return self.warmup + self.horizon

    @property
    def whole_years(self) -> int:
        return int(ticks(self.horizon) // ticks(YEAR))

    def year_ends(self) -> list[float]:
        """The ticks at which tallies are collected, from the end of the warm-up."""
        start, length = ticks(self.warmup), ticks(self.horizon)
        years = math.ceil(length / ticks(YEAR))
        return [start + min(year * ticks(YEAR), length) for year in range(years + 1)]

    def bin_ends(self) -> list[float]:
        start, length = ticks(self.warmup), ticks(self.horizon)
        return [start + round(length * index / TIME_BINS) for index in range(TIME_BINS + 1)]


@dataclass(frozen=True, eq=False)
class Case:
    policy: str
    world: World
    flows: dict[Key, Flow]
    controls: dict[Key, Control]

    def entries(self) -> list[Entry]:
        found = [Entry(*key) for key in self.world.points]
        for name, fleet in self.world.equipment.items():
            found += [Entry(part, fleet.site or "", name) for part in ("", *fleet.parts_used)]
        return found + [Entry(shop=name) for name in self.world.shops]

    def forecast_plans(self) -> dict[ForecastPlan, list[tuple[Key, int]]]:
        """Each plan with its points and their rows in it."""
        found: dict[ForecastPlan, list[tuple[Key, int]]] = defaultdict(list)
        for key, control in self.controls.items():
            if control.forecast:
                found[control.forecast.plan].append((key, control.forecast.row))
        return found

    def within(self, world: World) -> "Case":
        """The case for a share of its world, holding on to nothing else."""
        controls = {key: self.controls[key] for key in world.points}
        narrowed = Case(
            self.policy, world, {key: self.flows[key] for key in world.points}, controls
        )
        for plan, members in narrowed.forecast_plans().items():
            smaller = plan.select(np.array([row for _, row in members]))
            for row, (key, _) in enumerate(members):
                controls[key] = replace(controls[key], forecast=ForecastLed(smaller, row))
        return narrowed
