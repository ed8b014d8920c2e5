"""The standard normal variable: its density, its reliability index, and expectations over it."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from .limit_state import Floats

# Φ(−z) underflows a little beyond this, so a map that goes through it is held level there.
FARTHEST_Z = 37.0

# The trapezoidal rule converges geometrically against a normal weight, and this range holds a lognormal of COV 100.
NODES: Floats = np.linspace(-16.0, 16.0, 1025)


def log_density(z: Floats) -> Floats:
    return -0.5 * z**2 - 0.5 * math.log(2 * math.pi)


WEIGHTS: Floats = np.exp(log_density(NODES)) * (NODES[1] - NODES[0])


def beta_of(pf: float) -> float:
    """β = −Φ⁻¹(Pf), which is infinite for a Pf of 0 or 1."""
    return 0.0 - float(ndtri(pf))


def pf_of(beta: float) -> float:
    """Pf = Φ(−β)."""
    return float(ndtr(-beta))


def from_tails(below: Floats, above: Floats) -> Floats:
    """The z with these probabilities below and above it, from the smaller one, which has not been rounded to 1."""
    return np.asarray(np.where(below < above, 1.0, -1.0) * ndtri(np.minimum(below, above)))


def hermite_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes, and weights that sum to one."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
