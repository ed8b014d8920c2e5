"""The running estimate that Monte Carlo and importance sampling share."""

import math

import numpy as np

from .errors import AnalysisError
from .limit_state import Floats
from .sampled import (
    KEPT_FAILURES,
    Checkpoint,
    SamplingResult,
    Sums,
    WeightedPoints,
    binomial_interval,
    chunk_rows,
    log_interval,
)

HISTORY_GROWTH = 1.15


class RunningEstimate:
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

    def result(self) -> SamplingResult:
        if self.undefined == self.samples:
            raise AnalysisError(f"the model was undefined or failed to solve at every one of {self.samples:,} samples")
        last = self._checkpoint()
        history = (*(point for point in self._history if point.calls < last.calls), last)
        return SamplingResult(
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
