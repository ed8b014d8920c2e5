"""One surrogate for Pf at many levels of a controlled quantity, such as a river's stage.

The level is the model's last coordinate, within ±3. It is an input to the network, and is never sampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..reliability.designs import HALF_WIDTH
from ..reliability.interval_constants import (
    CURVE_TOLERANCE_RATIO,
    LEAST_CHECKS,
    SHARED_CHECKS,
)
from ..reliability.limit_state import Floats, LimitState
from ..reliability.resampling import resample
from .budget import CallBudget, Progress, Step
from .checking import Checks, check_points
from .conclusion import cross_validated, failure_warning
from .correction import Probability
from .curve_levels import AtLevel, corrected_probability, is_validated
from .exploration import PROBES, probes
from .learner import RECENT, TUNE_FROM, Learner
from .learning import batch_size, first_solves
from .results import Accuracy
from .settings import DEFAULTS, Settings
from .solves import Solves
from .surrogate import Surrogate
from .threads import one_thread, parallel_map
from .validation import spent_warning

# Each round looks at this many of the levels, and the checks are made at up to this many.
LEVELS_A_ROUND, LEVELS_CHECKED = 4, 12


@dataclass(frozen=True, eq=False)
class Curve:
    """Pf at each level. `solves` holds every solve, and can be passed as `known` to a later run."""

    levels: tuple[float, ...]
    probabilities: tuple[Probability, ...]
    surrogate: Surrogate
    training: Solves
    checks: Checks
    solves: Solves
    history: tuple[Step, ...]
    accuracy: Accuracy
    calls: int
    failed: int
    converged: bool
    warnings: tuple[str, ...]


def learn_curve(
    model: LimitState,
    levels: Sequence[float],
    settings: Settings = DEFAULTS,
    *,
    seed: int = 0,
    known: Solves | None = None,
    start: Surrogate | None = None,
    progress: Progress | None = None,
) -> Curve:
    if model.dimension < 2:
        raise ValueError("a curve needs at least one random variable besides its level")
    if not len(levels) or not all(abs(level) <= HALF_WIDTH + 1e-9 for level in levels):
        raise ValueError(f"a curve needs at least one level, and all of them within ±{HALF_WIDTH:g}")
    if settings.recipe:
        raise ValueError("the paper's recipe gives one Pf, and no curve")
    rng, tolerance = np.random.default_rng(seed), CURVE_TOLERANCE_RATIO * settings.tolerance
    budget = CallBudget(model, settings.budget, settings.uses_gradients and model.has_gradients, progress)
    with one_thread():
        learner = Learner.first(first_solves(budget, known, seed), settings, start, rng)
        learner, checked, checks = _refine(budget, learner, np.unique(levels), tolerance, rng)
        at_level = {part.level: part for part in checked}
        parts = [at_level.get(level) or AtLevel.of(learner, level, rng) for level in levels]
        converged = all(is_validated(part, checks, tolerance) for part in parts)
        solves = learner.solves + checks.solves
        poor_fit = "The network fits this curve poorly, so its band is wider. Split the range of levels."
        not_converged = spent_warning(budget) if budget.left < LEAST_CHECKS else poor_fit
        return Curve(
            levels=tuple(float(level) for level in levels),
            probabilities=tuple(corrected_probability(part, checks, solves, tolerance, rng) for part in parts),
            surrogate=learner.surrogate,
            training=learner.solves,
            checks=checks,
            solves=solves,
            history=tuple(budget.history),
            accuracy=Accuracy.of(learner.surrogate, learner.solves, cross_validated(learner, rng) + checks, checks),
            calls=budget.calls,
            failed=budget.count.failed,
            converged=converged,
            warnings=(*(() if converged else (not_converged,)), *failure_warning(solves)),
        )


def _refine(
    budget: CallBudget, learner: Learner, levels: Floats, tolerance: float, rng: np.random.Generator
) -> tuple[Learner, list[AtLevel], Checks]:
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, LEVELS_CHECKED).round().astype(int))]
    reserve, probed = min(max(2 * len(levels), SHARED_CHECKS), budget.max_calls // 2), False
    while True:
        capacity = min(max(learner.capacity, RECENT - budget.calls), budget.left - reserve)
        some = [float(rng.choice(part)) for part in np.array_split(levels, min(LEVELS_A_ROUND, len(levels)))]
        parts = _at_levels(learner, some, rng)
        ready = len(learner.recent_growths) >= RECENT and max(part.scatter for part in parts) <= tolerance
        if capacity > 0 and learner.recent_growths and not probed:
            fresh, probed = budget.solve(_probes(parts, learner, rng)[:capacity], "exploring"), True
            learner = learner.refitted(fresh, _slope(parts), rng, measure=False)
            continue
        if learner.tuning_is_due and (ready or capacity <= 0 or len(learner.solves) >= TUNE_FROM):
            budget.report("tuning")
            learner = learner.tuned(rng)
            continue
        if ready or capacity <= 0:
            parts = _at_levels(learner, levels.tolist(), rng)
        if capacity <= 0 or (ready and max(part.scatter for part in parts) <= 1.5 * tolerance):
            checks = _check(budget, parts, 1 if capacity > 0 else 4, rng)
            if capacity <= 0 or budget.left < reserve or all(is_validated(part, checks, tolerance) for part in parts):
                return learner, parts, checks
            fresh = checks.solves
        else:
            count = min(max(batch_size(budget.calls), LEVELS_A_ROUND), capacity)
            fresh = budget.solve(_next_points(parts, count, rng), "learning")
        learner = learner.refitted(fresh, _slope(parts), rng)


def _at_levels(learner: Learner, levels: Sequence[float], rng: np.random.Generator) -> list[AtLevel]:
    return parallel_map(lambda pair: AtLevel.of(learner, *pair), zip(levels, rng.spawn(len(levels)), strict=True))


def _worth_solving(parts: list[AtLevel]) -> list[AtLevel]:
    """With no level in the wanted range, the nearest to it must still be validated."""
    return [part for part in parts if part.wanted] or [
        min(parts, key=lambda part: part.pool.edge + part.pool.tail.abs_beta)
    ]


def _slope(parts: list[AtLevel]) -> float:
    return float(np.median([part.pool.tail.slope for part in _worth_solving(parts)]))


def _probes(parts: list[AtLevel], learner: Learner, rng: np.random.Generator) -> Floats:
    """At the lowest and highest levels, where another mechanism is likeliest to have taken over."""
    ends, solved = _worth_solving(parts), learner.solves.points
    found = []
    for part in ends[:: max(len(ends) - 1, 1)]:
        alike = solved[np.abs(solved[:, -1] - part.level) <= HALF_WIDTH / 2]
        found.append(part.surrogate.with_level(probes(part.surrogate, part.pool.tail, alike, PROBES, rng)))
    return np.vstack(found)


def _next_points(parts: list[AtLevel], count: int, rng: np.random.Generator) -> Floats:
    parts = _worth_solving(parts)
    needs = np.array([min(part.scatter, 1.0) + 1e-6 for part in parts])
    counts = np.bincount(resample(needs, count, rng), minlength=len(parts))
    chosen = [(part, int(share)) for part, share in zip(parts, counts, strict=True) if share]
    return np.vstack([part.surrogate.with_level(part.uncertainty.next_points(share, rng)) for part, share in chosen])


def _check(budget: CallBudget, parts: list[AtLevel], multiple: int, rng: np.random.Generator) -> Checks:
    """Two or more at each level, all solved in one batch."""
    parts = _worth_solving(parts)
    count = min(multiple * max(2 * len(parts), SHARED_CHECKS), budget.left)
    counts = np.bincount(resample(np.ones(len(parts)), count, rng), minlength=len(parts))
    drawn = [(part, *check_points(part.pool, int(n), rng)) for part, n in zip(parts, counts, strict=True) if n]
    points = np.vstack([part.surrogate.with_level(points) for part, points, _ in drawn])
    predicted = parts[0].surrogate.over_levels().evaluate(points).values
    shares = np.concatenate([shares for *_, shares in drawn]) / len(drawn)
    return Checks(budget.solve(points, "checking"), predicted, shares)
