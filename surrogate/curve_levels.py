"""One level of a curve: whether its Pf is wanted and validated, and that Pf with its band."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..reliability.interval_constants import (
    CURVE_COV,
    LEAST_CHECKS,
    LEAST_CURVE_ERROR,
    SHARED_CHECKS,
    UNCHECKED_SPREAD,
    UNVALIDATED_BIAS,
    VALIDATED_BIAS,
)
from .acquisition import PredictiveUncertainty, predictive_uncertainty
from .checking import Checks
from .conclusion import undefined_probability
from .correction import Correction, Probability
from .learner import Learner
from .pool import Pool, pool_for
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail
from .validation import members_error, scatter_of

# Solves are spent on levels down to this probability. Rarer ones get what the network then gives, and a wide band.
LEAST_WANTED = 1e-7


@dataclass(frozen=True, eq=False)
class AtLevel:
    """A surrogate at one level."""

    level: float
    surrogate: Surrogate
    pool: Pool
    uncertainty: PredictiveUncertainty

    @classmethod
    def of(cls, learner: Learner, level: float, rng: np.random.Generator) -> "AtLevel":
        surrogate = learner.surrogate.at_level(level)
        pool = pool_for(surrogate, rng)
        return cls(
            level, surrogate, pool, predictive_uncertainty(surrogate, pool, learner.solves, learner.error_growth)
        )

    @property
    def wanted(self) -> bool:
        """Where failure is all but certain, the chance of survival needs no such precision."""
        return self.pool.tail.rare >= (LEAST_WANTED if self.pool.side > 0 else 1e-3)

    @property
    def scatter(self) -> float:
        return self.uncertainty.scatter * _relative(self.pool.tail) if self.wanted else 0.0


def _near(checks: Checks, level: float) -> Checks:
    """The checks at the nearest levels."""
    away = np.abs(checks.solves.points[:, -1] - level)
    near = away <= np.sort(away)[min(max(SHARED_CHECKS, len(away) // 3), len(away)) - 1] + 1e-9
    return Checks(checks.solves.take(near), checks.predicted[near], checks.shares[near] / checks.shares[near].sum())


def _relative(tail: Tail) -> float:
    """What turns a relative error of the rarer outcome's probability into one of Pf."""
    return tail.rare / tail.pf if tail.rare else 1.0


def is_validated(part: AtLevel, checks: Checks, tolerance: float) -> bool:
    near, tail = _near(checks, part.level), part.pool.tail
    if len(near.solves.usable) < LEAST_CHECKS:
        return False
    if not part.wanted:
        return not ((near.solves.values <= 0) != (near.predicted <= 0))[
            np.abs(near.predicted) > part.surrogate.scale
        ].any()
    return max(scatter_of(near, tail), near.correction.half_width(tail)) * _relative(tail) <= tolerance


def corrected_probability(
    part: AtLevel, checks: Checks, solves: Solves, tolerance: float, rng: np.random.Generator
) -> Probability:
    """A neighbour's error need not be this level's, so half the checks' error is counted as if it lay one way."""
    near, tail = _near(checks, part.level), part.pool.precise_tail(rng, CURVE_COV)
    error = near.rmse if near.rmse >= 0 else part.surrogate.scale
    correction = replace(
        near.correction if part.wanted else Correction(),
        margin_half_width=error
        * (VALIDATED_BIAS if part.wanted and is_validated(part, checks, tolerance) else UNVALIDATED_BIAS),
        error=math.hypot(
            LEAST_CURVE_ERROR, (1 if part.wanted else UNCHECKED_SPREAD) * members_error(part.surrogate, part.pool)
        ),
        undefined=undefined_probability(part.surrogate, part.pool, solves),
    )
    unchecked = () if part.wanted or part.pool.side < 0 else (f"Pf is below {LEAST_WANTED:.0e}, and was not checked.",)
    return replace(correction.applied_to(tail), warnings=unchecked)
