"""Measure each stock point that has a service target, by that target's own measure."""

from typing import NamedTuple

import numpy as np

from ...policies.rules.rule import Aim, Control
from ...scenarios.world.world import Point
from ...simulator.case import Span
from ...simulator.running.batches import Batch
from ...simulator.tallies import Tally

# The columns are two shares of misses and then their denominators. The larger share counts.
RATIOS = np.arange(2)


class Aimed(NamedTuple):
    policy: int
    entry: int
    point: Point
    control: Control
    aim: Aim


def aimed_points(batch: Batch) -> list[Aimed]:
    place = {entry[:2]: index for index, entry in enumerate(batch.entries) if not entry.equipment}
    return [
        Aimed(policy, place[key], case.world.points[key], control, control.aim)
        for policy, case in enumerate(batch.cases)
        for key, control in case.controls.items()
        if control.aim
    ]


def misses(aimed: list[Aimed], totals: np.ndarray, span: Span) -> np.ndarray:
    """From [replication, policy, entry, tally] to [replication, aimed point, column].

    A fill rate misses by the units that are short. A cycle target misses by the time in which
    someone waits, or by the cycles that end short: a cycle is a lot, or else a review period.
    """
    own = totals[:, [each.policy for each in aimed], [each.entry for each in aimed]]

    def counted(*tallies: Tally) -> np.ndarray:
        return own[..., [tally for tally in tallies if tally < own.shape[-1]]].sum(axis=-1)

    by_units = np.array([each.aim.measure == "fill_rate" for each in aimed])
    has_cycles = ~by_units & [not each.point.repairable for each in aimed]
    in_lots = [bool(each.control.levels and each.control.levels.order_quantity) for each in aimed]
    reviews = [span.horizon / (each.control.review or np.inf) for each in aimed]
    cycles = has_cycles * np.where(in_lots, counted(Tally.ORDERS, Tally.SITE_ORDERS), reviews)
    columns = [
        np.where(
            by_units, counted(Tally.STOCKOUTS, Tally.INNER_STOCKOUTS), counted(Tally.SHORT_DAYS)
        ),
        counted(Tally.SHORT_CYCLES) * has_cycles,
        np.where(by_units, counted(Tally.DEMAND, Tally.INNER_DEMAND), span.horizon),
        cycles,
    ]
    return np.stack(columns, axis=-1)
