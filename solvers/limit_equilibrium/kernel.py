"""Compile the loops that run for every trial surface.

A `Problem` holds a dozen arrays. At every call numba copies their descriptions and counts a reference to each, which
costs as much as the arithmetic. These two decorators spare that, for functions that make no array and return none.
"""

from ..compiled import Function, compiled


def kernel(function: Function) -> Function:
    dispatcher = compiled(function)
    getattr(dispatcher, "targetoptions", {}).update(_nrt=False, no_cfunc_wrapper=True)
    return dispatcher


def inlined(function: Function) -> Function:
    """A kernel that becomes part of each of its callers."""
    dispatcher = kernel(function)
    getattr(dispatcher, "targetoptions", {}).update(forceinline=True)
    return dispatcher
