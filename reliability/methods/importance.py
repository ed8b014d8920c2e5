"""Importance sampling around every design point, refitted to the failures where that is not good enough."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from ..estimate import MAX_CALLS
from ..interval_constants import FEW_FAILURES, TARGET_COV
from ..limit_state import Floats, LimitState
from ..mixture import Mixture, fit
from ..running_estimate import RunningEstimate
from ..sampled import SamplingResult, WeightedPoints, check_budget, sampling_warnings

# This share is drawn widely about the origin. It bounds the weights, and finds regions that nothing else pointed to.
DEFENSIVE_SHARE = 0.1
MOST_REFITS = 4
PILOT_SHARE = 0.15
# One sample's squared COV is about 1.3 β around the design point of a plane. A pilot under this is left alone.
GOOD_VARIANCE = 15.0
# States of Markov chains, as subset simulation gives, are worth about this share of independent points.
CHAIN_EFFICIENCY = 0.2


def importance_sampling(
    g: LimitState,
    centres: Sequence[Floats] = (),
    seed: int = 0,
    *,
    failures: WeightedPoints | None = None,
    max_calls: int = MAX_CALLS,
    target_cov: float | None = TARGET_COV,
    least: int = 100,
    likelihood: Callable[[Floats], Floats] | None = None,
) -> SamplingResult:
    """Sample around `centres` (design points) and around `failures` already seen, until Pf has the target COV.

    Pilot runs that lead to a new density are counted as calls but left out of Pf, so the estimate is unbiased.
    With a `likelihood` of about 1 at most, each failure counts by that much, as Bayesian updating needs.
    """
    check_budget(max_calls, target_cov)
    rng = np.random.default_rng(seed)
    anchors = np.array(centres, dtype=float).reshape(len(centres), g.dimension)
    fitted = None
    if failures is not None and len(failures.weights):
        fitted = fit(failures, CHAIN_EFFICIENCY * failures.effective_size, anchors, rng)
    pilot = max(min(int(PILOT_SHARE * max_calls), max(4000, 40 * g.dimension)), 1)
    spent = undefined = 0

    def sample(density: Mixture, running: RunningEstimate, most: int, cov: float | None) -> None:
        while running.samples < min(most, wanted := _wanted(running, cov, least)):
            points = density.draw(rng, running.next_batch(min(wanted, most), most, at_once=cov is None))
            values = g.evaluate(points).values
            failed, weights = ~(values > 0), np.zeros(len(values))
            if failed.any():
                weights[failed] = density.weights(points[failed]) * (likelihood(points[failed]) if likelihood else 1)
            running.add(points, values, weights)

    for refits in range(MOST_REFITS + 1):
        density, running = _density(anchors, fitted), RunningEstimate(g.dimension, weighted=True)
        sample(density, running, pilot, None)
        if refits == MOST_REFITS or spent + 3 * pilot > max_calls or not _worth_refitting(running):
            break
        fitted = fit(running.failures, running.failures.effective_size, anchors, rng)
        spent, undefined = spent + running.samples, undefined + running.undefined
    sample(density, running, max_calls - spent, target_cov)
    result = running.result()
    history = tuple(replace(point, calls=point.calls + spent) for point in result.history)
    result = replace(result, calls=result.calls + spent, undefined=result.undefined + undefined, history=history)
    warnings = sampling_warnings(
        "Importance sampling", result, target_cov, running.failed.mean - running.surely_failed.mean
    )
    if 0 < running.failed.effective_failures < FEW_FAILURES:
        warnings += (
            "Importance sampling rests on a few heavy samples, so even its interval is uncertain. "
            "Check it by subset simulation.",
        )
    return replace(result, warnings=warnings)


def _density(anchors: Floats, fitted: Mixture | None) -> Mixture:
    """A narrow component has a twin of unit spread, without which the weights in its tails would have no variance."""
    dimension = anchors.shape[1]
    parts = []
    if fitted is not None:
        parts += [(0.35, fitted), (0.35, replace(fitted, spreads=np.maximum(fitted.spreads, 1.0)))]
    if len(anchors):
        # Shares go by the root of each point's first-order Pf, as a curved one may hold far more than that says.
        shares = softmax(log_ndtr(-np.linalg.norm(anchors, axis=1)) / 2)
        parts.append((0.3, Mixture(np.maximum(shares, 1e-6), anchors, np.ones(len(anchors)))))
    origin = Mixture(np.ones(1), np.zeros((1, dimension)), np.ones(1))
    aimed = Mixture.blend(*parts) if parts else origin
    reach = float(aimed.shares @ np.sum(aimed.means**2, axis=1))
    wide = replace(origin, spreads=np.array([math.sqrt(1 + reach / max(dimension, 1))]))
    return Mixture.blend((1 - DEFENSIVE_SHARE, aimed), (DEFENSIVE_SHARE, wide))


def _worth_refitting(running: RunningEstimate) -> bool:
    """A short pilot says too little to refit on, and its calls are better kept in the estimate."""
    enough = len(running.failures.weights) >= FEW_FAILURES or (running.samples >= 1000 and running.failed.total > 0)
    return enough and running.samples * running.failed.cov**2 > GOOD_VARIANCE


def _wanted(running: RunningEstimate, target_cov: float | None, least: int) -> float:
    return math.inf if target_cov is None else max(running.samples * (running.failed.cov / target_cov) ** 2, least)
