"""The likeliest point of a failure region, with the plane that touches the region there."""

from dataclasses import dataclass

from .limit_state import Floats


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """The likeliest point of a failure region, in standard normal space. Its `point` is β α.

    Attributes:
        alpha: The unit normal towards failure.
        beta: The distance from the origin, which is negative if the origin fails.
        slope: |∇g| there.

    Example:
        >>> from geobeta.reliability import Variables, distribution, form
        >>> result = form(lambda x: (x + 2) * (2.5 - x), Variables({"x": distribution("normal", mean=0, std=1)}))
        >>> [each.point.round(2) for each in result.design_points]
        [array([-2.]), array([2.5])]
    """

    alpha: Floats
    beta: float
    slope: float

    @property
    def point(self) -> Floats:
        return self.beta * self.alpha
