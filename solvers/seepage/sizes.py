"""Fields of element sizes, for the mesher to follow."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Integers, Point
from ..compiled import compiled
from ..mesh.triangulation import Size
from .grid import Grid, nodal_mean

# How fast elements grow with the distance from a point where the flow is singular.
_TIP_GROWTH = 0.9


def size_field(grid: Grid, sizes: Floats) -> Size:
    """A continuous field from a size for each element. A node takes the mean density of the elements around it."""
    at_nodes = nodal_mean(grid.corners, sizes[:, None] ** -2, np.ones(1)) ** -0.5
    at_corners = at_nodes[grid.corners]
    return lambda points: _interpolated(at_corners, *grid.locator.locate(points))


def sharpened(size: Size, centres: Sequence[Point], least: Floats | float, growth: float = _TIP_GROWTH) -> Size:
    """The same field, but no more than `least` at each centre, and growing with the distance from it."""
    places, smallest = np.array(centres, dtype=float).reshape(-1, 2), np.full(len(centres), least)
    return lambda points: np.minimum(size(points), _graded(points, places, smallest, growth))


@compiled
def _interpolated(at_corners: Floats, triangles: Integers, weights: Floats) -> Floats:
    """Linear in each triangle. A point outside gets no less than the least corner, so that sizes stay above zero."""
    sizes = np.empty(len(triangles))
    for point, triangle in enumerate(triangles):
        linear, least = 0.0, np.inf
        for corner in range(3):
            linear += weights[point, corner] * at_corners[triangle, corner]
            least = min(least, at_corners[triangle, corner])
        sizes[point] = max(linear, least)
    return sizes


@compiled
def _graded(points: Floats, centres: Floats, least: Floats, growth: float) -> Floats:
    sizes = np.full(len(points), np.inf)
    for centre in range(len(centres)):
        for point in range(len(points)):
            dx, dy = points[point, 0] - centres[centre, 0], points[point, 1] - centres[centre, 1]
            sizes[point] = min(sizes[point], least[centre] + growth * math.sqrt(dx * dx + dy * dy))
    return sizes
