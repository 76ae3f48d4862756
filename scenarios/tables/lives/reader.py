"""Read records of lives or lead times, in whichever form they were kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import units
from ...errors import counted
from ..account import Account
from ..options import LifeOptions
from ..parts.part_rows import part_names
from ..structure.conditions import filter_uses, wanted_rows
from ..structure.roles import Roles
from ..structure.rows import data_rows, fill_groups, fill_merged
from ..structure.sheets import only_table, tables_of
from ..structure.table import Table
from .dated import from_dates, from_log
from .life_roles import LifeColumns, find_lives, life_roles
from .records import Lives
from .timed import from_times

_MOST_RECORDS = 1_000_000
_WEAR = ("km", "kilomet", "mile", "cycle", "odometer")


@dataclass(frozen=True, eq=False)
class LifeTable:
    by_part: dict[str, Lives]  # under the name "" where the file is of one part, or names none
    unit: str  # of time; "" if the file does not say
    measure: str  # the header of the times
    is_from_dates: bool
    is_wear: bool  # in a distance or in cycles, not in time
    summary: str
    account: Account


def read_lives(source: Any, options: LifeOptions) -> LifeTable:
    return lives_of(only_table(tables_of(source, options), find_lives))


def lives_of(columns: LifeColumns) -> LifeTable:
    table, roles = columns.table, life_roles(columns)
    times = [roles[role] for role in columns.found]
    fill_merged(table, [*times, *filter(None, [roles.get("count")])])
    rows = wanted_rows(table, data_rows(table, times[:1]))
    for role in roles.keys() & {"part", "asset"}:
        fill_groups(table, roles[role], rows)
    if columns.form in ("times", "intervals", "meters"):
        rows, lives = from_times(table, roles, rows)
        days = times[0].header.time_unit or times[-1].header.time_unit
    else:
        rows, lives = (from_dates if columns.form == "dates" else from_log)(table, roles, rows)
        days = 1.0
    if times[0].header.is_in_working_days:
        table.note(f"{times[0].name}: five make a week.")
        lives, days = lives.times(7 / 5), 1.0
    if lives.units > _MOST_RECORDS:
        table.grid.refuse(f"over the limit of {_MOST_RECORDS:,} records")
    tells = (lives.count > 0) & (lives.has_ended | (lives.lower > lives.entry))
    rows, lives = rows[tells], lives.select(tells)
    if not len(rows):
        table.grid.refuse("holds no life that was watched for any time")
    by_part = _by_part(table, roles, rows, lives)
    for which, reason in ((lives.has_ended, "ended"), (~lives.has_ended, "still running")):
        table.count(rows[which], reason, True, lives.count[which].sum())
    content = (
        f"{counted(lives.units, 'record')}, {lives.ended:,} ended and"
        f" {lives.units - lives.ended:,} still running"
    )
    content += f", of {len(by_part):,} parts" * (len(by_part) > 1)
    account = table.close_account(roles, filter_uses(table))
    unit = next((f"{name}s" for name, length in units.UNITS.items() if length == days), "")
    is_wear = not unit and any(word in times[0].name.lower() for word in _WEAR)
    is_from_dates = columns.form in ("dates", "log")
    return LifeTable(
        by_part,
        unit,
        times[0].header.label,
        is_from_dates,
        is_wear,
        account.summary(content),
        account,
    )


def _by_part(table: Table, roles: Roles, rows: np.ndarray, lives: Lives) -> dict[str, Lives]:
    if "part" in roles:
        names, owners = part_names(table, rows, roles["part"])
        # A name on each row is the unit's own.
        if 1 < len(names) < len(rows):
            groups = np.split(
                np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1]
            )
            return {name: lives.select(group) for name, group in zip(names, groups, strict=True)}
        if len(names) > 1:
            table.note(
                f"Each {roles.pop('part').name} has one record, so all were fitted together."
            )
    return {"": lives}
