"""What every sampling method returns, with its interval and its warnings."""

import math
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import betaincinv, stdtrit

from .errors import AnalysisError
from .estimate import Estimate
from .interval_constants import LOWER_QUANTILE, UPPER_QUANTILE
from .limit_state import Floats
from .phrases import UNDEFINED_SAMPLES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KEPT_FAILURES = 4000
# A chunk of this many numbers stays in cache, and bounds the memory at any dimension.
CHUNK_NUMBERS = 500_000
# A COV this many times its target is worth a warning.
SHORTFALL = 1.5


@dataclass(frozen=True, eq=False)
class WeightedPoints:
    """Points (n, dimension) of standard normal space, with weights that sum to 1. There may be none."""

    points: Floats
    weights: Floats

    @property
    def effective_size(self) -> float:
        """Kish's: how many points of equal weight would say as much."""
        return float(1 / (self.weights @ self.weights)) if len(self.weights) else 0.0


@dataclass(frozen=True)
class Checkpoint:
    """The estimate part of the way through a sampling run.

    Attributes:
        calls: The calls that the sampling had made.
        pf, interval: Pf and its 95% interval from them.

    Example:
        >>> from geobeta.reliability import Variables, distribution, monte_carlo
        >>> result = monte_carlo(lambda x: x, Variables({"x": distribution("normal", mean=1, std=1)}), samples=500)
        >>> result.history[-1].calls
        500
    """

    calls: int
    pf: float
    interval: tuple[float, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class SamplingResult(Estimate):
    """What a sampling method returns: an `Estimate` with its sampling error.

    Attributes:
        pf, interval, calls, warnings, notes, method: As for `Estimate`.
        cov: The standard error of Pf over Pf.
        undefined: The samples that gave no value. They are failures in Pf and its upper bound, and safe in its lower.
        history: Each `Checkpoint` on the way.
        failures: Up to 4,000 failing `points` of standard normal space, with `weights` that sum to 1.
        margins: Up to 20,000 values of g, from the methods that draw from the variables' own distribution.

    Example:
        >>> from geobeta.reliability import Variables, distribution, monte_carlo
        >>> result = monte_carlo(lambda x: x, Variables({"x": distribution("normal", mean=1, std=1)}), samples=500)
        >>> result.plot().axes[0].get_ylabel()
        'Pf'
    """

    cov: float
    failures: WeightedPoints = field(repr=False)
    undefined: int = 0
    history: tuple[Checkpoint, ...] = field(default=(), repr=False)
    margins: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    def plot(self, axes: "Axes | None" = None) -> "Figure":
        """Pf and its interval as the samples grew, on new axes or on `axes`."""
        from .plots import convergence

        calls, pf, intervals = zip(*map(astuple, self.history), strict=True)
        return convergence(calls, pf, intervals, axes)

    def _summary(self) -> tuple[str, dict[str, object]]:
        label, figures = super()._summary()
        return label, {**figures, "cov": self.cov}


def binomial_interval(failures: float, samples: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval."""
    low = betaincinv(failures, samples - failures + 1, LOWER_QUANTILE) if failures > 0 else 0.0
    high = betaincinv(failures + 1, samples - failures, UPPER_QUANTILE) if failures < samples else 1.0
    return float(low), float(high)


def log_interval(pf: float, cov: float, effective: float) -> tuple[float, float]:
    """Student's, on the `effective` number of samples that carry Pf; in ln Pf, since few heavy samples skew it."""
    factor = math.exp(min(float(stdtrit(max(effective - 1, 1.0), UPPER_QUANTILE)) * cov, 50.0))
    return min(pf / factor, 1.0), min(pf * factor, 1.0)


def chunk_rows(dimension: int) -> int:
    return max(CHUNK_NUMBERS // max(dimension, 1), 256)


def check_budget(max_calls: int, target_cov: float | None) -> None:
    if max_calls < 1:
        raise AnalysisError("no calls are left for sampling; allow more")
    if target_cov is not None and not target_cov > 0:
        raise AnalysisError(f"the target COV must be positive, not {target_cov:g}")


def sampling_warnings(
    method: str, result: SamplingResult, target_cov: float | None, undefined_pf: float
) -> tuple[str, ...]:
    warnings = []
    if result.interval == (0.0, 1.0):
        warnings.append(
            f"{method} saw no sure failure in {result.calls:,} calls, and says nothing about Pf. Allow more calls."
        )
    elif result.pf == 0:
        warnings.append(
            f"{method} saw no failure in {result.calls:,} calls, so it gives only an upper bound: "
            f"Pf is below {result.interval[1]:.2g}."
        )
    elif target_cov is not None and result.cov > SHORTFALL * target_cov:
        warnings.append(
            f"{method} stopped after {result.calls:,} calls with a COV of {result.cov:.1%}, "
            f"short of the {target_cov:.1%} aimed at. Allow more calls."
        )
    if result.undefined:
        warnings.append(
            f"The model was {UNDEFINED_SAMPLES} {result.undefined:,} of {result.calls:,} samples. They "
            f"count as failures and make up {undefined_pf / result.pf if result.pf else 0:.1%} of Pf; "
            "the interval also allows for their being safe. Bound the variables to where the model is defined."
        )
    return tuple(warnings)


@dataclass(frozen=True)
class Sums:
    """The sum and the Euclidean norm of the weights of the samples that failed, among `samples` in all."""

    samples: int = 0
    total: float = 0.0
    norm: float = 0.0

    def plus(self, weights: Floats) -> "Sums":
        # Scaled, since the square of a weight underflows for a β over 26.
        scale = float(weights.max()) or 1.0
        norm = math.hypot(self.norm, scale * float(np.linalg.norm(weights / scale)))
        return Sums(self.samples + len(weights), self.total + float(weights.sum()), norm)

    @property
    def mean(self) -> float:
        return self.total / self.samples

    @property
    def effective_failures(self) -> float:
        return (self.total / self.norm) ** 2 if self.total else 0.0

    @property
    def cov(self) -> float:
        return math.sqrt(max(1 / self.effective_failures - 1 / self.samples, 0.0)) if self.total else math.inf
