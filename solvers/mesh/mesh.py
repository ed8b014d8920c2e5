"""A mesh of three-node triangles."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..section.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Mesh:
    """`triangles` (m, 3) index `vertices` (n, 2) anticlockwise, and each has the index of its `material`."""

    geometry: Geometry
    vertices: Floats
    triangles: Integers
    material: Integers

    @property
    def areas(self) -> Floats:
        first, second = (self.vertices[self.triangles[:, k]] - self.vertices[self.triangles[:, 0]] for k in (1, 2))
        return np.asarray((first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2)

    @property
    def centroids(self) -> Floats:
        return np.asarray(self.vertices[self.triangles].mean(axis=1))

    def edges(self) -> tuple[Integers, Integers]:
        """The two vertices of each edge, and each triangle's three edges: from corner 0 to 1, 1 to 2 and 2 to 0."""
        ends = np.roll(self.triangles, -1, axis=1)
        keys = np.minimum(self.triangles, ends) * len(self.vertices) + np.maximum(self.triangles, ends)
        unique, of_triangles = np.unique(keys, return_inverse=True)
        return np.column_stack(np.divmod(unique, len(self.vertices))), of_triangles.reshape(-1, 3)
