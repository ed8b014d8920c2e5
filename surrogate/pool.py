"""A weighted sample of standard normal space that is dense at a cheap limit state, however rare it is.

Subset simulation finds the rarer side, and a mixture of normals fitted to it is then sampled. Wide components keep
all of space in the sample, so it also gives the margin's whole distribution and the candidates for new solves.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from ..reliability.interval_constants import FINAL_COV, LEAST_PROBABILITY
from ..reliability.limit_state import Floats, LimitState
from ..reliability.methods.conditional import rare_side
from ..reliability.mixture import Mixture
from ..reliability.resampling import resample
from .clustering import groups
from .design import MANY_VARIABLES
from .tail import Tail
from .threads import parallel_map

PARTICLES = 1500
CENTRES = 16
# Below a half, the weights would have no finite variance.
LEAST_VARIANCE = 0.55
# The share of the sample that is drawn from each of the standard normal and a normal as wide as the limit state.
DEFENSIVE_SHARE = 0.1
POOL_SIZE, MOST_COORDINATES = 16_000, 2_000_000
# The final estimate draws at most this many pools.
MOST_DRAWS = 40


@dataclass(frozen=True, eq=False)
class Pool:
    """`margins` are side · g, as in a Tail, so the rarer outcome lies at or below zero."""

    limit_state: LimitState
    side: int
    mixture: Mixture
    points: Floats
    weights: Floats
    margins: Floats

    @classmethod
    def drawn(cls, limit_state: LimitState, side: int, mixture: Mixture, rng: np.random.Generator) -> "Pool":
        points = mixture.draw(rng, min(POOL_SIZE, max(MOST_COORDINATES // limit_state.dimension, PARTICLES)))
        weights = mixture.weights(points) / len(points)
        return cls(limit_state, side, mixture, points, weights, side * limit_state.evaluate(points).values)

    @cached_property
    def tail(self) -> Tail:
        return Tail.of(self.side, self.margins, self.weights)

    @property
    def edge(self) -> float:
        """The margin of the limit state, which is zero, or the least margin within reach if there is none."""
        return 0.0 if self.tail.rare else max(self.tail.quantile(LEAST_PROBABILITY), 0.0)

    def again(self, rng: np.random.Generator) -> "Pool":
        return Pool.drawn(self.limit_state, self.side, self.mixture, rng)

    def precise_tail(self, rng: np.random.Generator, cov: float = FINAL_COV) -> Tail:
        draws = int(np.clip(math.ceil((self.tail.cov / cov) ** 2), 1, MOST_DRAWS))
        sample = attrgetter("margins", "weights")
        margins, weights = np.concatenate(parallel_map(lambda own: sample(self.again(own)), rng.spawn(draws)), axis=1)
        return Tail.of(self.side, margins, weights / draws)


def pool_for(limit_state: LimitState, rng: np.random.Generator, hints: Floats | None = None) -> Pool:
    """`hints` are points to look around, as subset simulation can lose a region where g falls steeply and late."""
    side, reached = rare_side(limit_state, rng, PARTICLES)
    if hints is not None and len(hints) and limit_state.dimension <= MANY_VARIABLES:
        reached = np.vstack([reached, hints[resample(np.ones(len(hints)), len(reached) // 3, rng)]])
    first = Pool.drawn(limit_state, side, _mixture_around(reached, rng), rng)
    weights = first.weights * (first.margins <= first.edge)
    if not weights.any():
        return first
    # A power of the weights, so that a few heavy points cannot take the whole mixture.
    while weights.sum() ** 2 < min(2 * limit_state.dimension + 50, (weights > 0).sum() / 2) * (weights**2).sum():
        weights = (weights / weights.max()) ** 0.8
    return Pool.drawn(limit_state, side, _mixture_around(first.points[resample(weights, PARTICLES, rng)], rng), rng)


def _mixture_around(points: Floats, rng: np.random.Generator) -> Mixture:
    """Fitted to equally likely points. With many variables a centre needs many of them, or its noise tells."""
    dimension = points.shape[1]
    parts = groups(points, int(np.clip(len(points) // (4 * dimension), 1, CENTRES)), rng)
    centres = np.array([points[part].mean(axis=0) for part in parts])
    shares, variance = np.array([len(part) for part in parts]) / len(points), 1.0
    if dimension > MANY_VARIABLES:
        squares = sum(float(((points[part] - centre) ** 2).sum()) for part, centre in zip(parts, centres, strict=True))
        variance = max(squares / max(len(points) - len(parts), 1) / dimension, LEAST_VARIANCE)
    wide = 1 + float((centres**2).sum(axis=1) @ shares) / dimension
    return Mixture.blend(
        (1 - 2 * DEFENSIVE_SHARE, Mixture(shares, centres, np.full(len(parts), math.sqrt(variance)))),
        (DEFENSIVE_SHARE, Mixture(np.ones(2), np.zeros((2, dimension)), np.sqrt([1.0, wide]))),
    )
