"""Bayesian updating from measurements: in closed form where that is exact, and by weighted samples elsewhere."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .errors import AnalysisError, VariableError
from .estimate import Estimate
from .families import Distribution, Lognormal, Normal, Truncated
from .interval_constants import FEW_FAILURES, TARGET_COV
from .limit_state import Evaluation, Floats, LimitState
from .methods.form import form
from .methods.importance import importance_sampling
from .sampled import SamplingResult, WeightedPoints
from .strategy import SamplingBudget, best_estimate, choose_and_sample

SAMPLES = 2_000_000
PRIOR_SAMPLES = 10_000
# Readings that leave the prior less than this share of its weight are hardly what it expected, or very precise.
SURPRISING = 1e-4


@dataclass(frozen=True)
class Measurements:
    """Independent readings of one quantity. The error is normal with the standard deviation `std`, or else a lognormal
    factor with a median of 1 and the COV `cov`.
    """

    values: Sequence[float]
    std: float | None = None
    cov: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(map(float, self.values)))
        if not self.values or not np.isfinite(self.values).all():
            raise VariableError("measurements need at least one value, and finite ones", "values")
        if (self.std is None) == (self.cov is None):
            raise VariableError("give the error of the measurements as std or as cov, and not both", "std")
        if not 0 < (self.std or self.cov or 0) < math.inf:
            raise VariableError("the error of the measurements must be positive", "std" if self.cov is None else "cov")
        if self.cov is not None and min(self.values) <= 0:
            raise VariableError("an error given as cov needs positive values; give std", "cov")

    @property
    def summary(self) -> Normal:
        """The one reading that says as much as all of them, with its error; in logarithms if that is a factor."""
        root = math.sqrt(len(self.values))
        if self.cov is None:
            return Normal(float(np.mean(self.values)), (self.std or 0.0) / root)
        return Normal(float(np.mean(np.log(self.values))), Lognormal(1.0, self.cov).log_std / root)

    def log_likelihood(self, true: Floats) -> Floats:
        """Of each possible true value, less that of the likeliest."""
        with np.errstate(divide="ignore"):
            scaled = true if self.cov is None else np.log(np.maximum(true, 0.0))
        return -0.5 * self.summary.to_standard(scaled) ** 2


def updated(prior: Distribution, measurements: Measurements) -> Distribution | None:
    """The exact posterior of a normal with `std` errors, or a lognormal with `cov` errors; otherwise None."""
    if isinstance(prior, Truncated):
        parent = updated(prior.parent, measurements)
        if parent is not None and not replace(prior, parent=parent).mass > 0:
            raise VariableError("the measurements lie far outside the variable's bounds", "values")
        return parent and replace(prior, parent=parent)
    if isinstance(prior, Normal) and measurements.cov is None:
        return _combined(prior, measurements.summary)
    if isinstance(prior, Lognormal) and measurements.cov is not None:
        logs = _combined(Normal(prior.log_mean, prior.log_std), measurements.summary)
        mean = math.exp(logs.mean + logs.std**2 / 2)
        return Lognormal(mean, mean * math.sqrt(math.expm1(logs.std**2)))
    return None


def _combined(first: Normal, second: Normal) -> Normal:
    """Precisions add, and the means are weighted by them."""
    variance = 1 / (first.std**-2 + second.std**-2)
    return Normal(variance * (first.mean / first.std**2 + second.mean / second.std**2), math.sqrt(variance))


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Estimate):
    """Pf given the measurements, beside the `prior` one. `points` is a weighted sample of u given the measurements.

    `effective_size` is the number of equal samples that the weighted ones are worth, for the rarer of the two sums.
    """

    prior: SamplingResult
    points: WeightedPoints
    effective_size: float


@dataclass(frozen=True)
class _Everywhere:
    """A limit state whose failure region is the whole space."""

    dimension: int
    has_gradients: bool = False

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        return Evaluation(np.zeros(len(points)))


def posterior_pf(
    g: LimitState,
    log_likelihood: Callable[[Floats], Floats],
    *,
    seed: int = 0,
    max_calls: int = SAMPLES,
    target_cov: float = TARGET_COV,
) -> Posterior:
    """Pf = E[L · failed]/E[L], for the likelihood L of points (n, dimension), known up to a factor.

    Each mean has an importance density fitted to it, since the failures that remain likely need not be those that
    were. It samples heavily, so g and L should be formulas or surrogates.
    """
    first_order = form(g, seed, max_calls=max(max_calls // 10, 1))
    budget = SamplingBudget(seed, max_calls, target_cov).after(first_order)
    results, spent = choose_and_sample(g, first_order, budget.part(0.5))
    prior, budget = results[best_estimate(results)], budget.after().part(0.5)
    likelihood = _scaled(log_likelihood, g.dimension, seed)

    def weighted(
        region: LimitState, centres: list[Floats], failures: WeightedPoints | None, own: SamplingBudget
    ) -> SamplingResult:
        return importance_sampling(
            region,
            centres,
            own.seed,
            failures=failures,
            max_calls=own.calls,
            target_cov=target_cov / math.sqrt(2),
            least=own.least,
            likelihood=likelihood,
        )

    evidence = weighted(_Everywhere(g.dimension), [], None, budget.after())
    if evidence.pf == 0:
        raise AnalysisError("no sample of the variables can explain the measurements; check their units and error")
    joint = weighted(g, [evidence.failures.weights @ evidence.failures.points], prior.failures, budget)
    return _ratio(joint, evidence, prior, first_order.calls + spent + joint.calls)


def _scaled(log_likelihood: Callable[[Floats], Floats], dimension: int, seed: int) -> Callable[[Floats], Floats]:
    """The likelihood over its largest value in a wide sample. An undefined prediction is refused."""

    def logs(points: Floats) -> Floats:
        values = log_likelihood(points)
        if np.isnan(values).any():
            raise AnalysisError("the measured quantity is undefined at some samples, so they cannot be weighted")
        return values

    rng = np.random.default_rng(seed)
    peak = float(
        logs(rng.uniform(0.5, 3.0, (PRIOR_SAMPLES, 1)) * rng.standard_normal((PRIOR_SAMPLES, dimension))).max()
    )
    return lambda points: np.exp(np.minimum(logs(points) - (peak if math.isfinite(peak) else 0.0), 600.0))


def _ratio(joint: SamplingResult, evidence: SamplingResult, prior: SamplingResult, calls: int) -> Posterior:
    if evidence.pf == 1 and evidence.cov > 1e-6:
        raise AnalysisError("the measurements are too precise for weighted samples to find where they hold")
    pf = min(joint.pf / evidence.pf, 1.0)
    size = min(1 / (result.cov**2 + 1 / result.calls) for result in (joint, evidence)) if pf else 0.0
    warnings = [*joint.warnings, *evidence.warnings] if pf else list(prior.warnings)
    if pf:
        down = math.hypot(1 - joint.interval[0] / joint.pf, 1 - evidence.pf / evidence.interval[1])
        up = math.hypot(joint.interval[1] / joint.pf - 1, evidence.pf / evidence.interval[0] - 1)
        interval = pf * max(1 - down, 0.0), min(pf * (1 + up), 1.0)
    else:
        interval = 0.0, min(prior.interval[1] / evidence.interval[0], 1.0)
    if size < FEW_FAILURES:
        warnings.append(f"The updated Pf rests on only {size:.0f} effective samples. Compare another seed.")
    if evidence.pf < SURPRISING:
        warnings.append("The measurements are far from what the variables predict, or far more precise: check both.")
    return Posterior(pf, interval, calls, tuple(warnings), prior=prior, points=evidence.failures, effective_size=size)
