"""Whether each unit failed, is still running, or was found failed at an inspection."""

from typing import NoReturn

import numpy as np

from ...errors import listed, quoted
from ..cells.grid import as_name
from ..options import LifeOptions, choose_column, ignore_column, in_quotes
from ..structure.conditions import is_filtered, parse
from ..structure.contents import Kind
from ..structure.roles import Roles, rank, stated_roles
from ..structure.table import Column, Table
from ..vocabulary.lookup import value_classes, whole_value

FAILED, RUNNING, LEFT, INTERVAL = "failed", "running", "left_censored", "interval_censored"
_WORDS = (LEFT, INTERVAL, RUNNING, FAILED)
_ALSO = {"corrective": FAILED, "preventive": RUNNING, "done": FAILED, "open": RUNNING}


def _text(value: str) -> str:
    return value.removesuffix(".0").removesuffix(",0")


def _word(value: str) -> str | None:
    if found := whole_value(value, _WORDS):
        return found
    found = value_classes(value, ("preventive", "corrective", *_WORDS, "done", "open"))
    is_denied = bool(value_classes(value, ["no"])) or value.lower().startswith("not ")
    return _ALSO.get(found[0], found[0]) if len(value) > 2 and found and not is_denied else None


def says_running(cell: object) -> bool:
    return _word(as_name(cell)) == RUNNING


def holds_outcomes(column: Column) -> bool:
    return all(_word(as_name(cell)) for cell in set(column.contents.sample))


def _flag(value: str) -> str | None:
    return whole_value(_text(value), ("yes", "no"))


def _meaning_of_yes(table: Table, column: Column) -> str | None:
    """None where the header is used either way round."""
    for role, stated in stated_roles(table, ("status", "censored")).items():
        if stated is column:
            return FAILED if role == "status" else RUNNING
    if rank(column, "censored") is not None:
        return RUNNING if rank(column, "censored") == 0 else None
    return FAILED if 0 in (rank(column, "status"), rank(column, "outcome")) else None


def outcomes_of(table: Table, roles: Roles, rows: np.ndarray, asks: bool) -> np.ndarray | None:
    """One of the four for each row, or None if no column says. Gives that column its role.

    With `asks`, a column that might say so stops the reading.
    """
    options = table.options
    if isinstance(options, LifeOptions) and options.failed:
        conditions = [parse(table, text) for text in options.failed]
        roles["status"] = conditions[0].column
        is_failed = np.logical_and.reduce([c.matches(table, rows) for c in conditions])
        return np.where(is_failed, FAILED, RUNNING)
    free = [c for c in table.usable if c not in roles.values() and c.contents.sample]
    stated = list(stated_roles(table, ("status", "censored")).values())
    named = [
        c for c in free if any(rank(c, r) is not None for r in ("status", "outcome", "censored"))
    ]
    named = [column for column in named if column.contents.kind is not Kind.DATE]
    worded = [c for c in free if holds_outcomes(c)]
    found = [(c, _read(table, c, rows)) for c in stated or dict.fromkeys([*named, *worded])]
    if known := [(column, outcomes) for column, outcomes in found if outcomes is not None]:
        column, outcomes = known[0]
        if any((other != outcomes).any() for _, other in known[1:]):
            both = " and ".join(quoted(c.name) for c, _ in known)
            offered = (ignore_column(c.name) for c, _ in known[::-1])
            table.ask(f"{both} disagree on which units failed", *offered)
        roles["censored" if _meaning_of_yes(table, column) == RUNNING else "status"] = column
        return outcomes
    for column in [c for c, _ in found] + [c for c in free if asks and _may_be_outcome(c)]:
        values = column.values(rows)[0]
        if column in stated or (
            not is_filtered(table, column) and (len(values) > 1 or (column in named and asks))
        ):
            _ask(table, column, rows)
    return None


def _read(table: Table, column: Column, rows: np.ndarray) -> np.ndarray | None:
    values, places = column.values(rows)
    yes = _meaning_of_yes(table, column)
    flags = {"yes": yes, "no": yes and (RUNNING if yes == FAILED else FAILED), None: None}
    found = [_word(value) or flags[_flag(value)] for value in values]
    if "" in values and set(map(_flag, values)) == {"yes", None} and len(values) == 2:
        found[values.index("")] = flags["no"]  # a cross, or nothing
    return None if None in found else np.array(found)[places]


def _may_be_outcome(column: Column) -> bool:
    values = set(map(as_name, column.contents.sample))
    if rank(column, "movement") is not None or "status" in column.header.topics:
        return len(values) <= 8
    is_unknown = not (column.header.ranks or column.header.topics & {"identifier", "money"})
    is_flag = all(map(_flag, values)) and "money" not in column.header.topics
    if column.header.is_named("failure mode") and column.contents.filled_share < 1:
        return True
    some_run = any(says_running(value) for value in values if len(value) > 2)
    return (is_unknown and (is_flag or len(values) == 2)) or (some_run and len(values) <= 8)


def _ask(table: Table, column: Column, rows: np.ndarray) -> NoReturn:
    values, places = column.values(rows)
    doubt = f"{quoted(column.name)} holds {listed((v or 'blank' for v in values), 8)}"
    if "" in values and not any(map(_word, values)):
        doubt += ", which may say whether a unit is failed or running. If a blank means running"
        offered = [("failed", in_quotes(f"{column.name}!="))]
    elif all(map(_flag, values)):
        doubt += ". Its 1 or yes may mean that the unit failed, or that it is still running"
        offered = [choose_column(role, column.name) for role in ("status", "censored")]
    else:
        doubt += ", which may say whether a unit is failed or running. Name the failures"
        failed = [value for value in values if _word(value) == FAILED or _flag(value) == "yes"]
        unknown = [value for value in values if not (_word(value) or _flag(value))]
        sets = (
            [failed + unknown, failed]
            if len(failed + unknown) < len(values)
            else [failed] * bool(failed) + [[v] for v in unknown[:4]]
        )
        offered = [("failed", in_quotes(f"{column.name}={','.join(s)}")) for s in sets if s]
    is_odd = np.array([not (_word(value) or _flag(value)) for value in values])[places]
    row = int(rows[is_odd.argmax()]) if is_odd.any() else table.header_row
    table.ask(
        f"{doubt}; or if all have failed, ignore it", *offered, ignore_column(column.name), row=row
    )
