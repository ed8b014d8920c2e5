"""Thin rows of elements under the boundaries, where water enters and fronts are steep.

A front that runs parallel to the ground needs short elements only across it. Each node of a boundary gets a line of
nodes beneath it, at right angles in the frame where its soil is isotropic, so that no link runs backwards.
"""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers, Point
from ..compiled import compiled
from ..mesh.mesh import Mesh
from ..mesh.sides import side_ends, twins
from ..mesh.triangulation import connect
from ..section.section import Section
from ..seepage.flipping import typical_ratios
from ..seepage.grid import Grid
from ..seepage.outline import Domain, noise

# For each kind of boundary: the first row's thickness as a share of the edges along it, and how the rows then grow.
_ROWS = {"rain": (0.08, 1.2), "flux": (0.08, 1.2), "pressure": (0.2, 1.4), "head": (0.2, 1.4)}
# Rows end where they are this share of those edges thick. Other nodes within this share of a row's node give way.
_THICKEST, _CLEARANCE = 0.7, 0.6
# A thin layer under a boundary, such as a blanket, gets at least this many rows, if they are at least this thick.
_LAYER_ROWS, _THINNEST = 6, 0.005
# The soil that rain wets gets this many rows. A slide runs just behind the front, where a thick row overstates suction.
_FRONT_ROWS = 24
FED = ("rain", "flux")
# The outline bends too much for a line of nodes where the cosine between its normal and either edge's is below this.
_LEAST_COSINE = 0.98


def with_rows(grid: Grid, section: Section, wetted: float = 0.0, fineness: float = 1.0) -> Mesh:
    """The grid's mesh, with its nodes near the boundaries replaced by rows. Rain reaches the depth `wetted`."""
    mesh, domain, ratios = grid.mesh, grid.domain, np.array(typical_ratios(section, grid.mesh))
    starts, ways, spacing, kinds = _rays(grid, section, ratios)
    if not len(starts):
        return mesh
    rings = [shapely.LinearRing(ring) for _, ring in mesh.geometry.regions]
    lines, close = shapely.union_all([*rings, *map(shapely.LineString, domain.walls)]), noise(mesh.geometry)
    thickness = _to_first_border(starts, ways, _LAYER_ROWS * _THICKEST * spacing, lines, close)
    front_rows = round(_FRONT_ROWS * math.sqrt(fineness))
    depths = [
        _depths(*_ROWS[kind], layer / length, wetted / length * (kind in FED), front_rows) * length
        for kind, length, layer in zip(kinds, spacing, thickness, strict=True)
    ]
    ray = np.repeat(np.arange(len(starts)), [len(each) for each in depths])
    depth = np.concatenate(depths)
    gap = np.where(np.diff(ray, prepend=-1) > 0, depth, np.diff(depth, prepend=0.0))
    points = starts[ray] + depth[:, None] * ways[ray]
    # Where a line of nodes meets a border, it gets a node there, so that the rows above the border stay square.
    shafts = shapely.linestrings(
        np.stack([starts + 100 * close * ways, starts + [1.01 * each[-1:] for each in depths] * ways], 1)
    )
    hits, hit_ray = shapely.get_coordinates(shapely.intersection(shafts, lines), return_index=True)
    edges = grid.points[np.unique(grid.boundary_edges)]
    is_kept = shapely.contains_xy(shapely.Polygon(mesh.geometry.outline), *points.T)
    is_kept &= shapely.distance(shapely.points(points), lines) > gap / 2
    # Lines from two stretches of the boundary stop before they cross.
    is_kept &= KDTree(starts).query(points)[0] >= 0.9 * depth * np.minimum(ratios, 1 / ratios).min() ** 0.5
    points, ray = points[is_kept], ray[is_kept]
    corners = np.vstack([shapely.get_coordinates(lines), np.reshape(domain.ends, (-1, 2)), edges])
    is_kept = KDTree(corners).query(hits)[0] > _CLEARANCE * spacing[hit_ray] / 2
    hits, hit_ray = hits[is_kept], hit_ray[is_kept]
    added, reach = np.vstack([points, hits]), _CLEARANCE * spacing[np.r_[ray, hit_ray]]
    if not len(added):
        return mesh
    old, own = mesh.vertices, _longest_edges(mesh)
    distance, nearest = KDTree(added).query(old)
    # Where the mesh is already finer than the rows, as about a tip, it stays.
    is_fine = own < spacing[np.r_[ray, hit_ray]][nearest] / 2
    is_old = (distance > reach[nearest]) | is_fine | (KDTree(corners).query(old)[0] <= close)
    old, fine = old[is_old], old[is_old & is_fine]
    if len(fine):
        distance, nearest = KDTree(fine).query(added)
        added = added[distance > own[is_old & is_fine][nearest]]
    every = np.vstack([old, added])
    on_line = shapely.dwithin(lines, shapely.points(every), close)
    frame = connect(mesh.geometry, domain.walls, every[on_line], np.empty((0, 2)))
    inner = every[~on_line]
    stretch = np.sqrt(ratios[mesh.geometry.material_at(inner)])
    inner = inner[~_encroaches(inner, stretch, frame.vertices, _fixed_edges(frame, grid))]
    return connect(mesh.geometry, domain.walls, every[on_line], inner)


def bends(section: Section, domain: Domain) -> list[Point]:
    """The corners of boundaries that break their rows, and so need smaller elements."""
    found = []
    for boundary, line in zip(section.boundaries, domain.lines, strict=True):
        runs = np.diff(line, axis=0)
        runs /= np.hypot(*runs.T)[:, None]
        is_bend = np.hypot(*(runs[:-1] + runs[1:]).T) < 2 * _LEAST_COSINE
        found += [line[index + 1] for index in np.flatnonzero(is_bend) if boundary.kind in _ROWS]
    return found


def _to_first_border(starts: Floats, ways: Floats, farthest: Floats, lines: shapely.Geometry, close: float) -> Floats:
    """How far each line of nodes runs in its first soil, or infinity if that is beyond `farthest`."""
    shafts = shapely.linestrings(np.stack([starts + 100 * close * ways, starts + farthest[:, None] * ways], 1))
    hits, ray = shapely.get_coordinates(shapely.intersection(shafts, lines), return_index=True)
    distance = np.full(len(starts), np.inf)
    np.minimum.at(distance, ray, np.hypot(*(hits - starts[ray]).T))
    return distance


def _depths(first: float, growth: float, layer: float, wetted: float, front_rows: int) -> Floats:
    """The depths of the rows. All lengths are in those of the edges along the boundary.

    Rows stay thin through the `wetted` depth. If the first `layer` is thin, they fill it and end there.
    """
    is_thin = _THINNEST * _LAYER_ROWS < layer < np.inf
    depths, row = [0.0], first / growth
    while depths[-1] < layer if is_thin else row * growth <= _THICKEST:
        row = min(row * growth, layer / _LAYER_ROWS if is_thin else np.inf)
        row = min(row, max(wetted / front_rows, _THINNEST)) if depths[-1] < wetted else row
        depths.append(depths[-1] + row)
    if not is_thin:
        return np.array(depths[1:])
    count = int(np.abs(np.subtract(depths, layer)).argmin())
    return np.asarray(np.multiply(depths[1 : count + 1], layer / depths[count]))


def _rays(grid: Grid, section: Section, ratios: Floats) -> tuple[Floats, Floats, Floats, list[str]]:
    """Each line of nodes: its start, its way, the length of the edges beside it, and its boundary's kind."""
    kinds = np.array([each.kind for each in section.boundaries])[grid.boundary]
    wanted = np.isin(kinds, list(_ROWS))
    edges, lengths, kinds = grid.boundary_edges[wanted], grid.boundary_lengths[wanted], kinds[wanted]
    along = (grid.points[edges[:, 1]] - grid.points[edges[:, 0]]) / lengths[:, None]
    inward = along[:, ::-1] * [-1, 1]
    following = np.full(len(grid.points), -1)
    following[edges[:, 0]] = np.arange(len(edges))
    one = np.flatnonzero(following[edges[:, 1]] >= 0)
    other = following[edges[one, 1]]
    normal = inward[one] + inward[other]
    is_straight = np.hypot(*normal.T) >= 2 * _LEAST_COSINE
    one, other, normal = one[is_straight], other[is_straight], normal[is_straight]
    starts, spacing = grid.points[edges[one, 1]], (lengths[one] + lengths[other]) / 2
    ratio = ratios[grid.mesh.geometry.material_at(starts + 0.01 * spacing[:, None] * normal)]
    ways = normal * np.column_stack([np.ones(len(ratio)), ratio])
    return starts, ways / np.hypot(*ways.T)[:, None], spacing, kinds[one].tolist()


def _longest_edges(mesh: Mesh) -> Floats:
    ends, longest = side_ends(mesh.triangles), np.zeros(len(mesh.vertices))
    np.maximum.at(longest, ends, np.hypot(*(mesh.vertices[ends[:, 0]] - mesh.vertices[ends[:, 1]]).T)[:, None])
    return longest


def _fixed_edges(mesh: Mesh, grid: Grid) -> Integers:
    """The edges on the outline, between two soils, and on walls."""
    ends, twin, material = side_ends(mesh.triangles), twins(mesh.triangles), np.repeat(mesh.material, 3)
    return ends[(twin < 0) | (material < material[twin]) | grid.domain.along(grid.domain.walls, mesh.vertices, ends)]


@compiled
def _encroaches(points: Floats, stretch: Floats, vertices: Floats, edges: Integers) -> Flags:
    """Whether a point sees one of the edges at an obtuse angle, when x is stretched to make its soil isotropic."""
    found = np.zeros(len(points), np.bool_)
    for edge in range(len(edges)):
        (x, y), (end_x, end_y) = vertices[edges[edge, 0]], vertices[edges[edge, 1]]
        for point in range(len(points)):
            px, py = points[point, 0], points[point, 1]
            if (x - px) * (end_x - px) * stretch[point] ** 2 + (y - py) * (end_y - py) < 0:
                found[point] = True
    return found
