"""The lines and corners along which F has a kink, as the rows of `Problem.interfaces`."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Point
from ..section.geometry import Geometry
from .frame import Frame
from .problem import AFTER, BEFORE, IS_BASE

# Corners guide the search if they turn by this many radians, up to this many of them.
_LEAST_TURN, _MOST_CORNERS = 0.1, 12


def interfaces_of(geometry: Geometry, frame: Frame, ground: Floats, least_depth: float) -> Floats:
    """The edges between soils, on the base and at the least depth, and then the corners, which have no length."""
    owners: dict[tuple[Point, Point], list[tuple[bool, int]]] = {}
    for material, polygon in geometry.regions:
        for start, end in pairwise((*polygon, polygon[0])):
            owners.setdefault((min(start, end), max(start, end)), []).append((start[0] < end[0], material))
    # Regions wind anticlockwise, so an edge with one owner is on the base if it runs to the right.
    edges = {
        edge: len(sides) == 1
        for edge, sides in owners.items()
        if (sides[0][0] if len(sides) == 1 else sides[0][1] != sides[1][1])
    }
    ends = frame.inward(np.array(list(edges)))[:, :: frame.direction].reshape(-1, 4)
    interfaces = np.column_stack([ends, np.zeros((len(ends), 2)), list(edges.values())])
    if least_depth > 0:
        sunk = ground - [0, least_depth]
        interfaces = np.vstack([interfaces, np.column_stack([sunk[:-1], sunk[1:], np.zeros((len(sunk) - 1, 3))])])
    interfaces = _linked(interfaces[np.lexsort(interfaces[:, 3::-1].T)])
    corners = np.vstack([_buried_corners(interfaces, frame.inward(np.array(geometry.outline))), _toes(ground)])
    return np.vstack([interfaces, np.column_stack([corners, corners, np.tile([-1, -1, 0], (len(corners), 1))])])


def _toes(ground: Floats) -> Floats:
    """The concave corners of the ground, which an arc must pass beneath."""
    run, rise = np.diff(ground, axis=0).T
    return _sharpest(ground[1:-1], np.diff(np.arctan2(rise, run)))


def _buried_corners(interfaces: Floats, outline: Floats) -> Floats:
    inner = interfaces[interfaces[:, IS_BASE] == 0]
    angle = np.arctan2(inner[:, 3] - inner[:, 1], inner[:, 2] - inner[:, 0]).repeat(2)
    points, owner = np.unique(inner[:, :4].reshape(-1, 2), axis=0, return_inverse=True)
    least, greatest = np.full(len(points), np.inf), np.full(len(points), -np.inf)
    np.minimum.at(least, owner.ravel(), angle)
    np.maximum.at(greatest, owner.ravel(), angle)
    return _sharpest(points, (greatest - least) * ~np.isin(points @ [1, 1j], outline @ [1, 1j]))


def _sharpest(points: Floats, bend: Floats) -> Floats:
    chosen = np.argsort(-bend, kind="stable")[:_MOST_CORNERS]
    return np.asarray(points[chosen[bend[chosen] > _LEAST_TURN]])


def _linked(interfaces: Floats) -> Floats:
    """Give each edge the ones that carry on from its ends with the least turn."""
    angle = np.arctan2(interfaces[:, 3] - interfaces[:, 1], interfaces[:, 2] - interfaces[:, 0])
    meeting: dict[tuple[float, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for index, (left, left_y, right, right_y, _, _, is_base) in enumerate(interfaces.tolist()):
        if right > left:
            meeting[right, right_y, is_base][0].append(index)
            meeting[left, left_y, is_base][1].append(index)
    interfaces[:, [BEFORE, AFTER]] = -1
    for ending, starting in meeting.values():
        if ending and starting:
            bend = np.abs(angle[ending][:, None] - angle[starting])
            interfaces[ending, AFTER] = np.take(starting, bend.argmin(axis=1))
            interfaces[starting, BEFORE] = np.take(ending, bend.argmin(axis=0))
    return interfaces
