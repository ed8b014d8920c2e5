"""A Gaussian process and a quadratic surface. scikit-learn has both, but its import takes longer than the fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ..reliability.limit_state import Evaluation, Floats
from .autograd import CHUNK
from .design import MANY_VARIABLES
from .solves import Solves

# The ranges of the signal's variance, of each length and of the noise's variance, for a standardised margin.
_VARIANCE, _LENGTH, _NOISE = (1e-2, 1e4), (0.1, 1e3), (1e-8, 1.0)


@dataclass(frozen=True, eq=False)
class Surface:
    """g = offset + features(u) · weights."""

    features: Callable[[Floats], Floats]
    weights: Floats
    offset: float
    dimension: int
    has_gradients: bool = False

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        chunks = np.array_split(points, len(points) // CHUNK + 1)
        return Evaluation(self.offset + np.concatenate([self.features(chunk) @ self.weights for chunk in chunks]))


@dataclass(frozen=True, eq=False)
class _Correlations:
    """exp(−r²/2) with each of the `centres`, where r is the distance in units of the `lengths`."""

    centres: Floats
    lengths: Floats

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(np.exp(-cdist(points / self.lengths, self.centres / self.lengths, "sqeuclidean") / 2))


def gaussian_process(solves: Solves) -> Surface:
    """A squared-exponential kernel of greatest likelihood, with a length for each variable unless they are many."""
    points, mean, spread = solves.points, float(solves.values.mean()), float(solves.values.std()) or 1.0
    values, count = (solves.values - mean) / spread, solves.dimension if solves.dimension <= MANY_VARIABLES else 1
    start, bounds = [1.0, *[2 * np.sqrt(solves.dimension)] * count, 1e-4], [_VARIANCE, *[_LENGTH] * count, _NOISE]
    found = np.exp(minimize(_misfit, np.log(start), (points, values), "L-BFGS-B", True, bounds=np.log(bounds)).x)
    features = _Correlations(points, found[1:-1])
    weights = np.linalg.solve(found[0] * features(points) + found[-1] * np.eye(len(points)), values)
    return Surface(features, spread * found[0] * weights, mean, solves.dimension)


def _misfit(logarithms: Floats, points: Floats, y: Floats) -> tuple[float, Floats]:
    """(yᵀK⁻¹y + ln |K|) / 2, and its gradient tr((K⁻¹ − K⁻¹yyᵀK⁻¹) ∂K) / 2 (Rasmussen and Williams 2006)."""
    variance, lengths, noise = np.exp(logarithms[0]), np.exp(logarithms[1:-1]), np.exp(logarithms[-1])
    signal, scaled = variance * _Correlations(points, lengths)(points), points / lengths
    factor = cho_factor(signal + noise * np.eye(len(y)))
    weights = cho_solve(factor, y)
    by_kernel = (cho_solve(factor, np.eye(len(y))) - np.outer(weights, weights)) / 2
    by_signal = by_kernel * signal
    by_lengths = 2 * (by_signal.sum(axis=1) @ scaled**2 - (scaled * (by_signal @ scaled)).sum(axis=0))
    gradient = [by_signal.sum(), *by_lengths.reshape(len(lengths), -1).sum(axis=1), noise * by_kernel.trace()]
    return float(y @ weights / 2 + np.log(factor[0].diagonal()).sum()), np.array(gradient)


def quadratic(solves: Solves) -> Surface:
    """Least squares, with cross terms only where the points are enough to fix them."""
    full = len(solves) >= (solves.dimension + 1) * (solves.dimension + 2) / 2
    features = _with_products if full else _with_squares
    terms, mean = features(solves.points), float(solves.values.mean())
    weights = np.linalg.lstsq(terms - terms.mean(axis=0), solves.values - mean)[0]
    return Surface(features, weights, mean - float(terms.mean(axis=0) @ weights), solves.dimension)


def _with_squares(points: Floats) -> Floats:
    return np.hstack([points, points**2])


def _with_products(points: Floats) -> Floats:
    first, second = np.triu_indices(points.shape[1])
    return np.hstack([points, points[:, first] * points[:, second]])
