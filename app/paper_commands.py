"""The commands that run a paper, or one of its methods on your own data."""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import terminal
from .history_commands import HistoryArgument, open_history
from .reading_options import ANY_TABLE, USAGE, with_reading_options
from .terminal import Format, FormatOption, OutOption

PublishedOption = Annotated[
    bool, typer.Option("--as-published", help="Use the paper's own recipe, flaws included.")
]


def paper(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="ekin-2022, jung-kim-2020, ibrahim-2015, liu-2015 or oke-2015."
        ),
    ],
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
) -> None:
    """Recompute a paper's tables, and simulate its advice."""
    from ..analysis.papers.paper import paper as run_paper

    terminal.check_out(out)
    terminal.deliver(run_paper(name), form, out)


@with_reading_options(*ANY_TABLE)
def risk_table(
    frequencies: Annotated[
        Path, typer.Argument(metavar="FREQUENCIES", help="A table of demand and frequency.")
    ],
    unit_cost: Annotated[float, typer.Option(metavar="MONEY", help="The price of one spare.")],
    loss: Annotated[float, typer.Option(metavar="MONEY", help="The loss for each unit short.")],
    holding: Annotated[float, typer.Option(metavar="MONEY", help="For each unit held.")] = 0,
    flat_holding: Annotated[
        float, typer.Option(metavar="MONEY", help="For holding any at all.")
    ] = 0,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Sample the probabilities by Monte Carlo.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For --draws.")] = 0,
    as_published: PublishedOption = False,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    options: dict[str, Any],
) -> None:
    """Weigh each stock level of a critical spare against its risk."""
    from ..analysis.risk import risk_table as tabulate

    result = tabulate(
        frequencies,
        unit_cost,
        loss,
        holding=holding,
        flat_holding=flat_holding,
        draws=draws,
        seed=seed,
        as_published=as_published,
        **options,
    )
    terminal.deliver(result, form, out)


@with_reading_options(*USAGE)
def ledger(
    history: HistoryArgument,
    reorder_point: Annotated[float, typer.Option(metavar="N", help="Buy at or below this stock.")],
    quantity: Annotated[float, typer.Option(metavar="N", help="The units bought each time.")],
    excess_cost: Annotated[float, typer.Option(metavar="MONEY", help="For each unit left over.")],
    shortage_cost: Annotated[float, typer.Option(metavar="MONEY", help="For each unit lacking.")],
    interest: Annotated[str, typer.Option(metavar="SHARE", help="As 16%.")] = "0",
    inflation: Annotated[str, typer.Option(metavar="SHARE", help="As 11%.")] = "0",
    opening: Annotated[float, typer.Option(metavar="N", help="The stock at the start.")] = 0,
    train: Annotated[
        int | None, typer.Option(metavar="N", help="Predict the cost from the first N periods.")
    ] = None,
    as_published: PublishedOption = False,
    form: FormatOption = Format.TABLE,
    out: OutOption = None,
    *,
    options: dict[str, Any],
) -> None:
    """Account for excess and shortage cost, period by period."""
    from ..analysis.period_ledger import period_ledger
    from ..scenarios.units import option_share

    result = period_ledger(
        open_history(history, options),
        reorder_point=reorder_point,
        quantity=quantity,
        excess_cost=excess_cost,
        shortage_cost=shortage_cost,
        interest=option_share("interest", interest),
        inflation=option_share("inflation", inflation),
        opening=opening,
        train=train,
        as_published=as_published,
    )
    terminal.deliver(result, form, out)
