"""Any distribution held between bounds."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..limit_state import Floats
from ..normal import FARTHEST_Z, NODES, WEIGHTS, from_tails
from .base import Distribution


@dataclass(frozen=True)
class Truncated(Distribution):
    """The parent, given that it lies between the bounds. Either may be infinite."""

    parent: Distribution
    lower: float
    upper: float

    def __post_init__(self) -> None:
        values = self.from_standard(NODES)
        object.__setattr__(self, "mean", float(WEIGHTS @ values))
        object.__setattr__(self, "std", math.sqrt(WEIGHTS @ (values - self.mean) ** 2))

    @property
    def support(self) -> tuple[float, float]:
        return max(self.lower, self.parent.support[0]), min(self.upper, self.parent.support[1])

    @property
    def stated(self) -> Distribution:
        return self.parent

    @cached_property
    def _ends(self) -> Floats:
        return self.parent.to_standard([self.lower, self.upper])

    @cached_property
    def mass(self) -> float:
        """The parent's probability between the bounds."""
        return float(_between(self._ends[0], self._ends[1]))

    def with_moments(self, mean: float, std: float) -> Distribution:
        return replace(self, parent=self.parent.with_moments(mean, std))

    def _from_standard(self, z: Floats) -> Floats:
        held = np.clip(z, -FARTHEST_Z, FARTHEST_Z)
        below = special.ndtr(self._ends[0]) + self.mass * special.ndtr(held)
        above = special.ndtr(-self._ends[1]) + self.mass * special.ndtr(-held)
        in_parent = np.clip(from_tails(below, above), -FARTHEST_Z, FARTHEST_Z)
        return np.clip(self.parent.from_standard(in_parent), self.lower, self.upper)

    def _to_standard(self, x: Floats) -> Floats:
        z = self.parent.to_standard(x)
        return from_tails(_between(self._ends[0], z) / self.mass, _between(z, self._ends[1]) / self.mass)

    def _log_pdf(self, x: Floats) -> Floats:
        return self.parent._log_pdf(x) - math.log(self.mass)


def _between(start: Floats, end: Floats) -> Floats:
    """Φ(end) − Φ(start), from the tail in which it does not cancel."""
    side = np.where(start > 0, -1.0, 1.0)
    return np.asarray(np.abs(special.ndtr(side * end) - special.ndtr(side * start)))
