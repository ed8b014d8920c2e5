"""Gathering a finished run into its result."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .acquisition import nearest_solves
from .baselines import baselines
from .checking import Checks
from .correction import UNSEEN_BOUND, Correction
from .learner import Learner
from .ledger import Ledger
from .pool import Pool
from .results import Accuracy, Learned, failing_sample
from .settings import Settings
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail
from .tuning import cross_validate, folds_for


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
    correction = replace(verdict.correction, undefined=undefined_probability(surrogate, pool, solves))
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
        candidates=learner.fitted_candidates(),
        baselines=baselines(learner.solves, verdict.checks, rng) if settings.baselines else (),
        accuracy=Accuracy.of(surrogate, learner.solves, held_out, verdict.checks),
        calls=ledger.calls if ledger else 0,
        failed=ledger.failed if ledger else int(solves.failed.sum()),
        converged=verdict.converged,
        warnings=(*verdict.warnings, *unseen_warning(verdict.tail), *failure_warning(solves)),
    )


def cross_validated(learner: Learner, rng: np.random.Generator, folds: int = 4) -> Checks:
    """Each training solve beside its prediction by a network that was trained without it."""
    lesson = learner.lesson
    count = len(lesson.solves)
    _, predicted = cross_validate(lesson, learner.surrogate.architecture, folds_for(lesson, min(folds, count)), rng)
    return Checks(lesson.solves, predicted, np.full(count, 1 / count))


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
        "places, and the top of its interval counts them as failures.",
    )


def unseen_warning(tail: Tail) -> tuple[str, ...]:
    if tail.rare:
        return ()
    outcome, bound = ("failure", "of 0") if tail.side > 0 else ("survival", "of 1")
    return (f"The surrogate found no {outcome} and no design point: Pf is within {UNSEEN_BOUND:.0e} {bound}.",)
