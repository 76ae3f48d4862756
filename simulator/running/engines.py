"""Send each independent group of parts to the fastest engine that can run it."""

from collections import defaultdict
from dataclasses import dataclass

from ...scenarios.errors import InputError, counted, listed, quoted, unknown
from ..kernel.eligibility import obstacles
from ..loading.scenario import Scenario
from .batches import Batch, batches_of, interacting_groups, packed

ENGINES = ("auto", "simpy", "compiled")
# SimPy gets through about this many events in the time that it takes to load the kernel, and to
# compile it the first time. Whether it is cached plays no part, so the choice is repeatable.
WORTH_COMPILING = 600_000


@dataclass(frozen=True)
class Assignment:
    batches: list[Batch]
    account: list[str]  # which engine ran what, and why


def assign(
    scenario: Scenario, events: dict[str, float], engine: str, replications: float
) -> Assignment:
    """`events` are each part's, in one replication of all policies."""
    if engine not in ENGINES:
        raise InputError(unknown("engine", engine, ENGINES))
    cases, groups = scenario.cases, interacting_groups(scenario.cases)
    blocked = [obstacles(case) for case in cases]
    # Equipment that uses no part, and idle shops, go with the first batch, which SimPy must run.
    in_use = {p.repair.shop for case in cases for p in case.world.points.values() if p.repair}
    strays = [name for name, fleet in scenario.settings.equipment.items() if not fleet.parts_used]
    strays += [name for name in scenario.settings.shops if name not in in_use]
    if engine == "compiled" and (any(blocked) or strays):
        part, reason = next(
            (pair for found in blocked for pair in found.items()),
            (*strays[:1], "is not a stock point"),
        )
        raise InputError(
            f"--engine compiled cannot run this scenario: {quoted(part)} {reason}. Use"
            " --engine auto"
        )
    by_engines: dict[tuple[bool, ...], list[list[str]]] = defaultdict(list)
    for group in groups:
        by_engines[tuple(len(group) == 1 and group[0] not in found for found in blocked)].append(
            group
        )
    gain = (
        sum(
            events[group[0]] * sum(able) / len(able)
            for able, found in by_engines.items()
            for group in found
        )
        * replications
    )
    if engine == "simpy" or (engine == "auto" and gain < WORTH_COMPILING):
        by_engines = {(False,) * len(cases): groups}
    chosen = [((False,) * len(cases), [])] if strays else []
    chosen += [
        (able, parts)
        for able, found in by_engines.items()
        for parts in packed(found, events, scenario.span)
    ]
    batches = batches_of(
        cases, [parts for _, parts in chosen], scenario.span, [able for able, _ in chosen]
    )
    compiled = [part for able, parts in chosen if any(able) for part in parts]
    if not compiled and (engine == "simpy" or not any(blocked)):
        why = (
            "as asked"
            if engine == "simpy"
            else "because the run is too short to gain from compiling"
        )
        return Assignment(batches, [f"SimPy ran everything, {why}."])
    account = [
        f"The compiled kernel ran {counted(len(compiled), 'part')} that nothing else acts on."
    ] * bool(compiled)
    reasons: dict[str, dict[str, None]] = defaultdict(dict)
    for able, parts in chosen:
        for part in parts if not all(able) else ():
            reason = next(
                (found[part] for found in blocked if part in found),
                "takes too little time to gain from compiling",
            )
            reasons[reason][part] = None
    account += [
        f"SimPy ran {listed(parts, 3)}: {'it' if len(parts) == 1 else 'each'} {reason}."
        for reason, parts in list(reasons.items())[:4]
    ]
    return Assignment(batches, account)
