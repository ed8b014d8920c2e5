"""Fresh solves at the limit state, which no network has seen."""

import math
from dataclasses import dataclass

import numpy as np

from ..reliability.interval_constants import CHECK_BAND, LEAST_CHECKS, LEAST_PROBABILITY, TOLERANCE_SHARE
from ..reliability.limit_state import Floats
from ..reliability.resampling import resample
from .budget import CallBudget
from .clustering import groups
from .correction import Correction, student
from .design import MANY_VARIABLES
from .pool import Pool
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail

CANDIDATES_EACH, LEAST_CANDIDATES = 10, 300
MOST_POOLS = 10


@dataclass(frozen=True, eq=False)
class Checks:
    """Solves, what the surrogate had predicted for them, and the weight of each in Pf."""

    solves: Solves
    predicted: Floats
    shares: Floats

    def __len__(self) -> int:
        return len(self.solves)

    def __add__(self, other: "Checks") -> "Checks":
        shares = np.concatenate([self.shares * len(self), other.shares * len(other)]) / (len(self) + len(other))
        return Checks(self.solves + other.solves, np.concatenate([self.predicted, other.predicted]), shares)

    @property
    def correction(self) -> Correction:
        solved = ~self.solves.failed
        return Correction(
            (self.solves.values - self.predicted)[solved], self.shares[solved] / self.shares[solved].sum()
        )

    @property
    def rmse(self) -> float:
        correction = self.correction
        return math.sqrt(correction.shares @ correction.residuals**2) if len(correction.shares) else math.nan


def check_points(pool: Pool, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """One random point from each of `count` strata of the limit state, and the strata's shares of its probability."""
    points, weights = _near_limit(pool, pool.tail, count)
    if points.shape[1] > MANY_VARIABLES:
        # Clusters mean nothing here. A point that is drawn twice is one check, of twice the weight, so a pool too
        # small to avoid that is drawn again.
        for _ in range(MOST_POOLS):
            if weights.max() * count <= weights.sum():
                break
            more, their_weights = _near_limit(pool.again(rng), pool.tail, count)
            points, weights = np.vstack([points, more]), np.append(weights, their_weights)
        drawn, times = np.unique(resample(weights, count, rng), return_counts=True)
        return points[drawn], times / count
    candidates = points[resample(weights, max(CANDIDATES_EACH * count, LEAST_CANDIDATES), rng)]
    strata = groups(candidates, count, rng)
    return candidates[[rng.choice(part) for part in strata]], np.array([len(part) for part in strata]) / len(candidates)


def _near_limit(pool: Pool, tail: Tail, count: int) -> tuple[Floats, Floats]:
    away = np.abs(tail.below(pool.margins) / max(tail.rare, LEAST_PROBABILITY) - 1)
    band = away <= max(CHECK_BAND, float(np.partition(away, 2 * count)[2 * count]))
    return pool.points[band], pool.weights[band]


def check(budget: CallBudget, surrogate: Surrogate, pool: Pool, count: int, rng: np.random.Generator) -> Checks:
    points, shares = check_points(pool, min(count, budget.left), rng)
    return Checks(budget.solve(surrogate.with_level(points), "checking"), surrogate.evaluate(points).values, shares)


def checks_needed(scatter: float, tolerance: float) -> float:
    """How many checks with this scatter bring the 95% half-width safely within the tolerance."""
    tolerance *= TOLERANCE_SHARE
    count = max(LEAST_CHECKS, (2 * scatter / tolerance) ** 2)
    while count < 60 and student(int(count)) * scatter > tolerance * math.sqrt(count):
        count += 1
    return count
