"""The water that stands on the ground, over head boundaries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..section.section import Section
from .grid import Grid
from .outline import noise

# A point this many times the noise below the end of a pond is on a face beneath it, and not just inside the ground.
_BELOW_FLOOR = 1e3


class Pond(NamedTuple):
    """A head boundary's index and head, and the range of x in which its line is on the ground.

    `floors` are the lowest points of its line at the two ends. A vertical face that drops from there is not under it.
    """

    boundary: int
    head: float
    left: float
    right: float
    floors: tuple[float, float]


@dataclass(frozen=True)
class Ponds:
    each: tuple[Pond, ...]
    reach: float

    @classmethod
    def of(cls, section: Section, grid: Grid) -> "Ponds":
        geometry, reach = section.geometry, noise(section.geometry)
        start, end = grid.points[grid.boundary_edges, 0].T
        is_step = (np.abs(start - end) <= reach) & (start > geometry.bounds[0] + reach)
        is_step &= start < geometry.bounds[2] - reach
        # An upright edge is a step in the ground, not in the base, if it starts above the base on both sides.
        foot = grid.points[grid.boundary_edges, 1].min(axis=1)
        for side in (-reach, reach):
            is_step &= foot >= geometry.columns.level_at(start + side, 0) - reach
        is_ground = is_step | (start - end > reach)
        ponds = []
        for index, boundary in enumerate(section.boundaries):
            here = is_ground & (grid.boundary == index)
            if boundary.kind == "head" and here.any():
                x, y = grid.points[grid.boundary_edges[here].ravel()].T
                left, right = float(x.min()), float(x.max())
                floors = float(y[x <= left + reach].min()), float(y[x >= right - reach].min())
                ponds.append(Pond(index, boundary.head, left, right, floors))
        return cls(tuple(ponds), reach)

    def over(self, points: Floats) -> tuple[Integers, Floats]:
        """The boundary whose water stands on each point of the ground, or −1, and the water's depth there."""
        boundary, depth = np.full(len(points), -1), np.zeros(len(points))
        x, y = points.T
        for pond in self.each:
            deeper = (x >= pond.left - self.reach) & (x <= pond.right + self.reach) & (pond.head - y > depth)
            for end, floor in zip((pond.left, pond.right), pond.floors, strict=True):
                deeper &= (np.abs(x - end) > self.reach) | (y >= floor - _BELOW_FLOOR * self.reach)
            boundary[deeper], depth[deeper] = pond.boundary, pond.head - y[deeper]
        return boundary, depth
