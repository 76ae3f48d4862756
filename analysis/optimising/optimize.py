"""Tune a policy, and measure the winner on fresh random numbers."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...scenarios import units
from ...scenarios.document import mapping_at, plain
from ...scenarios.errors import InputError, Problem, announce
from ...scenarios.world import Key
from ...simulator.loading import build
from ...simulator.scenario import Scenario
from ...simulator.workers import Workers
from ...simulator.workload import check_workload
from ..cautions import has_shortage_cost
from ..comparison import Comparison, Progress, prepared
from .outcome import Tuned
from .tuning import Goal, Tuner
from .values import optimize_values

# Added to the seed for the search, so that the scenario's own numbers are fresh for the winner.
_SEARCH_SEED = 2**64


def _goal(budget: float | None, **shares: float | str | None) -> Goal:
    stated = {name: value for name, value in shares.items() if value is not None}
    if len(stated) > 1:
        raise InputError("give at most one of --fill-rate, --line-fill-rate and --availability")
    if budget is not None and not budget >= 0:
        raise InputError(Problem("cannot be negative", key="--budget"))
    for name, value in stated.items():
        target = units.option_share(name.replace("_", "-"), value)
        if not 0 < target < 1:
            raise InputError(
                f"a target of {target:.0%} cannot be met or need not be; the best is any"
                " share below 100%, such as 99.9%"
            )
        return Goal(name, target, budget)
    return Goal(budget=budget)


def _policy_tree(
    tuner: Tuner, stated: dict[str, Any], found: dict[Key, dict[str, Any]]
) -> dict[str, Any]:
    """Every stock point gets its rule in full, so that no override is left to interfere."""
    parts: dict[str, Any] = {}
    for (part, site), tuned in found.items():
        own = tuner.reader.parameters_for(part, site)
        if tuned.get("type", own["type"]) != own["type"]:
            own = {key: own[key] for key in ("review", "plan_ahead") if key in own}
        rule = {"type": None, **own, **plain(tuned)}
        parts[part] = {"sites": {**mapping_at(parts, part, "sites"), site: rule}} if site else rule
    return {**{key: stated[key] for key in ("set",) if key in stated}, "parts": parts}


def optimize(
    scenario: Scenario | str | Path | Mapping[str, Any],
    policy: str | None = None,
    *,
    fill_rate: float | str | None = None,
    line_fill_rate: float | str | None = None,
    availability: float | str | None = None,
    budget: float | None = None,
    vary: Mapping[str, tuple[Any, Any]] | None = None,
    replications: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    jobs: int | None = None,
    scheduler: Any = None,
    no_event_limit: bool = False,
    progress: Progress | None = None,
) -> Tuned:
    """Find the cheapest parameters of a policy, under any service target or budget.

    `budget` bounds the sum of price times highest level. With `vary`, such as
    `{"parts.pump.repair.tat": ("10 days", "40 days")}`, those values are tuned instead.
    `replications` sets the effort of the search as well as of the final measurement.
    """
    original = prepared(scenario, replications, seed)
    case, goal = (
        original.case(policy),
        _goal(
            budget, fill_rate=fill_rate, line_fill_rate=line_fill_rate, availability=availability
        ),
    )
    check_workload(original, no_event_limit)
    policies = original.document.tree["policies"]
    stated = mapping_at(policies, case.policy)
    if vary and goal != Goal():
        raise InputError("--vary finds the least cost, and takes no target or budget")
    if budget is not None and any(c.custom or c.forecast for c in case.controls.values()):
        raise InputError(
            "--budget needs fixed levels, which a custom or forecast-led policy does not have;"
            " give a service target instead"
        )
    if not (goal.share or vary or has_shortage_cost(case.world)):
        raise InputError(
            "a shortage costs nothing in this scenario, so the cheapest stock is none; state"
            " its cost, or a target such as --fill-rate 95%"
        )
    searching = progress and (lambda share: progress(0.9 * share))
    search = original.with_run_settings(None, original.settings.seed + _SEARCH_SEED)
    with Workers(jobs, scheduler) as workers:
        if vary:
            values = optimize_values(
                search,
                case.policy,
                vary,
                replications or min(20, original.settings.replications),
                progress=searching,
                engine=engine,
                jobs=jobs,
                scheduler=scheduler,
                no_event_limit=no_event_limit,
            )
            tree, rows = (
                {**stated, "set": {**mapping_at(stated, "set"), **values}},
                [("", "", *pair) for pair in values.items()],
            )
        else:
            tuner = Tuner(search, case, engine, replications, workers, searching)
            found = tuner.tune(goal)
            order = {part: index for index, part in enumerate(original.parts)}
            found = dict(sorted(found.items(), key=lambda item: order[item[0][0]]))
            tree = _policy_tree(tuner, stated, found)
            rows = [
                (*key, name, value)
                for key, tuned in found.items()
                for name, value in tuned.items()
                if name != "type"
            ]
        before = f"{case.policy}-before"
        while before in policies:
            before += "-2"
        rewritten = {
            name: value
            for old in policies
            for name, value in (
                {old: tree, before: policies[old]} if old == case.policy else {old: policies[old]}
            ).items()
        }
        tuned = build(
            replace(original.document, tree={**original.document.tree, "policies": rewritten}),
            original.plugins,
        )
        pair = replace(tuned, cases=(tuned.case(before), tuned.case(case.policy)))
        result = Comparison(pair, workers, engine, True).run(
            progress=progress and (lambda share: progress(0.9 + 0.1 * share))
        )
    outcome = Tuned(
        pd.DataFrame(rows, columns=["part", "site", "parameter", "value"], dtype=object),
        original,
        tuned,
        result,
        goal,
    )
    announce(outcome.warnings)
    return outcome
