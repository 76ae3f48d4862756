"""The commands that work on a table of records."""

from pathlib import Path
from typing import Annotated, Any

from . import terminal
from .options import (
    AllReading,
    History,
    LifeReading,
    Output,
    Plugins,
    UsageReading,
    argument,
    option,
    stated,
)


def open_history(path: Path, reading: UsageReading, covariates: tuple[str, ...] = ()) -> Any:
    from ...analysis.reading.histories import read_history

    history = read_history(path, covariates=covariates, **stated(reading))
    terminal.tell([history.summary, *history.notes])
    return history


def read(
    *,
    file: Annotated[Path, argument("FILE", "CSV, TSV, xlsx, xls or ods.")],
    kind: Annotated[
        str | None, option("usage|parts|lives|frequencies", "Default: by its headers.")
    ] = None,
    save: Annotated[Path | None, option("FILE", "Save the reading, for --reading.")] = None,
    output: Output,
    reading: AllReading,
) -> None:
    """Show how a table is understood: its columns, its rows and its totals."""
    from ...analysis.reading.read import read as read_table

    result = read_table(file, kind=kind, **stated(reading))
    if output.form is not terminal.Format.TABLE:
        terminal.tell([result.summary, *result.notes])
    output.deliver(result)
    if save:
        terminal.tell([f"Saved. Next time add --reading {result.save_reading(save)}"])


def forecast(
    *,
    history: History,
    horizon: Annotated[float, option("N", "Periods ahead to total.")] = 1,
    method: Annotated[str | None, option("NAME", "Default: auto. With --compare, a list.")] = None,
    parameters: Annotated[
        list[str] | None, option("NAME=VALUE", "A parameter of the method, as alpha=0.2.", "--set")
    ] = None,
    distribution: Annotated[str, option("NAME", "Of the demand over the horizon.")] = "auto",
    quantiles: Annotated[str | None, option("P,P", "Default: 0.9,0.99.")] = None,
    compare: Annotated[
        bool, option("", "Score methods on held-out windows instead.", "--compare")
    ] = False,
    origins: Annotated[int, option("N", "How many windows --compare holds out.")] = 3,
    plugins: Plugins = None,
    output: Output,
    reading: UsageReading,
) -> None:
    """Forecast each part's total demand over the next periods."""
    from ...analysis.forecasting import forecast as forecasting
    from ...analysis.forecasting.tracking import method_from

    names = (
        [name.strip() for name in method.split(",")]
        if method
        else forecasting.USUAL_METHODS
        if compare
        else ["auto"]
    )
    methods = [{"method": name, **terminal.assignments(parameters)} for name in names]
    columns = tuple(
        name for m in methods for name in getattr(method_from(m, plugins or ()), "columns", ())
    )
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
    output.deliver(result)


def fit(
    *,
    lives: Annotated[
        Path,
        argument("LIVES", "Times with a status, two dates on each row, or a log of replacements."),
    ],
    unit: Annotated[str | None, option("NAME", "Of time, if the header does not name one.")] = None,
    output: Output,
    reading: LifeReading,
) -> None:
    """Fit a life or lead-time distribution to records."""
    from ...analysis.modelling.fit import fit as fit_lives

    result = fit_lives(lives, unit=unit, **stated(reading))
    terminal.tell(result.notes)
    output.deliver(result)
