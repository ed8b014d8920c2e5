"""Where pore pressures and ponded water come from."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats, Point
from ..gradient import Gradient, Key, PointValues


class PoreWater(Protocol):
    """A water table or a flow solution, as the slope solvers see it."""

    def pressure(self, points: Floats) -> Floats:
        """Pore pressure at points in the section. It is negative above the free surface, never merely zero."""

    def ponding(self, points: Floats) -> Floats:
        """The pressure, zero or more, of the water that stands on points of the ground."""

    def level(self, x: Floats) -> Floats:
        """The elevation of the free surface, or of the pond where there is one."""

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        """Turn an output's derivatives by `pressure` and `ponding` into derivatives by this water's own inputs."""


@dataclass(frozen=True)
class WaterTable:
    """Hydrostatic water below a line that runs one way along x. The line runs on level past its ends."""

    line: tuple[Point, ...]
    unit_weight: float = 9.81

    def level(self, x: Floats) -> Floats:
        return self._between_vertices(x, np.array([y for _, y in self.line]))

    def pressure(self, points: Floats) -> Floats:
        return self.unit_weight * (self.level(points[:, 0]) - points[:, 1])

    def ponding(self, points: Floats) -> Floats:
        return np.maximum(self.pressure(points), 0.0)

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        under_water = self.pressure(by_ponding.points) > 0
        spread = by_pressure + PointValues(by_ponding.points, by_ponding.values * under_water)
        totals: dict[Key, float] = {
            ("water", "unit_weight"): float(spread.values @ self.pressure(spread.points)) / self.unit_weight
        }
        for vertex in range(len(self.line)):
            lift = self._between_vertices(spread.points[:, 0], 1.0 * (np.arange(len(self.line)) == vertex))
            totals["water", "table", vertex, 1] = self.unit_weight * float(spread.values @ lift)
        return Gradient(totals)

    def _between_vertices(self, x: Floats, at_vertices: Floats) -> Floats:
        along = np.array([x for x, _ in self.line])
        rightwards = 1 if along[0] <= along[-1] else -1
        return np.asarray(np.interp(x, along[::rightwards], at_vertices[::rightwards]))
