"""Where chunks run: in this process, in others on this machine, or on a Dask cluster."""

import collections
import contextlib
import functools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...scenarios.errors import InputError, Problem, WorkerError
from ...scenarios.version import VERSION
from .chunks import Chunk, ChunkSums, Work, seconds_for

# Starting a process takes about a second, so a shorter run than this stays in one.
_WORTH_SHARING = 4.0
_MOST_JOBS = 512


class Workers:
    """A context manager. `jobs` of None means all cores when that pays."""

    def __init__(self, jobs: int | None = None, scheduler: Any = None) -> None:
        if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
            raise InputError(Problem(f"must be from 1 to {_MOST_JOBS}", key="--jobs"))
        self._jobs, self._scheduler = jobs, scheduler
        self._submit: Callable[..., Any] | None = None
        self._width, self._seconds = 1, 0.0
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, works: Sequence[Work], chunks: Sequence[Chunk]) -> Iterator[ChunkSums]:
        """The chunks' sums, in the order given."""
        self._seconds += sum(seconds_for(works, chunk) for chunk in chunks)
        if self._submit is None and chunks:
            self._start(self._seconds, len(chunks))
        if self._submit is None:
            return (works[chunk.batch].run(chunk.start, chunk.stop) for chunk in chunks)
        return self._run_elsewhere(self._submit, works, chunks)

    def _start(self, seconds: float, chunks: int) -> None:
        if self._scheduler is not None:
            self._connect()
        elif (self._jobs or 0) > 1 or (self._jobs is None and seconds > _WORTH_SHARING):
            import loky

            self._width = min(self._jobs or loky.cpu_count(), chunks)
            if self._width > 1:
                one_thread = dict.fromkeys(
                    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"
                )
                pool = loky.ProcessPoolExecutor(
                    self._width, initializer=_follow_parent, initargs=(os.getpid(),), env=one_thread
                )
                self._cleanup.callback(pool.shutdown, kill_workers=True)
                self._submit = pool.submit

    def _connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: in the sparesim folder, run pip install ".[cluster]"'
            ) from None
        client: Any = self._scheduler
        if not isinstance(client, Client):
            try:
                client = self._cleanup.enter_context(
                    Client(client, timeout=10, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise InputError(
                    Problem(f"cannot reach {self._scheduler}: {error}", key="--scheduler")
                ) from None
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise WorkerError(
                "the cluster has had no worker for a minute; start one with 'dask worker'"
            ) from None
        threads: Any = client.nthreads()
        self._width = sum(threads.values())
        self._submit = functools.partial(client.submit, pure=False)

    def _run_elsewhere(
        self, submit: Callable[..., Any], works: Sequence[Work], chunks: Sequence[Chunk]
    ) -> Iterator[ChunkSums]:
        import cloudpickle

        @functools.lru_cache(maxsize=1)
        def parcel(batch: int) -> bytes:
            try:
                return cloudpickle.dumps(works[batch])
            except Exception as error:
                raise InputError(
                    f"a plugin cannot be sent to a worker ({error}); use --jobs 1"
                ) from error

        # Only a few chunks are out at a time, so that finished ones cannot pile up in memory.
        pending: collections.deque[Any] = collections.deque()
        try:
            for chunk in chunks:
                pending.append(
                    submit(_run_parcel, VERSION, parcel(chunk.batch), chunk.start, chunk.stop)
                )
                if len(pending) >= 4 * self._width:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except Exception as error:
            if type(error).__module__.partition(".")[0] not in (
                "loky",
                "distributed",
                "concurrent",
            ):
                raise
            raise WorkerError(
                f"a worker was lost ({type(error).__name__}), perhaps for lack of memory"
            ) from error


@functools.lru_cache(maxsize=2)
def _unpacked(parcel: bytes) -> Work:
    import cloudpickle

    return cloudpickle.loads(parcel)


def _run_parcel(version: str, parcel: bytes, start: int, stop: int) -> ChunkSums:
    if version != VERSION:
        raise WorkerError(
            f"a worker has sparesim {VERSION}, but the run was started with {version}"
        )
    return _unpacked(parcel).run(start, stop)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
