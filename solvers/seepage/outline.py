"""Put the lines of a flow problem on its section: boundaries on the outline, and walls inside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, groupby
from typing import TypeAlias

import numpy as np
import shapely

from ..arrays import Flags, Floats, Integers, Point
from ..compiled import compiled
from ..errors import SectionError
from ..gradient import Key
from ..section.geometry import Geometry
from ..section.section import Section

Line: TypeAlias = tuple[Point, ...]

# A point that misses by this share of the section's size was rounded, as a region's vertex may be.
_SNAP_SHARE = 1e-3
# Lengths below this share of the section's size are floating-point noise, even in survey coordinates.
_NOISE_SHARE = 1e-7


@dataclass(frozen=True)
class Domain:
    """The flow domain: a geometry with its boundaries' lines, each exactly on the outline, and its walls."""

    geometry: Geometry
    lines: tuple[Line, ...]
    walls: tuple[Line, ...]

    @classmethod
    def of(cls, section: Section) -> "Domain":
        """Snap the section's lines, or raise `SectionError`."""
        return _domain(section.geometry, tuple(boundary.line for boundary in section.boundaries), section.cutoffs)

    @property
    def ends(self) -> list[Point]:
        return [line[end] for line in self.lines for end in (0, -1)]

    @property
    def tips(self) -> list[Point]:
        """Where the flow may be singular: the ends of the boundaries, and the ends and bends of the walls."""
        return [*self.ends, *(point for wall in self.walls for point in wall)]

    def along(self, lines: Sequence[Line], points: Floats, edges: Integers) -> Flags:
        """Which edges lie on one of these lines. An edge is a pair of indices into `points`."""
        found = np.zeros(len(edges), dtype=bool)
        for line in lines:
            found |= _along(np.array(line, dtype=float), points, np.ascontiguousarray(edges), noise(self.geometry))
        return found


def extent(geometry: Geometry) -> float:
    left, bottom, right, top = geometry.bounds
    return float(np.sqrt((right - left) * (top - bottom)))


def noise(geometry: Geometry) -> float:
    return _NOISE_SHARE * extent(geometry)


def lies_inside(geometry: Geometry, point: Point) -> bool:
    reach = _SNAP_SHARE * extent(geometry) + _thinned_by(geometry)
    return bool(shapely.Polygon(geometry.outline).distance(shapely.Point(point)) <= reach)


def _thinned_by(geometry: Geometry) -> float:
    """A line that follows the outline as it was given misses the thinned one by up to this much."""
    return geometry.thinning.shift if geometry.thinning else 0.0


def as_text(point: Point | Floats) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"


@compiled
def _along(line: Floats, points: Floats, edges: Integers, reach: float) -> Flags:
    """An edge lies on a line if its ends and its middle do."""
    found = np.zeros(len(edges), np.bool_)
    for edge in range(len(edges)):
        start, end = edges[edge, 0], edges[edge, 1]
        x, y, end_x, end_y = points[start, 0], points[start, 1], points[end, 0], points[end, 1]
        if _is_near(line, x, y, reach) and _is_near(line, end_x, end_y, reach):
            found[edge] = _is_near(line, (x + end_x) / 2, (y + end_y) / 2, reach)
    return found


@compiled
def _is_near(line: Floats, x: float, y: float, reach: float) -> bool:
    for piece in range(len(line) - 1):
        run, rise = line[piece + 1, 0] - line[piece, 0], line[piece + 1, 1] - line[piece, 1]
        dx, dy = x - line[piece, 0], y - line[piece, 1]
        share = min(max((dx * run + dy * rise) / (run * run + rise * rise), 0.0), 1.0)
        if (dx - share * run) ** 2 + (dy - share * rise) ** 2 <= reach * reach:
            return True
    return False


@lru_cache(maxsize=16)
def _domain(geometry: Geometry, lines: tuple[Line, ...], walls: tuple[Line, ...]) -> Domain:
    known = list(geometry.outline)
    traced = []
    for index, line in enumerate(lines):
        traced.append(_trace(geometry, line, known, ("seepage", "boundaries", index, "line")))
        known += [traced[-1][0], traced[-1][-1]]
    for (earlier, one), (later, other) in combinations(enumerate(map(shapely.LineString, traced)), 2):
        common = other.intersection(one.buffer(noise(geometry)))
        if common.length > 10 * noise(geometry):
            place = as_text(common.centroid.coords[0])
            raise SectionError(
                ("seepage", "boundaries", later, "line"), f"it overlaps boundary {earlier + 1} near {place}"
            )
    placed = [_wall(geometry, wall, known, ("seepage", "cutoffs", index, "line")) for index, wall in enumerate(walls)]
    return Domain(geometry, tuple(traced), tuple(placed))


def _snapped(geometry: Geometry, point: Point, known: list[Point], reach: float) -> Point | None:
    """The known point within reach, or else the nearest point of the outline within reach."""
    distances = np.hypot(*(np.array(known) - point).T)
    if distances.min() <= reach:
        return known[int(distances.argmin())]
    way = shapely.shortest_line(shapely.LinearRing(geometry.outline), shapely.Point(point))
    if way.length > reach + _thinned_by(geometry):
        return None
    x, y = point if way.length <= 1e-3 * noise(geometry) else way.coords[0]
    return float(x), float(y)


def _reach(geometry: Geometry, line: Line, key: Key) -> float:
    """How far a line's points may be moved: never so far as to swallow a short line."""
    if len(set(line)) < 2:
        raise SectionError(key, "it has no length; a line needs two different points")
    return float(min(_SNAP_SHARE * extent(geometry), shapely.LineString(line).length / 4))


def _trace(geometry: Geometry, line: Line, known: list[Point], key: Key) -> Line:
    """The stretch of the outline that a line follows, with every vertex of the outline on the way."""
    reach = _reach(geometry, line, key)
    ring = shapely.LinearRing(geometry.outline)
    points = shapely.points(line)
    gaps, slack = shapely.distance(ring, points), reach + _thinned_by(geometry)
    for index in np.flatnonzero(gaps > slack)[:1]:
        cause = f"its point {as_text(line[index])} is {gaps[index]:.3g} away from the outline of the section"
        raise SectionError(key, cause)
    start, end = (_snapped(geometry, line[index], known, reach) or line[index] for index in (0, -1))
    # Each piece takes the shorter way round.
    visited = np.unwrap(shapely.line_locate_point(ring, shapely.points([start, *line[1:-1], end])), period=ring.length)
    way = 1 if visited[-1] >= visited[0] else -1
    visited, origin = way * (visited - visited[0]), visited[0]
    if visited[-1] <= noise(geometry):
        raise SectionError(key, "it ends where it starts; list its points in order along the outline")
    along = way * (shapely.line_locate_point(ring, shapely.points(geometry.outline)) - origin) % ring.length
    between = (along > noise(geometry)) & (along < visited[-1] - noise(geometry))
    passed = [vertex for vertex in np.argsort(along).tolist() if between[vertex]]
    misses = shapely.distance(shapely.LineString([start, *line[1:-1], end]), shapely.points(geometry.outline)[passed])
    for vertex in np.array(passed, dtype=int)[misses > reach + slack][:1]:
        piece = int(np.argmax(visited > along[vertex]))
        raise SectionError(
            key,
            f"it leaves the outline between {as_text(line[piece - 1])} and {as_text(line[piece])}; "
            f"list each corner on the way, such as {as_text(geometry.outline[vertex])}",
        )
    return (start, *(geometry.outline[vertex] for vertex in passed), end)


def _wall(geometry: Geometry, wall: Line, known: list[Point], key: Key) -> Line:
    reach = _reach(geometry, wall, key)
    placed = tuple(point for point, _ in groupby(_snapped(geometry, point, known, reach) or point for point in wall))
    shape, line = shapely.Polygon(geometry.outline), shapely.LineString(placed)
    outside = line.difference(shape.buffer(noise(geometry)))
    if not outside.is_empty:
        place = as_text(outside.representative_point().coords[0])
        raise SectionError(key, f"it is outside the section at {place}; give only the part that is in the ground")
    if line.intersection(shape.exterior.buffer(noise(geometry))).length > reach:
        raise SectionError(key, "it runs along the outline, which is impervious wherever no boundary is given")
    return placed
