"""The purchases that tell policies apart.

Most parts are used up alike under every policy, so their price decides nothing and total cost
leaves it out. The rest must count, or a policy could look cheap by buying instead of repairing.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ...scenarios.world.flows import restored
from ...scenarios.world.world import Point, World
from ...simulator.case import Case
from ...simulator.tallies import Entry, Tally

DIFFERING, COMPARED = "differing_purchase_cost", "compared_cost"


def _buying(case: Case) -> dict[str, tuple[float, float]]:
    """Each part's price, and the units a day that the stated rates use up."""
    units: dict[str, float] = defaultdict(float)
    prices = {}
    for key, point in case.world.points.items():
        prices[point.part] = point.unit_cost
        if point.supplier is None:
            units[point.part] += max(0.0, case.flows[key].units - restored(point, case.flows[key]))
    return {part: (price, units[part]) for part, price in prices.items()}


def bought_differently(cases: Iterable[Case]) -> frozenset[str]:
    """Parts whose price or rate of use differs, and repairable ones bought in an emergency."""
    by_world = {case.world: case for case in cases if not case.world.include_purchases}
    found = {
        point.part
        for world in by_world
        for point in world.points.values()
        if point.repairable and point.when_out == "expedite" and point.unit_cost
    }
    for first, other in itertools.pairwise(map(_buying, by_world.values())):
        found |= {
            part
            for part in first.keys() & other.keys()
            if (first[part][0] or other[part][0])
            and not all(
                math.isclose(a, b, abs_tol=1e-12)
                for a, b in zip(first[part], other[part], strict=True)
            )
        }
    return frozenset(found)


def _used_up(point: Point) -> dict[Tally, int]:
    """Counted as units leave, so that opening stock and large lots do not blur the comparison."""
    if point.repairable:
        return {Tally.SCRAPPED: 1, Tally.EMERGENCY_UNITS: 1}
    # What one site ships to another is not used up until it is asked for there.
    asked = {Tally.DEMAND: 1, Tally.INNER_DEMAND: 1, Tally.SHIPPED_IN: -1}
    return asked | {Tally.STOCKOUTS: -(point.when_out == "lose")}


def purchase_prices(entries: Sequence[Entry], world: World, parts: Collection[str]) -> np.ndarray:
    """[entry, tally]: what one of each tally adds to the purchases of these parts."""
    prices = np.zeros((len(entries), len(Tally)))
    for row, entry in enumerate(entries):
        point = None if entry.equipment else world.points.get((entry.part, entry.site))
        if point and point.part in parts:
            for tally, sign in _used_up(point).items():
                prices[row, tally] = sign * point.unit_cost
    return prices
