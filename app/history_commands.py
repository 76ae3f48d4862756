"""The commands that work on a table of records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import terminal
from .reading_options import LIVES, USAGE, with_reading_options
from .terminal import Format, FormatOption, OutOption, PluginOption

if TYPE_CHECKING:
    from ..scenarios.tables.usage.history import History

HistoryArgument = Annotated[
    Path, typer.Argument(metavar="HISTORY", help="Past usage: CSV, TSV, xlsx, xls or ods.")
]


def open_history(
    path: Path, options: dict[str, Any], covariates: tuple[str, ...] = ()
) -> "History":
    from ..analysis.reading.histories import read_history

    history = read_history(path, covariates=covariates, **options)
    terminal.tell([history.summary, *history.notes])
    return history


@with_reading_options(*USAGE, *LIVES)
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, xls or ods.")],
    kind: Annotated[
        str | None,
        typer.Option(metavar="usage|parts|lives|frequencies", help="Default: by its headers."),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the reading, for --reading.")
    ] = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    options: dict[str, Any],
) -> None:
    """Show how a table is understood: its columns, its rows and its totals."""
    from ..analysis.reading.read import read as read_table

    terminal.check_out(out)
    result = read_table(file, kind=kind, **options)
    if form is not Format.TABLE:
        terminal.tell([result.summary, *result.notes])
    terminal.deliver(result, form, out)
    if save:
        terminal.tell([f"Saved. Next time add --reading {result.save_reading(save)}"])


@with_reading_options(*USAGE)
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
    options: dict[str, Any],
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
    read = open_history(history, options, tuple(dict.fromkeys(columns)))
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


@with_reading_options(*LIVES)
def fit(
    lives: Annotated[
        Path,
        typer.Argument(
            metavar="LIVES",
            help="Times with a status, two dates on each row, or a log of replacements.",
        ),
    ],
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of time, if the header does not name one.")
    ] = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    options: dict[str, Any],
) -> None:
    """Fit a life or lead-time distribution to records."""
    from ..analysis.modelling.fit import fit as fit_lives

    terminal.check_out(out)
    result = fit_lives(lives, unit=unit, **options)
    terminal.tell(result.notes)
    terminal.deliver(result, form, out)
