"""Numba's side of things: the shared Python functions made compilable, and entry points."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from ...policies import levels
from ..randomness import keys, variates
from .cache import cache_for

_ONE, _U = np.uint64(1), np.uint64
_STRIDE, _CHILD_STRIDE = _U(keys.STRIDE), _U(keys.CHILD_STRIDE)
_FIRST, _SECOND = _U(keys.FIRST_MULTIPLIER), _U(keys.SECOND_MULTIPLIER)

# For functions that allocate nothing, and so need not count references to their arrays.
lean: Any = register_jitable(_nrt=False, error_model="numpy")
allocating: Any = register_jitable(error_model="numpy")


# Python's integers need masking and Numba's wrap, so these three have a second body.
@overload(keys.mix)
def _mix(bits: Any) -> Any:
    def compiled(bits: Any) -> Any:
        bits = (bits ^ (bits >> _U(30))) * _FIRST
        bits = (bits ^ (bits >> _U(27))) * _SECOND
        return bits ^ (bits >> _U(31))

    return compiled


@overload(keys.child)
def _child(key: Any, number: Any) -> Any:
    def compiled(key: Any, number: Any) -> Any:
        return keys.mix(key + (_U(number) + _ONE) * _CHILD_STRIDE)  # pyright: ignore[reportArgumentType]

    return compiled


@overload(keys.uniform)
def _uniform(key: Any, index: Any) -> Any:
    def compiled(key: Any, index: Any) -> Any:
        bits: Any = keys.mix(key + (_U(index) + _ONE) * _STRIDE)  # pyright: ignore[reportArgumentType]
        return (np.int64(bits >> _U(12)) + 0.5) * 2.0**-52

    return compiled


for _shared in (
    variates.standard_normal,
    variates.standard_gamma,
    variates.from_table,
    variates.variate,
    variates.time_factor,
    levels.units_to_order,
    levels.as_sold,
):
    lean(_shared)


def source_fingerprint() -> str:
    """Numba watches only an entry point's own file, so entry points close over this as well."""
    here = Path(__file__).parent
    files = sorted(
        [*here.glob("*.py"), *here.parent.glob("*.py"), *here.parent.glob("randomness/*.py")]
    )
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in [*files, Path(levels.__file__)])
    ).hexdigest()


def entry_point(function: Callable[..., Any]) -> Any:
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = cache_for(function)  # as `cache=True` does, with Numba's own class
    return compiled
