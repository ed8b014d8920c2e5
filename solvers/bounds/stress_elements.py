"""Three-node triangles whose stress is linear, and may jump between them (Makrodimopoulos and Martin 2006).

The cone program asks for Σ w Bᵀσ = f. Here its points are the corners, and its equations are those of statics: two
inside each element, and two at each end of each edge. Their multipliers are velocities.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from ..section.section import Section
from ..strength_reduction.dissection import dissect
from ..strength_reduction.elements import Elements
from ..strength_reduction.tractions import GroundEdges

# Properties are read this share of an element inside its corners, so that one that jumps there is the element's own.
_INSET = 1e-6
# Some equations repeat others, as where four edges cross. The diagonal is raised by this share to keep their pivots.
_REGULARISATION = 2e-15
# The nodes that act on each corner: the start of one edge, the end of the edge before, and the inside.
_NODES = np.array([[0, 5, 6], [2, 1, 6], [4, 3, 6]])
_FREEDOMS = (2 * _NODES[:, :, None] + [0, 1]).reshape(3, 6)


@dataclass(frozen=True, eq=False)
class StressElements(Elements):
    """Point 3e + k is corner k of element e, and `slopes` (elements, 3, 3, 6) is B there, for its three nodes.

    Nodes 2j and 2j + 1 are the ends of edge j, and one inside each element follows them. `ground` lists the right and
    the left node of each edge of the ground. `operator` is B for the whole mesh, as a sparse matrix.
    """

    operator: Any

    @classmethod
    def on(cls, velocities: Elements) -> "StressElements":
        """On the mesh of these six-node elements, and with their supports."""
        from scipy.sparse import csr_array

        mesh, count = velocities.mesh, len(velocities.mesh.triangles)
        ends, edges = mesh.edges()
        backwards = mesh.triangles != ends[edges, 0]
        sides = np.stack([2 * edges + backwards, 2 * edges + ~backwards], axis=2).reshape(-1, 6)
        freedoms = (2 * np.column_stack([sides, 2 * len(ends) + np.arange(count)])[:, :, None] + [0, 1]).reshape(-1, 14)
        # A support supplies whatever traction is needed, so its equation is left out.
        supported = velocities.numbers[len(mesh.vertices) :] == velocities.count
        held = np.vstack([np.repeat(supported, 2, axis=0), np.zeros((count, 2), dtype=bool)])
        numbers, fronts = dissect(mesh, freedoms, held.ravel())
        corners, unknowns, free = mesh.vertices[mesh.triangles], numbers[freedoms], int((~held).sum())
        slopes = velocities.length * _strain_matrices(corners, mesh.areas)
        columns = np.broadcast_to(unknowns[:, _FREEDOMS][:, :, None], slopes.shape).ravel()
        operator = csr_array((slopes.ravel() * (columns < free), columns, 6 * np.arange(9 * count + 1)))
        operator.resize(9 * count, free + 1)
        points = (corners + _INSET * (mesh.centroids[:, None] - corners)).reshape(-1, 2)
        edge = velocities.ground[:, 2:] - len(mesh.vertices)
        own = {
            "nodes": np.vstack([mesh.vertices[ends.ravel()], mesh.centroids]),
            "numbers": numbers.reshape(-1, 2),
            "unknowns": unknowns,
            "count": free,
            "points": points,
            "depths": np.maximum(mesh.geometry.ground_level(points[:, 0]) - points[:, 1], 0.0),
            "slopes": slopes,
            "ground": 2 * edge + (velocities.ground[:, :2] != ends[edge, 0]),
            "fronts": fronts,
            "operator": operator,
        }
        return cls(**({each.name: getattr(velocities, each.name) for each in fields(velocities)} | own))

    @property
    def inner(self) -> Integers:
        """The two unknowns inside each element."""
        return self.unknowns[:, -2:]

    def strain(self, velocity: Floats) -> Floats:
        return np.asarray(self.operator @ velocity).reshape(-1, 3)

    def force(self, stress: Floats) -> Floats:
        return np.asarray(self.operator.T @ (self.weights[:, None] * stress).ravel())

    def matrices(self, tangents: Floats) -> Floats:
        return _matrices(self.slopes, _FREEDOMS, self.weights, tangents, _REGULARISATION)

    def at_points(self, velocity: Floats) -> Floats:
        return np.repeat(velocity[self.inner], 3, axis=0)

    def from_points(self, body_force: Floats) -> Floats:
        """A linear stress balances a uniform body force, so each element takes its mean."""
        force = np.zeros(self.count + 1)
        force[self.inner] = (body_force * self.weights[:, None]).reshape(-1, 3, 2).sum(axis=1)
        return force

    def from_ground(self, section: Section) -> Floats:
        """Each end of an edge of the ground takes the traction there, over half of the edge."""
        ends = self.nodes[self.ground]
        run = ends[:, 1] - ends[:, 0]
        inside = (ends + _INSET * (ends[:, ::-1] - ends)).reshape(-1, 2)
        ponding = section.water.ponding(inside) if section.water else np.zeros(len(inside))
        shares = ponding.reshape(-1, 2, 1) * (run[:, ::-1] * [-1.0, 1.0])[:, None] / 2
        shares += GroundEdges(section.geometry, ends[:, 0], ends[:, 1], _end_shapes).forces(section)
        force = np.zeros(self.count + 1)
        force[self.numbers[self.ground]] = shares
        return force / self.length


def _end_shapes(along: Floats) -> Floats:
    """Against these, a linear traction integrates to half of its value at each end."""
    return np.stack([2 - 3 * along, 3 * along - 1], axis=-1)


def _strain_matrices(corners: Floats, areas: Floats) -> Floats:
    """From each edge's outward normal n and length L: Ln/2 at its ends, and −A∇N inside, over the corner's A/3."""
    leaving = (np.roll(corners, -1, axis=1) - corners)[..., ::-1] * [1.5, -1.5] / areas[:, None, None]
    coming = np.roll(leaving, 1, axis=1)
    normals = np.stack([leaving, coming, -leaving - coming], axis=2)
    return np.stack([normals, normals * [1.0, -1.0], normals[..., ::-1]], axis=2).reshape(-1, 3, 3, 6)


@compiled
def _matrices(slopes: Floats, freedoms: Integers, weights: Floats, tangents: Floats, raised: float) -> Floats:
    matrices, stress = np.zeros((len(slopes), 14, 14)), np.empty(3)
    for element in range(len(slopes)):
        for corner in range(3):
            at = 3 * element + corner
            for i in range(6):
                stress[:] = 0.0
                for row in range(3):
                    for column in range(3):
                        stress[row] += weights[at] * tangents[at, row, column] * slopes[element, corner, column, i]
                for j in range(6):
                    work = 0.0
                    for row in range(3):
                        work += stress[row] * slopes[element, corner, row, j]
                    matrices[element, freedoms[corner, i], freedoms[corner, j]] += work
        for i in range(14):
            matrices[element, i, i] *= 1 + raised
    return matrices
