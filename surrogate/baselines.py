"""The response surfaces that a network must beat, fitted by scikit-learn to the values at the same points."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, PolynomialFeatures

from ..reliability.limit_state import Evaluation, Floats, LimitState
from .checking import Checks
from .custom import predictions
from .design import MANY_VARIABLES
from .pool import pool_for
from .solves import Solves


@dataclass(frozen=True, eq=False)
class Baseline:
    """`rmse_near` is its error at the network's checks."""

    name: str
    limit_state: LimitState
    pf: float
    rmse_near: float


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted regressor as a limit state."""

    regressor: RegressorMixin
    dimension: int
    has_gradients: bool = False

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        return predictions(self.regressor, points, False)


def gaussian_process(solves: Solves) -> Regression:
    """A squared-exponential kernel, with a length for each variable unless they are many."""
    length = 2 * np.sqrt(solves.dimension)
    lengths = np.full(solves.dimension, length) if solves.dimension <= MANY_VARIABLES else length
    kernel = ConstantKernel(1.0, (1e-2, 1e4)) * RBF(lengths, (0.1, 1e3)) + WhiteKernel(1e-4, (1e-8, 1.0))
    with warnings.catch_warnings():
        # A length or the noise at its bound is an answer here, and no fault.
        warnings.simplefilter("ignore", ConvergenceWarning)
        process = GaussianProcessRegressor(kernel, normalize_y=True).fit(solves.points, solves.values)
    return Regression(process, solves.dimension)


def quadratic(solves: Solves) -> Regression:
    """Least squares, with cross terms only where the points are enough to fix them."""
    full = len(solves) >= (solves.dimension + 1) * (solves.dimension + 2) / 2
    terms = PolynomialFeatures(2, include_bias=False) if full else FunctionTransformer(_with_squares)
    return Regression(make_pipeline(terms, LinearRegression()).fit(solves.points, solves.values), solves.dimension)


def _with_squares(points: Floats) -> Floats:
    return np.hstack([points, points**2])


def baselines(training: Solves, checks: Checks, rng: np.random.Generator) -> tuple[Baseline, ...]:
    def scored(name: str, surface: Regression) -> Baseline:
        rmse = replace(checks, predicted=surface.evaluate(checks.solves.points).values).rmse
        return Baseline(name, surface, pool_for(surface, rng).tail.pf, rmse)

    usable = training.usable
    return scored("gaussian_process", gaussian_process(usable)), scored("quadratic", quadratic(usable))
