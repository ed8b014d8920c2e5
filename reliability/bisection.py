"""Roots of rising functions, many at once, without the cost of importing scipy.optimize."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .limit_state import Floats

# Enough to take any bracket down to the rounding of its ends.
HALVINGS = 60


def bisect(rising: Callable[[Floats], Floats], lower: ArrayLike, upper: ArrayLike) -> Floats:
    """Where each element of `rising` crosses zero between its bounds; the nearer bound if it does not."""
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        past = rising(middle) > 0
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return np.asarray((low + high) / 2)
