"""The distribution of a margin near zero, which turns an error in g into an error in Pf."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from ..reliability.interval_constants import LEAST_PROBABILITY
from ..reliability.limit_state import Floats

KNOTS = 2000


@dataclass(frozen=True, eq=False)
class Tail:
    """P(side · g ≤ margins) = Φ(probits). `side` is 1 where failure is the rarer outcome, and −1 where survival is.

    `cov` is the coefficient of variation that sampling leaves in the probability at zero.
    """

    side: int
    margins: Floats
    probits: Floats
    cov: float

    @classmethod
    def of(cls, side: int, margins: Floats, weights: Floats) -> Self:
        """From a weighted sample of side · g, whose weights sum to about one."""
        order = np.argsort(margins)
        knots = np.unique(np.linspace(0, len(order) - 1, KNOTS).astype(int))
        probits = ndtri(np.cumsum(weights[order])[knots].clip(1e-300, 1 - 1e-6))
        terms = weights * (margins <= 0)
        cov = float(terms.std() / terms.mean() / np.sqrt(len(terms))) if terms.sum() > LEAST_PROBABILITY else 0.0
        return cls(side, margins[order][knots], probits, cov)

    def below(self, margins: Floats | float) -> Floats:
        return np.asarray(ndtr(np.interp(margins, self.margins, self.probits, left=-np.inf)))

    def quantile(self, probability: float) -> float:
        return float(np.interp(ndtri(probability), self.probits, self.margins))

    def shifted(self, delta: float) -> Self:
        return replace(self, margins=self.margins + self.side * delta)

    @property
    def rare(self) -> float:
        """The probability of the rarer outcome."""
        probability = float(self.below(0.0))
        return probability if probability > LEAST_PROBABILITY else 0.0

    @property
    def pf(self) -> float:
        return self.rare if self.side > 0 else 1 - self.rare

    @property
    def abs_beta(self) -> float:
        """|β|, or as far as the search goes."""
        return -float(ndtri(min(max(self.rare, LEAST_PROBABILITY), 0.5)))

    @property
    def slope(self) -> float:
        """The change in g over the last unit of β before the limit state."""
        return self.quantile(float(ndtr(1 - self.abs_beta))) - self.quantile(float(ndtr(-self.abs_beta)))
