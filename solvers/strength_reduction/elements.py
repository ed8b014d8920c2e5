"""Six-node triangles with three Gauss points: all that depends on the mesh alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Flags, Floats, Integers
from ..compiled import compiled
from ..mesh.mesh import Mesh
from .dissection import Fronts, dissect
from .lanes import LANES, less, load, store, times

# The barycentric coordinates of the Gauss points.
GAUSS = np.full((3, 3), 1 / 6) + np.eye(3) / 2


def shape_functions(at: Floats) -> Floats:
    """At barycentric coordinates: of the corners, and then of the middles of the edges from corner 0, 1 and 2."""
    return np.hstack([at * (2 * at - 1), 4 * at * np.roll(at, -1, axis=1)])


SHAPES = shape_functions(GAUSS)


@dataclass(frozen=True, eq=False)
class Elements:
    """Point 3e + k is Gauss point k of element e. `slopes` (elements, 3, 6, 2) are the shape functions' gradients.

    `numbers` (nodes, 2) gives each freedom's unknown, and `unknowns` (elements, 12) the same by element. Every held
    freedom has the number `count`. `ground` lists the nodes of each edge of the ground: its right end, left end and
    middle. Lengths in `slopes` are in units of `length`, the root of the area, and `weights` sum to one.
    """

    mesh: Mesh
    nodes: Floats
    numbers: Integers
    unknowns: Integers
    count: int
    points: Floats
    depths: Floats
    weights: Floats
    slopes: Floats
    length: float
    ground: Integers
    fronts: Fronts

    def strain(self, velocity: Floats) -> Floats:
        """At each point: εx + εy, εx − εy and γxy, with extension positive."""
        return _strain(self.slopes, self.unknowns, velocity)

    def force(self, stress: Floats) -> Floats:
        """Σ w Bᵀσ, where σ is the mean stress (tension positive), (σx − σy)/2 and τ at each point."""
        return _force(self.slopes, self.unknowns, self.weights, stress, self.count)

    def matrices(self, tangents: Floats) -> Floats:
        """Each element's Σ w BᵀCB, from a 3×3 tangent C at each point."""
        return _matrices(self.slopes, self.weights, tangents)

    def at_points(self, velocity: Floats) -> Floats:
        return np.asarray(SHAPES @ velocity[self.unknowns].reshape(-1, 6, 2)).reshape(-1, 2)

    def from_points(self, body_force: Floats) -> Floats:
        """Σ w Nᵀb."""
        shares = SHAPES.T @ (body_force * self.weights[:, None]).reshape(-1, 3, 2)
        return np.bincount(self.unknowns.ravel(), shares.ravel(), self.count + 1).astype(float)


@lru_cache(maxsize=4)
def elements_of(mesh: Mesh) -> Elements:
    ends, edges = mesh.edges()
    nodes = np.vstack([mesh.vertices, mesh.vertices[ends].mean(axis=1)])
    connections = np.hstack([mesh.triangles, len(mesh.vertices) + edges])
    sides = np.stack([mesh.triangles, np.roll(mesh.triangles, -1, axis=1), connections[:, 3:]], axis=2)
    ground, held = _supports(mesh, nodes, sides[np.bincount(edges.ravel())[edges] == 1])
    freedoms = (2 * connections[:, :, None] + [0, 1]).reshape(-1, 12)
    numbers, fronts = dissect(mesh, freedoms, held.ravel())
    areas, corners = mesh.areas, mesh.vertices[mesh.triangles]
    points, length = (GAUSS @ corners).reshape(-1, 2), float(np.sqrt(areas.sum()))
    return Elements(
        mesh=mesh,
        nodes=nodes,
        numbers=numbers.reshape(-1, 2),
        unknowns=numbers[freedoms],
        count=int((~held).sum()),
        points=points,
        depths=np.interp(points[:, 0], mesh.geometry.ground[:, 0], mesh.geometry.ground[:, 1]) - points[:, 1],
        weights=np.repeat(areas / (3 * areas.sum()), 3),
        slopes=np.ascontiguousarray(length * _slopes(corners, areas)),
        length=length,
        ground=ground,
        fronts=fronts,
    )


def _supports(mesh: Mesh, nodes: Floats, outline: Integers) -> tuple[Integers, Flags]:
    """The edges of the ground, and the freedoms that are held: both on the base, and x on the two ends."""
    ground, base = mesh.geometry.ground, mesh.geometry.base
    lines = [shapely.LineString(line) for line in (ground, base, [ground[0], base[0]], [ground[-1], base[-1]])]
    nearest = shapely.distance(shapely.points(nodes[outline[:, 2]])[:, None], lines).argmin(axis=1)
    held = np.zeros(nodes.shape, dtype=bool)
    held[outline[nearest > 0], 0] = held[outline[nearest == 1], 1] = True
    return outline[nearest == 0], held


def _slopes(corners: Floats, areas: Floats) -> Floats:
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    linear = (opposite[..., ::-1] * [-1, 1] / (2 * areas[:, None, None]))[:, None]
    own, following = GAUSS[None, :, :, None], np.roll(GAUSS, -1, axis=1)[None, :, :, None]
    middles = 4 * (own * np.roll(linear, -1, axis=2) + following * linear)
    return np.concatenate([(4 * own - 1) * linear, middles], axis=2)


@compiled
def _strain(slopes: Floats, unknowns: Integers, velocity: Floats) -> Floats:
    strain = np.empty((3 * len(slopes), 3))
    for element in range(len(slopes)):
        for point in range(3):
            along_x = along_y = shear = 0.0
            for node in range(6):
                u, v = velocity[unknowns[element, 2 * node]], velocity[unknowns[element, 2 * node + 1]]
                dx, dy = slopes[element, point, node, 0], slopes[element, point, node, 1]
                along_x, along_y, shear = along_x + dx * u, along_y + dy * v, shear + dy * u + dx * v
            at = 3 * element + point
            strain[at, 0], strain[at, 1], strain[at, 2] = along_x + along_y, along_x - along_y, shear
    return strain


@compiled
def _force(slopes: Floats, unknowns: Integers, weights: Floats, stress: Floats, count: int) -> Floats:
    force = np.zeros(count + 1)
    for element in range(len(slopes)):
        for point in range(3):
            at = 3 * element + point
            xx, yy = weights[at] * (stress[at, 0] + stress[at, 1]), weights[at] * (stress[at, 0] - stress[at, 1])
            xy = weights[at] * stress[at, 2]
            for node in range(6):
                dx, dy = slopes[element, point, node, 0], slopes[element, point, node, 1]
                force[unknowns[element, 2 * node]] += dx * xx + dy * xy
                force[unknowns[element, 2 * node + 1]] += dy * yy + dx * xy
    force[count] = 0.0
    return force


@compiled
def _matrices(slopes: Floats, weights: Floats, tangents: Floats) -> Floats:
    # B and −wCB of the three points, one above the other. A row of twelve is two lanes that overlap.
    matrices, b, stresses = np.empty(144 * len(slopes)), np.empty(9 * 12), np.empty((9, 12))
    for element in range(len(slopes)):
        for point in range(3):
            at, top = 3 * element + point, 36 * point
            c, w = tangents[at], -weights[at]
            for node in range(6):
                dx, dy, u = slopes[element, point, node, 0], slopes[element, point, node, 1], top + 2 * node
                b[u], b[u + 12], b[u + 24], b[u + 1], b[u + 13], b[u + 25] = dx, dx, dy, dy, -dy, dx
                for row in range(3):
                    stresses[3 * point + row, 2 * node] = w * ((c[row, 0] + c[row, 1]) * dx + c[row, 2] * dy)
                    stresses[3 * point + row, 2 * node + 1] = w * ((c[row, 0] - c[row, 1]) * dy + c[row, 2] * dx)
        for i in range(12):
            left, right = times(load(b, 0), -stresses[0, i]), times(load(b, 12 - LANES), -stresses[0, i])
            for row in range(1, 9):
                left = less(left, load(b, 12 * row), stresses[row, i])
                right = less(right, load(b, 12 * row + 12 - LANES), stresses[row, i])
            store(matrices, 144 * element + 12 * i, left)
            store(matrices, 144 * element + 12 * i + 12 - LANES, right)
    return matrices.reshape(-1, 12, 12)
