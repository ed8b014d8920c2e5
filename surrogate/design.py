"""The points to solve before anything is known."""

import math

import numpy as np

from ..reliability.designs import HALF_WIDTH, maximin_design
from ..reliability.limit_state import Floats

# Beyond this many variables a network works on a few directions, and a point uniform within ±3 is far from any
# likely one.
MANY_VARIABLES = 12


def first_count(dimension: int, gradients: bool) -> int:
    """Enough points for a first guess at the limit state. A gradient tells about as much as a point for each axis."""
    return min(max(dimension + 2, 5), 16) if gradients else min(2 * dimension + 6, dimension + 50)


def first_design(dimension: int, count: int | None = None, *, seed: int = 0, gradients: bool = False) -> Floats:
    """The origin, then points uniform within ±3. With many variables the box shrinks to ±√3, for a variance of one."""
    count = first_count(dimension, gradients) if count is None else count
    if dimension < 1 or count < 1:
        raise ValueError("a design needs at least one variable and one point")
    points = maximin_design(dimension, count - 1, np.random.default_rng(seed))
    if dimension > MANY_VARIABLES:
        points *= math.sqrt(3) / HALF_WIDTH
    return np.vstack([np.zeros(dimension), points])
