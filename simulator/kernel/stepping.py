"""One stock point under one policy, moved on through a block of requests.

This is stock_point.py, supply.py, repair.py and reviews.py over again, as one loop on plain
numbers. It is long because a call, or a value kept in an array, costs as much as a whole event
here.
"""

import math
from typing import Any

import numpy as np

from ...policies.levels import SLACK, as_sold, units_to_order
from ..clock import TICKS_PER_DAY
from ..randomness import keys
from ..randomness.variates import FIXED
from ..tallies import Tally
from . import layout as at
from .compiling import lean
from .drawing import REMEMBERED, calendar, draw

STATE_SIZE = 22
# Why `advance` stopped.
BLOCK_DONE, NEEDS_ROOM, NO_LEAD_TIME = range(3)
# An arrival's quantity, when it is not that of a purchase.
_REPAIRED, _SCRAP = -1.0, -2.0
ON_HAND, OWNED, WAITING, DEMAND, STOCKOUTS, LINES, LINES_SHORT = map(int, list(Tally)[:7])
ORDERS, BOUGHT, EMERGENCY_UNITS, REPAIRS, SCRAPPED, ON_BENCH, RETURNING = map(
    int, list(Tally)[7:14]
)
SHORT_DAYS, SHORT_CYCLES = int(Tally.SHORT_DAYS), int(Tally.SHORT_CYCLES)


@lean
def _push(heap: np.ndarray, size: int, tick: float, quantity: float) -> int:
    place = size
    while place and heap[(place - 1) >> 1, 0] > tick:
        parent = (place - 1) >> 1
        heap[place, 0], heap[place, 1] = heap[parent, 0], heap[parent, 1]
        place = parent
    heap[place, 0], heap[place, 1] = tick, quantity
    return size + 1


@lean
def _pop(heap: np.ndarray, size: int) -> int:
    size -= 1
    tick, quantity, place = heap[size, 0], heap[size, 1], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += below + 1 < size and heap[below + 1, 0] < heap[below, 0]
        if heap[below, 0] >= tick:
            break
        heap[place, 0], heap[place, 1] = heap[below, 0], heap[below, 1]
        place = below
    heap[place, 0], heap[place, 1] = (tick if size else np.inf), quantity
    return size


@lean
def _spread_over_years(
    out: np.ndarray,
    ends: np.ndarray,
    year: int,
    column: int,
    start: float,
    stop: float,
    units: float,
) -> None:
    while year < len(ends) and start < stop:
        until = min(stop, ends[year])
        if until > start:
            out[year, column] += units * (until - start)
            start = until
        year += 1


@lean
def _time(streams: Any, stream: int, index: int) -> float:
    recipes, table, stream_keys, scales, remembered, visit = streams
    if recipes[stream, 0] == FIXED:
        return np.rint(recipes[stream, 1] * scales[stream])
    slot, tag = index & (REMEMBERED - 1), visit * 2.0**32 + index
    if remembered[stream, slot, 0] != tag:
        remembered[stream, slot, 0] = tag
        remembered[stream, slot, 1] = draw(
            recipes, stream, table, stream_keys[stream], scales[stream], index
        )
    return remembered[stream, slot, 1]


@lean
def _first_review_from(period: float, tick: float) -> float:
    count = math.floor(tick / (period * TICKS_PER_DAY))
    while calendar(period, count) < tick:
        count += 1
    return calendar(period, count)


@lean
def open_state(
    point: np.ndarray, control: np.ndarray, table: np.ndarray, state: np.ndarray, heap: np.ndarray
) -> None:
    stock = control[at.HIGHEST] if math.isnan(point[at.INITIAL]) else point[at.INITIAL]
    position, size, heap[0, 0] = stock, 0, np.inf
    for order in range(int(point[at.ORDERS_COUNT])):
        place = int(point[at.ORDERS_START]) + 2 * order
        position += table[place]
        size = _push(heap, size, table[place + 1], table[place])
    for index in range(STATE_SIZE):
        state[index] = 0.0
    state[0], state[1], state[2], state[3], state[4] = (
        max(stock, 0.0),
        max(-stock, 0.0),
        position,
        stock,
        size,
    )
    state[5], state[6], state[7] = (
        control[at.REORDER_POINT],
        control[at.HIGHEST],
        control[at.ORDER_QUANTITY],
    )


@lean
def advance(
    point: np.ndarray,
    control: np.ndarray,
    schedule: np.ndarray,
    streams: Any,
    key: Any,
    block: np.ndarray,
    first: int,
    count: int,
    state: np.ndarray,
    heap: np.ndarray,
    fresh: np.ndarray,
    ends: np.ndarray,
    out: np.ndarray,
) -> tuple[int, int]:
    """Returns why it stopped, and the first request that it has not dealt with.

    `heap` holds what is due to arrive. `fresh` holds what is owed to the requests of the present
    instant, which count as filled if it comes at once; older backorders need only their sum.
    """
    on_hand = state[0]
    backorders = state[1]
    position = state[2]
    pool = state[3]
    size = int(state[4])
    reorder_point = state[5]
    highest = state[6]
    order_quantity = state[7]
    now = state[8]
    next_review = state[9]
    year, periods, orders, rushes = int(state[10]), int(state[11]), int(state[12]), int(state[13])
    removed = int(state[14])
    jobs = int(state[15])
    fresh_count = int(state[16])
    fresh_tick = state[17]
    demand, lines = state[18], state[19]
    was_short, reviews_open = state[20] != 0, state[21]
    shelf_area = waiting_area = owned_area = short_time = 0.0
    review, forecast_period = control[at.REVIEW], control[at.FORECAST_PERIOD]
    next_forecast = calendar(forecast_period, periods + 1) if forecast_period else np.inf
    is_repairable, when_out, room = point[at.IS_REPAIRABLE] != 0, point[at.WHEN_OUT], len(heap) - 2
    upcoming = min(ends[year], next_forecast, next_review)
    request, status = first, BLOCK_DONE

    while request < count:
        tick = min(block[0, request], heap[0, 0], upcoming)
        if size + fresh_count + (block[1, request] if is_repairable else 0.0) > room:
            status = NEEDS_ROOM
            break
        shelf_area += on_hand * (tick - now)
        waiting_area += backorders * (tick - now)
        owned_area += max(pool, 0.0) * (tick - now)
        if backorders and tick > now:
            short_time, was_short = short_time + (tick - now), True
        now, reviews_from = tick, np.inf

        if tick < upcoming and tick < heap[0, 0]:  # a request
            quantity = borne = block[1, request]
            request += 1
            if not quantity:
                continue
            demand += quantity
            lines += 1
            if quantity <= on_hand + SLACK:
                on_hand = on_hand - quantity if on_hand - quantity > SLACK else 0.0
            else:
                short, on_hand, waits = quantity - on_hand, 0.0, True
                if when_out == at.BACKORDER:
                    backorders += short
                    fresh_count = fresh_count + 1 if fresh_tick == now else 1
                    fresh[fresh_count - 1], fresh_tick = short, now
                else:
                    borne, was_short = quantity - short, True
                    if when_out == at.EXPEDITE:
                        wait = _time(streams, at.RUSH_TIMES, rushes)
                        rushes, waits = rushes + 1, wait > 0
                        out[year, EMERGENCY_UNITS] += short
                        _spread_over_years(out, ends, year, WAITING, now, now + wait, short)
                if waits:
                    out[year, STOCKOUTS] += short
                    out[year, LINES_SHORT] += 1
            position -= borne
            for _ in range(round(borne) if is_repairable else 0):
                removed += 1
                share = point[at.REPAIR_SHARE]
                if (
                    share < 1
                    and keys.uniform(keys.child(key, keys.REPAIRED_HERE), removed - 1) >= share
                ):
                    out[year, SCRAPPED] += 1
                    pool -= 1
                    continue
                on_bench = now + _time(streams, at.RETURN_TIMES, jobs)
                done = on_bench + _time(streams, at.BENCH_TIMES, jobs)
                is_scrap = keys.uniform(keys.child(key, keys.SCRAP), jobs) < point[at.SCRAP_SHARE]
                size = _push(heap, size, done, _SCRAP if is_scrap else _REPAIRED)
                _spread_over_years(out, ends, year, RETURNING, now, on_bench, 1.0)
                _spread_over_years(out, ends, year, ON_BENCH, on_bench, done, 1.0)
                out[year, REPAIRS] += 1
                position, jobs = position + 1, jobs + 1
            reviews_from = reviews_open = now + 1  # the calendar's review of this instant is over

        elif tick == ends[year]:
            out[year, ON_HAND] += shelf_area
            out[year, OWNED] += owned_area if is_repairable else shelf_area
            out[year, WAITING] += waiting_area
            out[year, SHORT_DAYS] += short_time
            out[year, DEMAND], out[year, LINES] = demand, lines
            shelf_area = waiting_area = owned_area = short_time = demand = lines = 0.0
            year += 1
            if year == len(ends):
                return BLOCK_DONE, count
            upcoming = min(ends[year], next_forecast, next_review)

        elif tick == heap[0, 0]:
            quantity = heap[0, 1]
            size = _pop(heap, size)
            if quantity == _SCRAP:
                out[year, SCRAPPED] += 1
                pool, position, reviews_from = pool - 1, position - 1, max(now, reviews_open)
            else:
                pool, quantity = pool + max(quantity, 0.0), abs(quantity)
                out[year, SHORT_CYCLES] += was_short
                was_short = False
                if fresh_tick == now and fresh_count:
                    left = quantity - backorders
                    for index in range(fresh_count):
                        left += fresh[index]
                    for index in range(fresh_count):
                        given = min(fresh[index], left)
                        if given > SLACK:
                            is_complete = fresh[index] - given <= SLACK
                            left = left - given
                            fresh[index] = 0.0 if is_complete else fresh[index] - given
                            rest = out[year, STOCKOUTS] - given
                            out[year, STOCKOUTS] = rest if rest > SLACK else 0.0
                            out[year, LINES_SHORT] -= is_complete
                net = on_hand + quantity - backorders
                on_hand, backorders = (net if net > SLACK else 0.0), (-net if net < -SLACK else 0.0)

        elif tick == next_forecast:
            reorder_point = schedule[periods, 0]
            highest = schedule[periods, 1]
            order_quantity = schedule[periods, 2]
            periods, reviews_from = periods + 1, now
            next_forecast = calendar(forecast_period, periods + 1)
            upcoming = min(ends[year], next_forecast, next_review)

        else:  # a review on the calendar
            next_review, reviews_from = np.inf, -1.0
            upcoming = min(ends[year], next_forecast)

        if reviews_from < np.inf and position <= reorder_point + SLACK:
            if review and reviews_from >= 0:
                # Only the reviews that can find something to order are put on the calendar.
                if next_review == np.inf:
                    next_review = _first_review_from(review, reviews_from)
                    upcoming = min(upcoming, next_review)
            else:
                quantity = units_to_order(position, reorder_point, highest, order_quantity)
                if quantity == 0:
                    continue
                if not point[at.HAS_LEAD_TIME]:
                    state[8] = now
                    return NO_LEAD_TIME, request
                if point[at.MIN_ORDER] > 1 or point[at.PACK_SIZE] > 1:
                    quantity = as_sold(quantity, point[at.MIN_ORDER], point[at.PACK_SIZE])
                size = _push(heap, size, now + _time(streams, at.LEAD_TIMES, orders), quantity)
                position, orders = position + quantity, orders + 1
                out[year, ORDERS] += 1
                out[year, BOUGHT] += quantity

    out[year, ON_HAND] += shelf_area
    out[year, OWNED] += owned_area if is_repairable else shelf_area
    out[year, WAITING] += waiting_area
    out[year, SHORT_DAYS] += short_time
    state[0], state[1], state[2], state[3], state[4] = on_hand, backorders, position, pool, size
    state[5], state[6], state[7], state[8], state[9] = (
        reorder_point,
        highest,
        order_quantity,
        now,
        next_review,
    )
    state[10], state[11], state[12], state[13] = year, periods, orders, rushes
    state[14], state[15], state[16], state[17] = removed, jobs, fresh_count, fresh_tick
    state[18], state[19], state[20], state[21] = demand, lines, was_short, reviews_open
    return status, request
