"""Derivatives of a solver's output with respect to the numbers in a section."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from .arrays import Floats

# The place of a number in a section: ("materials", 0, "cohesion"), ("loads", 1, "pressure"), ("seismic", "kh"),
# ("water", "unit_weight"), ("water", "table", 2, 1) for a vertex's y, ("seepage", "boundaries", 0, "head").
Key: TypeAlias = tuple[str | int, ...]


@dataclass(frozen=True, eq=False)
class PointValues:
    """A derivative spread over points: changing a quantity by δ(x, y) changes the output by Σ values·δ(points)."""

    points: Floats
    values: Floats

    @classmethod
    def none(cls) -> "PointValues":
        return cls(np.empty((0, 2)), np.empty(0))

    def __add__(self, other: "PointValues") -> "PointValues":
        return PointValues(np.concatenate([self.points, other.points]), np.concatenate([self.values, other.values]))


@dataclass(frozen=True, eq=False)
class Gradient:
    """Exact derivatives by key, in the section's own units (so per degree for an angle).

    A key that is present is complete, even when it is zero. For an absent key the caller takes differences.
    Material properties also appear in `pointwise`, which serves random fields.
    """

    totals: Mapping[Key, float] = field(default_factory=dict)
    pointwise: Mapping[Key, PointValues] = field(default_factory=dict)

    @classmethod
    def of_points(cls, pointwise: Mapping[Key, PointValues]) -> "Gradient":
        return cls({key: float(spread.values.sum()) for key, spread in pointwise.items()}, pointwise)

    def scaled(self, factor: float) -> "Gradient":
        return Gradient(
            {key: total * factor for key, total in self.totals.items()},
            {key: PointValues(each.points, each.values * factor) for key, each in self.pointwise.items()},
        )

    def __add__(self, other: "Gradient") -> "Gradient":
        totals, pointwise = dict(self.totals), dict(self.pointwise)
        for key, total in other.totals.items():
            totals[key] = totals.get(key, 0.0) + total
        for key, spread in other.pointwise.items():
            pointwise[key] = pointwise[key] + spread if key in pointwise else spread
        return Gradient(totals, pointwise)
