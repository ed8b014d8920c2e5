"""A mesh as the flow sees it: its nodes are doubled along walls, and its outer edges know their boundaries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Integers
from ..mesh.locating import Locator
from ..mesh.mesh import Mesh
from ..mesh.sides import END, START, side_ends, twins
from .laminated import is_laminated
from .links import Links
from .outline import Domain
from .pattern import Pattern, numbering


@dataclass(frozen=True, eq=False)
class Grid:
    """`corners` are the nodes of the mesh's triangles, numbered so that a factorisation fills in little.

    `boundary_edges` lie on the study's boundaries and run anticlockwise, and `boundary` says which each is on.
    """

    mesh: Mesh
    domain: Domain
    points: Floats
    corners: Integers
    boundary_edges: Integers
    boundary: Integers

    @classmethod
    def of(cls, mesh: Mesh, domain: Domain) -> "Grid":
        twin = twins(mesh.triangles)
        corners = _parted_along_walls(mesh, domain, twin) if domain.walls else mesh.triangles
        count = int(corners.max()) + 1
        corners = numbering(side_ends(corners), count)[corners]
        points = np.empty((count, 2))
        points[corners] = mesh.vertices[mesh.triangles]
        outer = side_ends(corners)[twin < 0]
        boundary = np.full(len(outer), -1)
        for index, line in enumerate(domain.lines):
            boundary[domain.along([line], points, outer)] = index
        return cls(mesh, domain, points, corners, outer[boundary >= 0], boundary[boundary >= 0])

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    @cached_property
    def centroids(self) -> Floats:
        return self.mesh.centroids

    @cached_property
    def areas(self) -> Floats:
        return self.mesh.areas

    @cached_property
    def runs(self) -> Floats:
        """Each side as a vector, (triangles, 3, 2)."""
        return np.asarray(self.points.take(self.corners[:, END], 0) - self.points.take(self.corners[:, START], 0))

    @cached_property
    def side_conductances(self) -> Floats:
        """What each side conducts for a unit horizontal and a unit vertical permeability, (triangles, 3, 2).

        That is −A ∂Nᵢ/∂x ∂Nⱼ/∂x and the same in y, for the area A and the shape functions N of the side's two ends.
        The gradient of N is the side that faces its corner, turned by a right angle, over 2A.
        """
        turned = self.runs[:, :, ::-1]
        unit = np.asarray(turned.take(START, 1) * turned.take(END, 1) / (-4 * self.areas[:, None, None]))
        if is_laminated(self.domain.geometry):
            # Where a thin layer crops out, its last element is obtuse. Newton's method cannot settle a seepage face
            # among hundreds of negative conductances, and dropping these few errs only within one element of it.
            is_outer = np.isin(self.corners, side_ends(self.corners)[twins(self.corners) < 0]).any(axis=1)
            of_side = self.links.of_side
            is_dropped = np.bincount(of_side.ravel(), unit.sum(axis=2).ravel()) < 0
            is_dropped &= np.bincount(of_side.ravel(), np.repeat(is_outer, 3)) > 0
            unit[is_dropped[of_side]] = 0.0
        return unit

    @cached_property
    def boundary_lengths(self) -> Floats:
        return np.asarray(
            np.hypot(*(self.points[self.boundary_edges[:, 1]] - self.points[self.boundary_edges[:, 0]]).T)
        )

    @cached_property
    def compartment(self) -> Integers:
        """A label for each node. Walls that reach right across a section cut it into several compartments."""
        if not self.domain.walls:
            return np.zeros(len(self.points), dtype=np.int64)
        return _components(len(self.points), self.links.nodes[:, 0], self.links.nodes[:, 1])

    @cached_property
    def links(self) -> Links:
        return Links.of(self.corners, self.mesh.material, self.points[:, 1])

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern.of(self.links)

    def gathered(self, nodes: Integers, values: Floats) -> Floats:
        """Sum values by node."""
        return np.bincount(nodes.ravel(), values.ravel(), len(self.points)).astype(float)


def nodal_mean(nodes: Integers, values: Floats, weights: Floats) -> Floats:
    """The weighted mean of the values at each node, or zero where it has none. The three broadcast together."""
    nodes, values, weights = (array.ravel() for array in np.broadcast_arrays(nodes, values, weights))
    total = np.bincount(nodes, weights)
    return np.asarray(np.bincount(nodes, weights * values) / np.where(total > 0, total, 1.0))


def _parted_along_walls(mesh: Mesh, domain: Domain, twin: Integers) -> Integers:
    """A node for each corner. Corners are one node where their triangles meet across an edge that is on no wall."""
    one = np.flatnonzero(twin > np.arange(len(twin)))
    one = one[~domain.along(domain.walls, mesh.vertices, side_ends(mesh.triangles)[one])]
    ends = side_ends(np.arange(len(twin)).reshape(-1, 3))
    return _components(len(twin), ends[one].ravel(), ends[twin[one], ::-1].ravel()).reshape(-1, 3)


def _components(count: int, one: Integers, other: Integers) -> Integers:
    graph = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
