"""Active learning: solve where it matters, until fresh solves bear the surrogate out."""

import math
from dataclasses import replace

import numpy as np

from ..reliability.limit_state import LimitState
from .acquisition import doubt_about
from .checking import LEAST_CHECKS, checks_needed
from .conclusion import Verdict, conclude, cross_validated
from .design import first_count, first_design
from .exploration import PROBES, probes
from .judging import bear_out, checked, judge, topped_up
from .learner import RECENT, TUNE_FROM, Learner
from .ledger import Ledger, Progress, Stage
from .pool import Pool, pool_for
from .recipe import follow_recipe
from .results import Learned
from .settings import DEFAULTS, Settings
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail
from .threads import one_thread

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
) -> Learned:
    """Train a surrogate of the model, and estimate Pf.

    `known` solves cost nothing, and take the place of the first design. `start` is an earlier surrogate to begin from.
    """
    rng = np.random.default_rng(seed)
    ledger = Ledger(model, settings.budget, settings.gradients and model.has_gradients, progress)
    with one_thread():
        if settings.recipe:
            return follow_recipe(
                replace(ledger, gradients=False, budget=settings.recipe.calls), settings.recipe, settings, rng
            )
        learner = Learner.first(first_solves(ledger, known, seed), settings, start, rng)
        learner, pool, verdict = _refine(ledger, learner, settings.tolerance, rng)
        return conclude(learner, pool, verdict, cross_validated(learner, rng) + verdict.checks, ledger, settings, rng)


def first_solves(ledger: Ledger, known: Solves | None, seed: int) -> Solves:
    dimension = ledger.model.dimension
    if known is not None and known.dimension != dimension:
        raise ValueError(f"the known solves have {known.dimension} variables, and the model has {dimension}")
    solves = Solves.none(dimension) if known is None else known if ledger.gradients else known.without_gradients()
    wanted = min(first_count(dimension, ledger.gradients), spare_calls(ledger))
    design = first_design(dimension, wanted, seed=seed)
    solves += ledger.solve(design[len(solves.usable) :], "design")
    for attempt in (1, 2):
        # A model that fails far out may still answer nearer to the origin.
        missing = min(wanted - len(solves.usable), spare_calls(ledger))
        if missing > 0:
            solves += ledger.solve(first_design(dimension, missing + 1, seed=seed + attempt)[1:] / 2**attempt, "design")
    return solves


def spare_calls(ledger: Ledger) -> int:
    """The calls that training may still use. The rest are kept for checks."""
    return ledger.left - max(min(LEAST_CHECKS, ledger.budget // 2), ledger.budget // 5)


def batch_size(calls: int) -> int:
    """Pairs while solves are few, then a sixth more each round. It never depends on the number of workers."""
    return 2 * max(calls // 13, 1)


def checks_allowed(trained: int) -> float:
    """More training is the better buy at first. The longer it has gone on, the more checks are worth their cost."""
    return max(LEAST_CHECKS, trained / 2.5, trained**2 / 150)


def _refine(
    ledger: Ledger, learner: Learner, tolerance: float, rng: np.random.Generator
) -> tuple[Learner, Pool, Verdict]:
    """Each round does the first that is due of: probing, tuning, checking, and solving where the sign is unsure."""
    stage: Stage = "design"
    probed_depth, side = -math.inf, 1
    # So many known solves come from a finished run. It has explored, and may need nothing now but new checks.
    seasoned = len(learner.solves) - ledger.calls > first_count(ledger.model.dimension, ledger.gradients) + 2 * PROBES
    while True:
        surrogate, pool = learner.surrogate, pool_for(learner.surrogate, rng, learner.hints(side))
        tail, side, doubt = pool.tail, pool.side, doubt_about(surrogate, pool, learner.solves, learner.drift)
        ledger.note(stage, tail.pf)
        probed_depth = tail.depth if seasoned and stage == "design" else probed_depth
        room = min(max(learner.room, RECENT - ledger.calls), spare_calls(ledger))
        allowed = checks_allowed(len(learner.solves))
        measured = seasoned or len(learner.recent_drifts) >= RECENT
        ready = measured and checks_needed(doubt.scatter, tolerance) <= allowed
        if room > 0 and stage != "design" and tail.depth > probed_depth + PROBE_AGAIN:
            fresh, surprised = _probe(ledger, learner, tail, room, rng)
            probed_depth = 0.0 if surprised else tail.depth
            if len(fresh):
                learner, stage = learner.taught(fresh, tail.slope, rng, measure=False), "exploring"
                continue
        if learner.tuning_is_due and (ready or room <= 0 or len(learner.solves) >= TUNE_FROM):
            ledger.note(stage := "tuning")
            learner = learner.tuned(rng)
            continue
        if ready or room <= 0:
            checks = checked(ledger, surrogate, doubt, allowed if room > 0 else ledger.left, tolerance, rng)
            if borne_out := bear_out(checks, tail, tolerance):
                checks = topped_up(ledger, surrogate, pool, checks, tolerance, rng)
            if borne_out or room <= 0 or spare_calls(ledger) < 0:
                explored = probed_depth >= 0 or learner.room <= 0
                return learner, pool, judge(ledger, surrogate, doubt, checks, tolerance, rng, explored=explored)
            fresh = checks.solves
        else:
            fresh = ledger.solve(doubt.next_points(min(batch_size(ledger.calls), room), rng), "learning")
        learner, stage = learner.taught(fresh, tail.slope, rng), "learning"


def _probe(ledger: Ledger, learner: Learner, tail: Tail, room: int, rng: np.random.Generator) -> tuple[Solves, bool]:
    """The solves, and whether one of them fell on the rarer side where the network was sure that it would not."""
    surrogate = learner.surrogate
    points = probes(surrogate, tail, learner.solves.points, PROBES if ledger.gradients else 2 * PROBES, rng)[:room]
    fresh, predicted = ledger.solve(points, "exploring"), surrogate.evaluate(points).values
    return fresh, bool(((tail.side * fresh.values <= 0) & (tail.side * predicted > surrogate.scale)).any())
