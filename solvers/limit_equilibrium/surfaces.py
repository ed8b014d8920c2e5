"""Slip surfaces and tension cracks, as a study states them."""

from dataclasses import dataclass

from ..arrays import Point


@dataclass(frozen=True)
class Circle:
    """A slip circle.

    Args:
        center: Its (x, y).
        radius: Its radius.
        near: If it cuts the ground more than twice, the x of the two ends of the arc that is meant.

    Example:
        >>> from geobeta.solvers import Circle
        >>> Circle((25, 30), 27).radius
        27
    """

    center: Point
    radius: float
    near: Point | None = None


@dataclass(frozen=True)
class Polyline:
    """Points in order along the surface, from either end. Parts above the ground are cut off.

    An upright first or last segment is a crack.
    """

    points: tuple[Point, ...]


@dataclass(frozen=True)
class TwoArcs:
    """The surface of Uplift-Van: an active arc, a level bar at y = `tangent`, and a passive arc.

    `centers` are those of the active arc and the passive one, so the soil slides from the first toward the second.
    """

    centers: tuple[Point, Point]
    tangent: float


@dataclass(frozen=True)
class TensionCrack:
    """A vertical crack at the uphill end of the slide. `water` is the filled share of its depth."""

    depth: float
    water: float = 0.0
