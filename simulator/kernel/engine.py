"""Describe a world's stock points to the kernel, and run policies on them."""

import math
from collections.abc import Sequence

import numpy as np

from ...policies.rules.forecast_led import ForecastPlan
from ...scenarios.schema.distribution import Distribution
from ...scenarios.schema.parts import NO_TIME
from ...scenarios.world.world import Point, World
from ..case import Case, Span
from ..clock import TICKS_PER_DAY, ticks
from ..heartbeat import beat
from ..model.stores.supply import missing_lead_time
from ..randomness import keys
from ..randomness.streams import cached_recipe
from ..randomness.variates import TABLE, uncertainty_recipe
from ..tallies import IS_INTEGRAL, STOCK_POINT_TALLIES
from . import entry_points
from . import layout as at
from .stopping import call_stoppably

_WHEN_OUT = {"backorder": at.BACKORDER, "lose": at.LOSE, "expedite": at.EXPEDITE}


class CompiledWorld:
    def __init__(self, world: World) -> None:
        self._points = list(world.points.values())
        self._place = {key: index for index, key in enumerate(world.points)}
        self._pieces, self._length, self._room = [np.zeros(1)], 1, 2
        self._recipe_rows: dict[Distribution, tuple[float, ...]] = {}
        self._rows = np.array([self._describe(point) for point in self._points]).reshape(
            -1, at.POINT_COLUMNS
        )
        recipes = [[self._recipe(stream) for stream in _streams(point)] for point in self._points]
        self._recipes = np.array(recipes, dtype=float).reshape(-1, at.STREAMS, at.RECIPE_COLUMNS)
        self._names = np.array([keys.name_key(*key) for key in world.points], dtype=np.uint64)
        self._table = np.concatenate(self._pieces)
        self._replayed_levels: dict[ForecastPlan, np.ndarray] = {}

    def _store(self, values: np.ndarray) -> int:
        self._pieces.append(values)
        self._length += len(values)
        return self._length - len(values)

    def _recipe(self, distribution: Distribution) -> tuple[float, ...]:
        if distribution not in self._recipe_rows:
            kind, a, b, c, table = cached_recipe(distribution)
            start = self._store(table) if kind == TABLE else a
            self._recipe_rows[distribution] = (kind, start, b, c, *uncertainty_recipe(distribution))
        return self._recipe_rows[distribution]

    def _describe(self, point: Point) -> np.ndarray:
        row, gap, history = np.zeros(at.POINT_COLUMNS), _streams(point)[at.GAPS], point.history
        if history:
            row[at.DEMAND_KIND] = at.RESAMPLED if history.resampled else at.REPLAYED
            row[at.PERIOD : at.WHEN_OUT] = (
                history.period,
                self._store(history.values),
                len(history.values),
                history.spread,
            )
            self._room = max(
                self._room, 2 + history.spread * math.ceil(history.values.max(initial=0))
            )
        elif 0 < gap.mean < math.inf:
            row[at.DEMAND_KIND], row[at.PERIOD] = (
                at.REGULAR if gap.is_fixed else at.RENEWAL,
                gap.mean,
            )
        row[at.WHEN_OUT : at.IS_REPAIRABLE] = (
            _WHEN_OUT[point.when_out],
            point.min_order,
            point.pack_size,
            point.lead_time is not None,
        )
        row[at.IS_REPAIRABLE] = point.repairable
        if point.repair:
            row[at.REPAIR_SHARE], row[at.SCRAP_SHARE] = point.repair.share, point.repair.scrap
        row[at.INITIAL] = math.nan if point.initial is None else point.initial
        if point.open_orders:
            orders = np.ravel([(order.quantity, ticks(order.due)) for order in point.open_orders])
            row[at.ORDERS_START :] = self._store(orders), len(point.open_orders)
            self._room = max(self._room, len(point.open_orders))
        return row

    def run(self, cases: Sequence[Case], span: Span, seed: int, replications: range) -> np.ndarray:
        """The tallies as [replication, policy, point, year, tally]."""
        seeds = np.array(
            [keys.replication_key(seed, number) for number in replications], dtype=np.uint64
        )
        ends = np.array(span.year_ends())
        controls, schedule = self._controls(cases, seeds, ends[-1])
        out = np.zeros((len(seeds), len(cases), len(self._points), len(ends), STOCK_POINT_TALLIES))
        described = (self._rows, self._recipes, self._names, self._table, self._room)
        failed, tick = call_stoppably(
            entry_points.simulate, *described, seeds, controls, schedule, ends, out
        )
        if failed >= 0:
            raise missing_lead_time(self._points[failed].part, tick)
        out /= np.where(IS_INTEGRAL[:STOCK_POINT_TALLIES], TICKS_PER_DAY, 1.0)
        return out[:, :, :, 1:]

    def _controls(
        self, cases: Sequence[Case], seeds: np.ndarray, end: float
    ) -> tuple[np.ndarray, np.ndarray]:
        stated = [
            [
                (*(c.levels or ()), c.review or 0, 0, 0, 0)
                for c in map(case.controls.__getitem__, self._place)
            ]
            for case in cases
        ]
        controls = np.array(stated, dtype=float).reshape(
            len(cases), len(self._points), at.CONTROL_COLUMNS
        )
        schedules = [np.zeros((1, 3))]
        for control, case in zip(controls, cases, strict=True):
            for plan, members in case.forecast_plans().items():
                places = np.array([self._place[key] for key, _ in members])
                levels = self._levels_ahead(
                    plan, places, np.array([row for _, row in members]), seeds, end
                )
                control[places, at.FORECAST_PERIOD] = plan.period
                control[places, at.SCHEDULE_START] = (
                    sum(map(len, schedules)) + np.arange(len(places)) * levels.shape[2]
                )
                control[places, at.SCHEDULE_STRIDE] = (
                    len(places) * levels.shape[2] * (len(levels) > 1)
                )
                schedules.append(levels.reshape(-1, 3))
        return controls, np.concatenate(schedules)

    def _levels_ahead(
        self,
        plan: ForecastPlan,
        places: np.ndarray,
        rows: np.ndarray,
        seeds: np.ndarray,
        end: float,
    ) -> np.ndarray:
        """[replication, point, period, level]. A forecast needs only demand, so it can run first.

        Replayed points have the same totals in every replication, and so get just one.
        """
        if plan in self._replayed_levels:
            return self._replayed_levels[plan]
        is_replayed = bool((self._rows[places, at.DEMAND_KIND] == at.REPLAYED).all())
        seeds = seeds[:1] if is_replayed else seeds
        totals = np.zeros((len(seeds), len(places), int(end / (plan.period * TICKS_PER_DAY)) + 1))
        described = (
            self._rows[places],
            self._recipes[places],
            self._names[places],
            self._table,
            self._room,
        )
        call_stoppably(entry_points.total_by_period, *described, seeds, plan.period, totals)
        demand, copies = np.round(totals.reshape(-1, totals.shape[2]), 6), np.tile(rows, len(seeds))
        levels = np.zeros((*demand.shape, 3))
        for block in np.array_split(np.arange(len(copies)), -(-len(copies) // plan.rows_at_once)):
            follower = plan.select(copies[block])
            for period in range(demand.shape[1]):
                follower.tracker.observe(demand[block, period])
                levels[block, period] = follower.levels()
                beat()
        levels = levels.reshape(*totals.shape, 3)
        if is_replayed:
            self._replayed_levels[plan] = levels
        return levels


def _streams(point: Point) -> list[Distribution]:
    """In the order of the layout's streams."""
    demand, repair, rush = point.demand, point.repair, point.expedite
    found = [demand and (demand.rate or demand.every), demand and demand.size, point.lead_time]
    found += [rush and rush.lead_time, repair and repair.tat, repair and repair.return_time]
    return [stream or NO_TIME for stream in found]
