"""Which solve speaks for a point."""

import numpy as np
from numpy.typing import NDArray

from ..reliability.limit_state import Floats
from .plane_network import OnPlanes
from .solves import Solves, directions
from .surrogate import Surrogate

# How much the distance from a solve counts against the disagreement of its gradient.
DISTANCE_WEIGHT = 0.002


def governing_solves(surrogate: Surrogate, training: Solves, points: Floats) -> NDArray[np.intp]:
    """For each point, the usable training solve with its mechanism: that of the least plane, if there are planes.

    Otherwise it is the solve whose gradient is most like the surrogate's there, and of those the nearest.
    """
    if not len(points):
        return np.empty(0, dtype=np.intp)
    if isinstance(surrogate, OnPlanes):
        own = (surrogate.planes.solves.points[:, None] == training.usable.points).all(axis=2).argmax(axis=1)
        return np.asarray(own[surrogate.governing(points)])
    solves = training.usable
    # Less the square of the point's own length, which is the same for every solve.
    distances = np.square(solves.points).sum(axis=1) - 2 * points @ solves.points.T
    unlike = DISTANCE_WEIGHT * distances
    if (slopes := surrogate.evaluate(points, gradients=surrogate.has_gradients).gradients) is not None:
        unlike -= directions(slopes) @ directions(solves.slopes).T
    return np.asarray(unlike.argmin(axis=1))
