"""Monte Carlo on the variables' own distribution, at random or by Latin hypercube."""

from dataclasses import replace

import numpy as np

from ..designs import latin_hypercube
from ..estimate import MAX_CALLS
from ..interval_constants import TARGET_COV
from ..limit_state import LimitState
from ..running_estimate import RunningEstimate
from ..sampled import SamplingResult, binomial_interval, check_budget, sampling_warnings

KEPT_MARGINS = 20_000
# Where most samples fail, the safe share is what β rests on. It is resolved like Pf, down to this.
LEAST_SAFE_SHARE = 0.1


def monte_carlo(
    g: LimitState,
    seed: int = 0,
    *,
    max_calls: int = MAX_CALLS,
    target_cov: float | None = TARGET_COV,
    latin: bool = False,
    least: int = 100,
    give_up_below: float = 0.0,
) -> SamplingResult:
    """Sample until Pf has the target COV, or with no target, exactly `max_calls` times.

    After `least` samples it also stops once Pf is surely under `give_up_below`. With `latin`, each chunk is a Latin
    hypercube; the interval is that of random samples, which is then on the wide side.
    """
    check_budget(max_calls, target_cov)
    rng, running = np.random.default_rng(seed), RunningEstimate(g.dimension, weighted=False)
    margins = np.empty(0)
    wanted = float(max_calls if target_cov is None else min(least, max_calls))
    while running.samples < min(wanted, max_calls):
        count = running.next_batch(wanted, max_calls, at_once=target_cov is None)
        points = latin_hypercube(rng, count, g.dimension) if latin else rng.standard_normal((count, g.dimension))
        values = g.evaluate(points).values
        running.add(points, values, np.where(values > 0, 0.0, 1.0))
        margins = np.concatenate([margins, values[: KEPT_MARGINS - len(margins)]])
        if target_cov is not None:
            wanted = max(_samples_for((running.failed.total + 0.5) / (running.samples + 1), target_cov), least)
            if running.samples >= least and binomial_interval(running.failed.total, running.samples)[1] < give_up_below:
                break
    result = replace(running.result(), margins=margins[~np.isnan(margins)])
    warnings = sampling_warnings("Monte Carlo", result, target_cov, running.undefined / running.samples)
    if result.pf == 1:
        warnings += (f"Every one of {result.calls:,} Monte Carlo samples failed.",)
    return replace(result, warnings=warnings)


def _samples_for(pf: float, target_cov: float) -> float:
    return pf * (1 - pf) / (target_cov * min(pf, max(1 - pf, LEAST_SAFE_SHARE))) ** 2
