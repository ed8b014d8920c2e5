"""Mohr-Coulomb strength at the Gauss points, reduced by a trial factor of safety."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class Strength(NamedTuple):
    """The cohesion c, tan φ and tan ψ (the dilation) at each point, or an output's derivatives by them."""

    cohesion: Floats
    friction: Floats
    dilation: Floats


@dataclass(frozen=True, eq=False)
class Reduced:
    """Each strength over F. Where ψ < φ, c and tan φ are then multiplied by Davis's (1968) factor

        cos ψ cos φ / (1 − sin ψ sin φ) = 1 / cosh(asinh tan φ − asinh tan ψ),

    at the reduced angles (Tschuchnigg, Schweiger and Sloan 2015, procedure B).
    """

    strength: Strength
    lag: Floats
    davis: Floats
    secant: Floats

    @classmethod
    def of(cls, full: Strength, factor: float) -> "Reduced":
        strength = Strength(*(part / factor for part in full))
        lag = np.maximum(np.arcsinh(strength.friction) - np.arcsinh(strength.dilation), 0.0)
        davis = 1 / np.cosh(lag)
        return cls(strength, lag, davis, np.sqrt(1 + (davis * strength.friction) ** 2))

    @property
    def intercept(self) -> Floats:
        """c cos φ: the radius of the Mohr circle at yield under no pressure."""
        return self.davis * self.strength.cohesion / self.secant

    @property
    def sine(self) -> Floats:
        return self.davis * self.strength.friction / self.secant

    def pull_back(self, by_intercept: Floats, by_sine: Floats) -> tuple[Strength, float]:
        """The derivatives by the reduced strengths, and by the logarithm of 1/F."""
        cohesion, friction, dilation = self.strength
        by_cohesion = by_intercept / self.secant
        by_friction = (by_sine - by_intercept * self.davis**2 * cohesion * friction) / self.secant**3
        by_lag = -(by_cohesion * cohesion + by_friction * friction) * self.davis * np.tanh(self.lag)
        by_strength = Strength(
            self.davis * by_cohesion,
            self.davis * by_friction + by_lag / np.sqrt(1 + friction**2),
            -by_lag / np.sqrt(1 + dilation**2),
        )
        return by_strength, float(sum(by @ part for by, part in zip(by_strength, self.strength, strict=True)))
