"""Small formulas of reliability, wear and money."""

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios import units
from ...scenarios.errors import InputError


def static_availability(mtbf: str, mttr: str) -> float:
    """MTBF / (MTBF + MTTR). Both carry a unit, as "2813 years" and "0.5 hours"."""
    try:
        running, down = units.duration(mtbf), units.duration(mttr)
    except ValueError as error:
        raise InputError(str(error)) from None
    if not running:
        raise InputError("an MTBF must be above zero")
    return running / (running + down)


def wear_usage(wear: ArrayLike, limit: ArrayLike, loss: float = 0.0) -> np.ndarray:
    """The spares that so much wear uses up, with `loss` more for each that is fitted."""
    if not (np.asarray(limit) > 0).all() or loss < 0:
        raise InputError("a wear limit must be above zero, and a loss not negative")
    return (1 + loss) * np.asarray(wear, dtype=float) / np.asarray(limit, dtype=float)


def real_rate(interest: float, inflation: float, *, as_published: bool = False) -> float:
    """Fisher's real rate of interest. Oke et al. (2015) divide by 1 - inflation instead."""
    if not -1 < inflation < (1 if as_published else np.inf):
        raise InputError("inflation is a share, such as 0.11")
    return (interest - inflation) / (1 - inflation if as_published else 1 + inflation)
