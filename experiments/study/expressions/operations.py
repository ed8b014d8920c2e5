"""Everything that an expression may do, each with its derivatives."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    """`partials` takes the result and then the arguments, and gives the derivative by each argument."""

    arity: int
    apply: Callable[..., Any]
    partials: Callable[..., Sequence[Any]]


def _comparison(compare: Callable[[Any, Any], Any]) -> Operation:
    # An undefined side leaves the comparison undefined, and not merely false.
    return Operation(2, lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)), lambda *_: (0.0, 0.0))


def _power_partials(result: Any, base: Any, exponent: Any) -> tuple[Any, Any]:
    by_base = np.where(exponent == 0, 0.0, exponent * np.power(base, exponent - 1.0))
    return by_base, np.where(result == 0, 0.0, result * np.log(base))


COMPARISONS = {
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
}
FUNCTIONS = {
    "abs": Operation(1, np.abs, lambda _, a: (np.where(a < 0, -1.0, 1.0),)),
    "sqrt": Operation(1, np.sqrt, lambda root, _: (0.5 / root,)),
    "exp": Operation(1, np.exp, lambda result, _: (result,)),
    "log": Operation(1, np.log, lambda _, a: (np.divide(1.0, a),)),
    "sin": Operation(1, np.sin, lambda _, a: (np.cos(a),)),
    "cos": Operation(1, np.cos, lambda _, a: (-np.sin(a),)),
    "tan": Operation(1, np.tan, lambda result, _: (1 + result**2,)),
    "atan": Operation(1, np.arctan, lambda _, a: (1 / (1 + np.square(a)),)),
    "min": Operation(2, np.minimum, lambda _, a, b: (1.0 * (a <= b), 1.0 * (a > b))),
    "max": Operation(2, np.maximum, lambda _, a, b: (1.0 * (a >= b), 1.0 * (a < b))),
    "where": Operation(
        3,
        lambda condition, a, b: np.where(np.isnan(condition), np.nan, np.where(condition, a, b)),
        lambda _, condition, a, b: (0.0, condition, 1.0 - condition),
    ),
}
OPERATIONS = {
    "+": Operation(2, np.add, lambda *_: (1.0, 1.0)),
    "-": Operation(2, np.subtract, lambda *_: (1.0, -1.0)),
    "*": Operation(2, np.multiply, lambda _, a, b: (b, a)),
    "/": Operation(2, np.divide, lambda result, _, b: (np.divide(1.0, b), -result / b)),
    "**": Operation(2, np.power, _power_partials),
    "negate": Operation(1, np.negative, lambda *_: (-1.0,)),
    **COMPARISONS,
    **FUNCTIONS,
}
