"""Where a surrogate may have the wrong sign, and which points to solve next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import vq
from scipy.special import ndtr

from ..reliability.interval_constants import NO_FAILURE_BOUND
from ..reliability.limit_state import Floats
from ..reliability.resampling import resample
from .clustering import groups
from .field_planes import FieldSurrogate
from .pool import Pool
from .solves import Solves
from .surrogate import Surrogate

# The latest solves were the least sure, and the network has since learnt them: it now errs by about this much less.
AFTER_REFIT = 0.35
# The predictive standard deviation never falls below this many units of β, so that there is always somewhere to solve.
LEAST_PREDICTIVE_STD = 0.005
CANDIDATES_EACH = 40
# The solver is likely to fail again near a point where it failed.
NEAR_FAILED = 0.05


@dataclass(frozen=True, eq=False)
class PredictiveUncertainty:
    """The predictive standard deviation of g at each point of a pool, and the probability misclassified there."""

    pool: Pool
    deviations: Floats
    misclassified: Floats

    @property
    def scatter(self) -> float:
        """The standard deviation expected of the corrections to Pf that single checks would give.

        An error of σ misclassifies √(2/π) σ times the density of g at zero.
        """
        return float(self.misclassified.sum() / np.sqrt(2 / np.pi) / max(self.pool.tail.rare, NO_FAILURE_BOUND))

    def next_points(self, count: int, rng: np.random.Generator) -> Floats:
        """The least sure point of each of `count` clusters of the misclassified probability."""
        weights = (
            self.misclassified if self.pool.tail.rare else self.pool.weights * (self.pool.margins <= self.pool.edge)
        )
        candidates = np.unique(resample(weights, CANDIDATES_EACH * count, rng))
        if len(candidates) < count:
            candidates = np.argsort(np.abs(self.pool.margins) / self.deviations)[: CANDIDATES_EACH * count]
        merit = self.deviations[candidates] * ndtr(-np.abs(self.pool.margins / self.deviations)[candidates])
        points = self.pool.points[candidates]
        return points[[part[np.argmax(merit[part])] for part in groups(points, count, rng)]]


def predictive_uncertainty(
    surrogate: Surrogate, pool: Pool, solves: Solves, error_growth: float
) -> PredictiveUncertainty:
    """Members miss alike what none has seen. So to their spread is added the misfit at the nearest solve, and
    `error_growth`, the growth of error with distance from the solves, which the latest of them measured."""
    nearest, distances = nearest_solves(surrogate, pool.points, solves.points)
    misfit = np.nan_to_num(_near_error(surrogate, solves))[nearest]
    unseen = misfit**2 + (AFTER_REFIT * error_growth * distances**2) ** 2
    # Among a field's samples, none is near another.
    variance = surrogate.members(pool.points).var(axis=0, ddof=1) + (
        surrogate.scatter**2 if isinstance(surrogate, FieldSurrogate) else unseen
    )
    deviations = np.sqrt(variance + (LEAST_PREDICTIVE_STD * surrogate.scale) ** 2)
    misclassified = pool.weights * ndtr(-np.abs(pool.margins) / deviations)
    return PredictiveUncertainty(pool, deviations, misclassified * np.where(solves.failed[nearest], NEAR_FAILED, 1.0))


def error_growths(surrogate: Surrogate, earlier: Solves, fresh: Solves) -> Floats:
    """The error at each fresh solve, over the square of its distance from the earlier ones."""
    fresh = fresh.usable
    if not len(fresh):
        return np.empty(0)
    distances = nearest_solves(surrogate, fresh.points, earlier.points)[1]
    return np.asarray(_near_error(surrogate, fresh) / np.maximum(distances, 0.2) ** 2)


def nearest_solves(surrogate: Surrogate, points: Floats, solved: Floats) -> tuple[NDArray[np.intp], Floats]:
    """For each point, the nearest solved point and its distance, along the directions that the network sees."""
    seen = surrogate.metric
    nearest, distances = vq(surrogate.with_level(points) @ seen, solved @ seen)
    return nearest, distances


def _near_error(surrogate: Surrogate, solves: Solves) -> Floats:
    """|g − surrogate|, but little where both lie far to one side of the limit state."""
    predicted = surrogate.over_levels().evaluate(solves.points).values
    return np.asarray(
        surrogate.scale * np.abs(np.tanh(solves.values / surrogate.scale) - np.tanh(predicted / surrogate.scale))
    )
