"""The kernels' coordinates, in which the soil always slides to the right."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Point


@dataclass(frozen=True)
class Frame:
    """Coordinates about the middle of the section, mirrored if the soil slides to the left (`direction` -1)."""

    origin: Point
    direction: int

    def inward(self, points: Floats) -> Floats:
        return np.asarray((points - np.array(self.origin)) * [self.direction, 1])

    def outward(self, points: Floats) -> Floats:
        return np.asarray(points * [self.direction, 1] + np.array(self.origin))

    def inward_x(self, x: Floats) -> Floats:
        return (x - self.origin[0]) * self.direction

    def outward_x(self, x: Floats) -> Floats:
        return x * self.direction + self.origin[0]
