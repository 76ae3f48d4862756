"""Run a scenario's policies on the same random numbers."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..scenarios import limits, units
from ..scenarios.errors import InputError, Problem, announce
from ..simulator.batches import batches_of, interacting_groups, packed
from ..simulator.loading import load
from ..simulator.runner import Job, run_here
from ..simulator.scenario import Scenario
from ..simulator.workload import check_workload
from .ledger import Ledger
from .result import Result
from .statistics import mean_with_interval
from .wording import about

# Called with the share of the work that is done. It may raise to stop the run.
Progress = Callable[[float], None]
_PILOT = 30


def run(
    scenario: Scenario | str | Path | Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int | None = None,
    precision: float | str | None = None,
    no_event_limit: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate every policy and compare them.

    With `precision`, such as "1%", replications are added until every policy's total cost is
    known to within that share of it. `progress` is called with the share of the work done.
    """
    wanted = None if precision is None else units.option_share("precision", precision, inside=True)
    scenario = prepared(scenario, _PILOT if wanted and replications is None else replications, seed)
    announce(scenario.warnings)
    result = compare(scenario, wanted, no_event_limit, progress)
    announce(result.warnings[len(scenario.warnings) :])
    return result


def compare(
    scenario: Scenario,
    wanted: float | None = None,
    no_event_limit: bool = False,
    progress: Progress | None = None,
) -> Result:
    """`run`, for callers that report the warnings themselves."""
    events = check_workload(scenario, no_event_limit)
    most = (
        limits.REPLICATIONS
        if no_event_limit
        else min(limits.REPLICATIONS, int(limits.EVENTS / sum(events.values())))
    )
    groups = packed(interacting_groups(scenario.cases), events, scenario.span)
    ledger = Ledger(scenario, batches_of(scenario.cases, groups, scenario.span))
    job = Job(ledger.batches, ledger.digesters, scenario.span, scenario.settings.seed)
    count = scenario.settings.replications if scenario.is_random else 1
    if wanted and scenario.is_random:
        count = max(count, min(_PILOT, most))
    warnings: list[str] = []
    while count > ledger.count:
        _extend(ledger, job, count, progress)
        if wanted and scenario.is_random:
            count = _next_count(ledger, wanted, most, warnings)
    return Result(ledger, warnings)


def prepared(source: Any, replications: int | None = None, seed: int | None = None) -> Scenario:
    return (source if isinstance(source, Scenario) else load(source)).with_run_settings(
        replications, seed
    )


def _extend(ledger: Ledger, job: Job, count: int, progress: Progress | None) -> None:
    start = ledger.count
    chunks = job.chunks(start, count)
    ledger.make_room(count)
    done = np.cumsum([job.seconds(chunk) for chunk in chunks])
    for chunk, digest, seconds in zip(chunks, run_here(job, chunks), done, strict=True):
        ledger.add(chunk, digest)
        if progress:
            progress((start + (count - start) * seconds / done[-1]) / count)


def _next_count(ledger: Ledger, wanted: float, most: int, warnings: list[str]) -> int:
    estimates = [mean_with_interval(costs) for costs in ledger.total_costs().T]
    reached = max(((e.high - e.mean) / abs(e.mean) for e in estimates if e.mean), default=0.0)
    if reached <= wanted:
        return ledger.count
    needed = ledger.count * (reached / wanted) ** 2
    if ledger.count >= most or (needed > 3 * most and ledger.count >= 10 * _PILOT):
        warnings.append(
            f"The cost is known to {reached:.2%}, not {wanted:.2%}. That would take about"
            f" {about(needed):,} replications, which is past the limit."
        )
        return ledger.count
    # A small pilot's variance is itself uncertain, so grow in bounded steps.
    return min(most, 10 * ledger.count, math.ceil(max(1.05 * needed, 1.1 * ledger.count)))
