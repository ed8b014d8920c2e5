"""Find the triangle that holds a point."""

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from .mesh import Mesh

# A graded mesh crowds its triangles into a few bins, so there are more bins than triangles.
_BINS_PER_TRIANGLE = 4


class Locator:
    """Triangles sorted into a grid of bins."""

    def __init__(self, mesh: Mesh) -> None:
        self._origin = mesh.vertices.min(axis=0)
        self._corners = (mesh.vertices - self._origin)[mesh.triangles]
        extent = np.ptp(mesh.vertices, axis=0)
        # Long, flat triangles that dip have boxes that cover the section many times over.
        covered = max(extent.prod(), np.ptp(self._corners, axis=1).prod(axis=1).sum() / _BINS_PER_TRIANGLE)
        self._width = float(np.sqrt(covered / (_BINS_PER_TRIANGLE * len(mesh.triangles))))
        self._shape = (extent / self._width).astype(np.int64) + 1
        low, high = self._cells(self._corners.min(axis=1)), self._cells(self._corners.max(axis=1))
        spans = high - low + 1
        counts = spans.prod(axis=1)
        triangle = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        column, row = (low[triangle] + np.column_stack(np.divmod(within, spans[triangle, 1]))).T
        bins = column * self._shape[1] + row
        self._members = triangle[np.argsort(bins, kind="stable")]
        filled = np.bincount(bins, minlength=self._shape.prod())
        self._starts = np.concatenate([[0], np.cumsum(filled)])
        occupied = filled.reshape(self._shape) > 0
        self._lowest, self._highest = occupied.argmax(axis=1), self._shape[1] - 1 - occupied[:, ::-1].argmax(axis=1)

    def locate(self, points: Floats) -> tuple[Integers, Floats]:
        """Each point's triangle and barycentric coordinates. A point outside takes a triangle above or below it."""
        local = np.reshape(points, (-1, 2)) - self._origin
        column, row = self._cells(local).T
        bins = column * self._shape[1] + np.clip(row, self._lowest[column], self._highest[column])
        return _innermost(local, bins, self._starts, self._members, self._corners)

    def _cells(self, local: Floats) -> Integers:
        return np.asarray(np.clip(local / self._width, 0, self._shape - 1).astype(np.int64))


@compiled
def _innermost(
    points: Floats, bins: Integers, starts: Integers, members: Integers, corners: Floats
) -> tuple[Integers, Floats]:
    """Of the triangles in a point's bin, the one whose least barycentric coordinate is greatest."""
    found, weights = np.zeros(len(points), np.int64), np.zeros((len(points), 3))
    for point in range(len(points)):
        best = -np.inf
        for entry in range(starts[bins[point]], starts[bins[point] + 1]):
            triangle = members[entry]
            x, y = corners[triangle, 0, 0], corners[triangle, 0, 1]
            ax, ay = corners[triangle, 1, 0] - x, corners[triangle, 1, 1] - y
            bx, by = corners[triangle, 2, 0] - x, corners[triangle, 2, 1] - y
            px, py, per_area = points[point, 0] - x, points[point, 1] - y, 1 / (ax * by - ay * bx)
            second, third = (px * by - py * bx) * per_area, (ax * py - ay * px) * per_area
            least = min(1 - second - third, min(second, third))
            if least > best:
                best, found[point] = least, triangle
                weights[point, 0], weights[point, 1], weights[point, 2] = 1 - second - third, second, third
                if least >= 0:
                    break
    return found, weights
