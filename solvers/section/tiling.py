"""Snap polygons to each other, and check that they tile one piece of ground."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from ..arrays import Flags, Floats, Point
from ..errors import SectionError
from .lenses import cut_around_lenses, find_hosts
from .slivers import without_slivers
from .thinning import Thinning, thinned

Ring: TypeAlias = tuple[Point, ...]

# Rounding to two decimals moves a vertex by up to 7 mm, which is this share of the size of a small levee in metres.
SNAP_SHARE = 1e-3
# A vertex moves by well under the thinnest part of any region beside it, so that snapping never closes a thin layer.
_CLEARANCE_SHARE = 0.25
# However thin its neighbours, a gap or an overlap of this share is closed: a millimetre in a small levee.
_SLIVER_SHARE = 5e-5
# Successive vertices that are within this share of their region's size are one vertex, given twice.
_REPEAT_SHARE = 1e-4
# An edge at an end of the section that tilts by less than this, and by no more than rounding, is upright.
_MOST_TILT = 0.1
# A notch in the outline that is sharper than this is two edges that were meant to meet.
_SLIT_DEGREES = 3.0


class Tiling(NamedTuple):
    """`pieces` tile the section, each with the index of its polygon. `hosts` pairs each lens with the one around it."""

    pieces: list[tuple[int, Ring]]
    outline: Ring
    hosts: tuple[tuple[int, int], ...]
    thinning: Thinning | None


def tile(polygons: Sequence[Sequence[Sequence[float]]]) -> Tiling:
    """Snap the polygons, thin their dense lines, cut hosts around their lenses, and wind all anticlockwise."""
    rings = _simple_rings([np.array(polygon, dtype=float).reshape(-1, 2) for polygon in polygons])
    width, height = np.ptp(np.concatenate(rings), axis=0).tolist()
    rounding = SNAP_SHARE * float(np.sqrt(width * height))
    rings = _with_upright_ends(rings, rounding)
    rings = _simple_rings(_snap(rings, _tolerances(rings, rounding)))
    hosts = find_hosts([shapely.Polygon(ring) for ring in rings])
    rings, thinning = thinned(rings, width, height)
    pieces = list(enumerate(_simple_rings(rings) if thinning else rings))
    outline = _outline(pieces)
    if hosts:
        outline = _outline(pieces := cut_around_lenses([ring for _, ring in pieces], rounding))
    return Tiling([(index, _as_ring(ring)) for index, ring in pieces], _as_ring(outline), (*hosts.items(),), thinning)


def tile_without_slivers(polygons: Sequence[Sequence[Sequence[float]]]) -> Tiling | None:
    """For polygons that `tile` refuses. None if their faults are more than a hair wide."""
    rings = [np.array(polygon, dtype=float).reshape(-1, 2) for polygon in polygons]
    size = float(np.sqrt(np.ptp(np.concatenate(rings), axis=0).prod())) if all(map(len, rings)) else 0.0
    if not size or not (mended := without_slivers(rings, _SLIVER_SHARE * size)):
        return None
    sources, tiling = [source for source, _ in mended], tile([ring.tolist() for _, ring in mended])
    return tiling._replace(
        pieces=[(sources[index], ring) for index, ring in tiling.pieces],
        hosts=tuple((sources[lens], sources[host]) for lens, host in tiling.hosts),
    )


def _as_ring(vertices: Floats) -> Ring:
    return tuple((x, y) for x, y in vertices.tolist())


def _near(shape: shapely.Geometry) -> str:
    point = shape.representative_point()
    return f"near ({point.x:.10g}, {point.y:.10g})"


def _simple_rings(rings: Sequence[Floats]) -> list[Floats]:
    edges = [
        list(map(frozenset, zip(_as_ring(ring), _as_ring(np.roll(ring, -1, axis=0)), strict=True))) for ring in rings
    ]
    owners = Counter(edge for own in edges for edge in own)
    shared = [np.array([owners[edge] > 1 for edge in own], dtype=bool) for own in edges]
    return [_simple_ring(ring, shared[index], index) for index, ring in enumerate(rings)]


def _simple_ring(ring: Floats, is_shared: Flags, index: int) -> Floats:
    """An edge that is shared with a neighbour is kept, however short."""
    key = ("regions", index, "polygon")
    if len(ring) >= 3:
        steps = np.hypot(*(ring - np.roll(ring, -1, axis=0)).T)
        repeats = steps <= _REPEAT_SHARE * np.sqrt(shapely.Polygon(ring).area)
        # A line that is drawn this finely all along is kept as it is.
        alone = repeats & ~np.roll(repeats, 1) & ~np.roll(repeats, -1)
        ring = ring[(steps > 0) & ~(alone & ~is_shared)]
    if len(ring) < 3 or shapely.multipoints(ring).convex_hull.area == 0:
        raise SectionError(key, "it has no area; a polygon needs three vertices that are not in line")
    shape = shapely.Polygon(ring)
    if not shape.is_valid:
        place = shapely.is_valid_reason(shape).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise SectionError(key, f"it crosses or touches itself at ({place}); list its vertices in order around it")
    return ring if shape.exterior.is_ccw else ring[::-1]


def _with_upright_ends(rings: list[Floats], rounding: float) -> list[Floats]:
    """An end that tilted by a hair would be taken for a cliff, or for part of the base."""
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    run, rise = np.abs(ends - starts).T
    x = starts[:, 0].copy()
    for extreme in (x.min(), x.max()):
        inset = np.maximum(np.abs(starts[:, 0] - extreme), np.abs(ends[:, 0] - extreme))
        widest = inset[(inset <= rounding) & (run <= _MOST_TILT * rise)].max(initial=0.0)
        x[np.abs(x - extreme) <= widest] = extreme
    upright = np.split(np.column_stack([x, starts[:, 1]]), np.cumsum([len(ring) for ring in rings])[:-1])
    return rings if (x == starts[:, 0]).all() else _simple_rings(upright)


def _tolerances(rings: list[Floats], rounding: float) -> Floats:
    """How far each vertex may move."""
    shapes, points = [shapely.Polygon(ring) for ring in rings], shapely.points(np.concatenate(rings))
    beside, vertex = shapely.STRtree(points).query(shapes, "dwithin", rounding)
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
    is_kept = np.bincount(np.concatenate(numbered), minlength=len(vertices)) > 0
    snapped = []
    for ring in numbered:
        ends = np.column_stack([ring, np.roll(ring, -1)])
        lines = shapely.linestrings(vertices[ends])
        side, near = tree.query(lines, "dwithin", tolerances.max())
        is_foreign = is_kept[near] & ~np.isin(near, ring)
        side, near = side[is_foreign], near[is_foreign]
        is_close = shapely.distance(points[near], lines[side]) <= tolerances[near]
        members = {(place, 0.0): vertex for place, vertex in enumerate(ring.tolist())}
        for place, vertex in zip(side[is_close].tolist(), near[is_close].tolist(), strict=True):
            start, end = vertices[ends[place]]
            edge = end - start
            if edge.any() and 0 < (share := float((vertices[vertex] - start) @ edge / (edge @ edge))) < 1:
                members[place, share] = vertex
                vertices[vertex] = _onto(vertices[vertex], start, edge)
        snapped.append([members[place] for place in sorted(members)])
    return [vertices[ring] for ring in snapped]


def _onto(vertex: Floats, start: Floats, edge: Floats) -> Floats:
    """Move along one axis only, so that level layers stay level and upright ends stay upright."""
    kept = 0 if abs(edge[1]) < 0.1 * abs(edge[0]) else 1
    moved = start + edge * (vertex[kept] - start[kept]) / edge[kept]
    moved[kept] = vertex[kept]
    # A vertex that is already on the edge keeps the digits that it was given.
    return vertex if np.hypot(*(moved - vertex)) < 1e-9 * np.hypot(*edge) else np.asarray(moved)


def _outline(pieces: list[tuple[int, Floats]]) -> Floats:
    shapes = [shapely.Polygon(ring) for _, ring in pieces]
    union = shapely.union_all(shapes)

    def gap(place: shapely.Geometry) -> SectionError:
        nearest, _ = pieces[np.argmin(shapely.distance(shapes, place))]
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
