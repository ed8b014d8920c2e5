"""Active learning: solve where it matters, until fresh solves validate the surrogate."""

import math
from dataclasses import replace

import numpy as np

from ..reliability.interval_constants import LEAST_CHECKS
from ..reliability.limit_state import LimitState
from .acquisition import predictive_uncertainty
from .budget import CallBudget, Progress, Stage
from .checking import checks_needed
from .conclusion import Validation, conclude, cross_validated
from .design import first_count, first_design
from .exploration import PROBES, axis_probes, probes, range_probes
from .field_planes import FieldSurrogate
from .learner import RECENT, TUNE_FROM, Learner
from .plane_design import plane_design
from .plane_fitting import has_planes
from .pool import Pool, pool_for
from .recipe import follow_recipe
from .results import Learned
from .scaling import Scaling
from .settings import DEFAULTS, Settings
from .solves import Solves
from .surrogate import NetworkSurrogate, Surrogate
from .tail import Tail
from .threads import one_thread
from .validation import final_validation, run_checks, validates, with_extra_checks

# Space is probed again when β has grown by this much, since what was far enough no longer is.
PROBE_AGAIN = 0.75


def learn(
    model: LimitState,
    settings: Settings = DEFAULTS,
    *,
    seed: int = 0,
    known: Solves | None = None,
    start: Surrogate | None = None,
    progress: Progress | None = None,
    scaling: Scaling | None = None,
) -> Learned:
    """Train a surrogate of the model, and estimate Pf.

    `known` solves cost nothing, and take the place of the first design. `start` is an earlier surrogate to begin from.
    With the model's `scaling`, the network starts from the plane that each solve gives.
    """
    rng = np.random.default_rng(seed)
    budget = CallBudget(model, settings.budget, settings.uses_gradients and model.has_gradients, progress)
    with one_thread():
        if settings.recipe:
            return follow_recipe(
                replace(budget, gradients=False, max_calls=settings.recipe.calls), settings.recipe, settings, rng
            )
        learner = _first_learner(budget, settings, seed, known, start, scaling, rng)
        learner, pool, validation = _refine(budget, learner, settings.tolerance, rng)
        return conclude(
            learner, pool, validation, cross_validated(learner, rng) + validation.checks, budget, settings, rng
        )


def _first_learner(
    budget: CallBudget,
    settings: Settings,
    seed: int,
    known: Solves | None,
    start: Surrogate | None,
    scaling: Scaling | None,
    rng: np.random.Generator,
) -> Learner:
    """A plain network that was asked for, by its shape or by its weights, is the one that is trained."""
    if scaling and budget.gradients and not settings.names_a_network and not isinstance(start, NetworkSurrogate):
        known = plane_design(budget, scaling, known, rng)
        if len(known.usable) > 1 and has_planes(known, scaling):
            return Learner.on_planes(known, scaling, settings, start, rng)
    return Learner.first(first_solves(budget, known, seed), settings, start, rng)


def first_solves(budget: CallBudget, known: Solves | None, seed: int) -> Solves:
    dimension = budget.model.dimension
    if known is not None and known.dimension != dimension:
        raise ValueError(f"the known solves have {known.dimension} variables, and the model has {dimension}")
    solves = Solves.none(dimension) if known is None else known if budget.gradients else known.without_gradients()
    wanted = min(first_count(dimension, budget.gradients), budget.spare)
    design = first_design(dimension, wanted, seed=seed)
    solves += budget.solve(design[len(solves.usable) :], "design")
    for attempt in (1, 2):
        # A model that fails far out may still answer nearer to the origin.
        missing = min(wanted - len(solves.usable), budget.spare)
        if missing > 0:
            solves += budget.solve(first_design(dimension, missing + 1, seed=seed + attempt)[1:] / 2**attempt, "design")
    return solves


def batch_size(calls: int) -> int:
    """Pairs while solves are few, then a sixth more each round. It never depends on the number of workers."""
    return 2 * max(calls // 13, 1)


def checks_allowed(trained: int) -> float:
    """More training is the better buy at first. The longer it has gone on, the more checks are worth their cost."""
    return max(LEAST_CHECKS, trained / 2.5, trained**2 / 150)


def _refine(
    budget: CallBudget, learner: Learner, tolerance: float, rng: np.random.Generator
) -> tuple[Learner, Pool, Validation]:
    """Each round does the first that is due of: probing, tuning, checking, and solving where the sign is unsure."""
    stage: Stage = "design"
    probed_beta, side = -math.inf, 1
    # So many known solves come from a finished run. It has explored, and may need nothing now but new checks.
    first = first_count(budget.model.dimension, budget.gradients) + 2 * PROBES
    resumed = len(learner.solves) - budget.calls > (len(learner.scaling.starts) + RECENT if learner.scaling else first)
    had_planes = learner.scaling is not None
    range_left = 0 if resumed or isinstance(learner.surrogate, FieldSurrogate) else PROBES
    while True:
        surrogate, pool = learner.surrogate, pool_for(learner.surrogate, rng, learner.hints(side))
        tail, side, uncertainty = (
            pool.tail,
            pool.side,
            predictive_uncertainty(surrogate, pool, learner.solves, learner.error_growth),
        )
        budget.report(stage, tail.pf)
        probed_beta = tail.abs_beta if resumed and stage == "design" else probed_beta
        if had_planes and not learner.scaling:
            # What the planes' starts had ruled out, a plain network must see for itself.
            had_planes, probed_beta = False, -math.inf
        capacity = min(max(learner.capacity, RECENT - budget.calls), budget.spare)
        allowed = checks_allowed(len(learner.solves))
        if isinstance(surrogate, FieldSurrogate):
            # Further planes take little from a field's scatter, so checks are worth as much from the start.
            allowed = max(allowed, len(learner.solves))
        measured = resumed or len(learner.recent_growths) >= RECENT
        ready = measured and checks_needed(uncertainty.scatter, tolerance) <= allowed
        if capacity > 0 and stage != "design" and tail.abs_beta > probed_beta + PROBE_AGAIN:
            fresh, unexpected = _probe(budget, learner, tail, capacity, rng)
            probed_beta = 0.0 if unexpected else tail.abs_beta
            if len(fresh):
                learner, stage = learner.refitted(fresh, tail.slope, rng, measure=False), "exploring"
                continue
        if learner.scaling and measured and range_left > 0 and capacity > LEAST_CHECKS:
            points = range_probes(surrogate, learner.scaling, range_left == PROBES, rng)
            fresh = budget.solve(learner.scaling.with_some_strength(points), "exploring")
            range_left = range_left - len(fresh) if len(fresh) else 0
            if len(fresh):
                learner, stage = learner.refitted(fresh, tail.slope, rng, measure=False), "exploring"
                continue
        if learner.tuning_is_due and (ready or capacity <= 0 or len(learner.solves) >= TUNE_FROM):
            budget.report(stage := "tuning")
            learner = learner.tuned(rng)
            continue
        if ready or capacity <= 0:
            checks = run_checks(
                budget, surrogate, uncertainty, allowed if capacity > 0 else budget.left, tolerance, rng
            )
            if validated := validates(checks, tail, tolerance):
                checks = with_extra_checks(budget, surrogate, pool, checks, tolerance, rng)
            if validated or capacity <= 0 or budget.spare < 0:
                explored = probed_beta >= 0 or learner.capacity <= 0
                return (
                    learner,
                    pool,
                    final_validation(budget, surrogate, uncertainty, checks, tolerance, rng, explored=explored),
                )
            fresh = checks.solves
        else:
            fresh = budget.solve(uncertainty.next_points(min(batch_size(budget.calls), capacity), rng), "learning")
        learner, stage = learner.refitted(fresh, tail.slope, rng), "learning"


def _probe(
    budget: CallBudget, learner: Learner, tail: Tail, capacity: int, rng: np.random.Generator
) -> tuple[Solves, bool]:
    """The solves, and whether one of them fell on the rarer side where the network was sure that it would not."""
    surrogate = learner.surrogate
    if learner.scaling:
        points = axis_probes(surrogate, tail, learner.solves.points, learner.scaling.unknown)
    else:
        points = probes(surrogate, tail, learner.solves.points, PROBES if budget.gradients else 2 * PROBES, rng)
    points = points[:capacity]
    fresh, predicted = budget.solve(points, "exploring"), surrogate.evaluate(points).values
    return fresh, bool(((tail.side * fresh.values <= 0) & (tail.side * predicted > surrogate.scale)).any())
