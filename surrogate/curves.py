"""One surrogate for Pf at many levels of a controlled quantity, such as a river's stage.

The level is the model's last coordinate, within ±3. It is an input to the network, and is never sampled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..reliability.designs import HALF_WIDTH
from ..reliability.interval_constants import (
    CURVE_COV,
    CURVE_TOLERANCE_RATIO,
    LEAST_CHECKS,
    LEAST_CURVE_ERROR,
    SHARED_CHECKS,
    UNCHECKED_SPREAD,
    UNVALIDATED_BIAS,
    VALIDATED_BIAS,
)
from ..reliability.limit_state import Floats, LimitState
from ..reliability.resampling import resample
from .acquisition import PredictiveUncertainty, predictive_uncertainty
from .budget import CallBudget, Progress, Step
from .checking import Checks, check_points
from .conclusion import cross_validated, failure_warning, undefined_probability
from .correction import Correction, Probability
from .exploration import PROBES, probes
from .learner import RECENT, TUNE_FROM, Learner
from .learning import batch_size, first_solves
from .pool import Pool, pool_for
from .results import Accuracy
from .settings import DEFAULTS, Settings
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail
from .threads import one_thread, parallel_map
from .validation import members_error, scatter_of, spent_warning

# Solves are spent on levels down to this probability. Rarer ones get what the network then gives, and a wide band.
LEAST_WANTED = 1e-7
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


@dataclass(frozen=True, eq=False)
class _Slice:
    """A surrogate at one level."""

    level: float
    surrogate: Surrogate
    pool: Pool
    uncertainty: PredictiveUncertainty

    @classmethod
    def of(cls, learner: Learner, level: float, rng: np.random.Generator) -> "_Slice":
        surrogate = learner.surrogate.at_level(level)
        pool = pool_for(surrogate, rng)
        return cls(
            level, surrogate, pool, predictive_uncertainty(surrogate, pool, learner.solves, learner.error_growth)
        )

    @property
    def wanted(self) -> bool:
        """Where failure is all but certain, the chance of survival needs no such precision."""
        return self.pool.tail.rare >= (LEAST_WANTED if self.pool.side > 0 else 1e-3)

    @property
    def scatter(self) -> float:
        return self.uncertainty.scatter * _relative(self.pool.tail) if self.wanted else 0.0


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
        learner, slices, checks = _refine(budget, learner, np.unique(levels), tolerance, rng)
        at_level = {part.level: part for part in slices}
        parts = [at_level.get(level) or _Slice.of(learner, level, rng) for level in levels]
        converged = all(_is_validated(part, checks, tolerance) for part in parts)
        solves = learner.solves + checks.solves
        poor_fit = "The network fits this curve poorly, so its band is wider. Split the range of levels."
        not_converged = spent_warning(budget) if budget.left < LEAST_CHECKS else poor_fit
        return Curve(
            levels=tuple(float(level) for level in levels),
            probabilities=tuple(_probability(part, checks, solves, tolerance, rng) for part in parts),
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
) -> tuple[Learner, list[_Slice], Checks]:
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, LEVELS_CHECKED).round().astype(int))]
    reserve, probed = min(max(2 * len(levels), SHARED_CHECKS), budget.max_calls // 2), False
    while True:
        capacity = min(max(learner.capacity, RECENT - budget.calls), budget.left - reserve)
        some = [float(rng.choice(part)) for part in np.array_split(levels, min(LEVELS_A_ROUND, len(levels)))]
        slices = _slices(learner, some, rng)
        ready = len(learner.recent_growths) >= RECENT and max(part.scatter for part in slices) <= tolerance
        if capacity > 0 and learner.recent_growths and not probed:
            fresh, probed = budget.solve(_probes(slices, learner, rng)[:capacity], "exploring"), True
            learner = learner.refitted(fresh, _slope(slices), rng, measure=False)
            continue
        if learner.tuning_is_due and (ready or capacity <= 0 or len(learner.solves) >= TUNE_FROM):
            budget.report("tuning")
            learner = learner.tuned(rng)
            continue
        if ready or capacity <= 0:
            slices = _slices(learner, levels.tolist(), rng)
        if capacity <= 0 or (ready and max(part.scatter for part in slices) <= 1.5 * tolerance):
            checks = _check(budget, slices, 1 if capacity > 0 else 4, rng)
            if capacity <= 0 or budget.left < reserve or all(_is_validated(part, checks, tolerance) for part in slices):
                return learner, slices, checks
            fresh = checks.solves
        else:
            count = min(max(batch_size(budget.calls), LEVELS_A_ROUND), capacity)
            fresh = budget.solve(_next_points(slices, count, rng), "learning")
        learner = learner.refitted(fresh, _slope(slices), rng)


def _slices(learner: Learner, levels: Sequence[float], rng: np.random.Generator) -> list[_Slice]:
    return parallel_map(lambda pair: _Slice.of(learner, *pair), zip(levels, rng.spawn(len(levels)), strict=True))


def _worth_solving(slices: list[_Slice]) -> list[_Slice]:
    """With no level in the wanted range, the nearest to it must still be validated."""
    return [part for part in slices if part.wanted] or [
        min(slices, key=lambda part: part.pool.edge + part.pool.tail.abs_beta)
    ]


def _slope(slices: list[_Slice]) -> float:
    return float(np.median([part.pool.tail.slope for part in _worth_solving(slices)]))


def _probes(slices: list[_Slice], learner: Learner, rng: np.random.Generator) -> Floats:
    """At the lowest and highest levels, where another mechanism is likeliest to have taken over."""
    ends, solved = _worth_solving(slices), learner.solves.points
    found = []
    for part in ends[:: max(len(ends) - 1, 1)]:
        alike = solved[np.abs(solved[:, -1] - part.level) <= HALF_WIDTH / 2]
        found.append(part.surrogate.with_level(probes(part.surrogate, part.pool.tail, alike, PROBES, rng)))
    return np.vstack(found)


def _next_points(slices: list[_Slice], count: int, rng: np.random.Generator) -> Floats:
    slices = _worth_solving(slices)
    needs = np.array([min(part.scatter, 1.0) + 1e-6 for part in slices])
    counts = np.bincount(resample(needs, count, rng), minlength=len(slices))
    chosen = [(part, int(share)) for part, share in zip(slices, counts, strict=True) if share]
    return np.vstack([part.surrogate.with_level(part.uncertainty.next_points(share, rng)) for part, share in chosen])


def _check(budget: CallBudget, slices: list[_Slice], multiple: int, rng: np.random.Generator) -> Checks:
    """Two or more at each level, all solved in one batch."""
    slices = _worth_solving(slices)
    count = min(multiple * max(2 * len(slices), SHARED_CHECKS), budget.left)
    counts = np.bincount(resample(np.ones(len(slices)), count, rng), minlength=len(slices))
    drawn = [(part, *check_points(part.pool, int(n), rng)) for part, n in zip(slices, counts, strict=True) if n]
    points = np.vstack([part.surrogate.with_level(points) for part, points, _ in drawn])
    predicted = slices[0].surrogate.over_levels().evaluate(points).values
    shares = np.concatenate([shares for *_, shares in drawn]) / len(drawn)
    return Checks(budget.solve(points, "checking"), predicted, shares)


def _near(checks: Checks, level: float) -> Checks:
    """The checks at the nearest levels."""
    away = np.abs(checks.solves.points[:, -1] - level)
    near = away <= np.sort(away)[min(max(SHARED_CHECKS, len(away) // 3), len(away)) - 1] + 1e-9
    return Checks(checks.solves.take(near), checks.predicted[near], checks.shares[near] / checks.shares[near].sum())


def _relative(tail: Tail) -> float:
    """What turns a relative error of the rarer outcome's probability into one of Pf."""
    return tail.rare / tail.pf if tail.rare else 1.0


def _is_validated(part: _Slice, checks: Checks, tolerance: float) -> bool:
    near, tail = _near(checks, part.level), part.pool.tail
    if len(near.solves.usable) < LEAST_CHECKS:
        return False
    if not part.wanted:
        return not ((near.solves.values <= 0) != (near.predicted <= 0))[
            np.abs(near.predicted) > part.surrogate.scale
        ].any()
    return max(scatter_of(near, tail), near.correction.half_width(tail)) * _relative(tail) <= tolerance


def _probability(
    part: _Slice, checks: Checks, solves: Solves, tolerance: float, rng: np.random.Generator
) -> Probability:
    """A neighbour's error need not be this level's, so half the checks' error is counted as if it lay one way."""
    near, tail = _near(checks, part.level), part.pool.precise_tail(rng, CURVE_COV)
    error = near.rmse if near.rmse >= 0 else part.surrogate.scale
    correction = replace(
        near.correction if part.wanted else Correction(),
        margin_half_width=error
        * (VALIDATED_BIAS if part.wanted and _is_validated(part, checks, tolerance) else UNVALIDATED_BIAS),
        error=math.hypot(
            LEAST_CURVE_ERROR, (1 if part.wanted else UNCHECKED_SPREAD) * members_error(part.surrogate, part.pool)
        ),
        undefined=undefined_probability(part.surrogate, part.pool, solves),
    )
    unchecked = () if part.wanted or part.pool.side < 0 else (f"Pf is below {LEAST_WANTED:.0e}, and was not checked.",)
    return replace(correction.applied_to(tail), warnings=unchecked)
