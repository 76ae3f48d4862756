"""Split a scenario into batches of parts that can be run apart from the rest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .case import Case, Span
from .simulation import Simulation
from .tallies import TIME_BINS, Entry, Tallies, Tally
from .workload import events_by_part

# A batch is closed at either size. Neither depends on the number of workers, nor may it:
# sums over batches are taken in a fixed order so that every digit comes out the same.
_MOST_PARTS = 250
_MOST_EVENTS = 300_000
_MOST_PART_YEARS = 20_000


@dataclass(frozen=True, eq=False)
class Batch:
    cases: tuple[Case, ...]
    events: float  # in one replication of one policy

    @cached_property
    def entries(self) -> list[Entry]:
        return list(dict.fromkeys(entry for case in self.cases for entry in case.entries()))

    @property
    def fleets(self) -> list[str]:
        return list(self.cases[0].world.equipment)

    def simulate(self, span: Span, seed: int, replications: range) -> Tallies:
        shape = (len(replications), len(self.cases))
        counts = np.zeros((*shape, len(self.entries), len(span.year_ends()) - 1, len(Tally)))
        uptime = np.zeros((*shape, len(self.fleets), TIME_BINS, 2))
        for row, replication in enumerate(replications):
            for column, case in enumerate(self.cases):
                simulation = Simulation(case, seed, replication)
                counts[row, column], uptime[row, column] = simulation.run(span, self.entries)
        return Tallies(counts, uptime)


def _shop_parts(cases: Iterable[Case]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for world in dict.fromkeys(case.world for case in cases):
        for point in world.points.values():
            if point.repair and point.repair.shop is not None:
                found[point.repair.shop].append(point.part)
    return found


def interacting_groups(cases: Sequence[Case]) -> list[list[str]]:
    """Parts that share a machine, a shop or a repair under any policy belong together."""
    leader = {point.part: point.part for point in cases[0].world.points.values()}

    def find(part: str) -> str:
        while leader[part] != part:
            leader[part] = leader[leader[part]]
            part = leader[part]
        return part

    links: list[Sequence[str]] = list(_shop_parts(cases).values())
    fleets: dict[str, list[str]] = defaultdict(list)
    for world in dict.fromkeys(case.world for case in cases):
        links += [(p.part, *p.repair.needs) for p in world.points.values() if p.repair]
        for name, fleet in world.equipment.items():
            fleets[name] += fleet.parts_used
    for linked in (*links, *fleets.values()):
        for part in linked[1:]:
            leader[find(part)] = find(linked[0])
    groups: dict[str, list[str]] = defaultdict(list)
    for part in leader:
        groups[find(part)].append(part)
    return list(groups.values())


def batches_of(cases: Sequence[Case], groups: Sequence[Sequence[str]], span: Span) -> list[Batch]:
    """A batch for each group."""
    shop_parts = {shop: parts[0] for shop, parts in _shop_parts(cases).items()}
    worlds = {
        world: world.split(groups, shop_parts) for world in dict.fromkeys(c.world for c in cases)
    }
    batches = []
    for index in range(len(groups)):
        own = tuple(case.within(worlds[case.world][index]) for case in cases)
        batches.append(
            Batch(own, float(np.mean([sum(events_by_part(c, span).values()) for c in own])))
        )
    return batches


def packed(
    groups: Iterable[Sequence[str]], events: dict[str, float], span: Span
) -> list[list[str]]:
    """Small groups joined up, since every batch has a fixed cost."""
    most_parts = min(_MOST_PARTS, _MOST_PART_YEARS / len(span.year_ends()))
    joined: list[list[str]] = []
    load = 0.0
    for group in groups:
        if not joined or len(joined[-1]) >= most_parts or load >= _MOST_EVENTS:
            joined.append([])
            load = 0.0
        joined[-1] += group
        load += sum(events[part] for part in group)
    return joined
