"""A machine's running time, which is what its components age by."""

import heapq
import itertools
import math
from collections.abc import Callable

import simpy

from ...clock import DEMAND, After


class Alarm:
    __slots__ = ("due", "ring")

    def __init__(self, due: float, ring: Callable[[], None]) -> None:
        self.due = due
        self.ring: Callable[[], None] | None = ring  # None once cancelled


class RunningClock:
    """Rings alarms after so much running. Stopping it costs the same however many are set."""

    def __init__(self, env: simpy.Environment, usage: float) -> None:
        self._env, self._usage = env, usage
        self._alarms: list[tuple[float, int, Alarm]] = []
        self._order = itertools.count()
        # Kept in calendar ticks of running, so that stops and starts round nothing.
        self._run, self._since = 0.0, env.now
        self._wakes_at = math.inf
        self.is_running = False

    def _elapsed(self) -> float:
        return self._run + (self._env.now - self._since if self.is_running else 0.0)

    def set_alarm(self, running_time: float, ring: Callable[[], None]) -> Alarm:
        alarm = Alarm(self._elapsed() + round(min(running_time / self._usage, 1e18)), ring)
        heapq.heappush(self._alarms, (alarm.due, next(self._order), alarm))
        if self.is_running:
            self._plan_to_wake()
        return alarm

    def cancel(self, alarm: Alarm) -> float:
        """Returns the running time that was left."""
        alarm.ring = None
        return (alarm.due - self._elapsed()) * self._usage

    def start(self) -> None:
        self._since, self.is_running = self._env.now, True
        self._plan_to_wake()

    def stop(self) -> None:
        self._run, self.is_running = self._elapsed(), False

    def _plan_to_wake(self) -> None:
        if self._alarms:
            delay = self._alarms[0][0] - self._elapsed()
            # An earlier wake-up that is already planned will plan the next.
            if self._env.now + delay < self._wakes_at:
                self._wakes_at = self._env.now + delay
                After(self._env, delay, DEMAND).callbacks.append(self._wake)

    def _wake(self, _: simpy.Event) -> None:
        if self._env.now != self._wakes_at:
            return
        # Units that are due together fail together, though the first of them stops the machine.
        elapsed, alarms = self._elapsed(), self._alarms
        while alarms and (alarms[0][0] <= elapsed or alarms[0][2].ring is None):
            if ring := heapq.heappop(alarms)[2].ring:
                ring()
        self._wakes_at = math.inf
        if self.is_running:
            self._plan_to_wake()
