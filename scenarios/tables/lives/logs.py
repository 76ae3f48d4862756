"""In a log of replacements, the lives are the gaps between them."""

import numpy as np
from scipy import special

from ...errors import quoted
from ..options import LifeOptions
from ..structure.contents import Kind
from ..structure.roles import Roles
from ..structure.table import Column, Table

_BY_CHANCE = 0.05


def places_of(roles: Roles, rows: np.ndarray) -> np.ndarray:
    """For each row, a number for the place where the unit is fitted."""
    keys = [roles[role].codes(rows) for role in ("asset", "part", "position") if role in roles]
    return np.unique(np.column_stack(keys or [np.zeros(len(rows))]), axis=0, return_inverse=True)[
        1
    ].ravel()


def earlier_in_place(places: np.ndarray, times: np.ndarray, ended: np.ndarray) -> np.ndarray:
    """For each row the time of the one before it in its place, or NaN."""
    order = np.lexsort((~ended, times, places))
    follows = np.flatnonzero(np.diff(places[order]) == 0)
    earlier = np.full(len(times), np.nan)
    earlier[order[follows + 1]] = times[order[follows]]
    return earlier


def is_last_in_place(places: np.ndarray, times: np.ndarray) -> np.ndarray:
    order, is_last = np.lexsort((times, places)), np.zeros(len(times), dtype=bool)
    is_last[order[np.append(np.diff(places[order]) != 0, True)]] = True
    return is_last


def possible_assets(table: Table, roles: Roles) -> list[Column]:
    """Columns with an unknown header, whose few names come again and again."""
    return [
        column
        for column in table.usable
        if column not in roles.values() and column.header.ranks.keys() <= {"unit"}
        if column.contents.kind is not Kind.DATE and not column.contents.is_flag
        if column.header.topics <= {"identifier"}
        if len(set(column.contents.first)) <= 0.8 * len(column.contents.first)
    ]


def are_ages(
    table: Table, roles: Roles, rows: np.ndarray, times: np.ndarray, ended: np.ndarray
) -> bool:
    """Whether the times are a machine's age at each replacement. Finds the machines' column."""
    stated = table.options.times if isinstance(table.options, LifeOptions) else None
    if stated == "lives":
        return False
    for column in [roles["asset"]] if "asset" in roles else possible_assets(table, roles):
        places = places_of(roles | {"asset": column}, rows)
        if stated or _only_rise(table, roles["life"], column, places, times, ended):
            roles["asset"] = column
            return True
    return bool(stated)


def _only_rise(
    table: Table,
    life: Column,
    asset: Column,
    places: np.ndarray,
    times: np.ndarray,
    ended: np.ndarray,
) -> bool:
    counts = np.bincount(places)
    if counts.max() == 1:
        return False
    # Each machine has one record of still running, and it is its highest.
    highest = np.zeros(len(counts))
    np.maximum.at(highest, places, times)
    is_closed = (np.bincount(places, ~ended) == 1).all() and (
        times[~ended] == highest[places[~ended]]
    ).all()
    if is_closed and -np.log(counts).sum() < np.log(_BY_CHANCE):
        return True
    order = np.argsort(places, kind="stable")
    steps = np.diff(times[order])[np.diff(places[order]) == 0]
    is_sorted = (np.diff(times) >= 0).all() or (np.diff(times) <= 0).all()
    is_meter = (
        life.header.label.lower().startswith(("odo", "age", "mileage"))
        or "meter" in life.name.lower().split()
    )
    rises = (steps >= 0).all() or (steps <= 0).all()
    is_telling = -special.gammaln(counts + 1).sum() < np.log(_BY_CHANCE) and (
        not is_sorted or (len(counts) == 1 and life.header.ranks.get("life") != 0)
    )
    if is_closed or is_meter or (rises and is_telling):
        table.ask(
            f"{quoted(life.name)} rises within each {quoted(asset.name)}, so it may be the"
            " machine's"
            " age at each replacement, and not each unit's own life",
            ("times", "ages"),
            ("times", "lives"),
        )
    return False
