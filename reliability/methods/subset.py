"""Subset simulation (Au and Beck 2001), with adaptive conditional sampling (Papaioannou and others 2015).

The usual formula for its COV leaves out the correlation between levels, and is too small. Here every sample remembers
the first-level sample that it descends from. Those families are independent, so their spread gives the whole variance
(Chan and Lai 2013).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import AnalysisError
from ..estimate import MAX_CALLS
from ..interval_constants import FEW_FAMILIES, TARGET_COV
from ..limit_state import Floats, LimitState
from ..sampled import (
    KEPT_FAILURES,
    Checkpoint,
    SamplingResult,
    WeightedPoints,
    binomial_interval,
    check_budget,
    log_interval,
    sampling_warnings,
)
from .conditional import ESTIMATING, Proposal
from .monte_carlo import KEPT_MARGINS

CHAIN_LENGTH = 10
MOST_LEVELS = 16
# A level is sized so that the calls reach a Pf of about 1e-8.
PLANNED_LEVELS = 8
LEAST_PER_LEVEL, MOST_PER_LEVEL = 100, 20_000
MOST_NUMBERS = 2_000_000


@dataclass(frozen=True, eq=False)
class _Level:
    """Samples of a region that has this `probability`. An undefined value is −∞, and so a failure."""

    points: Floats
    values: Floats
    undefined: NDArray[np.bool_]
    families: NDArray[np.intp]
    probability: float = 1.0
    proposal: Proposal = ESTIMATING
    calls: int = 0
    undefined_calls: int = 0

    def by_family(self, chosen: NDArray[np.bool_]) -> Floats:
        """Each surviving family's part of the probability of the chosen samples."""
        counts = np.bincount(self.families[chosen])
        return np.asarray(counts[counts > 0] * self.probability / len(self.values))


@dataclass(frozen=True, eq=False)
class _Run:
    failed: Floats
    surely_failed: Floats
    bound: float
    failures: Floats
    margins: Floats
    size: int
    calls: int
    undefined: int


def subset_simulation(
    g: LimitState,
    seed: int = 0,
    *,
    max_calls: int = MAX_CALLS,
    target_cov: float | None = TARGET_COV,
    per_level: int | None = None,
) -> SamplingResult:
    """Independent runs of `per_level` samples a level, averaged until Pf has the target COV or the calls are spent."""
    check_budget(max_calls, target_cov)
    largest = min(MOST_PER_LEVEL, MOST_NUMBERS // max(g.dimension, 1))
    size = per_level or max(min(max_calls // PLANNED_LEVELS, largest), LEAST_PER_LEVEL)
    if not 2 * CHAIN_LENGTH <= size <= max_calls:
        raise AnalysisError(f"subset simulation needs at least {max(size, 2 * CHAIN_LENGTH):,} calls for one level")
    rng = np.random.default_rng(seed)
    runs: list[_Run] = []
    history: list[Checkpoint] = []
    while True:
        run = _run(g, rng, size - size % CHAIN_LENGTH, max_calls - sum(run.calls for run in runs))
        # Later runs only sharpen the sums, so the memory stays that of one.
        runs.append(replace(run, failures=run.failures[:0].copy(), margins=np.empty(0)) if runs else run)
        result = _pooled(runs)
        history.append(Checkpoint(result.calls, result.pf, result.interval))
        precise = target_cov is not None and result.cov <= target_cov
        if precise or result.pf == 0 or result.calls + max(run.calls for run in runs) > max_calls:
            break
    undefined_pf = result.pf - sum(float(run.surely_failed.sum()) for run in runs) / len(runs)
    warnings = sampling_warnings("Subset simulation", result, target_cov, undefined_pf)
    if result.pf and result.cov > FEW_FAMILIES**-0.5:
        warnings += (
            "The failures in subset simulation descend from a few samples, so it may have missed a region. "
            "Allow more calls, or compare another seed.",
        )
    return replace(result, warnings=warnings, history=tuple(history))


def _evaluate(g: LimitState, points: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    values = g.evaluate(points).values
    return np.where(np.isnan(values), -np.inf, values), np.isnan(values)


def _run(g: LimitState, rng: np.random.Generator, size: int, max_calls: int) -> _Run:
    points = rng.standard_normal((size, g.dimension))
    values, undefined = _evaluate(g, points)
    if undefined.all():
        raise AnalysisError(f"the model was undefined or failed to solve at every one of {size:,} samples")
    level = _Level(points, values, undefined, np.arange(size), calls=size, undefined_calls=int(undefined.sum()))
    for _ in range(MOST_LEVELS - 1):
        threshold = _threshold(level.values)
        if threshold <= 0 or level.calls + size - size // CHAIN_LENGTH > max_calls:
            break
        level = _descend(g, level, threshold, rng)
    failed = level.values <= 0
    # With no failure, Pf is below the last level's probability by what its chains, not its samples, could have missed.
    independent = size if level.probability == 1 else size // CHAIN_LENGTH
    reached = _interval([level.by_family(np.ones(size, dtype=bool))], size)[1][1]
    return _Run(
        level.by_family(failed),
        level.by_family(failed & ~level.undefined),
        reached * binomial_interval(0, independent)[1],
        level.points[rng.permutation(np.flatnonzero(failed))[:KEPT_FAILURES]],
        values[~undefined][:KEPT_MARGINS],
        size,
        level.calls,
        level.undefined_calls,
    )


def _threshold(values: Floats) -> float:
    """The value with a tenth of the samples at or below it. On a plateau, the next one down; 0 if there is none."""
    lower = values[values < values.max()]
    if not len(lower):
        return 0.0
    rank = min(len(values) // CHAIN_LENGTH, len(lower)) - 1
    return float(np.partition(lower, rank)[rank])


def _descend(g: LimitState, level: _Level, threshold: float, rng: np.random.Generator) -> _Level:
    """Markov chains from the samples at or below the threshold."""
    inside = np.flatnonzero(level.values <= threshold)
    chains = len(level.values) // CHAIN_LENGTH
    seeds = np.resize(rng.permutation(inside), chains)
    states = [(level.points[seeds], level.values[seeds], level.undefined[seeds])]
    proposal, undefined_calls = level.proposal, level.undefined_calls
    for _ in range(CHAIN_LENGTH - 1):
        points, values, undefined = states[-1]
        proposed = proposal.draw(points, rng)
        new_values, new_undefined = _evaluate(g, proposed)
        moves = new_values <= threshold
        moved = np.where(moves[:, None], proposed, points)
        states.append((moved, np.where(moves, new_values, values), np.where(moves, new_undefined, undefined)))
        proposal = proposal.adapted(moves)
        undefined_calls += int(new_undefined.sum())
    points, values, undefined = (np.concatenate(part) for part in zip(*states, strict=True))
    families = np.tile(level.families[seeds], CHAIN_LENGTH)
    probability = level.probability * len(inside) / len(level.values)
    calls = level.calls + chains * (CHAIN_LENGTH - 1)
    return _Level(points, values, undefined, families, probability, proposal, calls, undefined_calls)


def _interval(by_family: Sequence[Floats], size: int) -> tuple[float, tuple[float, float]]:
    """The COV and interval of the mean of runs."""
    parts = np.concatenate(by_family) / len(by_family)
    pf, samples = min(float(parts.sum()), 1.0), size * len(by_family)
    if pf == 0:
        return math.inf, (0.0, 0.0)
    squares = float(np.sum((parts / pf) ** 2))
    cov = math.sqrt(max(squares - 1 / samples, 0.0))
    if np.allclose(parts * samples, 1.0):
        return cov, binomial_interval(len(parts), samples)
    return cov, log_interval(pf, cov, 1 / squares)


def _pooled(runs: Sequence[_Run]) -> SamplingResult:
    first = runs[0]
    pf = min(sum(float(run.failed.sum()) for run in runs) / len(runs), 1.0)
    cov, (_, high) = _interval([run.failed for run in runs], first.size)
    low = _interval([run.surely_failed for run in runs], first.size)[1][0]
    count = len(first.failures)
    return SamplingResult(
        pf,
        (low, high if pf else first.bound),
        sum(run.calls for run in runs),
        cov=cov,
        failures=WeightedPoints(first.failures, np.full(count, 1 / max(count, 1))),
        undefined=sum(run.undefined for run in runs),
        margins=first.margins,
    )
