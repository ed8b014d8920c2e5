"""Nataf's model: the correlation of underlying normals that gives a Pearson correlation of physical variables."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .bisection import bisect
from .errors import VariableError
from .families import Distribution
from .limit_state import Floats
from .normal import NODES, WEIGHTS

# Smooth marginals need ten. A U-shaped beta distribution is nearly a step, and needs these.
HERMITE_TERMS = 50
# Below this eigenvalue, one variable is a function of the others to within rounding.
LEAST_EIGENVALUE = 1e-10


@lru_cache(maxsize=1024)
def underlying_correlation(first: Distribution, second: Distribution, rho: float) -> float:
    """The root r of ρ = Σ aₖ bₖ rᵏ (Mehler's formula), for the Hermite coefficients a and b of the two marginals."""
    if not -1 <= rho <= 1:
        raise VariableError(f"a correlation lies between -1 and 1, and this is {rho:g}", "rho")
    if rho == 0:
        return 0.0
    if not math.isfinite(first.std + second.std):
        raise VariableError("a variable with no finite variance cannot have a Pearson correlation", "rho")
    series = np.polynomial.Polynomial(_hermite_coefficients(first) * _hermite_coefficients(second))
    least, most = float(series(-1.0)), float(series(1.0))
    if not least - LEAST_EIGENVALUE <= rho <= most + LEAST_EIGENVALUE:
        cause = f"these two distributions cannot have a correlation of {rho:g}; they reach {least:.4g} to {most:.4g}"
        raise VariableError(cause, "rho")
    return float(bisect(lambda r: series(r) - rho, -1.0, 1.0))


@lru_cache(maxsize=1024)
def _hermite_coefficients(marginal: Distribution) -> Floats:
    """Of (x − mean)/std, in the orthonormal Hermite polynomials of z."""
    weighted = WEIGHTS * (marginal.from_standard(NODES) - marginal.mean) / marginal.std
    norms = np.sqrt([float(math.factorial(k)) for k in range(HERMITE_TERMS + 1)])
    coefficients = weighted @ np.polynomial.hermite_e.hermevander(NODES, HERMITE_TERMS) / norms
    return np.asarray(coefficients / np.linalg.norm(coefficients))


def check_positive_definite(correlation: Floats, names: Sequence[str]) -> None:
    """Refuse correlations that contradict each other, naming the variables that take part."""
    values, vectors = np.linalg.eigh(correlation)
    if len(values) and values[0] < LEAST_EIGENVALUE:
        involved = [name for name, part in zip(names, vectors[:, 0], strict=True) if abs(part) > 1e-6]
        cause = (
            f"the correlation matrix is not positive definite (its least eigenvalue is {round(values[0], 9) + 0:.3g}): "
            "these correlations contradict each other, or make one variable a function of the others"
        )
        raise VariableError(cause, "rho", involved)


def symmetric_root(correlation: Floats) -> Floats:
    """The root that keeps each independent variable closest to its own. Unlike Cholesky's, it ignores their order."""
    root = np.eye(len(correlation))
    tied = np.flatnonzero(np.count_nonzero(correlation, axis=1) > 1)
    values, vectors = np.linalg.eigh(correlation[np.ix_(tied, tied)])
    root[np.ix_(tied, tied)] = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    return root
