"""The event log of one replication."""

from typing import NamedTuple

from ..case import Case, Span
from ..clock import TICKS_PER_DAY
from .simulation import Simulation
from .stores.stock_point import StockPoint


class Event(NamedTuple):
    """What happened, and how the stock point stood just after it."""

    policy: str
    day: float
    part: str
    site: str
    event: str
    quantity: float
    on_hand: float
    backorders: float
    position: float


def trace(case: Case, span: Span, seed: int, replication: int) -> list[Event]:
    """From time 0, warm-up included."""
    events: list[Event] = []

    def log(store: StockPoint, event: str, quantity: float) -> None:
        waiting = store.users.waiting.level + store.inner.waiting.level
        day = store.env.now / TICKS_PER_DAY
        events.append(
            Event(
                case.policy,
                day,
                *store.point.key,
                event,
                quantity,
                store.shelf.level,
                waiting,
                store.position,
            )
        )

    Simulation(case, seed, replication, log).run(span, case.entries())
    return events
