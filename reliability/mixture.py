"""A mixture of round normal densities to draw samples from, and its fit to failing points."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from .limit_state import Floats
from .sampled import WeightedPoints

MOST_COMPONENTS = 16
# A mean from n points errs by √(dimension/n), and the weights' variance grows as the exponential of its square.
POINTS_PER_COORDINATE = 4
EM_STEPS = 12
LEAST_SPREAD = 1e-4
# A term this far below the largest, in its logarithm, adds nothing. The floor spares exp its slow path for underflow.
_NEGLIGIBLE = -50.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """Component k has the share `shares[k]`, the mean `means[k]` and the covariance `spreads[k]`² I."""

    shares: Floats
    means: Floats
    spreads: Floats

    @staticmethod
    def blend(*parts: tuple[float, "Mixture"]) -> "Mixture":
        shares = np.concatenate([weight * part.shares for weight, part in parts])
        means = np.concatenate([part.means for _, part in parts])
        return Mixture(shares / shares.sum(), means, np.concatenate([part.spreads for _, part in parts]))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        components = rng.choice(len(self.shares), count, p=self.shares)
        points = rng.standard_normal((count, self.means.shape[1]))
        points *= self.spreads[components, None]
        points += self.means[components]
        return points

    def weights(self, points: Floats) -> Floats:
        """The standard normal density over this one."""
        # SciPy's logsumexp takes several times as long, for a care that densities do not need.
        terms = self.log_terms(points)
        largest = terms.max(axis=0)
        terms -= largest
        total = np.exp(terms.clip(min=_NEGLIGIBLE, out=terms), out=terms).sum(axis=0)
        return np.asarray(np.exp(-_squares(points) / 2 - largest) / total)

    def log_terms(self, points: Floats) -> Floats:
        """ln(share · density) of each component (k, n), without the constant that all normal densities have."""
        scale = np.log(self.shares) - self.means.shape[1] * np.log(self.spreads)
        return np.asarray(scale[:, None] - _squared_distances(self.means, points) / (2 * self.spreads[:, None] ** 2))


def _squares(points: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", points, points))


def _squared_distances(points: Floats, centres: Floats) -> Floats:
    return np.asarray(np.maximum(_squares(points)[:, None] - 2 * points @ centres.T + _squares(centres), 0.0))


def fit(failures: WeightedPoints, independent: float, centres: Floats, rng: np.random.Generator) -> Mixture:
    """The mixture of least cross-entropy to the failures, by expectation-maximisation from `centres` and others.

    The points are worth `independent` independent ones, which limits how many components they can place.
    """
    points, weights = failures.points, failures.weights
    dimension = points.shape[1]
    count = min(max(int(independent / (POINTS_PER_COORDINATE * (dimension + 4))), len(centres), 1), MOST_COMPONENTS)
    means = _kmeans_plus_plus(failures, centres[:count], count, rng)
    mixture = Mixture(np.full(len(means), 1 / len(means)), means, np.ones(len(means)))
    for _ in range(EM_STEPS):
        responsibilities = softmax(mixture.log_terms(points), axis=0).T * weights[:, None]
        responsibilities = responsibilities[:, responsibilities.sum(axis=0) > 1e-4]
        shares = responsibilities.sum(axis=0)
        means = responsibilities.T @ points / shares[:, None]
        variances = (responsibilities * _squared_distances(points, means)).sum(axis=0) / (shares * dimension)
        # One imagined point with the pooled variance keeps a component from collapsing onto a single sample.
        sizes = shares * independent
        variances = (sizes * variances + shares @ variances) / (sizes + 1)
        mixture = Mixture(shares / shares.sum(), means, np.maximum(np.sqrt(variances), LEAST_SPREAD))
    return mixture


def _kmeans_plus_plus(failures: WeightedPoints, centres: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Add points to the centres as k-means++ does, each likelier the farther it is from those before."""
    while len(centres) < count:
        chances = failures.weights * (_squared_distances(failures.points, centres).min(axis=1) if len(centres) else 1)
        total = float(chances.sum())
        if math.isclose(total, 0.0, abs_tol=1e-12):
            break
        centres = np.vstack([centres, failures.points[rng.choice(len(chances), p=chances / total)]])
    return centres
