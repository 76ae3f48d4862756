"""Choose values of a scenario, such as a wear limit, for the least simulated cost."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...policies.numerics.big_bang import minimise_many
from ...scenarios import units
from ...scenarios.errors import InputError, Problem, silenced
from ...scenarios.files.document import mapping_at
from ...simulator.loading.load import load
from ...simulator.loading.scenario import Scenario
from ..accounting.purchases import bought_differently
from ..comparing.run import Progress, run


def _ends(path: str, bounds: tuple[Any, Any]) -> tuple[float, float, Callable[[float], str]]:
    """The bounds as numbers, and how to write a value between them."""
    found = [re.fullmatch(r"([-+]?[\d.]+(?:e[-+]?\d+)?)(.*)", str(end).strip()) for end in bounds]
    if (
        found[0]
        and found[1]
        and found[0][2].rstrip("s") == found[1][2].rstrip("s")
        and all(units.is_number(f[1]) for f in found if f)
    ):
        low, high, unit = float(found[0][1]), float(found[1][1]), found[1][2]
        if low < high:
            return low, high, lambda value: f"{value:.4g}{unit}"
    raise InputError(Problem("needs LOW:HIGH in one unit, such as 20 days:60 days", key=path))


def optimize_values(
    scenario: Scenario,
    policy: str,
    bounds: Mapping[str, tuple[Any, Any]],
    replications: int,
    population: int = 12,
    generations: int = 10,
    progress: Progress | None = None,
    **running: Any,
) -> dict[str, str]:
    """By big bang-big crunch. Every candidate is a policy of its own on the same random numbers.

    `running` are options of `run`, such as `jobs`.
    """
    low, high, spellers = zip(*(_ends(path, ends) for path, ends in bounds.items()), strict=True)
    stated, done = mapping_at(scenario.document.tree, "policies", policy), 0

    def spelt(values: np.ndarray) -> dict[str, str]:
        return {
            path: spell(value)
            for path, spell, value in zip(bounds, spellers, values.tolist(), strict=True)
        }

    def with_policies(candidates: np.ndarray) -> Scenario:
        policies = {
            str(n): {**stated, "set": {**mapping_at(stated, "set"), **spelt(x)}}
            for n, x in enumerate(candidates)
        }
        with silenced():
            return load(scenario, set={"policies": policies})

    # Decided once, so that the costs of all generations count the same purchases.
    spread = np.linspace(low, high, 5)[1:-1]
    differing = bought_differently(with_policies(spread).cases)

    def loss(candidates: np.ndarray) -> np.ndarray:
        nonlocal done
        tried = replace(with_policies(candidates[0]), bought_differently=differing)
        with silenced():
            result = run(tried, replications=replications, **running)
        done += 1
        if progress:
            progress(done / generations)
        return result.sums.compared_costs().mean(axis=0)[None]

    return spelt(
        minimise_many(loss, np.array([low]), np.array([high]), population, generations)[0][0]
    )
