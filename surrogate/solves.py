"""A table of solved points."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..reliability.limit_state import Floats


@dataclass(frozen=True, eq=False)
class Solves:
    """The margin g at points (n, d) of standard normal space. NaN marks a failed solve, or a missing derivative.

    `details` has a row for each solve, as in a `DetailedEvaluation`.
    """

    points: Floats
    values: Floats
    gradients: Floats | None = None
    details: Floats | None = None

    def __post_init__(self) -> None:
        if self.points.ndim != 2 or self.values.shape != self.points.shape[:1]:
            raise ValueError("solves need points of shape (n, d) and n values")
        if self.gradients is not None and self.gradients.shape != self.points.shape:
            raise ValueError("the gradients must have the shape of the points")
        if not np.isfinite(self.points).all():
            raise ValueError("a solved point has a coordinate that is not finite")

    @classmethod
    def none(cls, dimension: int) -> Self:
        return cls(np.empty((0, dimension)), np.empty(0))

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: "Solves") -> "Solves":
        points, values = np.vstack([self.points, other.points]), np.concatenate([self.values, other.values])
        if self.gradients is None and other.gradients is None:
            return Solves(points, values)
        width = max(0 if each.details is None else each.details.shape[1] for each in (self, other))
        details = [
            np.full((len(each), width), np.nan) if each.details is None else each.details for each in (self, other)
        ]
        return Solves(points, values, np.vstack([self.slopes, other.slopes]), np.vstack(details) if width else None)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def slopes(self) -> Floats:
        """The gradients, with NaN for each one that is missing or infinite."""
        if self.gradients is None:
            return np.full(self.points.shape, np.nan)
        return np.where(np.isfinite(self.gradients), self.gradients, np.nan)

    @property
    def has_gradients(self) -> bool:
        return self.gradients is not None and bool(np.isfinite(self.gradients).any())

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isfinite(self.values))

    @property
    def usable(self) -> "Solves":
        return self.take(~self.failed)

    def take(self, index: NDArray[Any] | slice) -> "Solves":
        gradients, details = (None if each is None else each[index] for each in (self.gradients, self.details))
        return Solves(self.points[index], self.values[index], gradients, details)

    def without_gradients(self) -> "Solves":
        return Solves(self.points, self.values)


def directions(gradients: Floats) -> Floats:
    """Each row at unit length. A missing derivative counts as zero, and a row of zeros stays so."""
    slopes = np.nan_to_num(gradients)
    return np.asarray(slopes / np.linalg.norm(slopes, axis=1, keepdims=True).clip(min=1e-300))
