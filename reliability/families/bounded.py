"""The beta and uniform distributions."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..limit_state import Floats
from ..normal import from_tails
from .base import ByMoments, Distribution, lesser_tail


@dataclass(frozen=True)
class Beta(ByMoments):
    lower: float
    upper: float

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def exponents(self) -> tuple[float, float]:
        """The a and b of a density proportional to (x − lower)^(a − 1) (upper − x)^(b − 1)."""
        share = (self.mean - self.lower) / self.width
        total = share * (1 - share) * (self.width / self.std) ** 2 - 1
        return share * total, (1 - share) * total

    def _from_standard(self, z: Floats) -> Floats:
        a, b = self.exponents
        low = z < 0
        # The inverse fails for some exponents in tails this remote, where x is at its bound to within rounding.
        share = special.betaincinv(np.where(low, a, b), np.where(low, b, a), np.maximum(lesser_tail(z), 1e-80))
        return np.asarray(np.where(low, self.lower + self.width * share, self.upper - self.width * share))

    def _to_standard(self, x: Floats) -> Floats:
        a, b = self.exponents
        below, above = (x - self.lower) / self.width, (self.upper - x) / self.width
        return from_tails(special.betainc(a, b, below), special.betainc(b, a, above))

    def _log_pdf(self, x: Floats) -> Floats:
        a, b = self.exponents
        below, above = (x - self.lower) / self.width, (self.upper - x) / self.width
        kernel = special.xlogy(a - 1, below) + special.xlogy(b - 1, above)
        return np.asarray(kernel - special.betaln(a, b) - math.log(self.width))


class Uniform(Beta):
    """A beta distribution whose exponents are both 1."""

    @classmethod
    def between(cls, lower: float, upper: float) -> "Uniform":
        return cls((lower + upper) / 2, (upper - lower) / math.sqrt(12), lower, upper)

    @property
    def exponents(self) -> tuple[float, float]:
        return 1.0, 1.0

    def with_moments(self, mean: float, std: float) -> Distribution:
        return self.between(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)

    def _from_standard(self, z: Floats) -> Floats:
        inward = self.width * lesser_tail(z)
        return np.where(z < 0, self.lower + inward, self.upper - inward)
