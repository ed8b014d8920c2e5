"""What a network sees of standard normal space.

With few variables it sees them all. With many, it sees the few directions along which the gradients vary most (an
active subspace: Constantine, Dow and Wang 2014), and a trend, a cubic in each variable alone, carries the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import orthogonal_procrustes

from ..reliability.designs import HALF_WIDTH
from ..reliability.limit_state import Floats
from .design import MANY_VARIABLES
from .solves import Solves

# Values alone say little about directions and are cheap to train on, so a network keeps this many inputs.
MANY_WITHOUT_GRADIENTS = 48
# The trend bends only if that explains this share of the gradients' variance. Otherwise it would fit chance.
LEAST_EXPLAINED = 0.5
# The sizes expected of a trend's linear, square and cubic terms, and of what it leaves out, against one another.
TERM_SIZES, LEFT_OUT = (1.0, 0.3, 0.03), 0.03


@dataclass(frozen=True, eq=False)
class ActiveSubspace:
    """The network's inputs are u @ basis. The trend is Σ trend[p, i] · u_i^(p + 1), and may have no rows."""

    basis: Floats
    trend: Floats

    @classmethod
    def whole(cls, dimension: int) -> "ActiveSubspace":
        return cls(np.eye(dimension) / HALF_WIDTH, np.zeros((0, dimension)))

    def trend_values(self, points: Floats) -> Floats:
        return sum((points ** (p + 1) @ row for p, row in enumerate(self.trend)), np.zeros(len(points)))

    def trend_slopes(self, points: Floats) -> Floats:
        return sum(((p + 1) * points**p * row for p, row in enumerate(self.trend)), np.zeros(points.shape))

    def by_inputs(self, gradients: Floats) -> Floats:
        """Gradients by u, as gradients by the network's inputs. One that needs a missing derivative is NaN."""
        missing = np.isnan(gradients) @ (np.abs(self.basis) > 1e-9)
        return np.where(missing, np.nan, np.nan_to_num(gradients) @ self.basis * HALF_WIDTH**2)


def active_subspace(solves: Solves, weights: Floats, previous: ActiveSubspace | None = None) -> ActiveSubspace:
    """The subspace for these solves, rotated to lie as close as it can to a previous one, whose weights then serve."""
    if solves.dimension <= (MANY_VARIABLES if solves.has_gradients else MANY_WITHOUT_GRADIENTS):
        return ActiveSubspace.whole(solves.dimension)
    whole = np.eye(solves.dimension)
    if solves.has_gradients:
        no_gradient = np.isnan(solves.slopes).all(axis=0)
        rows = np.isfinite(solves.slopes[:, ~no_gradient]).all(axis=1)
        points, slopes, weights = solves.points[rows], np.nan_to_num(solves.slopes[rows]), weights[rows]
        trend = _trend_of_gradients(points, slopes, weights)
        slopes = (
            slopes - ActiveSubspace(whole, trend).trend_slopes(points) + np.average(slopes, axis=0, weights=weights**2)
        )
    else:
        no_gradient = np.zeros(solves.dimension, dtype=bool)
        trend = _trend_of_values(solves.points, solves.values, weights)
        slopes = ActiveSubspace(whole, trend).trend_slopes(solves.points)
    directions = (
        whole[:, ~no_gradient] @ np.linalg.svd(weights[:, None] * slopes[:, ~no_gradient])[2][:MANY_VARIABLES].T
    )
    count = directions.shape[1]
    if previous is not None and previous.basis.shape == (solves.dimension, count + no_gradient.sum()):
        directions = directions @ orthogonal_procrustes(directions, previous.basis[:, :count])[0]
    return ActiveSubspace(np.hstack([directions, whole[:, no_gradient]]) / HALF_WIDTH, trend)


def _trend_of_gradients(points: Floats, slopes: Floats, weights: Floats) -> Floats:
    """Each derivative against its own variable, by weighted least squares."""
    mean = np.average(slopes, axis=0, weights=weights**2)
    terms = np.stack([np.ones_like(points), 2 * points, 3 * points**2], axis=-1).swapaxes(0, 1) * weights[:, None]
    targets = (weights[:, None] * slopes).T[..., None]
    cubic = np.linalg.pinv(terms) @ targets
    count = (weights**2).sum() ** 2 / (weights**4).sum()
    left, varying = ((targets - terms @ cubic) ** 2).sum(), ((weights[:, None] * (slopes - mean)) ** 2).sum()
    if left * (count - 1) < (1 - LEAST_EXPLAINED) * varying * (count - 3):
        return np.asarray(cubic[..., 0].T)
    return np.asarray(mean[None])


def _trend_of_values(points: Floats, values: Floats, weights: Floats) -> Floats:
    """Ridge regression, in its dual form since the terms may outnumber the points."""
    sizes = np.repeat(TERM_SIZES, points.shape[1])
    terms = np.hstack([points, points**2, points**3]) * sizes
    terms = (terms - np.average(terms, axis=0, weights=weights**2)) * weights[:, None]
    targets = (values - np.average(values, weights=weights**2)) * weights
    ridge = (LEFT_OUT * weights.max()) ** 2 * points.shape[1] * np.eye(len(points))
    return np.asarray(sizes * (terms.T @ np.linalg.solve(terms @ terms.T + ridge, targets))).reshape(3, -1)
