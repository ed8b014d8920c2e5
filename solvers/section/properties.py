"""A soil property, and arithmetic on its values that a complex step can pass through."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Floats

# A number, or a field: a function from points (n, 2) to values (n,).
Property: TypeAlias = float | Callable[[Floats], Floats]

# tan φ has no bound at 90°, which a wide distribution can reach.
STEEPEST_FRICTION = 89.0
# f′(x) = Im f(x + ih) / h takes no difference, so h can be far below rounding.
COMPLEX_STEP = 1e-30


def values_at(quantity: Property, points: Floats) -> Floats:
    return quantity(points) if callable(quantity) else np.full(len(points), float(quantity))


def at_least(values: Any, least: Any) -> Any:
    return np.where(np.real(values) >= np.real(least), values, least)


def within(values: Any, least: float, most: float) -> Any:
    return np.where(np.real(values) <= most, at_least(values, least), most)


def tan_degrees(angle: Any) -> Any:
    return np.tan(within(angle, 0.0, STEEPEST_FRICTION) * (np.pi / 180))
