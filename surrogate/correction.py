"""From a surrogate's own Pf to the model's, with an interval."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from ..reliability.interval_constants import LEAST_PROBABILITY, NO_FAILURE_BOUND, UPPER_QUANTILE, Z_95
from ..reliability.limit_state import Floats
from ..reliability.normal import beta_of
from .tail import Tail


@dataclass(frozen=True)
class Probability:
    """Pf, and an interval that holds it with 95% confidence.

    The interval joins two 95% widths of ln Pf in quadrature: the error of sampling the network, and the network's own,
    below and above. `network_pf` is the network's Pf before fresh solves corrected it.
    """

    pf: float
    interval: tuple[float, float]
    network_pf: float
    sampling_error: float
    surrogate_error: tuple[float, float]
    warnings: tuple[str, ...] = ()

    @property
    def beta(self) -> float:
        return beta_of(self.pf)


@dataclass(frozen=True, eq=False)
class Correction:
    """All that is known of g − surrogate at the limit state.

    `residuals` are a sample of it with the weights `shares`. `margin_half_width` bounds a further bias, at 95%.
    `factor` multiplies the rarer outcome's probability, whose logarithm is unsure by `error` more. `undefined` is the
    probability that the network calls safe where the model gave no answer.
    """

    residuals: Floats = field(default_factory=lambda: np.empty(0))
    shares: Floats = field(default_factory=lambda: np.empty(0))
    margin_half_width: float = 0.0
    factor: float = 1.0
    error: float = 0.0
    undefined: float = 0.0

    def mean_ratio(self, tail: Tail) -> tuple[float, float]:
        """The mean and standard deviation of the factors by which Pf would change if each residual held everywhere.

        The mean is the correction. Since the tail is convex, it counts the residuals' variance as well as their bias.
        """
        if not len(self.residuals) or not tail.rare:
            return 1.0, 0.0
        ratios = (tail.below(-tail.side * self.residuals) / tail.rare).clip(min=1e-3)
        mean = float(self.shares @ ratios)
        spare = 1 - float(self.shares @ self.shares)
        return mean, math.sqrt(float(self.shares @ (ratios - mean) ** 2) / spare) if spare > 1e-9 else math.inf

    def half_width(self, tail: Tail) -> float:
        """Student's 95% half-width of the correction, as a share of it."""
        mean, deviation = self.mean_ratio(tail)
        return deviation / mean * student(len(self.residuals)) * float(np.linalg.norm(self.shares))

    def applied_to(self, tail: Tail) -> Probability:
        if not tail.rare:
            bound = min(max(float(tail.below(self.margin_half_width)), NO_FAILURE_BOUND) + self.undefined, 1.0)
            return Probability(tail.pf, (0.0, bound) if tail.side > 0 else (1 - bound, 1.0), tail.pf, 0.0, (0.0, 0.0))
        rare = min(tail.rare * self.factor * self.mean_ratio(tail)[0], 1 - LEAST_PROBABILITY)
        symmetric, sampling = math.hypot(self.half_width(tail), self.error), Z_95 * tail.cov
        below, above = (
            math.hypot(symmetric, math.log(max(float(tail.below(shift)), 1e-300) / tail.rare))
            for shift in (-self.margin_half_width, self.margin_half_width)
        )
        pf, least, most = _bounds(tail.side, rare, math.hypot(below, sampling), math.hypot(above, sampling))
        return Probability(
            pf,
            (least, min(most + self.undefined, 1.0)),
            tail.pf,
            sampling * rare / pf,
            _widths(*_bounds(tail.side, rare, below, above)),
        )


def student(count: int) -> float:
    """The 95% factor for the mean of this many values."""
    return float(stdtrit(max(count - 1, 1), UPPER_QUANTILE))


def _bounds(side: int, rare: float, below: float, above: float) -> tuple[float, float, float]:
    least, most = rare * math.exp(-below), math.exp(min(math.log(rare) + above, 0.0))
    return (rare, least, most) if side > 0 else (1 - rare, 1 - most, 1 - least)


def _widths(pf: float, least: float, most: float) -> tuple[float, float]:
    return max(math.log(pf / least), 0.0) if least > 0 else math.inf, max(math.log(most / pf), 0.0)
