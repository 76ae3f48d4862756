"""The compiled functions that Python calls."""

from typing import Any

import numpy as np

from ..randomness import keys
from . import layout as at
from .compiling import allocating, entry_point, source_fingerprint
from .drawing import BLOCK, REMEMBERED, calendar, next_requests, open_streams
from .stepping import NEEDS_ROOM, NO_LEAD_TIME, STATE_SIZE, advance, open_state


@allocating
def _doubled(array: np.ndarray) -> np.ndarray:
    larger = np.empty((array.shape[0], 2 * array.shape[1], array.shape[2]))
    for policy in range(array.shape[0]):
        for row in range(array.shape[1]):
            for column in range(array.shape[2]):
                larger[policy, row, column] = array[policy, row, column]
    return larger


def _build(fingerprint: str) -> tuple[Any, Any]:
    def simulate(
        points: np.ndarray,
        recipes: np.ndarray,
        names: np.ndarray,
        table: np.ndarray,
        room: int,
        replications: np.ndarray,
        controls: np.ndarray,
        schedule: np.ndarray,
        ends: np.ndarray,
        out: np.ndarray,
        stop: np.ndarray,
    ) -> tuple[int, float]:
        """Fill `out`, as [replication, policy, point, year, tally], with the warm-up as year 0.

        Returns -1, or a point that ordered without having a lead time, and the tick.
        """
        policies = len(controls) if fingerprint else 0
        block, cursor = np.empty((2, BLOCK + room)), np.zeros(2)
        stream_keys, scales = np.zeros(at.STREAMS, np.uint64), np.zeros(at.STREAMS)
        states, remembered = np.zeros((policies, STATE_SIZE)), np.zeros((at.STREAMS, REMEMBERED, 2))
        heaps, fresh = np.zeros((policies, 64 + room, 2)), np.zeros((policies, 64 + room, 1))
        visit = 0.0
        for row in range(len(replications)):
            for index in range(len(points)):
                point = points[index]
                key = keys.mix(replications[row] ^ names[index])
                visit = visit + 1
                open_streams(recipes[index], key, stream_keys, scales)
                streams = (recipes[index], table, stream_keys, scales, remembered, visit)
                for policy in range(policies):
                    open_state(point, controls[policy, index], table, states[policy], heaps[policy])
                cursor[0] = cursor[1] = last = 0.0
                while last < ends[-1] and not stop[0]:
                    # Requests are drawn once, and every policy is moved on through them.
                    count = next_requests(
                        point,
                        recipes[index],
                        table,
                        key,
                        stream_keys,
                        scales,
                        cursor,
                        ends[-1],
                        block,
                    )
                    last = block[0, count - 1]
                    for policy in range(policies):
                        control, request = controls[policy, index], np.int64(0)
                        levels = schedule[
                            int(control[at.SCHEDULE_START] + row * control[at.SCHEDULE_STRIDE]) :
                        ]
                        tallies = out[row, policy, index]
                        while request < count:
                            status, request = advance(
                                point, control, levels, streams, key, block, request, count,
                                states[policy], heaps[policy], fresh[policy, :, 0], ends, tallies,
                            )  # fmt: skip
                            if status == NO_LEAD_TIME:
                                return index, states[policy, 8]
                            if status == NEEDS_ROOM:
                                heaps, fresh = _doubled(heaps), _doubled(fresh)
        return -1, 0.0

    def total_by_period(
        points: np.ndarray,
        recipes: np.ndarray,
        names: np.ndarray,
        table: np.ndarray,
        room: int,
        replications: np.ndarray,
        period: float,
        out: np.ndarray,
        stop: np.ndarray,
    ) -> None:
        """Fill `out`, as [replication, point, period], with the units asked for."""
        block, cursor = np.empty((2, BLOCK + room)), np.zeros(2)
        stream_keys, scales = np.zeros(at.STREAMS, np.uint64), np.zeros(at.STREAMS)
        end = calendar(period, out.shape[2]) if fingerprint else 0.0
        for row in range(len(replications)):
            for index in range(len(points)):
                key, current = keys.mix(replications[row] ^ names[index]), 0
                open_streams(recipes[index], key, stream_keys, scales)
                cursor[0] = cursor[1] = last = 0.0
                while last < end and not stop[0]:
                    for request in range(
                        next_requests(
                            points[index],
                            recipes[index],
                            table,
                            key,
                            stream_keys,
                            scales,
                            cursor,
                            end,
                            block,
                        )
                    ):
                        last = block[0, request]
                        if last < end:
                            while calendar(period, current + 1) <= last:
                                current += 1
                            out[row, index, current] += block[1, request]

    return entry_point(simulate), entry_point(total_by_period)


simulate, total_by_period = _build(source_fingerprint())
