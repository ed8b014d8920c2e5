"""The links of a grid: the edges along which water flows from node to node."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..mesh.sides import side_ends, twins
from .elimination import grouped


@dataclass(frozen=True, eq=False)
class Links:
    """One link for each edge and material. `nodes` has its lower and upper node, then the corners that face it.

    `of_side` is the link along each side of each triangle. Node i has the links `incident[first[i]:first[i + 1]]`.
    """

    nodes: Integers
    material: Integers
    of_side: Integers
    first: Integers
    incident: Integers

    @classmethod
    def of(cls, corners: Integers, material: Integers, elevation: Floats) -> "Links":
        """From the nodes and the material of each triangle. A link with one triangle has its facing corner twice."""
        sides, twin = np.arange(corners.size), twins(corners)
        partner = np.where((twin >= 0) & (material[twin // 3] == material[sides // 3]), twin, sides)
        one = np.flatnonzero(sides <= partner)
        other, of_side = partner[one], np.empty_like(sides)
        of_side[one] = of_side[other] = np.arange(len(one))
        ends = side_ends(corners)[one]
        ends = np.where((elevation[ends[:, 0]] > elevation[ends[:, 1]])[:, None], ends[:, ::-1], ends)
        first, order = grouped(ends.ravel(), len(elevation))
        nodes = np.column_stack([ends, corners.ravel()[one], corners.ravel()[other]])
        return cls(nodes, material[one // 3].astype(np.int64), of_side.reshape(-1, 3), first, order // 2)
