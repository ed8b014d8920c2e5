"""Whether fresh solves validate a surrogate, and what to do when training can go no further."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ..reliability.interval_constants import (
    FINAL_COV,
    LEAST_CHECKS,
    LEAST_ERROR,
    LEAST_FIELD_CHECKS,
    LEAST_SLOPE,
    MOST_CHECKS_RATIO,
    MOST_SCATTER,
    SAMPLING_SHARE,
    SLOPE_QUANTILE,
    TOLERANCE_SHARE,
    UNEXPLORED_ERROR,
    Z_95,
)
from .acquisition import PredictiveUncertainty
from .budget import CallBudget
from .checking import Checks, check, checks_needed
from .conclusion import Validation
from .correction import student
from .field_planes import FieldSurrogate
from .metamodel_importance import BATCH, metamodel_importance_sampling
from .plane_network import OnPlanes
from .pool import Pool
from .surrogate import OwnSurrogate, Surrogate
from .tail import Tail

# Training on this many solves means that the network leaves something out.
LONG_RUN = 45


def run_checks(
    budget: CallBudget,
    surrogate: Surrogate,
    uncertainty: PredictiveUncertainty,
    most: float,
    tolerance: float,
    rng: np.random.Generator,
) -> Checks:
    """Solve checks until they bring Pf within the tolerance, or show that `most` of them would not."""
    pool = uncertainty.pool
    first = (
        min(checks_needed(uncertainty.scatter, tolerance), most, budget.calls / 5) if pool.tail.rare else LEAST_CHECKS
    )
    least = LEAST_FIELD_CHECKS if isinstance(surrogate, FieldSurrogate) and pool.tail.rare else LEAST_CHECKS
    checks = check(budget, surrogate, pool, max(math.ceil(first), least), rng)
    # To train again would cost a whole new set of checks.
    most = max(most, len(checks) + LEAST_CHECKS)
    while budget.left and pool.tail.rare and not validates(checks, pool.tail, tolerance):
        scatter = scatter_of(checks, pool.tail)
        needed = checks_needed(scatter, tolerance)
        if max(TOLERANCE_SHARE * needed, len(checks) + 2) > most or scatter > MOST_SCATTER:
            break
        more = math.ceil(np.clip(min(needed, most) - len(checks), 2, len(checks)))
        checks += check(budget, surrogate, pool.again(rng), more, rng)
    return checks


def with_extra_checks(
    budget: CallBudget, surrogate: Surrogate, pool: Pool, checks: Checks, tolerance: float, rng: np.random.Generator
) -> Checks:
    """What a network leaves out, only checks can measure. They narrow the interval, at no more than twice the cost."""
    if not pool.tail.rare:
        return checks
    if isinstance(surrogate, OnPlanes):
        return _narrowed_on_planes(budget, surrogate, pool, checks, tolerance, rng)
    if surrogate.inputs == budget.model.dimension and budget.calls - len(checks) < LONG_RUN:
        return checks
    needed = checks_needed(scatter_of(checks, pool.tail), tolerance / 3 / TOLERANCE_SHARE)
    more = math.ceil(min(needed - len(checks), budget.calls, budget.left))
    return checks + check(budget, surrogate, pool.again(rng), more, rng) if more > 1 else checks


def _narrowed_on_planes(
    budget: CallBudget, surrogate: OnPlanes, pool: Pool, checks: Checks, tolerance: float, rng: np.random.Generator
) -> Checks:
    """Training on planes is short, so checks are added until they halve the tolerance, or cost as much again."""
    most = 2 * len(surrogate.planes) if isinstance(surrogate, FieldSurrogate) else 2 * len(checks)
    while checks.correction.half_width(pool.tail) > tolerance / 2:
        needed = checks_needed(scatter_of(checks, pool.tail), tolerance / 2 / TOLERANCE_SHARE)
        if (more := min(max(math.ceil((needed - len(checks)) / 2), 2), most - len(checks), budget.left)) < 2:
            break
        checks += check(budget, surrogate, pool.again(rng), more, rng)
    return checks


def scatter_of(checks: Checks, tail: Tail) -> float:
    """The root mean square of the checks' corrections to ln Pf. A bias counts too: the network should be right."""
    mean, deviation = checks.correction.mean_ratio(tail)
    return math.hypot(deviation / mean, math.log(mean) / 2)


def validates(checks: Checks, tail: Tail, tolerance: float) -> bool:
    usable = len(checks.solves.usable)
    if usable < LEAST_CHECKS:
        return False
    if not tail.rare:
        # With no limit state in reach, the model must keep at least half the margin where it was least.
        return not (tail.side * checks.solves.values <= tail.side * checks.predicted / 2).any()
    scatter = scatter_of(checks, tail)
    precise = checks.correction.half_width(tail) <= tolerance and follows(checks)
    return precise and scatter <= MOST_SCATTER and checks_needed(scatter, tolerance) <= MOST_CHECKS_RATIO * usable


def follows(checks: Checks) -> bool:
    """Whether the model rises with the surrogate across the checks, or at least is not shown to be flatter by half.

    A surrogate that swings far more than the model is wrong in many signs, though no shift of it would move its Pf.
    Equal values are those of a rounded output, which is flat for another reason.
    """
    solved = ~checks.solves.failed
    values, predicted = (each[solved] - each[solved].mean() for each in (checks.solves.values, checks.predicted))
    if len(np.unique(values)) < len(values) or not (spread := float(predicted @ predicted)):
        return True
    slope = float(values @ predicted) / spread
    error = math.sqrt(float(np.square(values - slope * predicted).sum()) / (len(values) - 2) / spread)
    return slope >= LEAST_SLOPE or 1 - slope <= float(stdtrit(len(values) - 2, SLOPE_QUANTILE)) * error


def final_validation(
    budget: CallBudget,
    surrogate: Surrogate,
    uncertainty: PredictiveUncertainty,
    checks: Checks,
    tolerance: float,
    rng: np.random.Generator,
    *,
    explored: bool,
) -> Validation:
    """The validation of a surrogate that will be trained no more.

    Checks see only the limit state that the network knows. They cannot validate one that is uncertain elsewhere.
    """
    pool = uncertainty.pool
    tail = pool.precise_tail(rng, _sampling_cov(checks, uncertainty, tolerance))
    # A handful of checks may scatter less than they should by luck, so the scatter that was expected counts too.
    expected = min(uncertainty.scatter, MOST_SCATTER) / math.sqrt(len(checks))
    allowances = LEAST_ERROR, expected, members_error(surrogate, pool), outlier_error(surrogate, tail, len(checks))
    correction = replace(checks.correction, error=math.hypot(*allowances))
    if explored and uncertainty.scatter <= MOST_SCATTER and validates(checks, pool.tail, tolerance):
        return Validation(checks, checks.solves, tail, correction, "checks", converged=True)
    error = checks.rmse if checks.rmse > 0 else surrogate.scale
    if budget.left >= BATCH // 2 and tail.rare:
        sampled = metamodel_importance_sampling(budget, surrogate, pool, tail, error, tolerance, rng)
        kind = "network" if isinstance(surrogate, OwnSurrogate) else "surrogate"
        converged = sampled.correction.error <= tolerance
        warnings = (
            f"The {kind} does not fit this limit state: fresh solves differ from it by {error:.2g} in g. Pf was "
            f"corrected by importance sampling with {len(sampled.solves)} more solves. Do not rely on FORM or SORM.",
            *(() if converged else (spent_warning(budget),)),
        )
        solves = checks.solves + sampled.solves
        return Validation(checks, solves, tail, sampled.correction, "importance sampling", converged, warnings)
    # Errors this large need not average out, so they are also counted as if they all lay one way.
    total_error = math.hypot(correction.error, math.log1p(uncertainty.scatter), 0.0 if explored else UNEXPLORED_ERROR)
    widened = replace(correction, margin_half_width=student(len(correction.residuals)) / 2 * error, error=total_error)
    unconfirmed = "Fresh solves did not validate the surrogate, so the interval is wider. Check Pf on the model itself."
    warning = spent_warning(budget) if budget.left < BATCH // 2 else unconfirmed
    return Validation(checks, checks.solves, tail, widened, "checks", converged=False, warnings=(warning,))


def members_error(surrogate: Surrogate, pool: Pool) -> float:
    """The standard deviation of the members' own Pf, as a share of the ensemble's."""
    if not pool.tail.rare:
        return 0.0
    return float(np.log(((pool.side * surrogate.members(pool.points) <= 0) @ pool.weights).clip(1e-30)).std())


def outlier_error(surrogate: Surrogate, tail: Tail, checks: int) -> float:
    """A field's errors have one long tail, which the checks may have missed: so, the effect of one more in it."""
    if not (isinstance(surrogate, FieldSurrogate) and tail.rare):
        return 0.0
    return math.log1p(abs(float(tail.below(tail.side * surrogate.worst_error)) / tail.rare - 1) / (checks + 1))


def spent_warning(budget: CallBudget) -> str:
    return (
        f"Pf had not settled within the limit of {budget.max_calls} calls, so its interval is wider. Allow more calls."
    )


def _sampling_cov(checks: Checks, uncertainty: PredictiveUncertainty, tolerance: float) -> float:
    """Small beside the error that the checks will leave."""
    if not (tail := uncertainty.pool.tail).rare or len(checks.solves.usable) < LEAST_CHECKS:
        return FINAL_COV
    error = math.hypot(checks.correction.half_width(tail), uncertainty.scatter / math.sqrt(len(checks)), LEAST_ERROR)
    return max(FINAL_COV, SAMPLING_SHARE * min(tolerance, error) / Z_95)
