"""Units of measure that are the same, or a fixed multiple of each other."""

import functools

from ..cells.numbers import is_placeholder
from ..vocabulary.lookup import whole_value, words

_MULTIPLES = (
    {
        "mg": 1e-6,
        "g": 1e-3,
        "gr": 1e-3,
        "kg": 1,
        "kgs": 1,
        "kilo": 1,
        "t": 1e3,
        "to": 1e3,
        "lb": 0.45359237,
    },
    {
        "ml": 1e-3,
        "cl": 1e-2,
        "l": 1,
        "lt": 1,
        "ltr": 1,
        "litre": 1,
        "liter": 1,
        "hl": 100,
        "m3": 1e3,
    },
    {"mm": 1e-3, "cm": 1e-2, "m": 1, "mtr": 1, "metre": 1, "meter": 1, "km": 1e3, "ft": 0.3048},
    {"each": 1, "dz": 12, "doz": 12, "dozen": 12},
)


@functools.lru_cache(maxsize=1000)
def unit_key(name: str) -> str:
    """The same for EA, pcs and Stk; blank where no unit is given."""
    return "" if is_placeholder(name) else whole_value(name, ["each"]) or words(name)


def conversion(unit: str, to: str) -> float | None:
    """How many of `to` are in one `unit`, if that is known. A blank is taken to be the same."""
    source, target = unit_key(unit), unit_key(to)
    if source == target or not (source and target):
        return 1.0
    sizes = next((sizes for sizes in _MULTIPLES if source in sizes and target in sizes), None)
    return sizes[source] / sizes[target] if sizes else None
