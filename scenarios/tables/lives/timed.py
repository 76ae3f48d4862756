"""Lives that are stated as times or as intervals."""

from dataclasses import replace

import numpy as np

from ..cells.numbers import NumberReader, is_placeholder
from ..structure.roles import Roles
from ..structure.table import Table
from . import logs
from .dated import within_span
from .outcomes import FAILED, INTERVAL, LEFT, RUNNING, outcomes_of
from .records import Lives

_FIGURES = (
    "life",
    "lower",
    "upper",
    "start",
    "end",
    "entry",
    "count",
    "failures",
    "survivors",
    "inspected",
)


def from_times(table: Table, roles: Roles, rows: np.ndarray) -> tuple[np.ndarray, Lives]:
    rows = within_span(table, roles, rows)
    read = {r: roles[r] for r in _FIGURES if r in roles}
    places = [column.index for column in read.values()]
    numbers = NumberReader(table.grid, rows, places, table.options.decimal)
    table.settle(decimal=numbers.decimal)
    values = dict(
        zip(read, numbers.read(rows, places, [c.name for c in read.values()]).T, strict=True)
    )
    if "failures" in values and "life" in values:
        return _from_counts(table, rows, values)
    if "start" in values:  # the readings of a meter when the unit was fitted and removed
        values["life"] = values["end"] - values["start"]
    outcomes = outcomes_of(table, roles, rows, asks="life" in values)
    outcomes = np.full(len(rows), FAILED) if outcomes is None else outcomes
    if "life" in values:
        times = values["life"]
        lower = np.where(outcomes == LEFT, 0, times)
        upper = np.where(outcomes == RUNNING, np.inf, times)
        no_end = (
            outcomes == INTERVAL,
            "lies in an interval, which needs the columns lower and upper",
        )
        table.refuse_first(
            rows, (~np.isfinite(times), "has no time; fill it in or remove the row"), no_end
        )
    else:
        # A dash reads as 0, and means no bound.
        is_open = ~np.isfinite(values["upper"]) | roles["upper"].where(rows, is_placeholder)
        lower = np.nan_to_num(values["lower"], posinf=0)
        upper = np.where(is_open, np.inf, values["upper"])
        upper[outcomes == RUNNING], lower[outcomes == LEFT] = np.inf, 0
    entry = np.nan_to_num(values.get("entry", 0 * lower), posinf=0)
    count = values.get("count", 1 + 0 * lower)
    table.refuse_first(
        rows,
        (np.minimum(np.minimum(lower, upper), entry) < 0, "a time cannot be below zero"),
        (upper < lower, "the interval ends before it begins"),
        (
            entry > np.where(np.isfinite(upper), upper, lower),
            "the unit's age at entry is above its time",
        ),
        (
            ~np.isfinite(count) | (count < 0) | (np.floor(count) != count),
            "the count must be a whole number",
        ),
    )
    lives = Lives(np.maximum(lower, entry), upper, entry, count)
    can_be_log = "life" in roles and not ("entry" in roles or (outcomes == LEFT).any())
    if can_be_log and logs.are_ages(table, roles, rows, lower, outcomes == FAILED):
        earlier = logs.earlier_in_place(logs.places_of(roles, rows), lower, outcomes == FAILED)
        table.note(
            f"{roles['life'].name} is the machine's age at each record, so the lives are the gaps;"
            " the first counts from new."
        )
        lives = replace(
            Lives.of_times(lower - np.nan_to_num(earlier), outcomes == FAILED), count=count
        )
    else:
        roles.pop("asset", None)
    return rows, lives


def _from_counts(
    table: Table, rows: np.ndarray, values: dict[str, np.ndarray]
) -> tuple[np.ndarray, Lives]:
    """Each row says how many units failed at an age; or, of those inspected then, had failed."""
    times, failed = values["life"], np.nan_to_num(values["failures"])
    running = (
        values["inspected"] - failed
        if "inspected" in values
        else np.nan_to_num(values.get("survivors", 0 * failed))
    )
    count, rows = np.concatenate([failed, running]), np.tile(rows, 2)
    is_wrong = ~np.isfinite(count + np.tile(times, 2)) | (count < 0) | (np.tile(times, 2) < 0)
    table.refuse_first(rows, (is_wrong, "needs a time and counts, none below zero"))
    if not running.any():
        table.note(
            "Only failures are listed. If other units still run, add them under Suspensions."
        )
    lower = np.concatenate([times * ("inspected" not in values), times])
    return rows, Lives(lower, np.concatenate([times, times + np.inf]), 0 * lower, count)
