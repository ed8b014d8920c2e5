"""Gathering a finished run into its result."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .acquisition import nearest_solves
from .baselines import baselines
from .checking import Checks
from .correction import LEAST_ERROR, UNSEEN_BOUND, Correction, student
from .fitting import nearness
from .learner import Learner
from .ledger import Ledger
from .pool import Pool
from .results import Accuracy, Learned, failing_sample, outside_warning, rare_sample, unseen_error
from .settings import Settings
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail
from .tuning import cross_validate, folds_for

# A rounded output hides on which side of its limit a value lay, by half a step and a little for the fit.
ROUNDING_DOUBT = 0.75
# It takes this many repeated values to suspect rounding, and steps of this many units of β for it to matter.
LEAST_TIES, LEAST_STEP = 2, 0.003


@dataclass(frozen=True, eq=False)
class Verdict:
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
    verdict: Verdict,
    held_out: Checks,
    ledger: Ledger | None,
    settings: Settings,
    rng: np.random.Generator,
) -> Learned:
    surrogate, solves = learner.surrogate, learner.solves + verdict.solves
    step = rounding_step(solves, surrogate.scale) if verdict.corrected_by != "importance sampling" else 0.0
    doubt = math.hypot(verdict.correction.doubt, ROUNDING_DOUBT * step)
    correction = replace(verdict.correction, doubt=doubt, undefined=undefined_probability(surrogate, pool, solves))
    rounded = (
        f"The model's output is rounded to steps of about {step:.2g} in g, which widens the interval. "
        "Have it give more digits.",
    )
    if ledger:
        ledger.note("checking", correction.applied_to(verdict.tail).pf)
    return Learned(
        surrogate=surrogate,
        training=learner.solves,
        checks=verdict.checks,
        solves=solves,
        tail=verdict.tail,
        correction=correction,
        corrected_by=verdict.corrected_by,
        failing=failing_sample(pool, rng),
        history=tuple(ledger.history) if ledger else (),
        candidates=learner.latest_candidates,
        baselines=baselines(learner.solves, verdict.checks, rng) if settings.baselines else (),
        accuracy=Accuracy.of(surrogate, learner.solves, held_out, verdict.checks),
        calls=ledger.calls if ledger else 0,
        failed=ledger.failed if ledger else int(solves.failed.sum()),
        converged=verdict.converged,
        warnings=(*verdict.warnings, *rounded * (step > 0), *unseen_warning(verdict.tail), *failure_warning(solves)),
    )


def cross_validated(learner: Learner, rng: np.random.Generator, folds: int = 4) -> Checks:
    """Each training solve beside its prediction by a network that was trained without it."""
    lesson = learner.lesson
    count = len(lesson.solves)
    _, predicted = cross_validate(lesson, learner.surrogate.architecture, folds_for(lesson, min(folds, count)), rng)
    return Checks(lesson.solves, predicted, np.full(count, 1 / count))


def held_out_verdict(
    surrogate: Surrogate, pool: Pool, held_out: Checks, tolerance: float, rng: np.random.Generator
) -> Verdict:
    """From held-out points that were not drawn at the limit state, and so cannot correct Pf.

    Their error, weighted towards the limit state, may lie one way all along it: it is not divided by their number.
    """
    tail = pool.precise_tail(rng)
    margins = np.fmin(np.abs(held_out.solves.values), np.abs(held_out.predicted))
    shares = nearness(margins, tail.slope or surrogate.scale) ** 2 + 1e-300
    checks = replace(held_out, shares=shares / shares.sum())
    error = checks.rmse if checks.rmse >= 0 else math.inf
    doubt = error * student(round(1 / float(checks.shares @ checks.shares)) + 1)
    sample = rare_sample(pool, rng)
    correction = Correction(doubt=math.hypot(doubt, unseen_error(surrogate, tail, *sample)), error=LEAST_ERROR)
    width = max(correction.applied_to(tail).surrogate_error)
    warning = "Pf is unsure by more than a factor of two: the network needs more solves near the limit state."
    warnings = (*((warning,) if width > math.log(2) else ()), *outside_warning(surrogate, *sample))
    return Verdict(checks, Solves.none(surrogate.dimension), tail, correction, "nothing", width <= tolerance, warnings)


def rounding_step(solves: Solves, scale: float) -> float:
    """The least gap between values near the limit state, if different points there gave exactly the same value."""
    near = solves.take(np.abs(solves.values) < scale)
    values = near.values[np.unique(near.points, axis=0, return_index=True)[1]]
    if len(np.unique(values)) > len(values) - LEAST_TIES or np.ptp(solves.usable.values) == 0:
        return 0.0
    step = float(np.diff(np.unique(solves.usable.values)).min())
    return step if step > LEAST_STEP * scale else 0.0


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
        f"{solves.failed.sum()} of {len(solves)} solves gave no answer. Pf takes the network's word for those "
        "places, and the top of its interval counts them as failures. If it is too wide, remove their cause.",
    )


def unseen_warning(tail: Tail) -> tuple[str, ...]:
    if tail.rare:
        return ()
    outcome, bound = ("failure", "of 0") if tail.side > 0 else ("survival", "of 1")
    return (f"The surrogate found no {outcome} and no design point: Pf is within {UNSEEN_BOUND:.0e} {bound}.",)
