"""Join a drawing's lines where they cross or nearly meet, so that they enclose faces."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ....solvers.arrays import Floats

_THICKNESS_SHARE = 0.25


class Tolerances(NamedTuple):
    """Ends within `gap` are meant to meet, and coordinates are multiples of `grid`."""

    gap: float
    grid: float


def noded(lines: Sequence[shapely.Geometry], grid: float) -> list[shapely.LineString]:
    """The lines between their junctions, with their points on a grid."""
    merged = shapely.line_merge(shapely.union_all(lines, grid_size=grid))
    return [line for line in shapely.get_parts(merged) if not line.is_empty]


def faces_of(edges: Sequence[shapely.LineString]) -> list[shapely.Polygon]:
    return list(shapely.get_parts(shapely.polygonize(edges)))


def loose_ends(edges: Sequence[shapely.LineString]) -> list[tuple[int, int]]:
    """Each edge that ends at no other, with 0 or −1 for which end."""
    ends = {(index, end): edge.coords[end] for index, edge in enumerate(edges) for end in (0, -1)}
    degrees = Counter(ends.values())
    return [place for place, point in ends.items() if degrees[point] == 1]


def with_gaps_closed(lines: Sequence[shapely.Geometry], gap: float, grid: float) -> list[shapely.LineString]:
    """An end that overshoots by less than `gap` is trimmed. One that falls short is moved onto the nearest line."""
    edges = noded(lines, grid)
    stubs = {index for index, _ in loose_ends(edges) if edges[index].length <= gap}
    edges = noded([edge for index, edge in enumerate(edges) if index not in stubs], grid)
    ends, points = loose_ends(edges), [np.array(edge.coords) for edge in edges]
    tips = shapely.points(np.array([points[index][end] for index, end in ends]).reshape(-1, 2))
    near_tips, near_edges, joined = shapely.STRtree(tips), shapely.STRtree(edges), set[int]()
    for at, (index, end) in enumerate(ends):
        if at in joined:
            continue
        if others := [other for other in near_tips.query(tips[at], "dwithin", gap).tolist() if other != at]:
            other = min(others, key=lambda other: tips[at].distance(tips[other]))
            points[index][end] = points[ends[other][0]][ends[other][1]]
            joined.add(other)
        elif others := [other for other in near_edges.query(tips[at], "dwithin", gap).tolist() if other != index]:
            other = min(others, key=lambda other: tips[at].distance(edges[other]))
            points[index][end] = _nearest(shapely.LineString(points[other]), tips[at], gap)
    return noded([shapely.LineString(each) for each in points], grid)


def snapped_together(loops: Sequence[shapely.LineString], reach: float) -> list[shapely.LineString]:
    """Closed lines that nearly share an edge come to share it. A vertex moves by well under a thin loop's thickness."""
    lines = np.array(loops, dtype=object)
    reaches = [min(reach, _THICKNESS_SHARE * 2 * shapely.Polygon(line).area / (line.length or 1.0)) for line in loops]
    tree = shapely.STRtree(lines.copy())
    # Each takes the vertices of those before it, and then those before take the vertices that they lack.
    for way in (1, -1):
        for index in range(len(lines))[::way]:
            near = tree.query(lines[index], "dwithin", reach)
            if len(others := near[way * near < way * index]) and (limit := min(reaches[at] for at in near)):
                corners = shapely.multipoints(np.unique(shapely.get_coordinates(lines[others]), axis=0))
                lines[index] = shapely.snap(lines[index], corners, limit)
    return list(lines)


def one_way(line: shapely.LineString, slack: float) -> Floats | None:
    """The points from left to right, unless x goes back by more than `slack`."""
    points = np.array(line.coords)
    points = points[:: 1 if points[0, 0] < points[-1, 0] else -1]
    x = np.maximum.accumulate(points[:, 0])
    if (x - points[:, 0]).max() > slack or x[-1] - x[0] <= slack:
        return None
    points[:, 0] = x
    return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])


def _nearest(line: shapely.LineString, tip: shapely.Point, gap: float) -> Floats:
    """A corner, if one is near enough, as that is what was aimed at."""
    corners = np.array(line.coords)
    distances = np.hypot(*(corners - tip.coords[0]).T)
    is_near = distances.min() <= min(gap, 2 * line.distance(tip))
    return np.array(corners[distances.argmin()] if is_near else shapely.shortest_line(tip, line).coords[1])
