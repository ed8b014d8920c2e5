"""The extreme-value distributions of Gumbel and Weibull, and the exponential."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from ..bisection import bisect
from ..limit_state import Floats
from ..normal import FARTHEST_Z
from .base import ByMoments, Distribution, Positive


def _exponential_of(z: Floats) -> Floats:
    """−ln(1 − Φ(z)), an exponential variable of mean 1."""
    return np.asarray(-special.log_ndtr(-np.maximum(z, -FARTHEST_Z)))


class Gumbel(ByMoments):
    """Of largest values: P(X ≤ x) = exp(−exp(−(x − location)/scale))."""

    @property
    def scale(self) -> float:
        return self.std * math.sqrt(6) / math.pi

    @property
    def location(self) -> float:
        return self.mean - np.euler_gamma * self.scale

    def _from_standard(self, z: Floats) -> Floats:
        return self.location - self.scale * np.log(_exponential_of(-z))

    def _to_standard(self, x: Floats) -> Floats:
        return np.asarray(special.ndtri_exp(-np.exp((self.location - x) / self.scale)))

    def _log_pdf(self, x: Floats) -> Floats:
        reduced = (x - self.location) / self.scale
        return -reduced - np.exp(-reduced) - math.log(self.scale)


class Weibull(Positive):
    """P(X > x) = exp(−(x/scale)^shape)."""

    @cached_property
    def shape(self) -> float:
        """The root k of 1 + COV² = Γ(1 + 2/k)/Γ(1 + 1/k)², found in ln(1/k)."""

        def excess(log_inverse: Floats) -> Floats:
            inverse = np.exp(log_inverse)
            ratio = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse)
            return np.asarray(ratio - math.log1p((self.std / self.mean) ** 2))

        return math.exp(-float(bisect(excess, -20.0, 5.0)))

    @property
    def scale(self) -> float:
        return self.mean / math.gamma(1 + 1 / self.shape)

    def _from_standard(self, z: Floats) -> Floats:
        return np.asarray(self.scale * _exponential_of(z) ** (1 / self.shape))

    def _to_standard(self, x: Floats) -> Floats:
        return np.asarray(-special.ndtri_exp(-((x / self.scale) ** self.shape)))

    def _log_pdf(self, x: Floats) -> Floats:
        ratio = x / self.scale
        return np.asarray(math.log(self.shape / self.scale) + special.xlogy(self.shape - 1, ratio) - ratio**self.shape)


class Exponential(Weibull):
    """A Weibull of shape 1, whose standard deviation is its mean."""

    @cached_property
    def shape(self) -> float:
        return 1.0

    def with_moments(self, mean: float, std: float) -> Distribution:
        return Exponential(mean, mean)
