"""The likeliest point of a failure region, with the plane that touches the region there."""

from dataclasses import dataclass

from .limit_state import Floats


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """`point` = β α in standard normal space. α is the unit normal towards failure, and `slope` is |∇g| there."""

    alpha: Floats
    beta: float
    slope: float

    @property
    def point(self) -> Floats:
        return self.beta * self.alpha
