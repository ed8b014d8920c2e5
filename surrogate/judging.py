"""Whether fresh solves bear a surrogate out, and what to do when training can go no further."""

import math
from dataclasses import replace

import numpy as np

from .acquisition import Doubt
from .checking import AIM, LEAST_CHECKS, Checks, check, checks_needed
from .conclusion import Verdict
from .correction import LEAST_ERROR, student
from .ledger import Ledger
from .pool import Pool
from .rescue import BATCH, rescue
from .surrogate import Surrogate
from .tail import Tail

# Past this scatter the residuals are too large to be turned into factors on Pf one by one.
MOST_SCATTER = 0.5
# Training on this many solves means that the network leaves something out.
LONG_RUN = 45
# With no calls left to look for it, a second failure region as likely as the first cannot be ruled out.
UNEXPLORED_ERROR = math.log(2)


def checked(
    ledger: Ledger, surrogate: Surrogate, doubt: Doubt, most: float, tolerance: float, rng: np.random.Generator
) -> Checks:
    """Solve checks until they bring Pf within the tolerance, or show that `most` of them would not."""
    pool = doubt.pool
    first = min(checks_needed(doubt.scatter, tolerance), most, ledger.calls / 5) if pool.tail.rare else LEAST_CHECKS
    checks = check(ledger, surrogate, pool, max(math.ceil(first), LEAST_CHECKS), rng)
    # To train again would cost a whole new set of checks.
    most = max(most, len(checks) + LEAST_CHECKS)
    while ledger.left and pool.tail.rare and not bear_out(checks, pool.tail, tolerance):
        scatter = scatter_of(checks, pool.tail)
        needed = checks_needed(scatter, tolerance)
        if max(AIM * needed, len(checks) + 2) > most or scatter > MOST_SCATTER:
            break
        more = math.ceil(np.clip(min(needed, most) - len(checks), 2, len(checks)))
        checks += check(ledger, surrogate, pool.again(rng), more, rng)
    return checks


def topped_up(
    ledger: Ledger, surrogate: Surrogate, pool: Pool, checks: Checks, tolerance: float, rng: np.random.Generator
) -> Checks:
    """What a network leaves out, only checks can measure. They narrow the interval, at no more than twice the cost."""
    sees_all = surrogate.ensemble.layout.inputs == ledger.model.dimension
    if (sees_all and ledger.calls - len(checks) < LONG_RUN) or not pool.tail.rare:
        return checks
    needed = checks_needed(scatter_of(checks, pool.tail), tolerance / 3 / AIM)
    more = math.ceil(min(needed - len(checks), ledger.calls, ledger.left))
    return checks + check(ledger, surrogate, pool.again(rng), more, rng) if more > 1 else checks


def scatter_of(checks: Checks, tail: Tail) -> float:
    """The root mean square of the checks' corrections to ln Pf. A bias counts too: the network should be right."""
    mean, deviation = checks.correction.mean_ratio(tail)
    return math.hypot(deviation / mean, math.log(mean) / 2)


def bear_out(checks: Checks, tail: Tail, tolerance: float) -> bool:
    usable = len(checks.solves.usable)
    if usable < LEAST_CHECKS:
        return False
    if not tail.rare:
        # With no limit state in reach, the model must keep at least half the margin where it was least.
        return not (tail.side * checks.solves.values <= tail.side * checks.predicted / 2).any()
    scatter = scatter_of(checks, tail)
    precise = checks.correction.half_width(tail) <= tolerance
    return precise and scatter <= MOST_SCATTER and checks_needed(scatter, tolerance) <= 2.5 * usable


def judge(
    ledger: Ledger,
    surrogate: Surrogate,
    doubt: Doubt,
    checks: Checks,
    tolerance: float,
    rng: np.random.Generator,
    *,
    explored: bool,
) -> Verdict:
    """The last word on a surrogate that will be trained no more.

    Checks see only the limit state that the network knows. They do not acquit one that leaves much in doubt elsewhere.
    """
    pool = doubt.pool
    tail = pool.precise_tail(rng)
    # A handful of checks may scatter less than they should by luck, so the scatter that was expected counts too.
    expected = min(doubt.scatter, MOST_SCATTER) / math.sqrt(len(checks))
    correction = replace(checks.correction, error=math.hypot(LEAST_ERROR, expected, members_error(surrogate, pool)))
    if explored and doubt.scatter <= MOST_SCATTER and bear_out(checks, pool.tail, tolerance):
        return Verdict(checks, checks.solves, tail, correction, "checks", converged=True)
    error = checks.rmse if checks.rmse > 0 else surrogate.scale
    if ledger.left >= BATCH // 2 and tail.rare:
        rescued = rescue(ledger, surrogate, pool, tail, error, tolerance, rng)
        converged = rescued.correction.error <= tolerance
        warnings = (
            f"The network does not fit this limit state: fresh solves differ from it by {error:.2g} in g. Pf was "
            f"corrected by importance sampling with {len(rescued.solves)} more solves. Do not rely on FORM or SORM.",
            *(() if converged else (spent_warning(ledger),)),
        )
        solves = checks.solves + rescued.solves
        return Verdict(checks, solves, tail, rescued.correction, "importance sampling", converged, warnings)
    # Errors this large need not average out, so they are also counted as if they all lay one way.
    unsure = math.hypot(correction.error, math.log1p(doubt.scatter), 0.0 if explored else UNEXPLORED_ERROR)
    widened = replace(correction, doubt=student(len(correction.residuals)) / 2 * error, error=unsure)
    unconfirmed = "Fresh solves did not validate the surrogate, so the interval is wider. Check Pf on the model itself."
    warning = spent_warning(ledger) if ledger.left < BATCH // 2 else unconfirmed
    return Verdict(checks, checks.solves, tail, widened, "checks", converged=False, warnings=(warning,))


def members_error(surrogate: Surrogate, pool: Pool) -> float:
    """The standard deviation of the members' own Pf, as a share of the ensemble's."""
    if not pool.tail.rare:
        return 0.0
    return float(np.log(((pool.side * surrogate.members(pool.points) <= 0) @ pool.weights).clip(1e-30)).std())


def spent_warning(ledger: Ledger) -> str:
    return f"Pf had not settled within the limit of {ledger.budget} calls, so its interval is wider. Allow more calls."
