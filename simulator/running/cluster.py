"""A Dask cluster as a place to run chunks, watched so that no run waits on it for ever."""

import contextlib
import logging
import time
from collections.abc import Callable
from typing import Any

from ...scenarios.errors import InputError, Problem, WorkerError
from ..heartbeat import SECONDS_BETWEEN_BEATS, beat

_FIRST_WORKER_SECONDS = 60
_NEXT_WORKER_SECONDS = 10  # time for Dask to restart one that died
_SILENT_SCHEDULER_SECONDS = 30
_ANSWER_SECONDS = 1


class Cluster:
    """`scheduler` is an address, or a client that stays its owner's to close."""

    def __init__(self, scheduler: Any, cleanup: contextlib.ExitStack) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: in the sparesim folder, run pip install ".[cluster]"'
            ) from None
        self._client: Any = scheduler
        if not isinstance(scheduler, Client):
            try:
                self._client = Client(scheduler, timeout=10, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    Problem(f"cannot reach {scheduler}: {error}", key="--scheduler")
                ) from None
            cleanup.callback(self._close)
        self._silence = 0.0
        self._empty_since: float | None = None
        while not (threads := self._threads()):
            self._check_wait(_FIRST_WORKER_SECONDS)
            time.sleep(SECONDS_BETWEEN_BEATS)
            beat()
        self.width = threads

    def _close(self) -> None:
        # Dask logs a traceback when it is closed while it tries to reconnect.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            with contextlib.suppress(OSError):
                self._client.close(timeout=_ANSWER_SECONDS)
        finally:
            logger.disabled = was_disabled

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(function, *arguments, pure=False)

    def check(self) -> None:
        """Raises WorkerError if nothing is left that could finish a chunk."""
        if self._threads() == 0:
            self._check_wait(_NEXT_WORKER_SECONDS)

    def check_scheduler(self, error: Exception | None = None) -> None:
        """Dask cancels a lost scheduler's futures before the client's status shows the loss."""
        is_lost = getattr(error, "reason", "") == "scheduler-connection-lost"
        if is_lost or self._client.status != "running":
            raise WorkerError("the connection to the Dask scheduler was lost; check that it runs")

    def _threads(self) -> int | None:
        """Those of all workers, or None if the scheduler is slow to say."""
        self.check_scheduler()
        asked = time.monotonic()
        try:
            threads = sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        except OSError:
            self._silence += time.monotonic() - asked + SECONDS_BETWEEN_BEATS
            if self._silence > _SILENT_SCHEDULER_SECONDS:
                raise WorkerError(
                    f"the Dask scheduler has not answered for {_SILENT_SCHEDULER_SECONDS} seconds"
                ) from None
            return None
        self._silence = 0.0
        self._empty_since = None if threads else self._empty_since or asked
        return threads

    def _check_wait(self, seconds: float) -> None:
        if self._empty_since and time.monotonic() - self._empty_since > seconds:
            raise WorkerError(
                f"the cluster has had no worker for {seconds} seconds; start one with 'dask worker'"
            )
