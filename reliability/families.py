"""The families of distributions, each a map x(z) from a standard normal z that is accurate in both tails."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .bisection import bisect
from .limit_state import Floats
from .normal import FARTHEST_Z, from_tails, log_density


class Distribution(ABC):
    """A continuous variable x. `mean` and `std` are its own, after any truncation."""

    mean: float
    std: float

    def from_standard(self, z: ArrayLike) -> Floats:
        """The x with the same probability below it as the standard normal z."""
        with np.errstate(all="ignore"):
            return np.asarray(self._from_standard(np.asarray(z, dtype=float)))

    def to_standard(self, x: ArrayLike) -> Floats:
        """The inverse of `from_standard`: infinite outside the variable's range."""
        with np.errstate(all="ignore"):
            return np.asarray(self._to_standard(np.clip(np.asarray(x, dtype=float), *self.support)))

    def slope(self, z: ArrayLike) -> Floats:
        """dx/dz."""
        with np.errstate(all="ignore"):
            return np.asarray(self._slope(np.asarray(z, dtype=float)))

    def pdf(self, x: ArrayLike) -> Floats:
        values = np.asarray(x, dtype=float)
        lower, upper = self.support
        with np.errstate(all="ignore"):
            return np.where((values < lower) | (values > upper), 0.0, np.exp(self._log_pdf(values)))

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def stated(self) -> "Distribution":
        """The distribution whose mean and standard deviation were stated: the parent of a truncated one."""
        return self

    @abstractmethod
    def with_moments(self, mean: float, std: float) -> "Distribution":
        """The same family and bounds, with the stated mean and standard deviation changed."""

    @abstractmethod
    def _from_standard(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _to_standard(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _log_pdf(self, x: Floats) -> Floats: ...

    def _slope(self, z: Floats) -> Floats:
        held = np.clip(z, -FARTHEST_Z, FARTHEST_Z)
        slope = np.exp(log_density(held) - self._log_pdf(self._from_standard(held)))
        # Where x has rounded onto a bound of no density, it no longer moves.
        return np.where(np.isinf(slope) | (np.abs(z) > FARTHEST_Z), 0.0, slope)


@dataclass(frozen=True)
class _ByMoments(Distribution):
    mean: float
    std: float

    def with_moments(self, mean: float, std: float) -> Distribution:
        return replace(self, mean=mean, std=std)


class _Positive(_ByMoments):
    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


def _tail(z: Floats) -> Floats:
    """The lesser of the probabilities below and above z."""
    return np.asarray(special.ndtr(-np.minimum(np.abs(z), FARTHEST_Z)))


def _exponential_of(z: Floats) -> Floats:
    """−ln(1 − Φ(z)), an exponential variable of mean 1."""
    return np.asarray(-special.log_ndtr(-np.maximum(z, -FARTHEST_Z)))


class Normal(_ByMoments):
    def _from_standard(self, z: Floats) -> Floats:
        return self.mean + self.std * z

    def _to_standard(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std

    def _log_pdf(self, x: Floats) -> Floats:
        return log_density(self._to_standard(x)) - math.log(self.std)

    def _slope(self, z: Floats) -> Floats:
        return np.full_like(z, self.std)


class Lognormal(_Positive):
    @property
    def log_std(self) -> float:
        return math.sqrt(math.log1p((self.std / self.mean) ** 2))

    @property
    def log_mean(self) -> float:
        return math.log(self.mean) - self.log_std**2 / 2

    def _from_standard(self, z: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * z)

    def _to_standard(self, x: Floats) -> Floats:
        return (np.log(x) - self.log_mean) / self.log_std

    def _log_pdf(self, x: Floats) -> Floats:
        return np.where(x > 0, log_density(self._to_standard(x)) - np.log(self.log_std * x), -np.inf)

    def _slope(self, z: Floats) -> Floats:
        return self.log_std * self._from_standard(z)


class Gumbel(_ByMoments):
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


class Weibull(_Positive):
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


class Gamma(_Positive):
    @property
    def shape(self) -> float:
        return (self.mean / self.std) ** 2

    @property
    def scale(self) -> float:
        return self.std**2 / self.mean

    def _from_standard(self, z: Floats) -> Floats:
        tail, low, reduced = _tail(z), z < 0, np.empty_like(z)
        reduced[low] = special.gammaincinv(self.shape, tail[low])
        reduced[~low] = special.gammainccinv(self.shape, tail[~low])
        return np.asarray(self.scale * reduced)

    def _to_standard(self, x: Floats) -> Floats:
        return from_tails(special.gammainc(self.shape, x / self.scale), special.gammaincc(self.shape, x / self.scale))

    def _log_pdf(self, x: Floats) -> Floats:
        ratio = x / self.scale
        return np.asarray(special.xlogy(self.shape - 1, ratio) - ratio - math.lgamma(self.shape) - math.log(self.scale))


@dataclass(frozen=True)
class Beta(_ByMoments):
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
        share = special.betaincinv(np.where(low, a, b), np.where(low, b, a), np.maximum(_tail(z), 1e-80))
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
        inward = self.width * _tail(z)
        return np.where(z < 0, self.lower + inward, self.upper - inward)
