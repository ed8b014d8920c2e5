"""The one way in which our inner loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder.

    There is no fast math, not even fused multiply-add. With it, a kernel that has just been compiled rounds otherwise
    than the same kernel from the cache, and training magnifies that into another Pf for the same seed.
    """
    dispatcher: Any = numba.njit(function, error_model="numpy")
    # numba raises this where neither folder can be written. Each process then compiles, and the command line says so.
    with suppress(RuntimeError):
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)
