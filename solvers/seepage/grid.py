"""A mesh as the flow sees it: nodes, which are split along walls, and the links between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..arrays import Flags, Floats, Integers
from ..mesh.locating import Locator
from ..mesh.mesh import Mesh
from .elimination import Factors, Fill
from .outline import Layout, Line, noise

# Side s of a triangle faces its corner s, and runs anticlockwise from corner START[s] to corner END[s].
START, END = [1, 2, 0], [2, 0, 1]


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


@dataclass(frozen=True, eq=False)
class Pattern:
    """The Jacobian's compressed columns. `slots` has the entries of each link's two ends by its four nodes.

    `mirror` is the entry across the diagonal from each.
    """

    rows: Integers
    columns: Integers
    starts: Integers
    slots: Integers
    diagonal: Integers
    mirror: Integers
    fill: Fill

    def transposed_times(self, entries: Floats, vector: Floats) -> Floats:
        return np.add.reduceat(entries * vector[self.rows], self.starts[:-1])

    def factorised(self, entries: Floats) -> Factors:
        return Factors.of(self.fill, self.starts, self.rows, entries, entries[self.mirror])


@dataclass(frozen=True, eq=False)
class Grid:
    """`corners` are the nodes of the mesh's triangles, numbered so that a factorisation fills in little.

    `rim` has the edges on the study's boundaries, each running anticlockwise, and `boundary` says which each is on.
    """

    mesh: Mesh
    layout: Layout
    points: Floats
    corners: Integers
    rim: Integers
    boundary: Integers

    @classmethod
    def of(cls, mesh: Mesh, layout: Layout) -> "Grid":
        sides = np.stack([mesh.triangles[:, START].ravel(), mesh.triangles[:, END].ravel()], axis=1)
        one, other = twin_sides(mesh.triangles)
        reach = noise(mesh.geometry)
        is_open = np.ones(len(one), dtype=bool)
        for wall in layout.walls:
            is_open &= ~along(wall, mesh.vertices, sides[one], reach)
        corners = _renumbered(_joined_corners(len(mesh.triangles), one[is_open], other[is_open]))
        points = np.empty((corners.max() + 1, 2))
        points[corners] = mesh.vertices[mesh.triangles]
        outer = np.delete(np.stack([corners[:, START].ravel(), corners[:, END].ravel()], axis=1), np.r_[one, other], 0)
        boundary = np.full(len(outer), -1)
        for index, line in enumerate(layout.lines):
            boundary[along(line, points, outer, reach)] = index
        return cls(mesh, layout, points, corners, outer[boundary >= 0], boundary[boundary >= 0])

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
    def shape_slopes(self) -> Floats:
        """The gradient of each corner's shape function, (triangles, 3, 2)."""
        return np.asarray(self.runs[:, :, ::-1] * [-1, 1] / (2 * self.areas[:, None, None]))

    @cached_property
    def side_conductances(self) -> Floats:
        """What each side conducts for a unit horizontal and a unit vertical permeability, (triangles, 3, 2)."""
        return np.asarray(-self.areas[:, None, None] * self.shape_slopes[:, START] * self.shape_slopes[:, END])

    @cached_property
    def compartment(self) -> Integers:
        """A label for each node. Walls that reach right across a section cut it into several compartments."""
        return _components(len(self.points), self.links.nodes[:, 0], self.links.nodes[:, 1])

    @cached_property
    def links(self) -> Links:
        start, end, count = self.corners[:, START].ravel(), self.corners[:, END].ravel(), len(self.points)
        material = np.repeat(self.mesh.material, 3)
        names = (material * count + np.minimum(start, end)) * count + np.maximum(start, end)
        _, one, of_side = np.unique(names, return_index=True, return_inverse=True)
        other = one.copy()
        np.maximum.at(other, of_side, np.arange(len(names)))
        ends = np.column_stack([start[one], end[one]])
        ends = np.take_along_axis(ends, np.argsort(self.points[ends, 1], axis=1), axis=1)
        return Links(
            np.column_stack([ends, self.corners.ravel()[one], self.corners.ravel()[other]]),
            material[one].astype(np.int64),
            of_side.reshape(-1, 3),
            np.append(0, np.cumsum(np.bincount(ends.ravel()))),
            np.argsort(ends.ravel(), kind="stable") // 2,
        )

    @cached_property
    def pattern(self) -> Pattern:
        nodes, count = self.links.nodes, len(self.points)
        names, slots = np.unique(nodes[:, None, :] * count + nodes[:, :2, None], return_inverse=True)
        columns, rows = np.divmod(names, count)
        starts = np.searchsorted(columns, np.arange(count + 1))
        diagonal, mirror = np.flatnonzero(rows == columns), np.searchsorted(names, rows * count + columns)
        return Pattern(rows, columns, starts, slots.reshape(-1, 2, 4), diagonal, mirror, Fill.of(starts, rows))

    def gathered(self, nodes: Integers, values: Floats) -> Floats:
        """Sum values by node."""
        return np.bincount(nodes.ravel(), values.ravel(), len(self.points)).astype(float)

    @cached_property
    def runs(self) -> Floats:
        """Each side as a vector, (triangles, 3, 2)."""
        return np.asarray(self.points[self.corners[:, END]] - self.points[self.corners[:, START]])


def twin_sides(triangles: Integers) -> tuple[Integers, Integers]:
    """The two sides, numbered 3·triangle + side, of every edge that two triangles share."""
    start, end = triangles[:, START].ravel(), triangles[:, END].ravel()
    names = np.minimum(start, end) * (triangles.max() + 1) + np.maximum(start, end)
    order = np.argsort(names, kind="stable")
    pairs = np.flatnonzero(np.diff(names[order]) == 0)
    return order[pairs], order[pairs + 1]


def along(line: Line, points: Floats, edges: Integers, reach: float) -> Flags:
    """Which edges lie on a line."""
    shape = shapely.LineString(line).buffer(reach, quad_segs=1)
    shapely.prepare(shape)
    found = shapely.contains_xy(shape, points)[edges].all(axis=1)
    found[found] = shapely.contains_xy(shape, points[edges[found]].mean(axis=1))
    return np.asarray(found)


def _components(count: int, one: Integers, other: Integers) -> Integers:
    graph = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def _joined_corners(triangles: int, one: Integers, other: Integers) -> Integers:
    """Corners are one node where their triangles meet across an open edge."""
    numbers = np.arange(3 * triangles).reshape(-1, 3)
    start, end = numbers[:, START].ravel(), numbers[:, END].ravel()
    return _components(3 * triangles, np.r_[start[one], end[one]], np.r_[end[other], start[other]]).reshape(-1, 3)


def _renumbered(corners: Integers) -> Integers:
    """Number the nodes by minimum degree, which SuperLU finds for any matrix with the mesh's pattern."""
    entries = np.tile((4 * np.eye(3) - 1).ravel(), len(corners))
    matrix = sparse.csc_array((entries, (np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel())))
    order = splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c
    return np.asarray(order[corners], dtype=np.int64)
