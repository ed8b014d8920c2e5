"""Loads on the ground. F divides none of them."""

from dataclasses import dataclass
from math import cos, radians, sin
from typing import Literal

import numpy as np

from ..arrays import Floats, Point
from ..gradient import Key


@dataclass(frozen=True)
class Load:
    """A pressure on the ground.

    Args:
        x: Where it starts and ends, from left to right.
        pressure: Its size at the left end.
        end_pressure: Its size at the right end, if that differs. It is linear between.
        direction: "vertical" acts on each unit of horizontal length. "normal" acts square to the ground, on each unit
            of sloping length, and so on vertical steps too.
        consolidation: The degree of consolidation U under it, from 0 to 1, for each of the section's materials. The
            load q then adds (1 − U) q to the pore pressure below the water table, and the rest to σv′. By default it
            changes neither.

    Example:
        >>> from geobeta.solvers import Load
        >>> Load(x=(0, 10), pressure=20, end_pressure=40).direction
        'vertical'
    """

    x: Point
    pressure: float
    end_pressure: float | None = None
    direction: Literal["vertical", "normal"] = "vertical"
    consolidation: tuple[float, ...] | None = None

    def shapes(self, x: Floats) -> dict[str, Floats]:
        """The derivative of the pressure at each x, by `pressure` and by any `end_pressure`."""
        left, right = self.x
        under = ((x >= min(self.x)) & (x <= max(self.x))).astype(np.float64)
        if self.end_pressure is None:
            return {"pressure": under}
        along = (x - left) / (right - left) if right != left else np.full(np.shape(x), 0.5)
        return {"pressure": under * (1 - along), "end_pressure": under * along}

    def pressure_at(self, x: Floats) -> Floats:
        return np.asarray(sum(getattr(self, name) * shape for name, shape in self.shapes(x).items()))

    def pull_back(self, index: int, x: Floats, by_pressure: Floats) -> dict[Key, float]:
        """From derivatives by the pressure at each x to those by the numbers of the section's load `index`."""
        return {("loads", index, name): float(np.sum(by_pressure * shape)) for name, shape in self.shapes(x).items()}


@dataclass(frozen=True)
class LineLoad:
    """A force on the ground, for each unit of length out of the plane.

    Args:
        at: Its x.
        force: Its size.
        angle: Where it points, in degrees anticlockwise from the x axis.

    Example:
        >>> from geobeta.solvers import LineLoad
        >>> LineLoad(at=12, force=50, angle=0).force
        50
    """

    at: float
    force: float
    angle: float = -90.0

    @property
    def components(self) -> Point:
        return self.force * cos(radians(self.angle)), self.force * sin(radians(self.angle))

    def pull_back(self, index: int, by_x: float, by_y: float) -> dict[Key, float]:
        """From derivatives by the two components to those by the numbers of the section's line load `index`."""
        across, up = cos(radians(self.angle)), sin(radians(self.angle))
        return {
            ("line_loads", index, "force"): by_x * across + by_y * up,
            ("line_loads", index, "angle"): radians(self.force * (by_y * across - by_x * up)),
        }
