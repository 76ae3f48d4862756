"""Bring each part's quantities to one unit of measure."""

import re

import numpy as np

from ...errors import counted, listed, quoted
from ..options import ignore_column, in_quotes, keep_rows
from ..parts.units_of_measure import conversion, unit_key
from ..structure.roles import Roles
from ..structure.table import Table

_MOST_PARTS_OFFERED = 20


def in_one_unit(
    table: Table, roles: Roles, rows: np.ndarray, parts: list[str], owners: np.ndarray
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The factor for each row, and each part's unit."""
    names, places = roles["unit"].values(rows)
    sizes = {unit_key(name): size for name, size in table.options.units.items()}
    keys = [unit_key(name) for name in names]
    pairs, inverse, counts = np.unique(
        owners.astype(np.int64) * len(names) + places, return_inverse=True, return_counts=True
    )
    # A part's unit is its commonest, but not a blank or one whose size the user has stated.
    standing = [(bool(key), key not in sizes) for key in keys]
    main = [0] * len(parts)
    for pair in sorted(
        pairs[np.argsort(counts, kind="stable")].tolist(), key=lambda p: standing[p % len(names)]
    ):
        main[pair // len(names)] = pair % len(names)
    factors, mixed = np.ones(len(pairs)), dict[str, list[str]]()
    for index, pair in enumerate(pairs.tolist()):
        part, unit = divmod(pair, len(names))
        factor = sizes.get(keys[unit]) or conversion(names[unit], names[main[part]])
        if factor is None:
            mixed.setdefault(parts[part], [names[main[part]]]).append(names[unit])
        factors[index] = factor or 1
    if mixed:
        _ask(table, roles, mixed, len(parts))
    if (changed := factors != 1).any():
        affected = listed(
            dict.fromkeys(parts[pair // len(names)] for pair in pairs[changed].tolist())
        )
        table.note(f"Quantities were converted to one unit for each part: {affected}.")
    return factors[inverse], tuple("" if keys[unit] in sizes else names[unit] for unit in main)


def _ask(table: Table, roles: Roles, mixed: dict[str, list[str]], parts: int) -> None:
    column, found = roles["unit"], list(dict.fromkeys(u for units in mixed.values() for u in units))
    sized = {unit: size[0] for unit in found if (size := re.search(r"\d\d+", unit))}
    offered = []
    if all(sum(unit not in sized for unit in units) <= 1 for units in mixed.values()):
        offered.append(("units", in_quotes(",".join(f"{u}={size}" for u, size in sized.items()))))
    if "part" in roles and len(mixed) <= min(_MOST_PARTS_OFFERED, parts - 1):
        offered.append(keep_rows(roles["part"].name, list(mixed), "!="))
    named = listed(f"{part} ({', '.join(units)})" for part, units in mixed.items())
    table.ask(
        f"{quoted(column.name)} has several units for {counted(len(mixed), 'part')}: {named}. The"
        " option 'units' says how many of the part's other unit each holds, as in BOX=50. To"
        " convert them, to leave those parts out, or to add the figures as they stand",
        *offered,
        ignore_column(column.name),
        overlooked={"ignore": (column.name,)},
    )
