"""Long work reports that it is alive, so that whoever waits for it can stop it by raising."""

import contextlib
import contextvars
import time
from collections.abc import Callable, Iterator

SECONDS_BETWEEN_BEATS = 0.2


class _Listener:
    def __init__(self, callback: Callable[[], None]) -> None:
        self.callback, self.due = callback, time.monotonic() + SECONDS_BETWEEN_BEATS


_listeners = contextvars.ContextVar[tuple[_Listener, ...]]("listeners", default=())


@contextlib.contextmanager
def listening(callback: Callable[[], None]) -> Iterator[None]:
    """`callback` is called a few times a second while this thread simulates or waits for others."""
    token = _listeners.set((*_listeners.get(), _Listener(callback)))
    try:
        yield
    finally:
        _listeners.reset(token)


def beat() -> None:
    for listener in _listeners.get():
        if (now := time.monotonic()) >= listener.due:
            listener.due = now + SECONDS_BETWEEN_BEATS
            listener.callback()
