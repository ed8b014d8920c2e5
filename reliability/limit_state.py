"""The one interface that every reliability method works against."""

from dataclasses import dataclass
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .errors import VariableError

Floats: TypeAlias = NDArray[np.float64]

# A factor of safety can be zero, and its logarithm cannot. Below this the slope has long since failed.
LEAST_RATIO = 1e-3


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A limit state's answer for a batch of n points.

    Attributes:
        values: The margin g (n,). It is NaN where the model failed or is undefined: such a point is never taken as
            safe, and is always reported.
        gradients: Its derivatives (n, dimension), if they were asked for and the model has them.

    Example:
        >>> import numpy as np
        >>> from geobeta.reliability import Evaluation
        >>> Evaluation(np.array([0.3, -0.1])).values <= 0
        array([False,  True])
    """

    values: Floats
    gradients: Floats | None = None


@runtime_checkable
class LimitState(Protocol):
    """A margin g over independent standard normal variables. Failure is g ≤ 0.

    Any object with these three members is one, with no need to inherit.

    Attributes:
        dimension: The number of variables.
        has_gradients: Whether `evaluate` gives gradients when asked.
        evaluate: Takes a batch of points (n, dimension), and returns an `Evaluation`.

    Example:
        >>> from geobeta.reliability import Evaluation, form
        >>> class Plane:
        ...     dimension, has_gradients = 4, False
        ...     def evaluate(self, points, *, gradients=False):
        ...         return Evaluation(6 - points.sum(axis=1))
        >>> print(f"{form(Plane()).beta:.2f}")
        3.00
    """

    @property
    def dimension(self) -> int: ...

    @property
    def has_gradients(self) -> bool: ...

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        """Evaluate a batch (n, dimension). A model may solve the points of one batch in parallel."""


@dataclass(frozen=True)
class Threshold:
    """How a model's output becomes a margin g. `margin(output)` and `output(margin)` convert between them.

    Args:
        limit: The output at which failure begins.
        fails_below: Whether a lower output fails, as a factor of safety does, or a higher one.
        logarithmic: Take g = ±ln(output/limit), which suits a positive output, and not ±(output − limit).

    Example:
        >>> import numpy as np
        >>> from geobeta.reliability import Threshold
        >>> Threshold(1.0, logarithmic=True).margin(np.array([1.0, 1.5])).round(3)
        array([0.   , 0.405])
    """

    limit: float = 0.0
    fails_below: bool = True
    logarithmic: bool = False

    def __post_init__(self) -> None:
        if self.logarithmic and not self.limit > 0:
            raise VariableError(f"a logarithmic margin needs a positive limit, not {self.limit:g}", "limit")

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
