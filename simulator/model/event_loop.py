"""SimPy's event loop, in a form that can be stopped at any moment."""

import contextlib
import gc

import simpy
from simpy.core import StopSimulation

from ..heartbeat import beat

_EVENTS_BETWEEN_BEATS = 100
# With more events than this waiting, a full garbage collection stalls every thread for seconds.
_CROWDED = 100_000
_NEVER = 2**31 - 1


def run_until(end: simpy.Event) -> None:
    """As `env.run(end)`, with a heartbeat."""
    end.callbacks.append(StopSimulation.callback)
    step, waiting = end.env.step, end.env._queue
    with contextlib.ExitStack() as cleanup, contextlib.suppress(StopSimulation):
        while True:
            beat()
            if len(waiting) > _CROWDED and (usual := gc.get_threshold())[2] not in (0, _NEVER):
                cleanup.callback(gc.set_threshold, *usual)
                gc.set_threshold(*usual[:2], _NEVER)
            for _ in range(_EVENTS_BETWEEN_BEATS):
                step()
