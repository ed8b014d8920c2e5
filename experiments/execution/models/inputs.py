"""The point that a solver is given, and its relation to standard normal space."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ....reliability.variables import Variables
from ....solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Inputs:
    """A point holds each scalar's physical value, the standard terms of each field, and then each `free` parameter.

    As scalars are physical, a stored solve still serves when their statistics change.
    """

    variables: Variables
    free: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def size(self) -> int:
        return self.variables.dimension + len(self.free)

    @cached_property
    def columns(self) -> dict[str, int]:
        """Where each scalar and free parameter stands in a point."""
        scalars = {name: index for index, name in enumerate(self.variables.scalar_names)}
        return scalars | {name: self.variables.dimension + index for index, name in enumerate(self.free)}

    @property
    def at_means(self) -> Floats:
        terms = np.zeros(self.variables.dimension - self._scalars)
        return np.concatenate([list(self.variables.means.values()), terms, list(self.free.values())])

    def points(self, standard: Floats) -> Floats:
        free = np.tile(np.array(list(self.free.values()), dtype=float), (len(standard), 1))
        return np.hstack([self.variables.to_physical(standard), standard[:, self._scalars :], free])

    def standard(self, points: Floats) -> Floats:
        terms = points[:, self._scalars : self.variables.dimension]
        return np.hstack([self.variables.to_standard(points[:, : self._scalars]), terms])

    def pull_back(self, standard: Floats, by_points: Floats) -> Floats:
        """From derivatives by points to derivatives by standard normal variables."""
        by_standard = self.variables.pull_back(standard, by_points[:, : self._scalars])
        by_standard[:, self._scalars :] = by_points[:, self._scalars : self.variables.dimension]
        return by_standard

    def push_forward(self, standard: Floats, by_standard: Floats) -> Floats:
        """The inverse of `pull_back`, where no parameter is free."""
        return np.hstack([self.variables.push_forward(standard, by_standard), by_standard[:, self._scalars :]])

    def values(self, point: Floats) -> dict[str, Any]:
        """Each name's value at one point. A field's is a function of position."""
        numbers = point.tolist()
        values: dict[str, Any] = {name: numbers[column] for name, column in self.columns.items()}
        for name in self.variables.field_names:
            values[name] = self.variables.field(name, point[: self.variables.dimension])
        return values

    def arrays(self, points: Floats) -> dict[str, Floats]:
        return {name: points[:, column] for name, column in self.columns.items()}

    @property
    def _scalars(self) -> int:
        return len(self.variables.scalar_names)
