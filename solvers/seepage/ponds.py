"""The water that stands on the ground, over head boundaries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..section.section import Section
from .grid import Grid
from .outline import noise


class Pond(NamedTuple):
    """A head boundary's index and head, and the range of x in which its line is on the ground."""

    boundary: int
    head: float
    left: float
    right: float


@dataclass(frozen=True)
class Ponds:
    each: tuple[Pond, ...]

    @classmethod
    def of(cls, section: Section, grid: Grid) -> "Ponds":
        geometry, reach = section.geometry, noise(section.geometry)
        start, end = grid.points[grid.rim, 0].T
        is_step = (np.abs(start - end) <= reach) & (start > geometry.bounds[0] + reach)
        is_step &= start < geometry.bounds[2] - reach
        # An upright edge is a step in the ground, not in the base, if it starts above the base on both sides.
        foot = grid.points[grid.rim, 1].min(axis=1)
        for side in (-reach, reach):
            is_step &= foot >= geometry.columns.levels_at(start + side)[:, 0] - reach
        is_ground = is_step | (start - end > reach)
        ponds = []
        for index, boundary in enumerate(section.boundaries):
            here = is_ground & (grid.boundary == index)
            if boundary.kind == "head" and here.any():
                left, right = float(end[here].min()) - reach, float(start[here].max()) + reach
                ponds.append(Pond(index, boundary.head, left, right))
        return cls(tuple(ponds))

    def over(self, points: Floats) -> tuple[Integers, Floats]:
        """The boundary whose water stands on each point of the ground, or −1, and the water's depth there."""
        boundary, depth = np.full(len(points), -1), np.zeros(len(points))
        x, y = points.T
        for pond in self.each:
            deeper = (x >= pond.left) & (x <= pond.right) & (pond.head - y > depth)
            boundary[deeper], depth[deeper] = pond.boundary, pond.head - y[deeper]
        return boundary, depth
