"""The one interface that every reliability method works against."""

from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

# A factor of safety can be zero, and its logarithm cannot. Below this the slope has long since failed.
LEAST_RATIO = 1e-3


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The margin g at n points, and its gradients (n, dimension) if they were asked for and the model has them.

    g is NaN where the model failed or is undefined. Such a point is neither safe nor failed, and is always reported.
    """

    values: Floats
    gradients: Floats | None = None


class LimitState(Protocol):
    """A margin g over independent standard normal variables. Failure is g ≤ 0."""

    @property
    def dimension(self) -> int: ...

    @property
    def has_gradients(self) -> bool: ...

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        """Evaluate a batch (n, dimension). A model may solve the points of one batch in parallel."""


@dataclass(frozen=True)
class Threshold:
    """How a model's output becomes a margin. `logarithmic` suits a positive output and limit: g = ±ln(output/limit)."""

    limit: float = 0.0
    fails_below: bool = True
    logarithmic: bool = False

    @property
    def _sign(self) -> float:
        return 1.0 if self.fails_below else -1.0

    def margin(self, output: Floats) -> Floats:
        if self.logarithmic:
            return np.asarray(self._sign * np.log(np.maximum(output / self.limit, LEAST_RATIO)))
        return self._sign * (output - self.limit)

    def slope(self, output: Floats) -> Floats:
        """The derivative of the margin by the output."""
        if self.logarithmic:
            floor = LEAST_RATIO * self.limit
            return np.asarray(self._sign * (output > floor) / np.maximum(output, floor))
        return np.full_like(output, self._sign)

    def output(self, margin: Floats) -> Floats:
        if self.logarithmic:
            return np.asarray(self.limit * np.exp(self._sign * margin))
        return self.limit + self._sign * margin
