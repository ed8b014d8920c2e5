"""What every distribution has: a map x(z) from a standard normal z that is accurate in both tails."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..limit_state import Floats
from ..normal import FARTHEST_Z, log_density


class Distribution(ABC):
    """A continuous variable x, as `distribution` makes one.

    Attributes:
        mean, std: Its own, after any truncation.
        support: Its least and greatest values.

    Example:
        >>> from geobeta.reliability import distribution
        >>> distribution("normal", mean=30, std=2).from_standard([-3, 0, 3])
        array([24., 30., 36.])
    """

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
class ByMoments(Distribution):
    mean: float
    std: float

    def with_moments(self, mean: float, std: float) -> Distribution:
        return replace(self, mean=mean, std=std)


class Positive(ByMoments):
    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


def lesser_tail(z: Floats) -> Floats:
    """The lesser of the probabilities below and above z."""
    return np.asarray(special.ndtr(-np.minimum(np.abs(z), FARTHEST_Z)))
