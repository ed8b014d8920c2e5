"""Triangles that know their neighbours, and the two local changes to them: flipping an edge and splitting one.

Side 3·t + s of triangle t faces its corner s, and runs anticlockwise from corner START[s] to corner END[s].
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..compiled import compiled

START, END = [1, 2, 0], [2, 0, 1]
# Four points on a circle may have either diagonal; this margin on the cotangents keeps rounding from choosing.
_TIE = 1e-6


class Sides(NamedTuple):
    """For each side: the vertex that `faces` it, its `twin` across the edge or −1, and whether its edge must stay.

    The kernels change these arrays in place.
    """

    vertices: Floats
    faces: Integers
    twin: Integers
    is_fixed: Flags


def side_ends(triangles: Integers) -> Integers:
    """The start and the end of every side, (sides, 2)."""
    return triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)


@compiled
def twins(triangles: Integers) -> Integers:
    """For each side, the side of the next triangle on the same edge, or −1."""
    faces = triangles.ravel()
    twin = np.full(len(faces), -1)
    # The sides that start from each vertex are chained, from its `latest` through each one's `earlier`.
    latest, earlier = np.full(faces.max() + 1, -1), np.full(len(faces), -1)
    for side in range(len(faces)):
        start, end = faces[after(side)], faces[before(side)]
        other = latest[end]
        while other >= 0 and faces[before(other)] != start:
            other = earlier[other]
        if other >= 0:
            twin[side], twin[other] = other, side
        earlier[side], latest[start] = latest[start], side
    return twin


@compiled
def after(side: int) -> int:
    return side - 2 if side % 3 == 2 else side + 1


@compiled
def before(side: int) -> int:
    return side + 2 if side % 3 == 0 else side - 1


@compiled
def cotangent(vertices: Floats, faces: Integers, side: int) -> float:
    """Of the angle that faces a side."""
    apex, start, end = faces[side], faces[after(side)], faces[before(side)]
    ax, ay = vertices[start, 0] - vertices[apex, 0], vertices[start, 1] - vertices[apex, 1]
    bx, by = vertices[end, 0] - vertices[apex, 0], vertices[end, 1] - vertices[apex, 1]
    return float((ax * bx + ay * by) / (ax * by - ay * bx))


@compiled
def make_delaunay(sides: Sides, suspects: Integers) -> None:
    """Flip these sides, and those that a flip exposes, while the angles that face an edge exceed 180° (Lawson 1977)."""
    vertices, faces, twin, is_fixed = sides
    waiting = list(suspects)
    while waiting:
        side = waiting.pop()
        other = twin[side]
        if not is_fixed[side] and cotangent(vertices, faces, side) + cotangent(vertices, faces, other) < -_TIE:
            faces[before(side)], faces[before(other)] = faces[other], faces[side]
            _join(twin, is_fixed, side, twin[after(other)], is_fixed[after(other)])
            _join(twin, is_fixed, other, twin[after(side)], is_fixed[after(side)])
            _join(twin, is_fixed, after(side), after(other), np.False_)
            for exposed in (side, other):
                waiting.append(exposed)
                waiting.append(before(exposed))


@compiled
def split(sides: Sides, side: int, vertex: int, triangles: int) -> int:
    """Cut the triangles on an edge at a new vertex, and restore Delaunay's rule.

    It takes the number of triangles in use, and returns their new number. The arrays must have room for two more.
    """
    _, faces, twin, is_fixed = sides
    other, fixed, new = twin[side], is_fixed[side], 3 * triangles
    _halve(faces, twin, is_fixed, side, vertex, new)
    if other < 0:
        _join(twin, is_fixed, new, other, fixed)
        make_delaunay(sides, np.array([before(side), new + 1]))
        return triangles + 1
    _halve(faces, twin, is_fixed, other, vertex, new + 3)
    _join(twin, is_fixed, new, other, fixed)
    _join(twin, is_fixed, new + 3, side, fixed)
    make_delaunay(sides, np.array([before(side), new + 1, before(other), new + 4]))
    return triangles + 2


@compiled
def _halve(faces: Integers, twin: Integers, is_fixed: Flags, side: int, vertex: int, new: int) -> None:
    """The side now ends at the vertex. The rest of it is the side `new`, the first of a new triangle."""
    faces[new], faces[new + 1], faces[new + 2] = faces[side], vertex, faces[before(side)]
    faces[before(side)] = vertex
    _join(twin, is_fixed, new + 1, twin[after(side)], is_fixed[after(side)])
    _join(twin, is_fixed, new + 2, after(side), np.False_)


@compiled
def _join(twin: Integers, is_fixed: Flags, side: int, other: int, fixed: np.bool_) -> None:
    twin[side], is_fixed[side] = other, fixed
    if other >= 0:
        twin[other], is_fixed[other] = side, fixed
