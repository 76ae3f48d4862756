"""The commands that work on a scenario."""

import importlib.util
import json
import re
from pathlib import Path
from typing import Annotated

import typer

from ..scenarios.errors import InputError, announce, counted, printable
from . import terminal
from .terminal import (
    EngineOption,
    Format,
    FormatOption,
    JobsOption,
    NoLimitOption,
    OutOption,
    PluginOption,
    ReplicationsOption,
    ScenarioArgument,
    SchedulerOption,
    SeedOption,
    SetOption,
)


def run(
    scenario: ScenarioArgument,
    replications: ReplicationsOption = None,
    seed: SeedOption = None,
    precision: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Run until the cost is known this well, as 1%."),
    ] = None,
    changes: SetOption = None,
    plugins: PluginOption = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="With --out, also write the first replication's events.")
    ] = False,
    engine: EngineOption = "auto",
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the broken run in the --out folder.")
    ] = False,
    no_event_limit: NoLimitOption = False,
) -> None:
    """Simulate the policies and say which is cheapest."""
    if trace and out is None:
        raise InputError("--trace writes trace.csv, so it needs --out DIR")
    loaded = terminal.open_scenario(scenario, changes, plugins)
    # Before the heavy imports, so that a run past the limit is refused at once.
    from ..simulator.workload import check_workload

    check_workload(
        loaded.with_run_settings(replications, seed), no_event_limit or precision is not None
    )
    terminal.check_out(out)
    from ..analysis.comparison import run as run_scenario

    with terminal.progress_bar("Simulating") as progress:
        result = run_scenario(
            loaded,
            replications=replications,
            seed=seed,
            precision=precision,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            checkpoint=out,
            resume=resume,
            no_event_limit=no_event_limit,
            progress=progress,
        )
    terminal.deliver(result, form, out, trace=trace)


def sweep(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(metavar="PATH=A,B,C", help="The values to try; give it once or twice."),
    ],
    replications: ReplicationsOption = None,
    seed: SeedOption = None,
    changes: SetOption = None,
    plugins: PluginOption = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    engine: EngineOption = "auto",
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    no_event_limit: NoLimitOption = False,
) -> None:
    """Run a scenario over one or two varied values."""
    from ..analysis.sweep import sweep as sweep_scenario
    from ..scenarios.document import value_from_text

    varied = {}
    for path, text in (terminal.split_assignment(stated, "--vary") for stated in vary):
        if path in varied:
            raise InputError(f"--vary names {path} twice; give all its values at once")
        if re.search(r"\d,0\d\d\b", text):
            raise InputError(f"--vary {path}: commas part the values, so write 1000 and not 1,000")
        is_yaml = re.search(r"[{\[]", text)
        varied[path] = (
            value_from_text(f"[{text}]")
            if is_yaml
            else [v.strip() for v in text.split(",") if v.strip()]
        )
    loaded = terminal.open_scenario(scenario, changes, plugins)
    terminal.check_out(out)
    with terminal.progress_bar("Sweeping") as progress:
        result = sweep_scenario(
            loaded,
            varied,
            replications=replications,
            seed=seed,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            no_event_limit=no_event_limit,
            progress=progress,
        )
    terminal.deliver(result, form, out)


def check(
    scenario: ScenarioArgument,
    changes: SetOption = None,
    plugins: PluginOption = None,
    no_event_limit: NoLimitOption = False,
) -> None:
    """Find every fault in a scenario without running it."""
    from ..simulator.workload import check_workload

    loaded = terminal.open_scenario(scenario, changes, plugins)
    check_workload(loaded, no_event_limit)
    announce(loaded.warnings)
    policies = "1 policy" if len(loaded.cases) == 1 else f"{len(loaded.cases)} policies"
    print(printable(f"{loaded.name} is valid: {counted(len(loaded.parts), 'part')}, {policies}."))


def lab(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="Open this in the workbench.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Default: 8765, or any free one."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Lessons, a game and a workbench in the browser."""
    if importlib.util.find_spec("shiny") is None:
        raise InputError(
            'the lab needs its extra: in the sparesim folder, run pip install ".[lab]"'
        )
    from .lab.server import serve

    serve(scenario, port, open_browser=not no_browser)


def examples() -> None:
    """List the example scenarios."""
    from ..scenarios.document import EXAMPLES, example_names

    for name in example_names():
        first_line = (EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8").partition("\n")[0]
        print(f"{name:<17}{first_line.removeprefix('# ')}")


def new(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="See 'sparesim examples'.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: EXAMPLE.yaml.")
    ] = None,
) -> None:
    """Copy an example, with its data, to start from."""
    from ..analysis.saving import copy_example

    for path in copy_example(example, file or Path(f"{example}.yaml")):
        print(printable(f"Wrote {path}"))


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    from ..policies.json_schema import scenario_schema

    print(json.dumps(scenario_schema(), indent=1))
