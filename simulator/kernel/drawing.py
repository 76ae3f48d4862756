"""A stock point's requests and times, from the same keyed numbers that SimPy's streams use."""

import math
from typing import Any

import numpy as np

from ...policies.levels import SLACK
from ..clock import TICKS_PER_DAY
from ..randomness import keys
from ..randomness.streams import QUANTITY_STEPS
from ..randomness.variates import CERTAIN, EXPONENTIAL, FIXED, time_factor, variate
from . import layout as at
from .compiling import lean

BLOCK = 2048
REMEMBERED = 4096  # draws of each stream, so that the policies after the first need not draw again
_PURPOSES = (keys.GAP, keys.SIZE, keys.LEAD_TIME, keys.EXPEDITE, keys.TAT, keys.RETURN)


@lean
def open_streams(
    recipes: np.ndarray, key: Any, stream_keys: np.ndarray, scales: np.ndarray
) -> None:
    for stream in range(at.STREAMS):
        stream_keys[stream] = keys.child(key, _PURPOSES[stream])
        scales[stream] = QUANTITY_STEPS if stream == at.SIZES else TICKS_PER_DAY
        if recipes[stream, 4] != CERTAIN:
            uncertainty = keys.child(stream_keys[stream], keys.UNCERTAINTY)
            scales[stream] *= time_factor(
                int(recipes[stream, 4]), recipes[stream, 5], recipes[stream, 6], uncertainty
            )


@lean
def draw(
    recipes: np.ndarray, stream: int, table: np.ndarray, key: Any, scale: float, index: int
) -> float:
    kind = int(recipes[stream, 0])
    a = recipes[stream, 1]
    b = recipes[stream, 2]
    c = recipes[stream, 3]
    return np.rint(variate(kind, a, b, c, table, key, index) * scale)


@lean
def calendar(period: float, count: float) -> float:
    return np.rint(count * period * TICKS_PER_DAY)


@lean
def _from_stream(
    point: np.ndarray,
    recipes: np.ndarray,
    table: np.ndarray,
    stream_keys: np.ndarray,
    scales: np.ndarray,
    cursor: np.ndarray,
    end: float,
    block: np.ndarray,
) -> int:
    first, now, count = int(cursor[0]), cursor[1], 0
    key, scale, mean = stream_keys[at.GAPS], scales[at.GAPS], recipes[at.GAPS, 1]
    is_regular, is_poisson = point[at.DEMAND_KIND] == at.REGULAR, recipes[at.GAPS, 0] == EXPONENTIAL
    while count < BLOCK and now < end:
        if is_regular:
            now = calendar(point[at.PERIOD], first + count)
        elif is_poisson:
            now += np.rint(-mean * math.log(keys.uniform(key, first + count)) * scale)
        else:
            now += draw(recipes, at.GAPS, table, key, scale, first + count)
        block[0, count] = now
        count += 1
    size = (
        draw(recipes, at.SIZES, table, stream_keys[at.SIZES], QUANTITY_STEPS, first)
        / QUANTITY_STEPS
    )
    for index in range(count):
        if recipes[at.SIZES, 0] != FIXED:
            size = (
                draw(recipes, at.SIZES, table, stream_keys[at.SIZES], QUANTITY_STEPS, first + index)
                / QUANTITY_STEPS
            )
        block[1, index] = size
    cursor[0], cursor[1] = first + count, now
    return count


@lean
def _from_history(
    point: np.ndarray,
    table: np.ndarray,
    key: Any,
    cursor: np.ndarray,
    end: float,
    block: np.ndarray,
) -> int:
    """The block has room for the largest period beyond BLOCK."""
    index, drawn, count, length = int(cursor[0]), int(cursor[1]), 0, int(point[at.HISTORY_LENGTH])
    picks, timing = keys.child(key, keys.HISTORY), keys.child(key, keys.TIMING)
    is_resampled = point[at.DEMAND_KIND] == at.RESAMPLED
    while count < BLOCK:
        start = calendar(point[at.PERIOD], index)
        if start >= end or (index >= length and not is_resampled):
            block[0, count], block[1, count] = end, 0.0
            return count + 1
        total = table[
            int(point[at.HISTORY_START])
            + (int(keys.uniform(picks, index) * length) if is_resampled else index)
        ]
        index += 1
        if total and point[at.IS_SPREAD]:
            units, span = math.ceil(total - SLACK), calendar(point[at.PERIOD], index) - start
            for unit in range(units):
                block[0, count + unit] = start + np.floor(keys.uniform(timing, drawn + unit) * span)
                block[1, count + unit] = min(1.0, total - unit)
            _sort(block[0], count, count + units)
            drawn, count = drawn + units, count + units
        elif total:
            block[0, count], block[1, count] = start, total
            count += 1
    cursor[0], cursor[1] = index, drawn
    return count


@lean
def _sort(values: np.ndarray, start: int, stop: int) -> None:
    """Shell's sort, which compiles in a fraction of the time that Numba's own does."""
    gap = max(1, (stop - start) // 3)
    while gap:
        for index in range(start + gap, stop):
            value, place = values[index], index
            while place - gap >= start and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
        gap = 1 if gap == 2 else gap // 3


@lean
def next_requests(
    point: np.ndarray,
    recipes: np.ndarray,
    table: np.ndarray,
    key: Any,
    stream_keys: np.ndarray,
    scales: np.ndarray,
    cursor: np.ndarray,
    end: float,
    block: np.ndarray,
) -> int:
    """Fill `block` with ticks and quantities. The run's last block ends on one at or past `end`."""
    if point[at.DEMAND_KIND] >= at.REPLAYED:
        return _from_history(point, table, key, cursor, end, block)
    if point[at.DEMAND_KIND] == at.NO_DEMAND:
        block[0, 0], block[1, 0] = end, 0.0
        return 1
    return _from_stream(point, recipes, table, stream_keys, scales, cursor, end, block)
