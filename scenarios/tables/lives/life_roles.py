"""Find how a table records its lives: as times, as intervals, between two dates, or as a log."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ...errors import Problem, listed, quoted
from ..account import NotThisTableError
from ..cells.numbers import is_number
from ..options import choose_column, in_quotes, option
from ..structure.contents import Kind
from ..structure.header import Header
from ..structure.heading import Heading
from ..structure.roles import (
    Roles,
    best_named,
    best_parts,
    candidates,
    only_one,
    rank,
    stated_roles,
)
from ..structure.table import Column, Table

_TIMES = ("life", "lower", "upper", "start", "end", "date")
_NO_TIME = {"identifier", "money", "quantity", "not_used"}


@dataclass(frozen=True)
class LifeColumns:
    form: str  # times, intervals, meters, dates or log
    table: Table
    found: dict[str, list[Column]]


def _is_figures(column: Column) -> bool:
    return column.contents.kind is Kind.NUMBER and not column.contents.has_dates


def _with_topic(columns: list[Column], role: str) -> list[Column]:
    return best_named(columns, role) or [c for c in columns if role in c.header.topics]


def find_lives(table: Table) -> tuple[int, LifeColumns]:
    """How sure it is, and the columns that might hold the times."""
    if len(table.columns) == 1 and is_number(table.grid.row(0)[0]):
        table = Table(table.grid, Heading([Header(())], [], 0), table.options)
        return 2, LifeColumns("times", table, {"life": table.columns})
    stated = {role: [column] for role, column in stated_roles(table, _TIMES).items()}
    spoken_for = set(stated_roles(table, table.options.columns).values())
    free = [column for column in table.usable if column not in spoken_for]
    figures = [column for column in free if _is_figures(column)]
    dates = [c for c in free if c.contents.has_dates and "planned" not in c.header.topics]
    bounded = [c for c in free if c in figures or c.contents.kind is Kind.NOTHING]
    timed = [c for c in figures if c.header.time_unit and not c.header.topics & _NO_TIME]
    metered = [column for column in figures if "meter" in column.header.topics]
    any_kind = [c for c in free if c.contents.kind is not Kind.DATE and not c.contents.has_dates]
    starts, ends = _with_topic(dates, "start"), _with_topic(dates, "end")
    if ends and not starts:
        starts = [c for c in dates if rank(c, "end") is None and "end" not in c.header.topics]
    if len(dates) == 2 and not (starts and ends):
        starts = starts or [column for column in dates if column not in ends][:1]
        ends = [column for column in dates if column not in starts]
    forms: list[tuple[str, int, dict[str, list[Column]]]] = [
        ("intervals", 2, {role: _with_topic(bounded, role) for role in ("lower", "upper")}),
        (
            "meters",
            2,
            {role: [c for c in metered if role in c.header.topics] for role in ("start", "end")},
        ),
        ("times", 2, {"life": best_named(figures, "life")}),
        ("dates", 2, {"start": starts, "end": [column for column in ends if column not in starts]}),
        ("times", 2, {"life": [c for c in timed if rank(c, "entry") is None]}),
        ("times", 1, {"life": best_named(any_kind, "life") * (not dates)}),
        ("log", 1, {"date": best_named(dates, "date") or dates}),
        ("times", 0, {"life": _unnamed_times(figures)}),
    ]
    for form, confidence, found in forms:
        is_meant = not stated or stated.keys() & found.keys()
        if form == "meters" and any(c[0].contents.has_dates for c in stated.values()):
            continue
        if is_meant and all(
            (found := {role: stated.get(role, cs) for role, cs in found.items()}).values()
        ):
            return confidence, LifeColumns(form, table, found)
    _refuse(table, figures)


def _unnamed_times(figures: list[Column]) -> list[Column]:
    return [
        column
        for column in figures
        if not (column.header.ranks or column.header.topics & _NO_TIME or column.contents.is_flag)
        if len(figures) == 1 or not _counts_up(column)
    ]


def _counts_up(column: Column) -> bool:
    numbers = column.contents.numbers
    return (
        bool(len(numbers) > 1 and (numbers[1:] - numbers[:-1] == 1).all())
        or not column.header.layers
    )


def _refuse(table: Table, figures: list[Column]) -> NoReturn:
    seen = listed((f"{column.name} ({column.contents.kind})" for column in table.columns), 8)
    message = (
        f"no times found among {seen}. It needs a column such as hours, two of dates, or a log"
    )
    if possible := [c for c in figures if not (c.header.topics & _NO_TIME or c.contents.is_flag)]:
        message += (
            "; or set"
            f" {option('columns', *(choose_column('life', c.name)[1] for c in possible[:3]))}"
        )
    raise NotThisTableError(Problem(message, table.grid.file))


def life_roles(columns: LifeColumns) -> Roles:
    table, found = columns.table, columns.found
    if columns.form == "dates" and len(found["start"]) * len(found["end"]) > 1:
        pairs = [(a.name, b.name) for a in found["start"] for b in found["end"]][:6]
        offered = (("columns", in_quotes(f"start={a},end={b}")) for a, b in pairs)
        table.ask("several dates may begin or end the time", *offered, row=table.header_row)
    roles = {role: only_one(table, role, among) for role, among in found.items()}
    free = [c for c in table.usable if c not in roles.values() and c.contents.sample]
    fits = {
        **dict.fromkeys(("entry", "inspected"), _is_figures),
        **dict.fromkeys(("failures", "survivors"), _counts_units),
        # An order of 500 is still one lead time.
        "count": lambda c: (
            _is_figures(c) and not (_is_lead_time(roles) and "quantity" in c.header.topics)
        ),
        "part": lambda column: "part" in column.header.topics or (rank(column, "part") or 0) < 2,
    }
    counts = ["count", "entry", "failures", "survivors", "inspected"]
    wanted = ["part", "asset", "position", *counts * (columns.form in ("times", "intervals"))]
    others = candidates(table, wanted, free, fits)
    if "part" in others:
        others["part"] = best_parts(others["part"])
    roles |= {role: only_one(table, role, among) for role, among in others.items()}
    _check_hours_are_lives(table, roles)
    return roles


def _counts_units(column: Column) -> bool:
    """As opposed to a flag, or to the codes 0, 1 and 2."""
    is_plural = column.header.label.lower().endswith("s")
    return _is_figures(column) and (is_plural or column.contents.numbers.max(initial=0) > 2)


def _is_lead_time(roles: Roles) -> bool:
    return "life" in roles and bool(
        roles["life"].header.ranks.keys() & {"lead_time", "lead_time_days", "tat"}
    )


def _check_hours_are_lives(table: Table, roles: Roles) -> None:
    """Beside a date and a machine, a few hours are those that the job took."""
    life, dates = roles.get("life"), [c for c in table.usable if c.contents.has_dates]
    if not (life and dates and "asset" in roles) or "life" in table.options.columns:
        return
    if (
        rank(life, "life") != 0
        and np.median(life.contents.numbers) * (life.header.time_unit or np.inf) < 2
    ):
        table.ask(
            f"{quoted(life.name)} may be how long each job took, and the lives the gaps"
            " between dates",
            choose_column("date", dates[0].name),
            choose_column("life", life.name),
        )
