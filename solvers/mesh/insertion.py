"""Refine a constrained Delaunay triangulation one vertex at a time.

From a triangle that is too large or too sharp, go across longest sides until they grow no longer. The new vertex is the
centroid of the two triangles on that last edge, or its midpoint if the edge must stay. This is Rivara's
Lepp-centroid refinement.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..compiled import compiled
from .sides import Sides, after, before, cotangent, side_ends, split, twins

# Lengths and angles that are equal on paper must not be told apart by rounding.
_TIE = 1e-6


def passes(
    vertices: Floats,
    triangles: Integers,
    segments: Integers,
    size: Callable[[Floats], Floats],
    least_angle: float,
    least_edge: float,
) -> Iterator[tuple[Floats, Integers]]:
    """The vertices and triangles after each pass, until all are good. `size` is asked only about new triangles."""
    names = np.sort(side_ends(triangles), axis=1) @ [len(vertices), 1]
    is_fixed = np.isin(names, np.sort(segments, axis=1) @ [len(vertices), 1])
    sides, unchecked = Sides(vertices, triangles.ravel(), twins(triangles), is_fixed), np.arange(len(triangles))
    while True:
        yield sides.vertices, sides.faces.reshape(-1, 3)
        sizes = size(_centroids(sides, unchecked))
        bad = unchecked[_are_bad(sides, unchecked, sizes, 1 / math.tan(least_angle), least_edge)]
        if not len(bad):
            return
        sides, unchecked = _refined(sides, bad)


def _refined(sides: Sides, bad: Integers) -> tuple[Sides, Integers]:
    """One pass, on a copy, and the triangles to check next. It may add a vertex for each triangle; the rest wait."""
    room = len(sides.faces) // 3
    vertices = np.concatenate([sides.vertices, np.empty((room, 2))])
    faces, twin = (np.concatenate([array, np.empty(6 * room, np.int64)]) for array in (sides.faces, sides.twin))
    is_fixed = np.concatenate([sides.is_fixed, np.empty(6 * room, bool)])
    placed, made = _break_up(Sides(vertices, faces, twin, is_fixed), bad, sides.faces, len(sides.vertices))
    is_unchecked = np.arange(made) >= room
    is_unchecked[bad] = is_unchecked[np.flatnonzero(faces[: 3 * room] != sides.faces) // 3] = True
    refined = Sides(vertices[:placed], faces[: 3 * made], twin[: 3 * made], is_fixed[: 3 * made])
    return refined, np.flatnonzero(is_unchecked)


@compiled
def _break_up(sides: Sides, bad: Integers, old_faces: Integers, vertices: int) -> tuple[int, int]:
    """Add vertices until every bad triangle has changed, or there is no room. It returns the two new counts."""
    faces, triangles = sides.faces, len(old_faces) // 3
    for triangle in bad:
        a, b, c = 3 * triangle, 3 * triangle + 1, 3 * triangle + 2
        while faces[a] == old_faces[a] and faces[b] == old_faces[b] and faces[c] == old_faces[c]:
            if vertices == len(sides.vertices):
                break
            side = _terminal_side(sides, triangle)
            _place(sides, side, vertices)
            triangles = split(sides, side, vertices, triangles)
            vertices += 1
    return vertices, triangles


@compiled
def _centroids(sides: Sides, triangles: Integers) -> Floats:
    centroids = np.zeros((len(triangles), 2))
    for row, triangle in enumerate(triangles):
        for side in range(3 * triangle, 3 * triangle + 3):
            for axis in range(2):
                centroids[row, axis] += sides.vertices[sides.faces[side], axis] / 3
    return centroids


@compiled
def _are_bad(sides: Sides, triangles: Integers, sizes: Floats, most_cotangent: float, least_edge: float) -> Flags:
    """A triangle is bad if a side is over its size, or if it is misshapen and no side is under `least_edge`.

    Misshapen is an angle that is too sharp, unless the section has it, or an obtuse angle that faces a fixed edge.
    """
    vertices, faces, _, is_fixed = sides
    is_bad = np.zeros(len(triangles), np.bool_)
    for row, triangle in enumerate(triangles):
        shortest, longest, is_misshapen = np.inf, 0.0, False
        for side in range(3 * triangle, 3 * triangle + 3):
            length, cot = _length(vertices, faces, side), cotangent(vertices, faces, side)
            shortest, longest = min(shortest, length), max(longest, length)
            is_misshapen |= cot > most_cotangent and not (is_fixed[after(side)] and is_fixed[before(side)])
            is_misshapen |= cot < -_TIE and is_fixed[side]
        is_bad[row] = longest > sizes[row] * (1 + _TIE) or (is_misshapen and shortest >= least_edge)
    return is_bad


@compiled
def _length(vertices: Floats, faces: Integers, side: int) -> float:
    start, end = faces[after(side)], faces[before(side)]
    return math.sqrt((vertices[end, 0] - vertices[start, 0]) ** 2 + (vertices[end, 1] - vertices[start, 1]) ** 2)


@compiled
def _longest(vertices: Floats, faces: Integers, side: int) -> int:
    """The longest side of this side's triangle. A tie goes to this one."""
    longest = side
    for rival in (after(side), before(side)):
        if _length(vertices, faces, rival) > _length(vertices, faces, longest) * (1 + _TIE):
            longest = rival
    return longest


@compiled
def _terminal_side(sides: Sides, triangle: int) -> int:
    vertices, faces, twin, is_fixed = sides
    side = _longest(vertices, faces, 3 * triangle)
    while not is_fixed[side]:
        beyond = _longest(vertices, faces, twin[side])
        if beyond == twin[side]:
            break
        side = beyond
    return side


@compiled
def _place(sides: Sides, side: int, vertex: int) -> None:
    vertices, faces, twin, is_fixed = sides
    for axis in range(2):
        middle = (vertices[faces[after(side)], axis] + vertices[faces[before(side)], axis]) / 2
        if not is_fixed[side]:
            middle = middle / 2 + (vertices[faces[side], axis] + vertices[faces[twin[side]], axis]) / 4
        vertices[vertex, axis] = middle
