"""Splitting a sample into groups."""

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans, vq
from scipy.spatial.distance import cdist

from ..reliability.limit_state import Floats

# Groups are good enough once a step brings their points no nearer than this to their centres, in standard deviations.
SETTLED = 2e-3
SEEDS_TRIED = 4


def groups(points: Floats, count: int, rng: np.random.Generator) -> list[NDArray[np.intp]]:
    """The indices of up to `count` compact groups, by k-means."""
    centres = _far_apart(points, count, rng)
    if len(centres) > 1:
        centres, _ = kmeans(points, centres, thresh=SETTLED)
    labels, _ = vq(points, centres)
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _far_apart(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Greedy k-means++ (Arthur and Vassilvitskii 2007). Repeated points may leave fewer than `count`."""
    chosen = [int(rng.integers(len(points)))]
    squares = cdist(points[chosen], points, "sqeuclidean")[0]
    while len(chosen) < count and squares.any():
        tried = rng.choice(len(points), SEEDS_TRIED, p=squares / squares.sum())
        after = np.minimum(squares, cdist(points[tried], points, "sqeuclidean"))
        best = int(after.sum(axis=1).argmin())
        chosen, squares = [*chosen, int(tried[best])], after[best]
    return points[chosen]
