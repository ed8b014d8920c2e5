"""Snap polygons to each other, and check that they tile one piece of ground."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import shapely

from ..arrays import Floats, Point
from ..errors import SectionError

Ring: TypeAlias = tuple[Point, ...]

# Rounding to two decimals moves a vertex by up to 7 mm, which is this share of the size of a small levee in metres.
_SNAP_SHARE = 1e-3
# Snapping stays well inside the thinnest part of any region, so that it never closes a thin layer.
_CLEARANCE_SHARE = 0.25
# An overlap below this share of the whole area is floating-point noise.
_AREA_NOISE = 1e-10
# A notch in the outline that is sharper than this is two edges that were meant to meet.
_SLIT_DEGREES = 3.0


def tile(polygons: Sequence[Sequence[Sequence[float]]]) -> tuple[list[Ring], Ring]:
    """The polygons, snapped and wound anticlockwise, and the outline of their union."""
    rings = [_simple_ring(polygon, index) for index, polygon in enumerate(polygons)]
    rings = _snap(rings, _tolerance(rings))
    shapes = [shapely.Polygon(_simple_ring(ring.tolist(), index)) for index, ring in enumerate(rings)]
    _refuse_overlaps(shapes)
    outline = _outline(shapes)
    return [_as_ring(np.array(shape.exterior.coords)[:-1]) for shape in shapes], _as_ring(outline)


def _as_ring(vertices: Floats) -> Ring:
    return tuple((x, y) for x, y in vertices.tolist())


def _near(shape: shapely.Geometry) -> str:
    point = shape.representative_point()
    return f"near ({point.x:.10g}, {point.y:.10g})"


def _simple_ring(polygon: Sequence[Sequence[float]], index: int) -> Floats:
    key = ("regions", index, "polygon")
    ring = np.array(polygon, dtype=float).reshape(-1, 2)
    ring = ring[(ring != np.roll(ring, -1, axis=0)).any(axis=1)]
    if len(ring) < 3 or shapely.MultiPoint(ring).convex_hull.area == 0:
        raise SectionError(key, "it has no area; a polygon needs three vertices that are not in line")
    shape = shapely.Polygon(ring)
    if not shape.is_valid:
        place = shapely.is_valid_reason(shape).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise SectionError(key, f"it crosses or touches itself at ({place}); list its vertices in order around it")
    return ring if shape.exterior.is_ccw else ring[::-1]


def _tolerance(rings: list[Floats]) -> float:
    width, height = np.ptp(np.concatenate(rings), axis=0)
    clearance = min(shapely.minimum_clearance(shapely.Polygon(ring)) for ring in rings)
    return float(min(_SNAP_SHARE * np.sqrt(width * height), _CLEARANCE_SHARE * clearance))


def _snap(rings: list[Floats], tolerance: float) -> list[Floats]:
    """Merge near vertices, then move each vertex that is near an edge onto it and make it part of that edge."""
    vertices = np.concatenate(rings)
    points = shapely.points(vertices)
    tree = shapely.STRtree(points)
    first_near = np.arange(len(vertices))
    np.minimum.at(first_near, *tree.query(points, "dwithin", tolerance))
    numbered = np.split(first_near[first_near], np.cumsum([len(ring) for ring in rings])[:-1])
    kept = set(np.concatenate(numbered).tolist())
    snapped = []
    for ring in numbered:
        members = []
        for start, end in zip(ring.tolist(), np.roll(ring, -1).tolist(), strict=True):
            edge = vertices[end] - vertices[start]
            near = tree.query(shapely.LineString(vertices[[start, end]]), "dwithin", tolerance)
            on_edge = {}
            for vertex in kept.intersection(near.tolist()).difference(ring.tolist()):
                share = float((vertices[vertex] - vertices[start]) @ edge / (edge @ edge))
                if 0 < share < 1:
                    on_edge[share] = vertex
                    vertices[vertex] = _onto(vertices[vertex], vertices[start], edge)
            members += [start, *(on_edge[share] for share in sorted(on_edge))]
        snapped.append(members)
    return [vertices[members] for members in snapped]


def _onto(vertex: Floats, start: Floats, edge: Floats) -> Floats:
    """Move along one axis only, so that level layers stay level and upright ends stay upright."""
    kept = 0 if abs(edge[1]) < 0.1 * abs(edge[0]) else 1
    moved = start + edge * (vertex[kept] - start[kept]) / edge[kept]
    moved[kept] = vertex[kept]
    # A vertex that is already on the edge keeps the digits that it was given.
    return vertex if np.hypot(*(moved - vertex)) < 1e-9 * np.hypot(*edge) else np.asarray(moved)


def _refuse_overlaps(shapes: list[shapely.Polygon]) -> None:
    noise = _AREA_NOISE * sum(shape.area for shape in shapes)
    for later, earlier in shapely.STRtree(shapes).query(shapes, "intersects").T.tolist():
        if later > earlier and (common := shapes[later].intersection(shapes[earlier])).area > noise:
            raise SectionError(
                ("regions", later, "polygon"),
                f"it overlaps region {earlier + 1} {_near(common.buffer(0))}, by an area of {common.area:.3g}",
            )


def _outline(shapes: list[shapely.Polygon]) -> Floats:
    union = shapely.union_all(shapes)

    def gap(place: shapely.Geometry) -> SectionError:
        nearest = int(np.argmin(shapely.distance(shapes, place)))
        cause = f"there is a gap beside it, {_near(place)}; neighbouring regions must share their edges"
        return SectionError(("regions", nearest, "polygon"), cause)

    if not isinstance(union, shapely.Polygon):
        smallest, *others = sorted(union.geoms, key=lambda part: part.area)
        raise gap(shapely.Point(shapely.shortest_line(smallest, shapely.union_all(others)).coords[0]))
    if union.interiors:
        raise gap(shapely.Polygon(union.interiors[0]))
    outline = np.array(union.exterior.coords)[:-1][:: 1 if union.exterior.is_ccw else -1]
    edges = (np.roll(outline, -1, axis=0) - outline) @ [1, 1j]
    turns = np.degrees(np.angle(edges / np.roll(edges, 1)))
    if turns.min() < _SLIT_DEGREES - 180:
        raise gap(shapely.Point(outline[turns.argmin()]))
    return outline
