"""A coarse grid over each strength's random field, on which a solve says where that strength carried its slide."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....reliability.field_shape import Box, along_bedding, box_around
from ....reliability.variables import Variables
from ....solvers.arrays import Floats
from ....solvers.gradient import Gradient, Key
from ...study.evaluating import Values
from ...study.expressions.expression import Expression
from .roles import STRENGTHS, role_of

# The grid carries only the bend of the strength's distribution, since the gradient itself is exact.
_NODES_IN_LENGTH, _MOST_NODES = 5, 600


@dataclass(frozen=True)
class NodeGrid:
    """`counts` nodes along and across the bedding, over the `extent` of the field `name`."""

    name: str
    extent: Box
    dip: float
    counts: tuple[int, int]

    @property
    def places(self) -> Floats:
        along, across = map(np.linspace, self.extent[:2], self.extent[2:], self.counts)
        return along_bedding(np.stack(np.meshgrid(along, across, indexing="ij"), axis=-1).reshape(-1, 2), -self.dip)

    def gathered(self, gradient: Gradient, links: Mapping[Key, Expression], values: Values) -> Floats:
        """The output's derivative by the field's underlying normal, shared bilinearly among the nodes."""
        field, total = values[self.name], np.zeros(self.counts)
        for key in (key for key, each in links.items() if self.name in each.names and key in gradient.pointwise):
            points, by_property = gradient.pointwise[key].points, gradient.pointwise[key].values
            weights = by_property * links[key].derivatives({self.name: field(points)})[self.name] * field.slopes(points)
            low, high, last = np.array(self.extent[:2]), np.array(self.extent[2:]), np.array(self.counts) - 1
            position = ((along_bedding(points, self.dip) - low) / (high - low)).clip(0, 1) * last
            cell = np.minimum(position.astype(int), last - 1)
            for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):
                np.add.at(
                    total, tuple((cell + corner).T), weights * (1 - np.abs(position - cell - corner)).prod(axis=1)
                )
        return total.ravel()


def node_grids(variables: Variables, links: Mapping[Key, Expression]) -> tuple[NodeGrid, ...]:
    grids = []
    for name in (name for name in variables.field_names if role_of(name, links) in STRENGTHS):
        shape = variables.fields[name]
        assert variables.box is not None
        extent = shape.extent or box_around(np.array(variables.box)[[[0, 1], [0, 3], [2, 1], [2, 3]]], shape.dip)
        cells = np.maximum(np.subtract(extent[2:], extent[:2]) / shape.lengths * _NODES_IN_LENGTH, 1).clip(
            max=_MOST_NODES / 2
        )
        along, across = (1 + math.ceil(each) for each in cells * min(math.sqrt(_MOST_NODES / cells.prod()), 1))
        grids.append(NodeGrid(name, extent, shape.dip, (along, across)))
    return tuple(grids)
