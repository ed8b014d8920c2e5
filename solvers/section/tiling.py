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
# A vertex moves by well under the thinnest part of any region beside it, so that snapping never closes a thin layer.
_CLEARANCE_SHARE = 0.25
# Successive vertices that are within this share of their region's size are one vertex, given twice.
_REPEAT_SHARE = 1e-4
# An edge at an end of the section that leans by less than this, and by no more than rounding, is upright.
_MOST_LEAN = 0.1
# An overlap below this share of the whole area is floating-point noise.
_AREA_NOISE = 1e-10
# A notch in the outline that is sharper than this is two edges that were meant to meet.
_SLIT_DEGREES = 3.0


def tile(polygons: Sequence[Sequence[Sequence[float]]]) -> tuple[list[Ring], Ring]:
    """The polygons, snapped and wound anticlockwise, and the outline of their union."""
    rings = [_simple_ring(polygon, index) for index, polygon in enumerate(polygons)]
    rounding = _SNAP_SHARE * float(np.sqrt(np.ptp(np.concatenate(rings), axis=0).prod()))
    rings = _with_upright_ends(rings, rounding)
    rings = _snap(rings, _tolerances(rings, rounding))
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
    if len(ring) >= 3:
        steps = np.hypot(*(ring - np.roll(ring, -1, axis=0)).T)
        repeats = steps <= _REPEAT_SHARE * np.sqrt(shapely.Polygon(ring).area)
        # A line that is drawn this finely all along is kept as it is.
        alone = repeats & ~np.roll(repeats, 1) & ~np.roll(repeats, -1)
        ring = ring[(steps > 0) & ~alone]
    if len(ring) < 3 or shapely.MultiPoint(ring).convex_hull.area == 0:
        raise SectionError(key, "it has no area; a polygon needs three vertices that are not in line")
    shape = shapely.Polygon(ring)
    if not shape.is_valid:
        place = shapely.is_valid_reason(shape).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise SectionError(key, f"it crosses or touches itself at ({place}); list its vertices in order around it")
    return ring if shape.exterior.is_ccw else ring[::-1]


def _with_upright_ends(rings: list[Floats], rounding: float) -> list[Floats]:
    """An end that leaned by a hair would be taken for a cliff, or for part of the base."""
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    run, rise = np.abs(ends - starts).T
    x = starts[:, 0].copy()
    for extreme in (x.min(), x.max()):
        inset = np.maximum(np.abs(starts[:, 0] - extreme), np.abs(ends[:, 0] - extreme))
        widest = inset[(inset <= rounding) & (run <= _MOST_LEAN * rise)].max(initial=0.0)
        x[np.abs(x - extreme) <= widest] = extreme
    upright = np.split(np.column_stack([x, starts[:, 1]]), np.cumsum([len(ring) for ring in rings])[:-1])
    return [_simple_ring(ring.tolist(), index) for index, ring in enumerate(upright)]


def _tolerances(rings: list[Floats], rounding: float) -> Floats:
    """How far each vertex may move."""
    shapes, points = [shapely.Polygon(ring) for ring in rings], shapely.points(np.concatenate(rings))
    vertex, beside = shapely.STRtree(shapes).query(points, "dwithin", rounding)
    tolerances = np.full(len(points), rounding)
    np.minimum.at(tolerances, vertex, _CLEARANCE_SHARE * shapely.minimum_clearance(shapes)[beside])
    return tolerances


def _snap(rings: list[Floats], tolerances: Floats) -> list[Floats]:
    """Merge near vertices, then move each vertex that is near an edge onto it and make it part of that edge."""
    vertices = np.concatenate(rings)
    points = shapely.points(vertices)
    tree = shapely.STRtree(points)
    first_near = np.arange(len(vertices))
    np.minimum.at(first_near, *tree.query(points, "dwithin", tolerances))
    numbered = np.split(first_near[first_near], np.cumsum([len(ring) for ring in rings])[:-1])
    kept = set(np.concatenate(numbered).tolist())
    snapped, widest = [], tolerances.max()
    for ring in numbered:
        members = []
        for start, end in zip(ring.tolist(), np.roll(ring, -1).tolist(), strict=True):
            edge = vertices[end] - vertices[start]
            near = tree.query(line := shapely.LineString(vertices[[start, end]]), "dwithin", widest)
            near = near[shapely.distance(points[near], line) <= tolerances[near]]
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
        raise gap(_stray_vertex(smallest, shapely.union_all(others)))
    if union.interiors:
        raise gap(shapely.Polygon(union.interiors[0]))
    outline = np.array(union.exterior.coords)[:-1][:: 1 if union.exterior.is_ccw else -1]
    edges = (np.roll(outline, -1, axis=0) - outline) @ [1, 1j]
    turns = np.degrees(np.angle(edges / np.roll(edges, 1)))
    if turns.min() < _SLIT_DEGREES - 180:
        raise gap(shapely.Point(outline[turns.argmin()]))
    return outline


def _stray_vertex(part: shapely.Geometry, rest: shapely.Geometry) -> shapely.Point:
    """The vertex of either that comes nearest to the other without touching it."""
    vertices = shapely.points(shapely.get_coordinates([part, rest]))
    distances = np.maximum(shapely.distance(vertices, part), shapely.distance(vertices, rest))
    return vertices[np.where(distances > 0, distances, np.inf).argmin()]
