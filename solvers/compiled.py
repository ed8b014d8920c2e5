"""The one way in which our inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets them vectorise. NaN and infinity keep their meaning, as the solvers test for them.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}


def compiled(function: Function) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy", fastmath=_FAST_MATH))
    except RuntimeError:
        # Neither folder can be written. Each process then compiles, and the command line says so.
        return cast(Function, numba.njit(function, error_model="numpy", fastmath=_FAST_MATH))
