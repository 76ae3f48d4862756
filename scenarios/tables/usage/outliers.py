"""Quantities that lie far beyond their part's others."""

import numpy as np

from ...errors import listed
from ..cells.numbers import UNKNOWN
from ..structure.table import Table
from .figures import Figures

_FAR, _ABSURD, _FEWEST_OTHERS = 20, 2000, 5
# A barcode or an order number in the wrong cell is this large, and this many times the usual.
_IDENTIFIER, _IDENTIFIER_TIMES, _SURELY_IDENTIFIER = 1e6, 1e4, 1e11


def without_identifiers(table: Table, figures: Figures) -> np.ndarray:
    """The quantities, with those that can only be identifiers unknown. Notes name the outliers."""
    quantities = figures.quantities.copy()
    flat = quantities.reshape(-1)
    owners = np.broadcast_to(figures.part_index, quantities.shape).ravel()
    places = np.flatnonzero(np.isfinite(flat) & (flat > 0))
    if (is_return := flat < 0).any():
        # A mistake that was reversed nets out by itself.
        undone = owners[is_return] - 1j * flat[is_return]
        places = places[~np.isin(owners[places] + 1j * flat[places], undone)]
    places = places[np.lexsort((flat[places], owners[places]))]
    sizes, parts = flat[places], owners[places]
    counts = np.bincount(parts, minlength=len(figures.parts))
    ends = np.cumsum(counts)
    usual = sizes[(ends - 1 - counts // 2)[parts]]
    is_identifier = (sizes >= _IDENTIFIER) & (sizes >= _IDENTIFIER_TIMES * usual)
    is_identifier |= sizes >= _SURELY_IDENTIFIER
    largest = (ends - 1)[counts > _FEWEST_OTHERS]
    is_identifier[largest] |= sizes[largest] >= _ABSURD * np.maximum(sizes[largest - 1], 1)
    far = largest[(sizes[largest] > _FAR * sizes[largest - 1]) & ~is_identifier[largest]]
    far = far[np.argsort(sizes[far - 1] / sizes[far])]

    def named(found: np.ndarray) -> str:
        rows, columns = np.divmod(places[found], quantities.shape[1])
        return listed(
            f"{size:,.15g} of {figures.parts[part]} (line {line}, {figures.columns[column].name})"
            for size, part, line, column in zip(
                sizes[found], parts[found], table.lines(figures.rows[rows]), columns, strict=True
            )
        )

    if is_identifier.any():
        table.note(
            "Too large to be a quantity, so read as unknown:"
            f" {named(np.flatnonzero(is_identifier))}."
        )
        flat[places[is_identifier]] = UNKNOWN
    if len(far):
        table.note(
            f"Over {_FAR} times the part's next largest quantity, so check it: {named(far)}."
        )
    return quantities
