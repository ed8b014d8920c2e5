"""Drawing from a weighted sample, and splitting it into groups."""

import warnings

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from ..reliability.limit_state import Floats


def resample(weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Indices in proportion to the weights, by systematic sampling."""
    total = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) / count * total[-1]
    return np.asarray(np.searchsorted(total, marks).clip(max=len(weights) - 1))


def groups(points: Floats, count: int, rng: np.random.Generator) -> list[NDArray[np.intp]]:
    """The indices of up to `count` compact groups, by k-means."""
    means = KMeans(min(count, len(points)), n_init=1, max_iter=10, random_state=int(rng.integers(2**31)))
    with warnings.catch_warnings():
        # Repeated points may leave fewer groups than were asked for.
        warnings.simplefilter("ignore", ConvergenceWarning)
        labels = means.fit_predict(points)
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]
