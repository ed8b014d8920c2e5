"""Constrained Delaunay triangulation of a section, graded to a field of sizes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np
import pythoncdt as cdt
import shapely

from ..arrays import Floats, Integers, Point
from ..errors import SolverError
from ..section.geometry import Geometry
from . import insertion, layering
from .mesh import Mesh

Size: TypeAlias = Callable[[Floats], Floats]
Passes: TypeAlias = Iterator[tuple[Floats, Integers]]

MOST_ELEMENTS = 400_000
_LEAST_ANGLE = np.radians(26.0)
# By default, angles are mended only down to edges of this share of the length of all lines.
_LEAST_EDGE_SHARE = 1 / 6000
_MOST_PASSES = 60
# An ordinary section's borders are cut into fewer pieces than this share of its elements.
_FEW_PIECES = 0.3
# Among thin layers, the borders are cut into about this many pieces for each element that was asked for.
_LAYERED_PIECES = 2.5
# There a triangle is flat if its height is under this share of the size, and it may then be as long as the pieces.
_FLAT = 0.3
# Materials are looked up for this many triangles at a time, as each needs a row with all the layers.
_BATCH = 2000
# Positions are rounded to this share of the section's size, which is finer than any drawing and coarser than the
# rounding of survey coordinates.
_GRID = 2.0**-34
_ON_LINE = 1e-8
# Sizes and lengths that are equal on paper must not be told apart by rounding.
_TIE = 1e-6


@dataclass(frozen=True)
class _Frame:
    """Coordinates in which a section is the same whatever its units, its place and the way that it faces."""

    origin: Floats
    scale: Floats

    @classmethod
    def of(cls, geometry: Geometry) -> "_Frame":
        left, bottom, right, top = geometry.bounds
        origin, size = np.array([(left + right) / 2, bottom]), max(right - left, top - bottom)
        moments = [shapely.Polygon(np.array(ring) - origin).centroid.x / size for _, ring in geometry.regions]
        offset = next((moment for moment in moments if abs(moment) > _TIE), -1.0)
        return cls(origin, np.array([size if offset < 0 else -size, size]))

    def inward(self, points: Sequence[Point]) -> Floats:
        return np.asarray(np.round((np.reshape(points, (-1, 2)) - self.origin) / self.scale / _GRID) * _GRID + 0.0)

    def outward(self, points: Floats) -> Floats:
        return self.origin + points * self.scale


def triangulate(
    geometry: Geometry,
    size: Size,
    lines: Sequence[Sequence[Point]] = (),
    points: Sequence[Point] = (),
    least_edge: float | None = None,
    *,
    incremental: bool = False,
    elements: int | None = None,
) -> Mesh:
    """No edge is longer than `size` at its triangle. Edges follow `lines`, and those `points` on an edge are vertices.

    Sharp angles are mended only down to edges of `least_edge`, so that a thin layer does not take all the elements.
    An `incremental` mesh keeps the same promises with other vertices, and is several times as quick to make.

    `elements` is the count that `size` is meant to give. If the borders alone would give over twice as many, as among
    many thin layers, the elements in those layers are made longer than `size`.
    """
    frame = _Frame.of(geometry)
    unit = float(frame.scale[1])
    vertices, segments = _skeleton(frame, geometry, lines, points)
    length = np.linalg.norm(vertices[segments[:, 0]] - vertices[segments[:, 1]], axis=1).sum()
    least = float(np.float32(_LEAST_EDGE_SHARE * length if least_edge is None else least_edge / unit))

    def local_size(places: Floats) -> Floats:
        return size(frame.outward(places)) / unit

    pieces = layering.pieces_wanted(vertices, segments, local_size) if elements else 0.0
    if elements and _is_layered(vertices, segments, least, pieces, elements):
        stretch = max(pieces / (_LAYERED_PIECES * elements), 1.0)
        vertices, segments = layering.divided(vertices, segments, lambda places: stretch * local_size(places))
        refined = _remeshings(vertices, segments, local_size, None, 2 * stretch)
    else:
        refined = (_insertions if incremental else _remeshings)(vertices, segments, local_size, least)
    for done, mesh in enumerate(refined):
        vertices, triangles = mesh
        if len(triangles) > MOST_ELEMENTS:
            raise SolverError(f"the mesh would need over {MOST_ELEMENTS:,} elements")
        if done == _MOST_PASSES:
            raise SolverError("the mesh cannot be made as fine as was asked")
    return _mesh(frame, geometry, vertices, triangles)


def connect(geometry: Geometry, lines: Sequence[Sequence[Point]], on_lines: Floats, inside: Floats) -> Mesh:
    """The constrained Delaunay mesh of the section's own vertices and these, with none added whatever its angles."""
    frame = _Frame.of(geometry)
    vertices, segments = _skeleton(frame, geometry, lines, list(map(tuple, on_lines)))
    vertices = np.vstack([vertices, np.unique(frame.inward(list(map(tuple, inside))), axis=0)])
    return _mesh(frame, geometry, *_delaunay(vertices, segments, None)[:2])


def _mesh(frame: _Frame, geometry: Geometry, vertices: Floats, triangles: Integers) -> Mesh:
    anticlockwise = triangles if frame.scale[0] > 0 else triangles[:, ::-1].copy()
    centroids = frame.outward(vertices[triangles].mean(axis=1))
    materials = np.concatenate([*map(geometry.material_at, np.array_split(centroids, len(centroids) // _BATCH + 1))])
    return Mesh(geometry, frame.outward(vertices), anticlockwise, materials)


def _is_layered(vertices: Floats, segments: Integers, least_edge: float, pieces: float, elements: int) -> bool:
    """Whether dividing the borders into their `pieces`, or mending the angles between them, takes too many elements."""
    if pieces < _FEW_PIECES * elements:
        return False
    return pieces > elements or len(_delaunay(vertices, segments, least_edge)[1]) > 2 * elements


def _remeshings(
    vertices: Floats, segments: Integers, size: Size, least_edge: float | None, stretch: float = 1.0
) -> Passes:
    """Halve the longest edge of every oversized triangle, and triangulate all the vertices again.

    A flat triangle may be `stretch` times its size. With no `least_edge`, sharp angles are left as they are.
    """
    while True:
        vertices, triangles, segments = _delaunay(vertices, segments, least_edge)
        yield vertices, triangles
        corners = vertices[triangles]
        lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
        (ax, ay), (bx, by) = ((corners[:, k] - corners[:, 0]).T for k in (1, 2))
        spans, sizes = lengths.max(axis=1), size(corners.mean(axis=1)) * (1 + _TIE)
        is_flat = ax * by - ay * bx < _FLAT * sizes * spans
        oversized = np.flatnonzero(spans > sizes * np.where(is_flat, stretch, 1.0))
        if not len(oversized):
            return
        longest = lengths[oversized].argmax(axis=1)
        edges = np.column_stack([triangles[oversized, longest], triangles[oversized, (longest + 1) % 3]])
        vertices, segments = _halved(vertices, segments, edges)


def _insertions(vertices: Floats, segments: Integers, size: Size, least_edge: float) -> Passes:
    return insertion.passes(*_delaunay(vertices, segments, least_edge), size, _LEAST_ANGLE, least_edge)


def _skeleton(
    frame: _Frame, geometry: Geometry, lines: Sequence[Sequence[Point]], points: Sequence[Point]
) -> tuple[Floats, Integers]:
    """The borders of the regions and the lines, as segments that meet only at their ends."""
    borders = [frame.inward((*ring, ring[0])) for _, ring in geometry.regions]
    walls = [frame.inward(line) for line in lines]
    marks = [frame.inward(points), *walls]
    if walls:
        every = [shapely.LineString(chain) for chain in (*borders, *walls)]
        for index in range(len(borders), len(every)):
            marks.append(shapely.get_coordinates(shapely.intersection(every[index], every[:index])))
    vertices = np.unique(np.vstack(borders), axis=0)
    for mark in np.unique(np.vstack(marks), axis=0):
        if np.abs(vertices - mark).max(axis=1).min() > _ON_LINE:
            vertices = np.vstack([vertices, mark])
    pieces = np.vstack([np.stack([chain[:-1], chain[1:]], axis=1) for chain in (*borders, *walls)])
    piece, vertex = shapely.STRtree(shapely.points(vertices)).query(
        shapely.linestrings(pieces), "dwithin", 2 * _ON_LINE
    )
    along = ((vertices[vertex] - pieces[piece, 0]) * (pieces[piece, 1] - pieces[piece, 0])).sum(axis=1)
    order = np.lexsort([along, piece])
    segments = np.column_stack([vertex[order][:-1], vertex[order][1:]])[np.diff(piece[order]) == 0]
    used, segments = np.unique(np.unique(np.sort(segments, axis=1), axis=0), return_inverse=True)
    return vertices[used], segments.reshape(-1, 2)


def _delaunay(vertices: Floats, segments: Integers, least_edge: float | None) -> tuple[Floats, Integers, Integers]:
    made = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, _GRID)
    try:
        # Before Python 3.12, an array's type does not say that it is a buffer.
        made.insert_vertices(cast(Any, np.ascontiguousarray(vertices)))
        made.insert_edges(cast(Any, np.ascontiguousarray(segments, dtype=np.uint32)))
        outside = made.collect_outer_triangles()
        if least_edge is not None:
            made.refine_triangles(
                MOST_ELEMENTS, refinement_threshold=_LEAST_ANGLE, to_erase=outside, min_edge_length=least_edge
            )
        made.finalize_triangulation(outside)
    except RuntimeError as error:
        raise SolverError(f"the section could not be meshed ({error})") from error
    found = made.vertices_array()
    fixed = sorted((edge.v1, edge.v2) for edge in made.fixed_edges_iter())
    triangles = made.triangles_array()["vertices"].astype(np.int64)
    return np.column_stack([found["x"], found["y"]]), triangles, np.array(fixed, dtype=np.int64)


def _halved(vertices: Floats, segments: Integers, edges: Integers) -> tuple[Floats, Integers]:
    """Add the midpoints of the edges, and split those of them that are segments."""
    count = len(vertices)
    keys = np.unique(edges.min(axis=1) * count + edges.max(axis=1))
    segment_keys = segments.min(axis=1) * count + segments.max(axis=1)
    split = np.isin(segment_keys, keys)
    middles = count + np.searchsorted(keys, segment_keys[split])
    halves = [np.column_stack([segments[split, end], middles]) for end in (0, 1)]
    midpoints = (vertices[keys // count] + vertices[keys % count]) / 2
    return np.vstack([vertices, midpoints]), np.vstack([segments[~split], *halves])
