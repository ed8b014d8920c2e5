"""Carry a frozen mesh to a section whose regions, boundaries or walls have moved."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Floats
from ..mesh.mesh import Mesh
from ..mesh.morphing import moved
from ..mesh.sides import side_ends, twins
from ..section.section import Section
from .flipping import flipped, typical_ratios
from .grid import Grid
from .laminated import is_laminated, laminated_mesh
from .meshing import mesh_of
from .outline import Domain, Line, noise
from .sizes import sharpened, size_field

# A vertex may be nudged onto a line by this share of its shortest edge, which cannot turn an element over.
_NUDGE = 0.2
# The samples of a study share a grid unless their domain is random, so few need be kept.
_KEPT_GRIDS = 4


def grid_on(mesh: Mesh, section: Section) -> Grid:
    """The same elements where they can be made to fit, so that outputs stay smooth; else new ones of like sizes."""
    domain = Domain.of(section)
    return _carried(mesh, domain) or _remeshed(mesh, domain, typical_ratios(section, mesh))


@lru_cache(maxsize=_KEPT_GRIDS)
def _carried(mesh: Mesh, domain: Domain) -> Grid | None:
    carried = mesh if mesh.geometry == domain.geometry else moved(mesh, domain.geometry)
    if carried is None or not (_fits(carried, domain) or _fits(carried := _nudged(carried, domain), domain)):
        return None
    return Grid.of(carried, domain)


@lru_cache(maxsize=_KEPT_GRIDS)
def _remeshed(mesh: Mesh, domain: Domain, ratios: tuple[float, ...]) -> Grid:
    if is_laminated(domain.geometry):
        return Grid.of(flipped(laminated_mesh(domain, len(mesh.triangles)), domain, ratios), domain)
    old = Grid.of(mesh, Domain(mesh.geometry, (), ()))
    lengths = _edge_lengths(mesh).max(axis=1)
    size = sharpened(size_field(old, lengths), domain.tips, float(lengths.min()))
    return Grid.of(flipped(mesh_of(domain, size), domain, ratios), domain)


def _edge_lengths(mesh: Mesh) -> Floats:
    starts, ends = mesh.vertices.take(side_ends(mesh.triangles).T, axis=0)
    return np.asarray(np.hypot(*(ends - starts).T).reshape(-1, 3))


def _fits(mesh: Mesh, domain: Domain) -> bool:
    """Whether edges of the mesh make up the whole of every line."""
    once = twins(mesh.triangles) < np.arange(mesh.triangles.size)
    edges, lengths = side_ends(mesh.triangles)[once], _edge_lengths(mesh).ravel()[once]

    def is_covered(line: Line) -> bool:
        covered = lengths[domain.along([line], mesh.vertices, edges)].sum()
        return bool(abs(covered - shapely.LineString(line).length) <= 4 * noise(domain.geometry))

    return all(map(is_covered, (*domain.lines, *domain.walls)))


def _nudged(mesh: Mesh, domain: Domain) -> Mesh:
    """Move a vertex onto each end and bend of the lines, and the vertices that are near a wall onto it.

    A vertex takes its surroundings with it, as the flow is singular there and feels the shape of every element.
    Corners of regions stay, and a vertex on the border of a region only slides along it.
    """
    vertices, reach = mesh.vertices.copy(), np.full(len(mesh.vertices), np.inf)
    np.minimum.at(reach, mesh.triangles, _NUDGE * _edge_lengths(mesh).min(axis=1, keepdims=True))
    sides = shapely.linestrings([side for _, ring in domain.geometry.regions for side in pairwise((*ring, ring[0]))])
    borders, tolerance = shapely.union_all(sides), noise(domain.geometry)
    on_border = shapely.dwithin(borders, shapely.points(vertices), tolerance)
    walls = [shapely.LineString(wall) for wall in domain.walls]
    crossings = shapely.get_coordinates(shapely.intersection(walls, borders))
    targets = np.concatenate([domain.ends, *domain.walls, crossings])
    for target in targets:
        gaps = np.hypot(*(vertices - target).T)
        nearest = int(gaps.argmin())
        clearances = np.r_[shapely.distance(sides, shapely.Point(target)), np.hypot(*(targets - target).T)]
        room = clearances[clearances > tolerance].min() / 2
        touches = (clearances[: len(sides)] <= tolerance).any()
        if gaps[nearest] <= min(reach[nearest], _NUDGE * room) and on_border[nearest] == touches:
            share = np.clip(1 - np.hypot(*(vertices - vertices[nearest]).T) / room, 0.0, 1.0)
            vertices += (share**2 * (3 - 2 * share))[:, None] * (target - vertices[nearest])
    for wall in walls:
        points = shapely.points(vertices)
        near = ~on_border & shapely.dwithin(wall, points, reach)
        vertices[near] = shapely.get_coordinates(shapely.shortest_line(wall, points[near]))[::2]
    return replace(mesh, vertices=vertices)
