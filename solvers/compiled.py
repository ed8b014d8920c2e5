"""The one way in which our inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder.

    There is no fast math, not even fused multiply-add. With it, a kernel that has just been compiled rounds otherwise
    than the same kernel from the cache, and training magnifies that into another Pf for the same seed.
    """
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))
    except RuntimeError:
        # Neither folder can be written. Each process then compiles, and the command line says so.
        return cast(Function, numba.njit(function, error_model="numpy"))
