"""The points to solve before anything is known."""

import math

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from ..reliability.limit_state import Floats

HALF_WIDTH = 3.0
# Beyond this many variables a network works on a few directions, and a point uniform within ±3 is far from any
# likely one.
MANY_VARIABLES = 12
DESIGNS_TRIED = 30


def uniform_design(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube within ±3: of several, the one whose closest two points lie farthest apart."""
    sampler = qmc.LatinHypercube(dimension, rng=rng)
    designs = [HALF_WIDTH * (2 * sampler.random(count) - 1) for _ in range(DESIGNS_TRIED if 1 < count < 500 else 1)]
    if len(designs) == 1:
        return np.asarray(designs[0])
    return np.asarray(max(designs, key=lambda points: float(pdist(np.vstack([points, np.zeros(dimension)])).min())))


def first_count(dimension: int, gradients: bool) -> int:
    """Enough points for a first guess at the limit state. A gradient tells about as much as a point for each axis."""
    return min(max(dimension + 2, 5), 16) if gradients else min(2 * dimension + 6, dimension + 50)


def first_design(dimension: int, count: int | None = None, *, seed: int = 0, gradients: bool = False) -> Floats:
    """The origin, then points uniform within ±3. With many variables the box shrinks to ±√3, for a variance of one."""
    count = first_count(dimension, gradients) if count is None else count
    if dimension < 1 or count < 1:
        raise ValueError("a design needs at least one variable and one point")
    points = uniform_design(dimension, count - 1, np.random.default_rng(seed))
    if dimension > MANY_VARIABLES:
        points *= math.sqrt(3) / HALF_WIDTH
    return np.vstack([np.zeros(dimension), points])
