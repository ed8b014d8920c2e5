"""AK-MCS, the usual yardstick for active learning (Echard, Gayton and Lemaire 2011, Structural Safety 33).

A Gaussian process classifies one Monte Carlo population. The point whose sign is least sure, with the least
U = |mean| / deviation, is solved next, until U is at least 2 everywhere.
"""

import math
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

from ...reliability.estimate import Estimate
from ...reliability.limit_state import Floats, LimitState

FIRST_POINTS, LEAST_U, MOST_CALLS = 12, 2.0, 400
# The population grows until its own coefficient of variation is below this, as in the paper.
POPULATION, MOST_COV = 70_000, 0.05
CHUNK = 5000


def ak_mcs(g: LimitState, seed: int) -> Estimate:
    rng = np.random.default_rng(seed)
    population = rng.standard_normal((POPULATION, g.dimension))
    solved = list(range(FIRST_POINTS))
    values = g.evaluate(population[solved]).values
    kernel = ConstantKernel(1.0, (1e-2, 1e4)) * RBF(np.full(g.dimension, 2.0), (0.1, 1e3))
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "Predicted variances smaller than 0")
            process = GaussianProcessRegressor(kernel, alpha=1e-8, normalize_y=True).fit(population[solved], values)
            mean, deviation = _predict(process, population)
        sureness, pf = np.abs(mean) / np.maximum(deviation, 1e-12), float((mean <= 0).mean())
        sureness[solved] = math.inf
        # A first design may see no failure at all, and be sure of it.
        if (sureness.min() < LEAST_U or pf == 0) and len(solved) < MOST_CALLS:
            solved.append(int(sureness.argmin()))
            values = np.append(values, g.evaluate(population[solved[-1:]]).values)
        elif 0 < pf * len(population) * MOST_COV**2 < 1 - pf:
            population = np.vstack([population, rng.standard_normal((POPULATION, g.dimension))])
        else:
            return Estimate(pf, (pf, pf), len(solved))


def _predict(process: GaussianProcessRegressor, points: Floats) -> Floats:
    chunks = np.array_split(points, len(points) // CHUNK)
    return np.hstack([process.predict(chunk, return_std=True) for chunk in chunks])
