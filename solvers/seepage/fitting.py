"""Carry a frozen mesh to a section whose regions, boundaries or walls have moved."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Floats
from ..mesh.mesh import Mesh
from ..mesh.morphing import moved
from .grid import END, START, Grid, along, twin_sides
from .meshing import mesh_of, size_field
from .outline import Layout, Line, noise

# A vertex may be nudged onto a line by this share of its shortest edge, which cannot turn an element over.
_NUDGE = 0.2


@lru_cache(maxsize=4)
def grid_on(mesh: Mesh, layout: Layout) -> Grid:
    """The same elements where they can be made to fit, so that outputs stay smooth; else new ones of like sizes."""
    carried = mesh if mesh.geometry == layout.geometry else moved(mesh, layout.geometry)
    if carried is not None and not _fits(carried, layout):
        carried = _nudged(carried, layout)
    if carried is not None and _fits(carried, layout):
        return Grid.of(carried, layout)
    old = Grid.of(mesh, Layout(mesh.geometry, (), ()))
    return Grid.of(mesh_of(layout, size_field(old, _edge_lengths(mesh).max(axis=1))), layout)


def _edge_lengths(mesh: Mesh) -> Floats:
    return np.asarray(
        np.linalg.norm(np.subtract(*mesh.vertices[[mesh.triangles[:, END], mesh.triangles[:, START]]]), axis=2)
    )


def _fits(mesh: Mesh, layout: Layout) -> bool:
    """Whether edges of the mesh make up the whole of every line."""
    sides = np.stack([mesh.triangles[:, START].ravel(), mesh.triangles[:, END].ravel()], axis=1)
    once = np.ones(len(sides), dtype=bool)
    once[twin_sides(mesh.triangles)[1]] = False
    edges, lengths, reach = sides[once], _edge_lengths(mesh).ravel()[once], noise(layout.geometry)

    def is_covered(line: Line) -> bool:
        covered = lengths[along(line, mesh.vertices, edges, reach)].sum()
        return bool(abs(covered - shapely.LineString(line).length) <= 4 * reach)

    return all(map(is_covered, (*layout.lines, *layout.walls)))


def _nudged(mesh: Mesh, layout: Layout) -> Mesh:
    """Move the vertices that are near a wall onto it, and those nearest the lines' ends and bends onto them.

    Corners of regions stay, and a vertex on the border of a region only slides along it.
    """
    vertices, reach = mesh.vertices.copy(), np.full(len(mesh.vertices), np.inf)
    np.minimum.at(reach, mesh.triangles, _NUDGE * _edge_lengths(mesh).min(axis=1, keepdims=True))
    borders = shapely.multilinestrings([shapely.LineString((*ring, ring[0])) for _, ring in layout.geometry.regions])
    points, tolerance = shapely.points(vertices), noise(layout.geometry)
    on_border = shapely.distance(points, borders) <= tolerance
    corners = shapely.multipoints([point for _, ring in layout.geometry.regions for point in ring])
    reach[shapely.distance(points, corners) <= tolerance] = 0.0
    targets = list(layout.ends)
    for wall in layout.walls:
        line = shapely.LineString(wall)
        near = ~on_border & (shapely.distance(points, line) <= reach)
        vertices[near] = shapely.get_coordinates(shapely.shortest_line(line, points[near]))[::2]
        targets += [*wall, *map(tuple, shapely.get_coordinates(line.intersection(borders)))]
    for target in targets:
        gaps = np.hypot(*(mesh.vertices - target).T)
        nearest = int(gaps.argmin())
        if gaps[nearest] <= reach[nearest] and on_border[nearest] == (
            borders.distance(shapely.Point(target)) <= tolerance
        ):
            vertices[nearest] = target
    return replace(mesh, vertices=vertices)
