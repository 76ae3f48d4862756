"""Only consumption is demand: keep the issues, and the returns that net against them."""

from collections import Counter

import numpy as np

from ...errors import counted, listed, quoted
from ..options import choices, ignore_column, keep_rows
from ..structure.conditions import conditions_of, is_chosen, is_filtered
from ..structure.contents import Kind
from ..structure.roles import Roles, best_named, rank, stated_roles
from ..structure.table import Column, Table
from .doubts import (
    ask_which_rows,
    by_frequency,
    check_ledger_texts,
    check_routes,
    check_unknown_columns,
    check_work,
    free_columns,
    varies_within_parts,
)
from .movement_kinds import Movement, holds_movements, known_share, movement_of, work_of
from .signs import by_sign, has_mirror

_ANY_KIND = 2  # the rank of a header such as Type
_REASONS = {
    Movement.RECEIPT: "receipts",
    Movement.TRANSFER: "transfers",
    Movement.ADJUSTMENT: "adjustments",
    Movement.SCRAP: "scrap",
    Movement.CUSTOMER_RETURN: "customers' returns",
    Movement.CANCELLED: "cancelled lines",
    Movement.REVERSAL: "reversals of no issue",
    Movement.RETURN: "returns that left the store",
}


def consumption(
    table: Table, roles: Roles, rows: np.ndarray, quantities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are demand, and their quantities: issues above zero and returns below."""
    column = _movement_column(table, roles, rows)
    if column is not None:
        roles["movement"] = column
        _note_dropped_returns(table, column)
        return _by_kind(table, column, roles, rows, quantities)
    if "origin" in roles and "destination" in roles:
        check_routes(table, roles, rows)
    rows, quantities = by_sign(table, roles, rows, quantities)
    if "received" in roles or best_named(table.usable, "on_hand"):
        check_ledger_texts(table, roles, rows)
    if "received" not in roles:
        check_unknown_columns(table, roles, rows, quantities)
    return rows, quantities


def _note_dropped_returns(table: Table, column: Column) -> None:
    chosen = [c for c in conditions_of(table) if c.column is column and not c.is_negated]
    values = column.values(table.all_rows)[0] if chosen else []
    dropped = [v for v in values if movement_of(v) is Movement.RETURN and not chosen[0].names(v)]
    if dropped:
        table.note(
            f"Returns and reversals ({listed(dropped)}) are not in --where, so they were not"
            " netted."
        )


def _movement_column(table: Table, roles: Roles, rows: np.ndarray) -> Column | None:
    if stated := stated_roles(table, ["movement"]):
        return stated["movement"]
    free = [c for c in free_columns(table, roles) if c.contents.kind is not Kind.DATE]
    named = [column for column in free if rank(column, "movement") is not None]
    named.sort(
        key=lambda c: (not is_chosen(table, c), rank(c, "movement"), -known_share(c, movement_of))
    )
    for column in (
        *named,
        *(
            c
            for c in free
            if c not in named and c.contents.filled_share > 0.9 and holds_movements(c)
        ),
    ):
        if _tells_movements(table, column, roles, rows):
            return column
    for column in (column for column in named if not is_filtered(table, column)):
        is_sure = rank(column, "movement") == 0 and len(by_frequency(column, rows)) > 1
        if known_share(column, work_of) > 0.5:
            check_work(table, column, roles, rows)
        elif is_sure or varies_within_parts(column, roles, rows):
            ask_which_rows(table, column, rows, "It is not known which of these are consumption")
    return None


def _tells_movements(table: Table, column: Column, roles: Roles, rows: np.ndarray) -> bool:
    kinds = {movement_of(value) for value in by_frequency(column, rows)}
    header_rank = rank(column, "movement")
    if header_rank is not None and header_rank < _ANY_KIND:
        return kinds != {None}
    # A part's type may be "Purchase" or "Transfer pump".
    is_of_parts = (
        len(kinds) > 1
        and Movement.ISSUE not in kinds
        and not varies_within_parts(column, roles, rows)
    )
    if is_of_parts or known_share(column, work_of) > known_share(column, movement_of):
        return False
    if header_rank is not None:
        return (
            holds_movements(column)
            or (column.contents.kind is Kind.TEXT and Movement.ISSUE in kinds)
            or known_share(column, movement_of) > 0.9
        )
    if (
        column.header.ranks.keys() - {"part", "status", "outcome"}
        or "identifier" in column.header.topics
    ):
        # Under "Department" or "Remarks", the same words may mean something else.
        is_mixed = len(kinds - {None, Movement.SCRAP}) > 1 and column.contents.kind is Kind.TEXT
        if is_mixed and not is_filtered(table, column):
            issues = [v for v in by_frequency(column, rows) if movement_of(v) is Movement.ISSUE]
            ask_which_rows(table, column, rows, "These read like kinds of movement", issues)
        return False
    # "Used" and "Damaged" may both be reasons for an issue.
    return bool(kinds - {Movement.ISSUE, Movement.SCRAP, None})


def _by_kind(
    table: Table, column: Column, roles: Roles, rows: np.ndarray, quantities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    values, places = column.values(rows)
    kinds = [movement_of(value) for value in values]
    if is_chosen(table, column):
        as_they_are = (Movement.RETURN, Movement.REVERSAL, Movement.RECEIPT)
        kinds = [kind if kind in as_they_are else Movement.ISSUE for kind in kinds]

    def rows_of(wanted: Movement | None) -> np.ndarray:
        return np.array([kind is wanted for kind in kinds])[places]

    is_issue = rows_of(Movement.ISSUE)
    if not is_issue.any():
        _refuse_without_issues(table, column, rows, dict(zip(values, kinds, strict=True)))
    sign = _sign_of_issues(table, quantities[is_issue])
    used = np.where(np.isfinite(quantities), sign * quantities, quantities)
    # Where stock going out is negative, a negative return went to the supplier.
    comes_back = (used <= 0) | (sign > 0) | ~np.isfinite(used)
    is_return = rows_of(Movement.RETURN) & comes_back
    if (is_reversal := rows_of(Movement.REVERSAL) & comes_back).any():
        is_return |= has_mirror(roles, rows, np.abs(used), is_reversal, is_issue)
    used = np.where(is_return & np.isfinite(used), -np.abs(used), used)
    _check_unknown(table, column, rows, is_issue, rows_of(None), used)
    kept = is_issue | is_return
    for kind, reason in (*_REASONS.items(), (None, "unknown type")):
        if (unwanted := rows_of(kind) & ~kept).any():
            named = listed(value or "blank" for value in by_frequency(column, rows[unwanted]))
            sizes = np.abs(used[unwanted])
            table.count(
                rows[unwanted], f"{reason} ({named})", False, sizes[np.isfinite(sizes)].sum()
            )
    if (used[is_issue] < 0).any() and is_chosen(table, column) and not table.options.issues:
        own = np.array([movement_of(value) is None for value in values])[places]
        if np.intersect1d(places[own & (used < 0)], places[own & (used > 0)]).size:
            return by_sign(
                table, roles, rows[kept], np.where(np.isfinite(used), sign * used, used)[kept]
            )
    if (table.options.issues or "").endswith("only"):
        table.count(rows[is_issue & (used < 0)], "receipts", False)
        kept &= ~(is_issue & (used < 0))
    return rows[kept], used[kept]


def _sign_of_issues(table: Table, quantities: np.ndarray) -> int:
    if table.options.issues:
        return -1 if table.options.issues.startswith("negative") else 1
    signs = Counter(np.sign(quantities[np.isfinite(quantities)]).tolist())
    return -1 if signs[-1] > signs[1] else 1


def _refuse_without_issues(
    table: Table, column: Column, rows: np.ndarray, kinds: dict[str, Movement | None]
) -> None:
    others = [
        value
        for value, kind in kinds.items()
        if kind not in (Movement.RECEIPT, Movement.RETURN, Movement.REVERSAL)
    ]
    if others and not is_chosen(table, column):
        ask_which_rows(
            table, column, rows, "None of these is known as an issue", *([v] for v in others[:4])
        )
    what = "receipts" if Movement.RECEIPT in kinds.values() else "returns"
    table.ask(
        f"holds only {what} ({column.name}: {listed(kinds)}), which are not consumption; export the"
        " issues. If each part is used as it arrives",
        ignore_column(column.name),
    )


def _check_unknown(
    table: Table,
    column: Column,
    rows: np.ndarray,
    is_issue: np.ndarray,
    is_unknown: np.ndarray,
    used: np.ndarray,
) -> None:
    """A company's own codes are left out, unless they may be most of its consumption."""
    goes_out = is_unknown & (used > 0)
    if not goes_out.any():
        return
    demand = (Movement.ISSUE, Movement.RETURN, Movement.REVERSAL)
    known = [value for value in by_frequency(column, rows) if movement_of(value) in demand]
    own = list(by_frequency(column, rows[goes_out]))
    # A code whose rows come back in the same sizes is the reversal of another.
    if (comes_back := is_unknown & (used < 0) & np.isin(-used, used[goes_out])).any():
        known += [value for value in by_frequency(column, rows[comes_back]) if value not in own]
    if goes_out.sum() > is_issue.sum():
        doubt = "Most rows are of a type that is not known"
        ask_which_rows(table, column, rows, doubt, known, *([*known, value] for value in own[:3]))
    table.note(
        f"{counted(goes_out.sum(), 'row')} under {quoted(column.name)} may be consumption of an"
        f" unknown type ({listed(value or 'blank' for value in own)}), and did not count. To count"
        f" them set {choices(keep_rows(column.name, [*known, *own]))}."
    )
