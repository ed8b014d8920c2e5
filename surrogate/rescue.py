"""Importance sampling with the model itself, for a limit state that no network fits.

The network only guides the sampling and serves as a control variate, so the estimate is unbiased however poor it is
(after Dubourg, Sudret and Deheeger 2013).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..reliability.limit_state import Floats
from ..reliability.normal import Z_95
from .checking import AIM
from .clustering import resample
from .correction import Correction
from .ledger import Ledger
from .pool import Pool
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail

BATCH = 100
# This share of the solves ignores the network's opinion, in case that is wrong far from its limit state.
DEFENSIVE_SHARE = 0.2
# A variance cannot be trusted until the network has been caught out this many times.
LEAST_MISTAKES = 20


@dataclass(frozen=True, eq=False)
class Rescue:
    correction: Correction
    solves: Solves


def rescue(
    ledger: Ledger,
    surrogate: Surrogate,
    pool: Pool,
    tail: Tail,
    error: float,
    tolerance: float,
    rng: np.random.Generator,
) -> Rescue:
    """Sample until Pf is well within the tolerance or the calls are spent. The network errs by about `error` in g."""
    solves, terms = Solves.none(ledger.model.dimension), np.empty((3, 0))
    correction = Correction(error=math.inf)
    # The variance comes from a few heavy mistakes, so it looks small at just the times when the estimate is low.
    while ledger.left and correction.error > AIM * tolerance:
        pool = pool.again(rng)
        unsure = pool.weights * np.sqrt(ndtr(-np.abs(pool.margins) / (1.5 * error)))
        chance = (1 - DEFENSIVE_SHARE) * unsure / unsure.sum() + DEFENSIVE_SHARE / len(unsure)
        order = np.argsort(pool.margins)
        drawn = order[resample(chance[order], min(max(BATCH, len(solves) // 4), ledger.left), rng)]
        batch = ledger.solve(surrogate.with_level(pool.points[drawn]), "correcting")
        predicted = pool.margins[drawn] <= 0
        # A failed solve tells nothing here. The interval makes room for it elsewhere.
        found = np.where(batch.failed, predicted, (batch.values <= 0) == (pool.side > 0))
        solves, terms = solves + batch, np.hstack([terms, [found, predicted, pool.weights[drawn] / chance[drawn]]])
        correction = _estimate(terms[0], terms[1], terms[2], tail.rare)
        ledger.note("correcting", correction.applied_to(tail).pf)
    return Rescue(correction, solves)


def _estimate(found: Floats, predicted: Floats, weights: Floats, rare: float) -> Correction:
    truth, control = found * weights / rare, predicted * weights / rare
    trust = float(np.clip(np.cov(truth, control)[0, 1] / control.var(ddof=1), 0, 1)) if control.any() else 0.0
    terms = truth - trust * (control - 1)
    terms = terms if terms.mean() > 0 else truth
    factor = max(float(terms.mean()), 1e-6)
    unseen = (
        max(LEAST_MISTAKES - int((found != predicted).sum()), 0) / LEAST_MISTAKES * 3 * float(np.median(weights)) / rare
    )
    error = math.hypot(Z_95 * float(terms.std(ddof=1)) / math.sqrt(len(terms)), unseen / len(terms))
    return Correction(factor=factor, error=error / factor)
