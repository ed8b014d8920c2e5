"""What every sampling method returns, and the running sums that Monte Carlo and importance sampling share."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaincinv, stdtrit

from .errors import AnalysisError
from .estimate import Estimate
from .limit_state import Floats

KEPT_FAILURES = 4000
# A chunk of this many numbers stays in cache, and bounds the memory at any dimension.
CHUNK_NUMBERS = 500_000
# With fewer effective failures than this, weighted samples say little about their own variance.
FEW_FAILURES = 20
# A COV this many times its target is worth a warning.
SHORTFALL = 1.5
HISTORY_GROWTH = 1.15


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
    calls: int
    pf: float
    interval: tuple[float, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampled(Estimate):
    """`cov` is the standard error of Pf over Pf, and `failures` a bounded sample of u given failure.

    `undefined` samples gave no value. They count as failures in Pf and its upper bound, and as safe in its lower
    bound. `margins` is a bounded sample of g, from the methods that draw from the variables' own distribution.
    """

    cov: float
    failures: WeightedPoints
    undefined: int = 0
    history: tuple[Checkpoint, ...] = ()
    margins: Floats = field(default_factory=lambda: np.empty(0))


def binomial_interval(failures: float, samples: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval."""
    low = betaincinv(failures, samples - failures + 1, 0.025) if failures > 0 else 0.0
    high = betaincinv(failures + 1, samples - failures, 0.975) if failures < samples else 1.0
    return float(low), float(high)


def log_interval(pf: float, cov: float, effective: float) -> tuple[float, float]:
    """Student's, on the `effective` number of samples that carry Pf; in ln Pf, since few heavy samples skew it."""
    factor = math.exp(min(float(stdtrit(max(effective - 1, 1.0), 0.975)) * cov, 50.0))
    return min(pf / factor, 1.0), min(pf * factor, 1.0)


def chunk_rows(dimension: int) -> int:
    return max(CHUNK_NUMBERS // max(dimension, 1), 256)


def check_effort(max_calls: int, target_cov: float | None) -> None:
    if max_calls < 1:
        raise AnalysisError("no calls are left for sampling; allow more")
    if target_cov is not None and not target_cov > 0:
        raise AnalysisError(f"the target COV must be positive, not {target_cov:g}")


def sampling_warnings(method: str, result: Sampled, target_cov: float | None, undefined_pf: float) -> tuple[str, ...]:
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
            f"The model was undefined or failed to solve at {result.undefined:,} of {result.calls:,} samples. They "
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


class Tally:
    """The running sums of one sampling run. Weights are density ratios, and all 1 if it is not `weighted`."""

    def __init__(self, dimension: int, *, weighted: bool) -> None:
        self.weighted = weighted
        self.failed = self.surely_failed = Sums()
        self.undefined = 0
        self._history: list[Checkpoint] = []
        self._next_checkpoint = 10
        self._points, self._weights = np.empty((0, dimension)), np.empty(0)

    @property
    def samples(self) -> int:
        return self.failed.samples

    @property
    def failures(self) -> WeightedPoints:
        return WeightedPoints(self._points, self._weights / self._weights.sum())

    def add(self, points: Floats, values: Floats, failure_weights: Floats) -> None:
        """`failure_weights` is zero at a safe point."""
        rows = np.flatnonzero(failure_weights)[: KEPT_FAILURES - len(self._weights)]
        if len(rows):
            self._points = np.concatenate([self._points, points[rows]])
            self._weights = np.concatenate([self._weights, failure_weights[rows]])
        undefined = np.isnan(values)
        self.undefined += int(undefined.sum())
        start = 0
        while start < len(values):
            part = slice(start, start + self._next_checkpoint - self.samples)
            self.failed = self.failed.plus(failure_weights[part])
            self.surely_failed = self.surely_failed.plus(np.where(undefined[part], 0.0, failure_weights[part]))
            if self.samples == self._next_checkpoint:
                self._history.append(self._checkpoint())
                self._next_checkpoint = math.ceil(HISTORY_GROWTH * self.samples)
            start = part.stop

    def next_batch(self, wanted: float, most: int, *, at_once: bool = False) -> int:
        """Towards `wanted` samples in all. It at most doubles them, since `wanted` is itself estimated from them."""
        size = wanted if at_once else min(max(wanted - self.samples, self.samples / 10), max(self.samples, 100))
        return min(math.ceil(size), most - self.samples, chunk_rows(self._points.shape[1]))

    def result(self) -> Sampled:
        if self.undefined == self.samples:
            raise AnalysisError(f"the model was undefined or failed to solve at every one of {self.samples:,} samples")
        last = self._checkpoint()
        history = (*(point for point in self._history if point.calls < last.calls), last)
        return Sampled(
            last.pf,
            last.interval,
            self.samples,
            cov=self.failed.cov,
            failures=self.failures,
            undefined=self.undefined,
            history=history,
        )

    def _checkpoint(self) -> Checkpoint:
        interval = self._interval(self.surely_failed)[0], self._interval(self.failed)[1]
        return Checkpoint(self.samples, min(self.failed.mean, 1.0), interval)

    def _interval(self, sums: Sums) -> tuple[float, float]:
        if not self.weighted:
            return binomial_interval(sums.total, sums.samples)
        if not sums.total:
            return 0.0, 1.0
        # A heavy weight not yet drawn would raise both the mean and its variance: allow for one of the typical size.
        low, high = log_interval(sums.mean, sums.cov, sums.effective_failures)
        return low, min(high + sums.mean / sums.effective_failures, 1.0)
