"""One replication run again, with its events written down."""

from collections.abc import Collection

import pandas as pd

from ...scenarios.errors import InputError
from ...simulator.case import Span
from ...simulator.model.trace import Event, trace
from ...simulator.running.batches import batches_of, interacting_groups
from ..accounting.run_sums import RunSums

_MOST_EVENTS = 5_000_000


def _frame(events: list[Event]) -> pd.DataFrame:
    return pd.DataFrame(events, columns=list(Event._fields))


def event_log(sums: RunSums, replication: int) -> pd.DataFrame:
    scenario = sums.scenario
    if not 1 <= replication <= sums.count:
        raise InputError(f"the replications are numbered from 1 to {sums.count}")
    if sum(batch.events for batch in sums.batches) * len(scenario.cases) > _MOST_EVENTS:
        raise InputError(
            f"a trace is limited to about {_MOST_EVENTS:,} requests; shorten the horizon"
        )
    events = []
    for policy in range(len(scenario.cases)):
        traces = (
            trace(b.cases[policy], scenario.span, scenario.settings.seed, replication - 1)
            for b in sums.batches
        )
        events += sorted(
            (event for found in traces for event in found), key=lambda event: event.day
        )
    return _frame(events)


def part_log(sums: RunSums, part: str, policies: Collection[str], days: float) -> pd.DataFrame:
    """A part's events in the first replication, up to so many days after the warm-up."""
    scenario = sums.scenario
    home = next(
        batch for batch in sums.batches if any(entry.part == part for entry in batch.entries)
    )
    groups = interacting_groups(home.cases)
    own = next(group for group in groups if part in group)
    rest = [name for group in groups if group is not own for name in group]
    span = Span(scenario.span.warmup, days)
    cases = [
        case
        for case in batches_of(home.cases, [own, rest], span)[0].cases
        if case.policy in policies
    ]
    return _frame(
        [
            e
            for case in cases
            for e in trace(case, span, scenario.settings.seed, 0)
            if e.part == part
        ]
    )
