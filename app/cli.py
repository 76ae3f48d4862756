"""The `sparesim` command."""

import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from ..scenarios.errors import InputError, WorkerError
from ..scenarios.version import VERSION
from .commands import papers, planning, scenarios, tables
from .commands.options import with_groups_expanded
from .commands.terminal import WarningPrinter, say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    scenarios.run,
    scenarios.sweep,
    planning.optimize,
    planning.curve,
    planning.plan,
    planning.backtest,
    tables.read,
    tables.forecast,
    tables.fit,
    papers.paper,
    papers.risk_table,
    papers.ledger,
    scenarios.lab,
    scenarios.check,
    scenarios.examples,
    scenarios.new,
    scenarios.schema,
):
    app.command()(with_groups_expanded(command))


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"sparesim {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate spare-parts stock, and find the policy that wins.

    Start with: sparesim run aircraft --out report
    """


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logger, printer = logging.getLogger("sparesim"), WarningPrinter()
    logger.addHandler(printer)
    try:
        app(arguments, prog_name="sparesim")
    except InputError as error:
        for line in str(error).splitlines():
            say(line, "Error")
        sys.exit(2)
    except WorkerError as error:
        say(f"{error}. A run with --out can go on with --resume.", "Error")
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        logger.removeHandler(printer)
