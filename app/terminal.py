"""What every command shares: its options, its output, and how it reports trouble.

Only light modules are imported at the top of the command line's files, so that `--help` is quick.
"""

import contextlib
import logging
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..scenarios.errors import InputError, printable, quoted

if TYPE_CHECKING:
    from ..analysis.outcome import Outcome
    from ..simulator.scenario import Scenario

WIDTH = 80
_QUIET_SECONDS = 1.5


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or an example's name.")
]
FormatOption = Annotated[
    Format, typer.Option("--format", help="What to print.", case_sensitive=False)
]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the tables and a report here.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a value; may be repeated."),
]
PluginOption = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load your own policies or forecasters."),
]
ReplicationsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Instead of the scenario's.")
]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="Instead of the scenario's.")]
EngineOption = Annotated[
    str, typer.Option(metavar="auto|simpy|compiled", help="Both give the same numbers.")
]
JobsOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Processes to use. Default: all cores, when that pays."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")
]
NoLimitOption = Annotated[
    bool, typer.Option("--no-event-limit", help="Run however many events are expected.")
]


def say(text: str, label: str = "") -> None:
    """To standard error: wrapped for a person, and on one line for a log."""
    line = f"{label}: {text}" if label else text
    if sys.stderr.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        line = textwrap.fill(
            line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    print(line, file=sys.stderr)


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        say(printable(note))


class WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "Warning")


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Stays silent unless the work turns out to be long."""
    started, bar, next_tenth = time.monotonic(), None, 0.1

    def show(share: float) -> None:
        nonlocal bar, next_tenth
        if time.monotonic() - started < _QUIET_SECONDS:
            return
        if not sys.stderr.isatty():
            if next_tenth <= share < 1 and time.monotonic() - started > 10:
                say(f"{description}: {share:.0%}")
                next_tenth = share + 0.1
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True)
            bar.add_task(description, total=1)
            bar.start()
        bar.update(bar.task_ids[0], completed=share)

    try:
        yield show
    finally:
        if bar:
            bar.stop()


def split_assignment(text: str, option: str) -> tuple[str, str]:
    path, equals, value = text.partition("=")
    if not equals or not path.strip():
        raise InputError(
            f"{option} takes PATH=VALUE, such as parts.seal.unit_cost=40, not {quoted(text)}"
        )
    return path.strip(), value


def open_scenario(source: str, changes: list[str] | None, plugins: list[Path] | None) -> "Scenario":
    from ..scenarios.document import value_from_text
    from ..simulator.loading import load

    pairs = (split_assignment(change, "--set") for change in changes or ())
    scenario = load(
        source, set={path: value_from_text(value) for path, value in pairs}, plugins=plugins or ()
    )
    tell(scenario.notes)
    return scenario


def check_out(out: Path | None) -> None:
    if out is not None:
        from ..analysis.files import check_folder

        check_folder(out)


def _print(outcome: "Outcome", form: Format) -> None:
    if form is not Format.TABLE:
        sys.stdout.write(outcome.to_csv() if form is Format.CSV else outcome.to_json())
    elif sys.stdout.isatty():
        from rich.console import Console

        width = min(WIDTH, shutil.get_terminal_size().columns)
        outcome._summary_page().print_to(Console(width=width))
    else:
        print(outcome)
    sys.stdout.flush()


def deliver(outcome: "Outcome", form: Format, out: Path | None, **saving: Any) -> None:
    """Neither a failure to save nor a closed pipe keeps the result from its other outlet."""
    try:
        _print(outcome, form)
    finally:
        if out is not None:
            say(printable(str(outcome.save(out, **saving))), "Report")
