"""Give ends and a base to a section that is drawn as only a ground line and layer lines."""

from collections.abc import Sequence

import numpy as np
import shapely

from ....solvers.arrays import Floats
from .noding import Tolerances, faces_of, loose_ends, noded, one_way, with_gaps_closed
from .outline import Outline, Remarks
from .roles import BASE, GROUND, Roles

# A line that spans this share of the drawing's width could be its ground.
_WIDE = 0.5
# The section is not closed if this share of such a line lies outside every face.
_LOOSE = 0.1
# Below the lowest line, the section is this share of its height deeper.
_DEPTH_BELOW = 0.5


def open_ground(
    outlines: Sequence[Outline],
    edges: Sequence[shapely.LineString],
    faces: list[shapely.Polygon],
    roles: Roles,
    near: Tolerances,
) -> Floats | None:
    """The ground line, if the lines do not close the section themselves."""
    if not edges:
        return None
    left, _, right, _ = shapely.total_bounds(edges)
    body = shapely.union_all(faces).buffer(near.gap)
    named = _chains([each for each in outlines if _is(GROUND, each, roles)], near)
    chains = [each for each in _chains(outlines, near) if np.ptp(each[:, 0]) >= _WIDE * (right - left)]
    if not chains and not named and not faces:
        chains = [_upper_side(edges)]

    def is_loose(chain: Floats) -> bool:
        line = shapely.LineString(chain)
        # A level line that stands clear of a closed section is a datum.
        is_datum = bool(faces) and not np.ptp(chain[:, 1]) and not line.intersects(body)
        return not is_datum and line.difference(body).length > _LOOSE * line.length

    if not any(map(is_loose, (*named, *chains))):
        return None
    if named and np.ptp((widest := max(named, key=lambda each: np.ptp(each[:, 0])))[:, 0]) >= _WIDE * (right - left):
        return widest
    return max(chains or named, key=lambda each: (np.ptp(each[:, 1]) > 0, each[:, 1].max(), np.ptp(each[:, 0])))


def faces_below(
    ground: Floats,
    outlines: Sequence[Outline],
    edges: Sequence[shapely.LineString],
    roles: Roles,
    near: Tolerances,
    remarks: Remarks,
) -> list[shapely.Polygon]:
    (left, right), top = ground[[0, -1], 0], shapely.total_bounds(edges)[3]
    under = [edge for edge in edges if min(edge.bounds[2], right) - max(edge.bounds[0], left) > 0]
    lowest = shapely.total_bounds(under)[1]
    bottom = near.grid * np.floor((lowest - _DEPTH_BELOW * (top - lowest or right - left)) / near.grid)
    box = [ground[0], (left, bottom), (right, bottom), ground[-1]]
    below = shapely.make_valid(shapely.Polygon([*ground[::-1], *box[1:3]]), method="structure")
    edges = _run_on(with_gaps_closed([*edges, shapely.LineString(box)], *near), below, near.grid, remarks)
    faces = [face for face in faces_of(edges) if _is_soil(face, below, outlines, near.gap)]
    bases = _chains([each for each in outlines if _is(BASE, each, roles)], near)
    if bases := [each for each in bases if np.ptp(each[:, 0]) >= _WIDE * (right - left)]:
        base = min(bases, key=lambda each: each[:, 1].mean())
        return [face for face in faces if (at := face.representative_point()).y > np.interp(at.x, *base.T)]
    remarks.warnings.append(
        f"The lines do not close the section, so it ends at x = {left:.10g} and {right:.10g}, and its base is assumed "
        f"at y = {bottom:.10g}. Check that no slide reaches them. If a line is the base, say --layer NAME=base."
    )
    return faces


def _is(role: str, outline: Outline, roles: Roles) -> bool:
    return not outline.is_closed and roles.role(outline.layer, is_closed=False) == role


def _chains(outlines: Sequence[Outline], near: Tolerances) -> list[Floats]:
    """The open lines that run one way: each alone, those of each layer joined, and all joined."""
    lines = [each for each in outlines if not each.is_closed]
    sets = [
        [each.line for each in lines if each.layer == layer] for layer in dict.fromkeys(each.layer for each in lines)
    ]
    found = [each.line for each in lines]
    for own in (*sets, found.copy()) if lines else ():
        found += with_gaps_closed(own, *near)
    return [points for line in found if (points := one_way(line, near.grid)) is not None]


def _upper_side(edges: Sequence[shapely.LineString]) -> Floats:
    """The highest point of the lines on each vertical through a vertex."""
    points = shapely.get_coordinates(edges)
    x, (low, high) = np.unique(points[:, 0]), (points[:, 1].min() - 1, points[:, 1].max() + 1)
    verticals = shapely.linestrings([[(at, low), (at, high)] for at in x])
    return np.column_stack([x, shapely.bounds(shapely.intersection(verticals, shapely.MultiLineString(edges)))[:, 3]])


def _run_on(
    edges: list[shapely.LineString], soil: shapely.Geometry, grid: float, remarks: Remarks
) -> list[shapely.LineString]:
    """A layer line that stops short in the soil runs on level, if it then meets a line within half its own length."""
    tree, added = shapely.STRtree(edges), []
    for index, end in loose_ends(edges):
        (x, y), (other, _) = edges[index].coords[end], edges[index].coords[-1 - end]
        ray = shapely.LineString([(x, y), (x + (x - other) / 2, y)])
        met = [edges[at] for at in tree.query(ray, "intersects") if at != index] if x != other else []
        if met and soil.contains(shapely.Point(x, y)):
            reach = min(shapely.get_coordinates(shapely.intersection(ray, met))[:, 0], key=lambda at: abs(at - x))
            added.append(shapely.LineString([(x, y), (reach, y)]))
            remarks.warnings.append(f"The line that ends at ({x:.10g}, {y:.10g}) is run on level to x = {reach:.10g}.")
    return noded([*edges, *added], grid)


def _is_soil(face: shapely.Polygon, below: shapely.Geometry, outlines: Sequence[Outline], gap: float) -> bool:
    """Above the ground, a face is a fill, unless its roof is a layer line that has come out into the air."""
    inside = face.representative_point()
    if below.contains(inside):
        return True
    roof = shapely.difference(face.exterior, below.buffer(gap))
    own = (
        each.line
        for each in outlines
        if not each.is_closed and each.line.intersection(roof.buffer(gap)).length > 4 * gap
    )
    return not any(line.intersects(below.buffer(-2 * gap)) for line in own)
