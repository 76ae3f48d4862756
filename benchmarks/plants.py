"""Cost per event as a fleet grows, the memory of a large network, and the examples' run times."""

import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from measure import in_fresh_process, seconds, show

import sparesim
from sparesim.scenarios.files.document import example_names


def network(
    machines: int, kinds: int, years: int, replications: int, cannibalise: bool = False
) -> dict[str, Any]:
    bases = [f"base{n}" for n in range(4)]
    part = {
        "unit_cost": 1000,
        "lead_time": "60 days",
        "repair": {"tat": {"dist": "gamma", "mean": "20 days", "sd": "8 days"}, "scrap": "5%"},
    }
    life = {"dist": "weibull", "shape": 1.5, "mean": "2 years"}
    components = [{"part": f"p{n}", "life": life, "replace_time": "2 hours"} for n in range(kinds)]
    fleet = {"count": machines // 4, "components": components, "cannibalise": cannibalise}
    return {
        "horizon": f"{years} years",
        "replications": replications,
        "sites": {"hub": {}, **{name: {"supplier": "hub", "transit": "2 days"} for name in bases}},
        "parts": {f"p{n}": part for n in range(kinds)},
        "equipment": {f"fleet-{name}": {**fleet, "site": name} for name in bases},
        "policies": {"p": {"type": "service_level", "target": "90%"}},
    }


def large_network() -> float:
    return sparesim.run(network(100, 200, 5, 3), jobs=1).summary["availability"].item()


def _run_time(scenario: dict[str, Any]) -> float:
    loaded = sparesim.load(scenario)
    return seconds(lambda: sparesim.run(loaded, jobs=1), repeats=3)


def main(_: Path | None) -> None:
    for cannibalise in (False, True):
        small, large = (_run_time(network(count, 10, 10, 2, cannibalise)) for count in (40, 400))
        show(
            f"time of 400 machines over 40{', cannibalising' * cannibalise}",
            large / small,
            at_most=12,
        )
    show(
        "100 machines, 200 kinds of part, 5 sites: peak MB",
        in_fresh_process("plants", "large_network")[1],
        at_most=500,
    )
    for name in example_names():
        command = [sys.executable, "-m", "sparesim", "run", name]
        taken = seconds(
            lambda c=command: subprocess.run(c, check=True, capture_output=True),
            clock=time.perf_counter,
        )
        show(f"example {name}: seconds", taken, at_most=20)
    command = [sys.executable, "-m", "sparesim", "--help"]
    show(
        "--help: seconds",
        seconds(
            lambda: subprocess.run(command, check=True, capture_output=True), 3, time.perf_counter
        ),
        at_most=0.4,
    )
