"""The commands that work on a table of records."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import terminal
from .terminal import Format, FormatOption, OutOption, PluginOption

if TYPE_CHECKING:
    from ..scenarios.tables.history import History

HistoryArgument = Annotated[
    Path, typer.Argument(metavar="HISTORY", help="Past usage: CSV, TSV, xlsx, xls or ods.")
]

_READING = {
    "sheet": ("NAME", "The workbook's sheet, if several fit."),
    "period": ("TIME", 'The length of a period, such as "1 week".'),
    "layout": ("list|columns|rows", "A list of issues, a column per part, or a row per part."),
    "columns": ("ROLE=HEADER,...", "Name columns that are not recognised."),
    "blanks": ("zero|missing", "What an empty cell means."),
    "dates": ("dmy|mdy|ymd", "The order in dates such as 03/04/2024."),
    "decimal": ("point|comma", "The decimal mark."),
    "issues": ("positive|negative", "The sign of the quantities that were used."),
    "encoding": ("NAME", "The file's encoding, such as cp1250."),
}


def with_reading_options(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the table reader's options, which it gets together as `reading`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            reading = {name: given.pop(name) for name in names or _READING}
            command(**given, reading=reading)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[
                    str | None,
                    typer.Option(f"--{name}", metavar=_READING[name][0], help=_READING[name][1]),
                ],
            )
            for name in names or _READING
        ]
        wrapper.__signature__ = inspect.Signature([*own, *added])  # pyright: ignore[reportAttributeAccessIssue]
        wrapper.__annotations__ = {
            parameter.name: parameter.annotation for parameter in (*own, *added)
        }
        return wrapper

    return decorate


def open_history(
    path: Path, reading: dict[str, Any], covariates: tuple[str, ...] = ()
) -> "History":
    from ..analysis.histories import read_history

    history = read_history(path, covariates=covariates, **reading)
    terminal.tell([history.summary, *history.notes])
    return history


@with_reading_options()
def forecast(
    history: HistoryArgument,
    horizon: Annotated[float, typer.Option(metavar="N", help="Periods ahead to total.")] = 1,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: auto. With --compare, a list.")
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A parameter of the method, as alpha=0.2."
        ),
    ] = None,
    distribution: Annotated[
        str, typer.Option(metavar="NAME", help="Of the demand over the horizon.")
    ] = "auto",
    quantiles: Annotated[str | None, typer.Option(metavar="P,P", help="Default: 0.9,0.99.")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Score methods on held-out windows instead.")
    ] = False,
    origins: Annotated[
        int, typer.Option(metavar="N", help="How many windows --compare holds out.")
    ] = 3,
    plugins: PluginOption = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Forecast each part's total demand over the next periods."""
    from ..analysis.forecasts import forecasting
    from ..analysis.forecasts.tracking import method_from
    from ..scenarios.document import value_from_text

    pairs = (terminal.split_assignment(parameter, "--set") for parameter in parameters or ())
    stated = {name: value_from_text(value) for name, value in pairs}
    names = (
        [name.strip() for name in method.split(",")]
        if method
        else forecasting.USUAL_METHODS
        if compare
        else ["auto"]
    )
    methods = [{"method": name, **stated} for name in names]
    columns = tuple(
        name for m in methods for name in getattr(method_from(m, plugins or ()), "columns", ())
    )
    terminal.check_out(out)
    read = open_history(history, reading, tuple(dict.fromkeys(columns)))
    shared: dict[str, Any] = {"distribution": distribution, "plugins": plugins or ()}
    if quantiles is not None:
        shared["quantiles"] = quantiles.split(",")
    if compare or len(methods) > 1:
        whole: Any = horizon
        result = forecasting.compare_forecasts(
            read, whole, methods=methods, origins=origins, **shared
        )
    else:
        result = forecasting.forecast(read, horizon, method=methods[0], **shared)
    terminal.deliver(result, form, out)


@with_reading_options("sheet", "columns", "decimal", "encoding")
def fit(
    lives: Annotated[
        Path,
        typer.Argument(
            metavar="LIVES", help="Times, with a status of 1 (failed) or 0 (still running)."
        ),
    ],
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of time, if the header does not name one.")
    ] = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Fit a life or lead-time distribution to records."""
    from ..analysis.fitting import fit as fit_lives

    terminal.check_out(out)
    result = fit_lives(lives, unit=unit, **reading)
    terminal.tell(result.notes)
    terminal.deliver(result, form, out)
