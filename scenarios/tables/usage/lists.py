"""Read a list of issues or movements, a row for each."""

import datetime as dt
from pathlib import Path

import numpy as np

from ...errors import counted, listed, quoted
from ..cells.grid import BLANK, as_name
from ..cells.numbers import NumberReader, is_placeholder
from ..options import choose_column, keep_rows, option
from ..parts.facts import number_reader
from ..parts.part_rows import part_names
from ..structure.conditions import wanted_rows
from ..structure.header import mentions_total
from ..structure.roles import PART_FACTS, Roles, best_named, one_each
from ..structure.rows import data_rows, fill_groups, fill_merged, is_subtotal, leave_out
from ..structure.stamps import drop_clocks
from ..structure.table import Column, Table
from .doubts import valid_rows
from .figures import Figures, RowDates, row_dates, row_periods, within_span
from .list_roles import list_roles
from .measures import in_one_unit
from .movements import consumption
from .span import Span, stated_ends, strays

_FACTS = (*PART_FACTS, "currency", "amount")


def read_list(table: Table, covariates: list[Column]) -> Figures:
    roles, others = list_roles(table)
    facts = {role: columns for role, columns in others.items() if role in _FACTS}
    roles |= one_each(
        table,
        {
            r: columns if r == "site" else columns[:1]
            for r, columns in others.items()
            if r not in _FACTS
        },
    )
    if not ("origin" in roles and "destination" in roles):
        roles = {r: column for r, column in roles.items() if r not in ("origin", "destination")}
    counted_columns = [roles[r] for r in ("quantity", "received", "returned") if r in roles]
    fill_merged(table, [*counted_columns, *facts.get("amount", ())])
    drop_clocks(table, roles["date"])
    rows = data_rows(table, [roles[role] for role in ("part", "date") if role in roles])
    numbers = number_reader(table, rows, counted_columns, facts)
    rows = _records(table, roles, rows, numbers, [*facts.get("description", ())])
    dates = row_dates(table, roles, rows)
    # Other parts' rows still show how far the records reach.
    rows = wanted_rows(table, rows, lambda column: column is not roles.get("part"))
    taken = {f"{role} {n}": c for role, columns in facts.items() for n, c in enumerate(columns)}
    taken |= {f"covariate {column.index}": column for column in covariates}
    roles |= taken
    rows, span, stray_rows = _within_records(table, dates, valid_rows(table, roles, rows))
    rows = wanted_rows(table, rows, lambda column: column is roles.get("part"))
    rows, quantities = _demand(table, roles, rows, numbers)
    roles = {role: column for role, column in roles.items() if role not in taken}
    if "part" in roles:
        parts, owners = part_names(table, rows, roles["part"])
    else:
        name = Path(table.grid.file.rpartition(", sheet ")[2]).stem
        table.note(f"There is no part column, so the list is taken as of one part, {quoted(name)}.")
        parts, owners = [name], np.zeros(len(rows), dtype=int)
    factors, units = np.ones(len(rows)), ()
    if "unit" in roles and "quantity" in roles:
        factors, units = in_one_unit(table, roles, rows, parts, owners)
    # A table that writes out its zeros, or every part on every date, has a row per period.
    is_full = len(parts) > 1 and len(rows) == len(np.unique(dates.by_row[rows])) * len(parts)
    is_panel = bool((quantities == 0).mean() > 0.05 or is_full)
    is_stray = np.isin(rows, stray_rows)
    if is_stray.any() and span:
        _note_strays(table, rows[is_stray], dates.days(rows[is_stray]).astype(int), span)
    if is_stray.all():
        table.grid.refuse("has issues only on dates far from its other rows", int(rows[0]))
    timeline, within = row_periods(table, dates, rows[~is_stray], is_panel, span)
    periods = np.full(len(rows), len(timeline.labels))
    periods[~is_stray] = within
    return Figures(
        rows,
        roles,
        parts,
        owners[:, None],
        timeline,
        periods[:, None],
        (quantities * factors)[:, None],
        counted_columns[:1] if "quantity" in roles else [],
        numbers,
        facts,
        units,
        np.where(is_stray, 0, dates.days(rows)),
        factors,
    )


def _records(
    table: Table, roles: Roles, rows: np.ndarray, numbers: NumberReader, descriptions: list[Column]
) -> np.ndarray:
    """Without subtotals and remarks, and with what is written once for a group filled down."""
    date, part = roles["date"], roles.get("part")
    figures = [roles[role] for role in ("quantity", "received", "returned") if role in roles]
    values = np.column_stack([numbers.plain(rows, c.index) for c in figures or [date]])
    is_undated = date.where(
        rows, lambda cell: is_placeholder(cell) or cell in ("*", "**") or mentions_total(cell)
    )
    is_unnamed = part.codes(rows) == BLANK if part else is_undated
    is_sum = is_undated & (is_unnamed | is_subtotal(values, is_undated))
    has_figure = ~np.isnan(values).all(axis=1) | (not figures)
    # A day that is written once for its rows leaves many blanks, of which some add up by chance.
    if (is_undated & ~is_sum & has_figure).sum() > is_sum.sum():
        is_sum &= is_unnamed
    is_heading = (
        is_undated
        & ~is_sum
        & (table.grid.block(rows, [c.index for c in figures]) == BLANK).all(axis=1)
    )
    is_heading &= bool(figures) | (np.count_nonzero(table.grid.codes[rows], axis=1) == 1)
    if part:
        beside = [*descriptions, *(roles[role] for role in ("unit", "site") if role in roles)]
        fill_groups(table, part, rows[~(is_sum & is_unnamed)], beside)
    is_heading, is_sum = is_heading | (is_sum & ~has_figure), is_sum & has_figure
    rows = leave_out(table, leave_out(table, rows, is_sum, "total"), is_heading[~is_sum], "remark")
    if not len(rows):
        table.grid.refuse(f"has no dates under {quoted(date.name)}", table.header_row)
    fill_groups(table, date, rows)
    return rows


def _within_records(
    table: Table, dates: RowDates, rows: np.ndarray
) -> tuple[np.ndarray, Span | None, np.ndarray]:
    """The rows within the stated span, what the records cover, and the rows with stray dates."""
    days = dates.days(rows)
    is_outside = ~within_span(table, days, dates.is_dated)
    rows, days = table.without(rows, is_outside, "dates outside the span"), days[~is_outside]
    is_known = ~np.isnan(days)
    if not dates.is_dated or not is_known.any():
        return rows, None, rows[:0]
    since, until = stated_ends(table.options)
    is_stray = np.zeros(len(rows), dtype=bool)
    is_stray[is_known] = strays(days[is_known].astype(int), since is None, until is None)
    if is_stray[is_known].all():
        table.grid.refuse("has no real dates", int(rows[0]))
    span = Span(np.unique(days[is_known & ~is_stray]).astype(int), since, until)
    for stated, edge in ((since, int(span.days[0])), (until, int(span.days[-1]))):
        if stated and abs(stated - edge) > 31 and span.is_long(abs(stated - edge)):
            first, last = (dt.date.fromordinal(day) for day in sorted((stated, edge)))
            table.note(
                f"There is no record between {first} and {last}; that time counts as no demand."
            )
    return rows, span, rows[is_stray]


def _note_strays(table: Table, rows: np.ndarray, days: np.ndarray, span: Span) -> None:
    named = (
        f"{dt.date.fromordinal(day)} on line {line}"
        for day, line in zip(days.tolist(), table.lines(rows), strict=True)
    )
    first, last = (dt.date.fromordinal(int(day)) for day in span.days[[0, -1]])
    far = int(days[0])
    fix = option("since" if far < span.days[0] else "until", str(dt.date.fromordinal(far)))
    advice = (
        f" Correct the date, or to count it set {fix}." if abs(far - span.days[0]) < 36_500 else ""
    )
    table.note(
        f"Forecasts leave out {counted(len(rows), 'row')} dated far from the others, which run from"
        f" {first} to {last}: {listed(named)}.{advice}"
    )


def _demand(
    table: Table, roles: Roles, rows: np.ndarray, numbers: NumberReader
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are a part's consumption, and their quantities."""

    def figures(role: str) -> np.ndarray:
        return numbers.read(rows, [roles[role].index], [roles[role].name])[:, 0]

    _check_not_purchases(table, roles)
    if "quantity" not in roles:
        rows, quantities = consumption(table, roles, rows, np.ones(len(rows)))
    else:
        if "received" in roles:
            is_receipt = (np.nan_to_num(figures("quantity")) == 0) & (
                np.nan_to_num(numbers.plain(rows, roles["received"].index)) != 0
            )
            if is_receipt.all():
                table.grid.refuse(
                    "holds only receipts, which are not consumption; export the issues"
                )
            is_transfer = _is_received_elsewhere(roles, rows, numbers, is_receipt)
            rows = table.without(rows, is_receipt, "receipts")
            rows = table.without(rows, is_transfer[~is_receipt], "transfers between sites")
        rows, quantities = consumption(table, roles, rows, figures("quantity"))
        if "returned" in roles:
            back = np.abs(np.nan_to_num(figures("returned"), posinf=0))
            quantities = np.where(
                back > 0, np.nan_to_num(quantities, posinf=np.inf) - back, quantities
            )
    if "part" in roles:
        is_unnamed = _unnamed(table, roles, rows, quantities)
        rows = table.without(rows, is_unnamed, "no part")
        quantities = quantities[~is_unnamed]
    if (is_empty := np.isnan(quantities)).any():
        table.note(f"There is no quantity on line {listed(table.lines(rows[is_empty]))}.")
    return rows, quantities


def _is_received_elsewhere(
    roles: Roles, rows: np.ndarray, numbers: NumberReader, is_receipt: np.ndarray
) -> np.ndarray:
    """Whether the same units of the part came in at another site on the same day."""
    if "site" not in roles or "part" not in roles:
        return np.zeros(len(rows), dtype=bool)
    went, came = (
        np.abs(numbers.plain(rows, roles[role].index)) for role in ("quantity", "received")
    )
    moves = list(
        zip(
            *(roles[role].codes(rows).tolist() for role in ("part", "date")),
            np.where(is_receipt, came, went).tolist(),
            strict=True,
        )
    )
    sites = roles["site"].codes(rows).tolist()
    arrivals = {moves[index]: sites[index] for index in np.flatnonzero(is_receipt).tolist()}
    return np.array(
        [arrivals.get(move, site) != site for move, site in zip(moves, sites, strict=True)]
    )


def _check_not_purchases(table: Table, roles: Roles) -> None:
    """Rows dated by their receipt or their order, from a supplier, are purchases."""
    date = roles["date"]
    is_of_purchase = "end" in date.header.topics or date.header.ranks.keys() & {"start", "end"}
    has_supplier = best_named(table.usable, "supplier") and not best_named(table.usable, "movement")
    is_stated = "quantity" in table.options.columns or table.options.count_rows
    if is_of_purchase and has_supplier and not is_stated:
        quantity = roles.get("quantity")
        table.ask(
            "holds only purchases or receipts from suppliers, which are not consumption; export the"
            " issues. If each part is used as it arrives",
            choose_column("quantity", quantity.name) if quantity else ("count-rows", ""),
            overlooked={"columns": {"quantity": quantity.name}}
            if quantity
            else {"count_rows": True},
        )


def _unnamed(table: Table, roles: Roles, rows: np.ndarray, quantities: np.ndarray) -> np.ndarray:
    """A job may name no part. Units that left the store must."""
    column = roles["part"]
    is_unnamed = column.where(rows, is_placeholder)
    is_issue = is_unnamed & (np.nan_to_num(quantities) != 0) & ("quantity" in roles)
    if is_unnamed.all():
        table.grid.refuse(f"has no part under {quoted(column.name)}", int(rows[0]))
    if is_issue.any():
        blanks = sorted({as_name(value) for value in column.values(rows[is_issue])[0]})
        table.ask(
            f"has no part under {quoted(column.name)}. Fill it in, or write Total if it is one. To"
            f" leave out {counted(is_issue.sum(), 'such row')}",
            keep_rows(column.name, blanks, "!="),
            row=int(rows[is_issue.argmax()]),
            overlooked={"where": (f"{column.name}!={','.join(blanks)}",)} if all(blanks) else None,
        )
    return is_unnamed
