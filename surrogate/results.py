"""What learning gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..reliability.interval_constants import EXTRAPOLATION_ERROR, MEMBER_DEVIATIONS
from ..reliability.limit_state import Evaluation, Floats, LimitState
from ..reliability.resampling import resample
from .baselines import Baseline
from .budget import Step
from .checking import Checks
from .correction import Correction, Probability
from .pool import Pool, pool_for
from .solves import Solves
from .surrogate import Surrogate
from .tail import Tail
from .threads import one_thread
from .tuning import Candidate

__all__ = ["Accuracy", "Baseline", "Candidate", "Checks", "Learned", "Probability", "Step"]

FAILING_SAMPLE = 2000
# A value beyond the bounds of a trained distribution maps to infinity, which no network can take.
FARTHEST = 40.0
# A result is flagged when more than this share of its probability lies where the network had no solves.
MOST_OUTSIDE = 0.25


@dataclass(frozen=True)
class Accuracy:
    """Errors in g: at held-out points over the whole range, at the checks alone, and at the training points."""

    r2: float
    rmse: float
    rmse_near: float
    training_r2: float
    training_rmse: float

    @classmethod
    def of(cls, surrogate: Surrogate, training: Solves, held_out: Checks, checks: Checks) -> "Accuracy":
        fitted = _agreement(training.values, surrogate.evaluate(training.points).values)
        return cls(*_agreement(held_out.solves.values, held_out.predicted), checks.rmse, *fitted)


def _agreement(values: Floats, predicted: Floats) -> tuple[float, float]:
    solved = np.isfinite(values)
    if not solved.any():
        return math.nan, math.nan
    error, variance = float(np.mean((values - predicted)[solved] ** 2)), float(values[solved].var())
    return 1 - error / variance if variance else math.nan, math.sqrt(error)


@dataclass(frozen=True, eq=False)
class Learned:
    """A surrogate, the evidence for it, and Pf.

    `surrogate` is the network as it was trained; `probability` has the correction that fresh solves called for.
    `solves` holds every solve, failed ones too, and can be passed as `known` to a later run. `calls` and `failed`
    count this run's own. `failing` is a sample of the network's failing points, with weights that sum to one.
    """

    surrogate: Surrogate
    training: Solves
    checks: Checks
    solves: Solves
    tail: Tail
    correction: Correction
    corrected_by: Literal["checks", "importance sampling", "nothing"]
    failing: tuple[Floats, Floats]
    history: tuple[Step, ...]
    candidates: tuple[Candidate, ...]
    baselines: tuple[Baseline, ...]
    accuracy: Accuracy
    calls: int
    failed: int
    converged: bool
    warnings: tuple[str, ...]

    @property
    def probability(self) -> Probability:
        return self.shifted(0.0)

    @property
    def pf(self) -> float:
        return self.probability.pf

    @property
    def interval(self) -> tuple[float, float]:
        return self.probability.interval

    def shifted(self, delta: float) -> Probability:
        """Pf of g + delta, for a shift of up to about one unit of β."""
        return replace(self.correction.applied_to(self.tail.shifted(delta)), warnings=self.warnings)

    def under(self, mapping: Callable[[Floats], Floats], dimension: int | None = None, seed: int = 0) -> Probability:
        """Pf under other statistics, with no new solves. `mapping` takes their standard points to the trained ones.

        The checks were made at the trained limit state, so their error is now counted in full, and not as a mean's.
        """
        rng = np.random.default_rng(seed)
        with one_thread():
            pool = pool_for(_Mapped(self.surrogate, mapping, dimension or self.surrogate.dimension), rng)
            tail = pool.precise_tail(rng)
            points, weights = rare_sample(pool, rng)
            points = (
                mapping(points).clip(-FARTHEST, FARTHEST) if len(points) else np.empty((0, self.surrogate.dimension))
            )
            extrapolated = extrapolation_error(self.surrogate, tail, points, weights)
        margin_half_width = math.hypot(self.correction.margin_half_width, np.nan_to_num(self.checks.rmse), extrapolated)
        probability = replace(self.correction, margin_half_width=margin_half_width).applied_to(tail)
        return replace(probability, warnings=(*self.warnings, *outside_warning(self.surrogate, points, weights)))


@dataclass(frozen=True, eq=False)
class _Mapped:
    inner: LimitState
    mapping: Callable[[Floats], Floats]
    dimension: int
    has_gradients: bool = False

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        return self.inner.evaluate(self.mapping(points).clip(-FARTHEST, FARTHEST))


def rare_sample(pool: Pool, rng: np.random.Generator) -> tuple[Floats, Floats]:
    return _sample(pool, pool.weights * (pool.margins <= 0) * (pool.tail.rare > 0), rng)


def failing_sample(pool: Pool, rng: np.random.Generator) -> tuple[Floats, Floats]:
    return rare_sample(pool, rng) if pool.side > 0 else _sample(pool, pool.weights * (pool.margins >= 0), rng)


def _sample(pool: Pool, weights: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    if not weights.any():
        return pool.points[:0], weights[:0]
    drawn, counts = np.unique(resample(weights, FAILING_SAMPLE, rng), return_counts=True)
    return pool.points[drawn], counts / FAILING_SAMPLE


def extrapolation_error(surrogate: Surrogate, tail: Tail, points: Floats, weights: Floats) -> float:
    """The error in g at these points that solves elsewhere cannot show: from the members' spread, and extrapolation."""
    if not len(points):
        return 0.0
    spread = float(weights @ surrogate.members(points).std(axis=0))
    beyond = np.linalg.norm(points - points.clip(surrogate.region.lower, surrogate.region.upper), axis=1)
    beyond[surrogate.region.contains(points)] = 0
    return math.hypot(MEMBER_DEVIATIONS * spread, EXTRAPOLATION_ERROR * tail.slope * float(weights @ beyond) ** 2)


def outside_warning(surrogate: Surrogate, points: Floats, weights: Floats) -> tuple[str, ...]:
    outside = float(weights @ ~surrogate.region.contains(points))
    if outside <= MOST_OUTSIDE:
        return ()
    return (
        f"{outside:.0%} of the probability lies outside the range of the solves, where the network extrapolates. "
        "Add solves there.",
    )
