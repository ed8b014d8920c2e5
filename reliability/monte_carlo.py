"""Monte Carlo on the variables' own distribution, at random or by Latin hypercube."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from .estimate import MAX_CALLS, TARGET_COV
from .limit_state import Floats, LimitState
from .sampled import Sampled, Tally, binomial_interval, check_effort, sampling_warnings

KEPT_MARGINS = 20_000
# Where most samples fail, the safe share is what β rests on. It is resolved like Pf, down to this.
LEAST_SAFE_SHARE = 0.1


def latin_hypercube(rng: np.random.Generator, count: int, dimension: int) -> Floats:
    """Standard normal points, one in each of `count` equally likely slices of every coordinate."""
    slices = rng.permuted(np.broadcast_to(np.arange(count), (dimension, count)), axis=1).T
    shares = (slices + rng.random((count, dimension))) / count
    return np.asarray(ndtri(np.clip(shares, 1e-300, 1 - 1e-16)))


def monte_carlo(
    g: LimitState,
    seed: int = 0,
    *,
    max_calls: int = MAX_CALLS,
    target_cov: float | None = TARGET_COV,
    latin: bool = False,
    least: int = 100,
    give_up_below: float = 0.0,
) -> Sampled:
    """Sample until Pf has the target COV, or with no target, exactly `max_calls` times.

    After `least` samples it also stops once Pf is surely under `give_up_below`. With `latin`, each chunk is a Latin
    hypercube; the interval is that of random samples, which is then on the wide side.
    """
    check_effort(max_calls, target_cov)
    rng, tally = np.random.default_rng(seed), Tally(g.dimension, weighted=False)
    margins = np.empty(0)
    wanted = float(max_calls if target_cov is None else min(least, max_calls))
    while tally.samples < min(wanted, max_calls):
        count = tally.next_batch(wanted, max_calls, at_once=target_cov is None)
        points = latin_hypercube(rng, count, g.dimension) if latin else rng.standard_normal((count, g.dimension))
        values = g.evaluate(points).values
        tally.add(points, values, np.where(values > 0, 0.0, 1.0))
        margins = np.concatenate([margins, values[: KEPT_MARGINS - len(margins)]])
        if target_cov is not None:
            wanted = max(_samples_for((tally.failed.total + 0.5) / (tally.samples + 1), target_cov), least)
            if tally.samples >= least and binomial_interval(tally.failed.total, tally.samples)[1] < give_up_below:
                break
    result = replace(tally.result(), margins=margins[~np.isnan(margins)])
    warnings = sampling_warnings("Monte Carlo", result, target_cov, tally.undefined / tally.samples)
    if result.pf == 1:
        warnings += (f"Every one of {result.calls:,} Monte Carlo samples failed.",)
    return replace(result, warnings=warnings)


def _samples_for(pf: float, target_cov: float) -> float:
    return pf * (1 - pf) / (target_cov * min(pf, max(1 - pf, LEAST_SAFE_SHARE))) ** 2
