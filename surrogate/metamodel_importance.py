"""Meta-model importance sampling: samples of the model itself, for a limit state that no network fits.

The network only guides the sampling and serves as a control variate, so the estimate is unbiased however poor it is
(after Dubourg, Sudret and Deheeger 2013).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..reliability.interval_constants import LEAST_MISCLASSIFIED, RULE_OF_THREE, TOLERANCE_SHARE, Z_95
from ..reliability.limit_state import Floats
from ..reliability.resampling import resample
from .budget import CallBudget
from .correction import Correction
from .pool import Pool
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail

BATCH = 100
# This share of the solves ignores the network's prediction, in case that is wrong far from its limit state.
DEFENSIVE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class MetamodelSample:
    correction: Correction
    solves: Solves


def metamodel_importance_sampling(
    budget: CallBudget,
    surrogate: Surrogate,
    pool: Pool,
    tail: Tail,
    error: float,
    tolerance: float,
    rng: np.random.Generator,
) -> MetamodelSample:
    """Sample until Pf is well within the tolerance or the calls are spent. The network errs by about `error` in g."""
    solves, terms = Solves.none(budget.model.dimension), np.empty((3, 0))
    correction = Correction(error=math.inf)
    # The variance comes from a few heavy mistakes, so it looks small at just the times when the estimate is low.
    while budget.left and correction.error > TOLERANCE_SHARE * tolerance:
        pool = pool.again(rng)
        near = pool.weights * np.sqrt(ndtr(-np.abs(pool.margins) / (1.5 * error)))
        chance = (1 - DEFENSIVE_SHARE) * near / near.sum() + DEFENSIVE_SHARE / len(near)
        order = np.argsort(pool.margins)
        drawn = order[resample(chance[order], min(max(BATCH, len(solves) // 4), budget.left), rng)]
        batch = budget.solve(surrogate.with_level(pool.points[drawn]), "correcting")
        predicted = pool.margins[drawn] <= 0
        # A failed solve tells nothing here. The interval makes room for it elsewhere.
        found = np.where(batch.failed, predicted, (batch.values <= 0) == (pool.side > 0))
        solves, terms = solves + batch, np.hstack([terms, [found, predicted, pool.weights[drawn] / chance[drawn]]])
        correction = _estimate(terms[0], terms[1], terms[2], tail.rare)
        budget.report("correcting", correction.applied_to(tail).pf)
    return MetamodelSample(correction, solves)


def _estimate(found: Floats, predicted: Floats, weights: Floats, rare: float) -> Correction:
    truth, control = found * weights / rare, predicted * weights / rare
    coefficient = float(np.clip(np.cov(truth, control)[0, 1] / control.var(ddof=1), 0, 1)) if control.any() else 0.0
    terms = truth - coefficient * (control - 1)
    terms = terms if terms.mean() > 0 else truth
    factor = max(float(terms.mean()), 1e-6)
    allowance = (
        max(LEAST_MISCLASSIFIED - int((found != predicted).sum()), 0)
        / LEAST_MISCLASSIFIED
        * RULE_OF_THREE
        * float(np.median(weights))
        / rare
    )
    error = math.hypot(Z_95 * float(terms.std(ddof=1)) / math.sqrt(len(terms)), allowance / len(terms))
    return Correction(factor=factor, error=error / factor)
