"""Drawing from a weighted sample."""

import numpy as np
from numpy.typing import NDArray

from .limit_state import Floats


def resample(weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Indices in proportion to the weights, by systematic sampling."""
    total = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) / count * total[-1]
    return np.asarray(np.searchsorted(total, marks).clip(max=len(weights) - 1))
