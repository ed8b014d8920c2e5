"""A study's numbers, for one value of each variable."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solvers.arrays import Floats, Point
from ...solvers.gradient import Key
from ...solvers.section.properties import Property
from .expressions.expression import Expression
from .fields import KeyProblem, Pair, Points

# A number for each variable, or a function of position for a random field.
Values = Mapping[str, Any]


@dataclass(frozen=True)
class FieldProperty:
    """A soil property whose expression holds a random field."""

    expression: Expression
    values: tuple[tuple[str, Any], ...]

    def values_at(self, points: Floats) -> Values:
        return {name: value(points) if callable(value) else value for name, value in self.values}

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self.expression.value(self.values_at(points)), dtype=float)


class UndefinedNumber(ArithmeticError):
    """An expression has no finite value for this sample."""


def number(expression: Expression | None, values: Values, default: float = 0.0) -> float:
    if expression is None:
        return default
    value = float(expression.value(values))
    if not math.isfinite(value):
        raise UndefinedNumber(f"{expression.source!r} has no finite value")
    return value


def point(pair: Pair, values: Values) -> Point:
    return number(pair[0], values), number(pair[1], values)


def span(pair: Pair, values: Values) -> Point:
    """A range, which may be written either way round."""
    ends = point(pair, values)
    return min(ends), max(ends)


def line(points: Points, values: Values) -> tuple[Point, ...]:
    return tuple(point(pair, values) for pair in points)


def along_x(points: Points, key: Key, values: Values) -> tuple[Point, ...]:
    vertices = line(points, values)
    for index in range(1, len(vertices)):
        if (vertices[index][0] - vertices[index - 1][0]) * (vertices[-1][0] - vertices[0][0] or 1.0) < 0:
            raise KeyProblem((*key, index), "x goes back; list the points in order along the section")
    return vertices


def soil_property(expression: Expression, values: Values) -> Property:
    if any(callable(values[name]) for name in expression.names):
        return FieldProperty(expression, tuple((name, values[name]) for name in sorted(expression.names)))
    return number(expression, values)
