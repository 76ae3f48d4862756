"""Columns that decide which rows are consumption: statuses, kinds of work, routes, and the unknown.

What is sure is applied. What could change the answer stops the reading.
"""

from typing import NoReturn

import numpy as np

from ...errors import listed, quoted
from ..cells.numbers import is_placeholder
from ..options import ignore_column, keep_rows
from ..structure.conditions import is_chosen, is_filtered
from ..structure.contents import Kind
from ..structure.roles import Roles, rank, stated_roles
from ..structure.table import Column, Table
from ..vocabulary.lookup import header_ranks, whole_value, words
from .movement_kinds import (
    Movement,
    holds_movements,
    holds_states,
    known_share,
    movement_of,
    state_of,
    work_of,
)

_MOST_KINDS, _KINDS_OF_A_LEDGER = 8, 6
_TIMES_LARGER = 3.0


def by_frequency(column: Column, rows: np.ndarray) -> dict[str, int]:
    values, places = column.values(rows)
    counts = np.bincount(places).tolist()
    return dict(sorted(zip(values, counts, strict=True), key=lambda pair: -pair[1]))


def ask_which_rows(
    table: Table, column: Column, rows: np.ndarray, doubt: str, *likely: list[str]
) -> NoReturn:
    """Offers the `likely` sets of values, or else the commonest ones singly; and all rows."""
    counts = by_frequency(column, rows)
    held = listed((f"{value or 'blank'} ({count:,})" for value, count in counts.items()), 8)
    sets = [values for values in likely if values] or [
        [value] for value in counts if not is_placeholder(value) or len(counts) == 2
    ][:4]
    table.ask(
        f"{quoted(column.name)} holds {held}. {doubt}. To name the rows that count, or to"
        " count all",
        *(keep_rows(column.name, values) for values in sets),
        ignore_column(column.name),
        overlooked={"ignore": (column.name,)},
    )


def varies_within_parts(column: Column, roles: Roles, rows: np.ndarray) -> bool:
    """If not, it describes the parts, and cannot change any part's demand."""
    values = column.codes(rows)
    parts = roles["part"].codes(rows) if "part" in roles else np.zeros(len(rows), dtype=int)
    one_of_each = np.zeros(parts.max() + 1, dtype=values.dtype)
    one_of_each[parts] = values
    return bool((one_of_each[parts] != values).any())


def free_columns(table: Table, roles: Roles) -> list[Column]:
    return [c for c in table.usable if c not in roles.values() and c.contents.sample]


def valid_rows(table: Table, roles: Roles, rows: np.ndarray) -> np.ndarray:
    """Without the cancelled rows. Gives the columns that it uses their roles."""
    stated = stated_roles(table, ("status", "cancelled", "movement"))
    for column in free_columns(table, roles):
        is_flag = stated.get("cancelled") is column or rank(column, "cancelled") is not None
        is_named = rank(column, "status") is not None or "status" in column.header.topics
        if is_chosen(table, column) or stated.get("movement") is column:
            continue
        if is_flag:
            roles.setdefault("cancelled", column)
            is_set = column.where(rows, lambda cell: _is_set(str(cell)))
            rows = table.without(rows, is_set, f"lines flagged {column.name}")
        elif column.contents.filled_share < 0.9 and known_share(column, movement_of) == 1:
            continue  # Dynamics has a state for receipts and another for issues
        elif is_named or stated.get("status") is column or holds_states(column):
            rows = _done_rows(table, column, roles, rows)
        if not len(rows):
            table.ask(
                f"by {quoted(column.name)} every row is cancelled", ignore_column(column.name)
            )
    return rows


def _is_set(text: str) -> bool:
    """SAP writes X or L; other systems 1, yes, or the date."""
    return text not in ("", "0.0", "-") and not whole_value(text, ("no", "unknown"))


def _done_rows(table: Table, column: Column, roles: Roles, rows: np.ndarray) -> np.ndarray:
    is_cancelled = column.where(rows, lambda cell: state_of(str(cell)) == "cancelled")
    states = {value: state_of(value) for value in by_frequency(column, rows[~is_cancelled])}
    is_done = {v: s == "done" or movement_of(v) is Movement.ISSUE for v, s in states.items()}
    is_mixed = len(states) > 1 and not all(is_done.values()) and not is_filtered(table, column)
    if is_mixed and (
        "open" in states.values() or varies_within_parts(column, roles, rows[~is_cancelled])
    ):
        done = [value for value in states if is_done[value]]
        doubt = "Some of these rows may not have been issued"
        ask_which_rows(
            table, column, rows, doubt, done, list(states) * bool(done and is_cancelled.any())
        )
    if is_cancelled.any() or any(is_done.values()):
        roles.setdefault("status", column)
    return table.without(rows, is_cancelled, "cancelled lines")


def check_work(table: Table, column: Column, roles: Roles, rows: np.ndarray) -> None:
    """A job without a quantity used a part only if it replaced one."""
    kinds = {value: work_of(value) for value in by_frequency(column, rows)}
    if "quantity" not in roles and any("service" in found for found in kinds.values()):
        partly = [value for value, found in kinds.items() if "replacement" in found]
        surely = [value for value in partly if whole_value(value, ["replacement"])]
        ask_which_rows(table, column, rows, "Not every job uses up a part", surely, partly)


def check_routes(table: Table, roles: Roles, rows: np.ndarray) -> None:
    """Moves between places are consumption only where they end at a place of use."""
    origin, destination = roles["origin"], roles["destination"]
    if is_filtered(table, origin) or is_filtered(table, destination):
        return
    sent, got = by_frequency(origin, rows), by_frequency(destination, rows)
    uses = [
        place
        for place, count in got.items()
        if count > 2 * sent.get(place, 0) and movement_of(place) in (None, Movement.ISSUE)
        if not any(place.startswith(f"{store}/") for store in sent)  # a shelf within it
    ]
    if len(uses) < len(got) or sent.keys() & got.keys() - {""}:
        ask_which_rows(table, destination, rows, "Only a move to a place of use is demand", uses)
    if any(movement_of(place) is Movement.RECEIPT for place in sent):
        ask_which_rows(table, origin, rows, "What comes from a supplier is no demand")


def check_unknown_columns(table: Table, roles: Roles, rows: np.ndarray, sizes: np.ndarray) -> None:
    """A column of a few kinds, under an unknown header, may tell receipts from issues."""
    for column in free_columns(table, roles):
        contents, header = column.contents, column.header
        is_known = (
            header.ranks or header.topics or any(map(header_ranks, words(header.label).split()))
        )
        kinds = len(set(contents.sample))
        if is_known or kinds > _MOST_KINDS or is_filtered(table, column):
            continue
        if contents.kind is Kind.DATE or not varies_within_parts(column, roles, rows):
            continue
        if known_share(column, work_of) > 0.5 or holds_movements(column):
            check_work(table, column, roles, rows)
        elif kinds <= _KINDS_OF_A_LEDGER and (usual := _usual_kinds(column, roles, rows, sizes)):
            doubt = "The quantities of some are far larger, as those of receipts are"
            ask_which_rows(table, column, rows, doubt, usual)
        elif contents.kind is Kind.TEXT and contents.filled_share > 0.9 and "quantity" in roles:
            ask_which_rows(table, column, rows, "Some of these rows may not be consumption")


def check_ledger_texts(table: Table, roles: Roles, rows: np.ndarray) -> None:
    """What goes out on a stock card may be a transfer or an adjustment, as only its text says."""
    others = (Movement.TRANSFER, Movement.ADJUSTMENT)
    for column in table.usable:
        if (
            column.contents.kind is not Kind.TEXT
            or column is roles.get("part")
            or is_filtered(table, column)
        ):
            continue
        texts = [text for text in column.values(rows)[0][:20_000] if movement_of(text) in others]
        found = dict.fromkeys(
            w for text in texts for w in text.lower().split() if movement_of(w) in others
        )
        if found and varies_within_parts(column, roles, rows):
            table.ask(
                f"some rows that go out may not be consumption, by their {quoted(column.name)}:"
                f" {listed(texts, 3)}. To leave them out, or to count them",
                keep_rows(column.name, [f"*{word}*" for word in found], "!="),
                ignore_column(column.name),
                overlooked={"ignore": (column.name,)},
            )


def _usual_kinds(column: Column, roles: Roles, rows: np.ndarray, sizes: np.ndarray) -> list[str]:
    """The values whose rows have the usual quantities, if those of another stand far above."""
    has_size = np.isfinite(sizes) & (sizes != 0)
    rows, logs = rows[has_size], np.log(np.abs(sizes[has_size]))
    if len(rows) < 6:
        return []
    parts = roles["part"].values(rows)[1] if "part" in roles else np.zeros(len(rows), dtype=int)
    logs -= (np.bincount(parts, logs) / np.bincount(parts))[parts]
    values, places = column.values(rows)
    counts = np.bincount(places)
    means = np.bincount(places, logs) / counts
    excess, noise = means - means[counts.argmax()], (logs - means[places]).std()
    is_large = excess > np.log(_TIMES_LARGER) + 2 * noise / np.sqrt(counts)
    return [v for v, large in zip(values, is_large, strict=True) if not large] * bool(
        is_large.any()
    )
