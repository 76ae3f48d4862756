"""The commands that recommend stock."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..scenarios.errors import InputError
from . import terminal
from .history_commands import HistoryArgument
from .reading_options import PARTS, USAGE, with_reading_options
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

FillRate = Annotated[
    str | None, typer.Option(metavar="SHARE", help="Of units filled at once, as 95%.")
]
LineFillRate = Annotated[
    str | None, typer.Option(metavar="SHARE", help="Of whole requests filled at once.")
]
Availability = Annotated[
    str | None, typer.Option(metavar="SHARE", help="Of time that equipment is up.")
]
Budget = Annotated[
    float | None, typer.Option(metavar="MONEY", help="The most for price times highest level.")
]
Parts = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of part, unit_cost and lead_time.")
]
Review = Annotated[str | None, typer.Option(metavar="TIME", help="Default: the history's period.")]
Floor = Annotated[str, typer.Option(metavar="SHARE", help="The least service for any part.")]
OrderCost = Annotated[
    float, typer.Option(metavar="MONEY", help="For each order, where the table gives none.")
]
CarryingRate = Annotated[
    str, typer.Option(metavar="SHARE", help="Of the price, a year; it sizes orders.")
]
LeadTime = Annotated[
    str | None, typer.Option(metavar="TIME", help="For parts without one. Default: the median.")
]


def optimize(
    scenario: ScenarioArgument,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="The policy to tune. Default: the first.")
    ] = None,
    fill_rate: FillRate = None,
    line_fill_rate: LineFillRate = None,
    availability: Availability = None,
    budget: Budget = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=LOW:HIGH", help="Tune this value of the scenario instead."),
    ] = None,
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
    """Tune a policy's parameters by simulation."""
    from ..analysis.optimising.optimize import optimize as tune

    ranges = dict(terminal.split_assignment(stated, "--vary") for stated in vary or ())
    if any(":" not in text for text in ranges.values()):
        raise InputError("--vary takes PATH=LOW:HIGH")
    loaded = terminal.open_scenario(scenario, changes, plugins)
    terminal.check_out(out)
    with terminal.progress_bar("Searching") as progress:
        result = tune(
            loaded,
            policy,
            fill_rate=fill_rate,
            line_fill_rate=line_fill_rate,
            availability=availability,
            budget=budget,
            vary={
                path: (text.partition(":")[0], text.partition(":")[2])
                for path, text in ranges.items()
            },
            replications=replications,
            seed=seed,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            no_event_limit=no_event_limit,
            progress=progress,
        )
    terminal.deliver(result, form, out)


def curve(
    scenario: ScenarioArgument,
    budget: Budget = None,
    backorders: Annotated[
        float | None, typer.Option(metavar="N", help="The most that may wait, on average.")
    ] = None,
    availability: Availability = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="metric, vari_metric or exact.")
    ] = "vari_metric",
    changes: SetOption = None,
    plugins: PluginOption = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
) -> None:
    """The best spares list for a budget or a target, by formula."""
    from ..analysis.spares_curve import spares_curve

    loaded = terminal.open_scenario(scenario, changes, plugins)
    terminal.deliver(
        spares_curve(
            loaded, budget=budget, backorders=backorders, availability=availability, method=method
        ),
        form,
        out,
    )


@with_reading_options(*USAGE, *PARTS)
def plan(
    history: HistoryArgument,
    parts: Parts = None,
    fill_rate: FillRate = None,
    line_fill_rate: LineFillRate = None,
    budget: Budget = None,
    review: Review = None,
    floor: Floor = "0",
    order_cost: OrderCost = 0,
    carrying_rate: CarryingRate = "20%",
    lead_time: LeadTime = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    options: dict[str, Any],
) -> None:
    """Min and max for every part of a usage file."""
    from ..analysis.planning.plan import plan as make_plan

    terminal.check_out(out)
    terms = {
        "review": review,
        "floor": floor,
        "order_cost": order_cost,
        "carrying_rate": carrying_rate,
        "lead_time": lead_time,
    }
    result = make_plan(
        history,
        parts,
        fill_rate=fill_rate,
        line_fill_rate=line_fill_rate,
        budget=budget,
        **terms,
        **options,
    )
    terminal.tell([result.history.summary, *result.history.notes])
    terminal.deliver(result, form, out)


@with_reading_options(*USAGE, *PARTS)
def backtest(
    history: HistoryArgument,
    parts: Parts = None,
    fill_rate: FillRate = None,
    line_fill_rate: LineFillRate = None,
    train: Annotated[
        str | None, typer.Option(metavar="PERIODS", help="To plan on. Default: the first 70%.")
    ] = None,
    replan: Annotated[
        str | None, typer.Option(metavar="PERIODS", help="Between plans. Default: plan once.")
    ] = None,
    review: Review = None,
    floor: Floor = "0",
    order_cost: OrderCost = 0,
    carrying_rate: CarryingRate = "20%",
    lead_time: LeadTime = None,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    options: dict[str, Any],
) -> None:
    """Replay held-out history under the plan, the textbook and today's levels."""
    from ..analysis.planning.backtest import backtest as replay

    terminal.check_out(out)
    terms = {
        "review": review,
        "floor": floor,
        "order_cost": order_cost,
        "carrying_rate": carrying_rate,
        "lead_time": lead_time,
    }
    with terminal.progress_bar("Backtesting") as progress:
        result = replay(
            history,
            parts,
            fill_rate=fill_rate,
            line_fill_rate=line_fill_rate,
            train=train,
            replan=replan,
            progress=progress,
            **terms,
            **options,
        )
    terminal.tell([result.history.summary, *result.history.notes])
    terminal.deliver(result, form, out)
