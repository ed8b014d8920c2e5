"""Gathering a finished run into its result."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..reliability.interval_constants import (
    LEAST_ERROR,
    LEAST_ROUNDING_STEP,
    LEAST_TIES,
    NO_FAILURE_BOUND,
    ROUNDING_HALF_WIDTH,
)
from ..reliability.phrases import FAILED_SOLVES, ROUNDED_OUTPUT
from .acquisition import nearest_solves
from .baselines import baselines
from .budget import CallBudget
from .checking import Checks
from .correction import Correction, student
from .custom import CustomSurrogate
from .fitting import limit_state_weight
from .learner import Learner
from .plane_tuning import held_out_of_planes
from .pool import Pool
from .results import Accuracy, Learned, extrapolation_error, failing_sample, outside_warning, rare_sample
from .settings import Settings
from .solves import Solves
from .surrogate import NetworkSurrogate, OwnSurrogate, Surrogate
from .tail import Tail
from .tuning import cross_validate, folds_for


@dataclass(frozen=True, eq=False)
class Validation:
    """What solves outside the training set say of a surrogate. `solves` is all of them."""

    checks: Checks
    solves: Solves
    tail: Tail
    correction: Correction
    corrected_by: Literal["checks", "importance sampling", "nothing"]
    converged: bool
    warnings: tuple[str, ...] = ()


def conclude(
    learner: Learner,
    pool: Pool,
    validation: Validation,
    held_out: Checks,
    budget: CallBudget | None,
    settings: Settings,
    rng: np.random.Generator,
) -> Learned:
    surrogate, solves = learner.surrogate, learner.solves + validation.solves
    step = rounding_step(solves, surrogate.scale) if validation.corrected_by != "importance sampling" else 0.0
    margin_half_width = math.hypot(validation.correction.margin_half_width, ROUNDING_HALF_WIDTH * step)
    correction = replace(
        validation.correction,
        margin_half_width=margin_half_width,
        undefined=undefined_probability(surrogate, pool, solves),
    )
    rounded = (
        f"The model's {ROUNDED_OUTPUT} to steps of about {step:.2g} in g, which widens the interval. "
        "Have it give more digits.",
    )
    if budget:
        budget.report("checking", correction.applied_to(validation.tail).pf)
    return Learned(
        surrogate=surrogate,
        training=learner.solves,
        checks=validation.checks,
        solves=solves,
        tail=validation.tail,
        correction=correction,
        corrected_by=validation.corrected_by,
        failing=failing_sample(pool, rng),
        history=tuple(budget.history) if budget else (),
        candidates=learner.latest_candidates,
        baselines=baselines(learner.solves, validation.checks, rng) if settings.baselines else (),
        accuracy=Accuracy.of(surrogate, learner.solves, held_out, validation.checks),
        calls=budget.calls if budget else 0,
        failed=budget.count.failed if budget else int(solves.failed.sum()),
        converged=validation.converged,
        warnings=(
            *validation.warnings,
            *rounded * (step > 0),
            *no_failure_warning(validation.tail),
            *failure_warning(solves),
        ),
    )


def cross_validated(learner: Learner, rng: np.random.Generator, folds: int = 4) -> Checks:
    """Each training solve beside its prediction by a network that was trained without it."""
    training_set, surrogate = learner.training_set, learner.surrogate
    count = len(training_set.solves)
    if isinstance(surrogate, CustomSurrogate):
        predicted = surrogate.held_out(training_set.solves)
    elif learner.scaling:
        assert isinstance(surrogate, OwnSurrogate)
        predicted = held_out_of_planes(learner.solves, learner.scaling, surrogate.architecture, 2 * folds).values
    else:
        assert isinstance(surrogate, NetworkSurrogate)
        _, predicted = cross_validate(
            training_set, surrogate.architecture, folds_for(training_set, min(folds, count)), rng
        )
    return Checks(training_set.solves, predicted, np.full(count, 1 / count))


def held_out_validation(
    surrogate: Surrogate, pool: Pool, held_out: Checks, tolerance: float, rng: np.random.Generator
) -> Validation:
    """From held-out points that were not drawn at the limit state, and so cannot correct Pf.

    Their error, weighted towards the limit state, may lie one way all along it: it is not divided by their number.
    """
    tail = pool.precise_tail(rng)
    margins = np.fmin(np.abs(held_out.solves.values), np.abs(held_out.predicted))
    shares = limit_state_weight(margins, tail.slope or surrogate.scale) ** 2 + 1e-300
    checks = replace(held_out, shares=shares / shares.sum())
    error = checks.rmse if checks.rmse >= 0 else math.inf
    margin_half_width = error * student(round(1 / float(checks.shares @ checks.shares)) + 1)
    sample = rare_sample(pool, rng)
    correction = Correction(
        margin_half_width=math.hypot(margin_half_width, extrapolation_error(surrogate, tail, *sample)),
        error=LEAST_ERROR,
    )
    width = max(correction.applied_to(tail).surrogate_error)
    warning = "Pf is unsure by more than a factor of two: the network needs more solves near the limit state."
    warnings = (*((warning,) if width > math.log(2) else ()), *outside_warning(surrogate, *sample))
    return Validation(
        checks, Solves.none(surrogate.dimension), tail, correction, "nothing", width <= tolerance, warnings
    )


def rounding_step(solves: Solves, scale: float) -> float:
    """The least gap between values near the limit state, if different points there gave exactly the same value."""
    near = solves.take(np.abs(solves.values) < scale)
    values = near.values[np.unique(near.points, axis=0, return_index=True)[1]]
    if len(np.unique(values)) > len(values) - LEAST_TIES or np.ptp(solves.usable.values) == 0:
        return 0.0
    step = float(np.diff(np.unique(solves.usable.values)).min())
    return step if step > LEAST_ROUNDING_STEP * scale else 0.0


def undefined_probability(surrogate: Surrogate, pool: Pool, solves: Solves) -> float:
    """The probability that the network calls safe, but that lies nearer to a failed solve than to any other."""
    if not solves.failed.any():
        return 0.0
    nearest, _ = nearest_solves(surrogate, pool.points, solves.points)
    return float(pool.weights @ (solves.failed[nearest] & (pool.side * pool.margins > 0)))


def failure_warning(solves: Solves) -> tuple[str, ...]:
    if not solves.failed.any():
        return ()
    return (
        f"{solves.failed.sum()} of {len(solves)} {FAILED_SOLVES}. Pf uses the surrogate's values at those "
        "points, and the top of its interval counts them as failures. If it is too wide, remove their cause.",
    )


def no_failure_warning(tail: Tail) -> tuple[str, ...]:
    if tail.rare:
        return ()
    outcome, bound = ("failure", "of 0") if tail.side > 0 else ("survival", "of 1")
    return (f"The surrogate found no {outcome} and no design point: Pf is within {NO_FAILURE_BOUND:.0e} {bound}.",)
