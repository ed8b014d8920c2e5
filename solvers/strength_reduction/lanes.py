"""Eight numbers that a kernel holds in vector registers.

The compiler's own vector loops take longer to begin and end than to run along a short row. These have no such cost, and
round as plain arithmetic does on any processor. They work only inside a kernel, and check no index.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8


class _Lanes(types.Type):
    pass


_TYPE, _VECTOR, _ARRAY = _Lanes("lanes"), ir.VectorType(ir.DoubleType(), LANES), types.float64[::1]
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel calls it without the first argument, which is numba's own."""
    operation: Callable[..., Any] = intrinsic(typer)
    return operation


def _address(context: Any, builder: Any, array: Any, at: Any) -> Any:
    data = context.make_array(_ARRAY)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


def _scaled(builder: Any, lanes: Any, factor: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), factor, ir.IntType(32)(0))
    return builder.fmul(lanes, builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None)))


@_operation
def load(_: Any, array: Any, at: Any) -> Any:
    """array[at : at + LANES]"""

    def lowered(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, *given), align=8)

    return _TYPE(_ARRAY, types.intp), lowered


@_operation
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    """array[at : at + LANES] = lanes"""

    def lowered(context: Any, builder: Any, _: Any, given: Any) -> Any:
        builder.store(given[2], _address(context, builder, *given[:2]), align=8)

    return types.void(_ARRAY, types.intp, _TYPE), lowered


@_operation
def less(_: Any, lanes: Any, other: Any, factor: Any) -> Any:
    """lanes − other × factor"""

    def lowered(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.fsub(given[0], _scaled(builder, *given[1:]))

    return _TYPE(_TYPE, _TYPE, types.float64), lowered


@_operation
def times(_: Any, lanes: Any, factor: Any) -> Any:
    """lanes × factor"""
    return _TYPE(_TYPE, types.float64), lambda context, builder, _, given: _scaled(builder, *given)


@_operation
def product(_: Any, lanes: Any, other: Any) -> Any:
    """lanes × other, lane by lane"""
    return _TYPE(_TYPE, _TYPE), lambda context, builder, _, given: builder.fmul(*given)


@_operation
def total(_: Any, lanes: Any) -> Any:
    """Σ lanes"""

    def lowered(context: Any, builder: Any, _: Any, given: Any) -> Any:
        parts = [builder.extract_element(given[0], ir.IntType(32)(lane)) for lane in range(LANES)]
        while half := len(parts) // 2:
            parts = [builder.fadd(*pair) for pair in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(_TYPE), lowered
