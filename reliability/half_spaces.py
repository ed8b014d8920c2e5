"""Probabilities of unions of half-spaces αᵢ·u ≥ βᵢ, which is what FORM makes of several ways to fail."""

import math
from collections.abc import Sequence

import numpy as np

from .normal import pf_of
from .search import DesignPoint

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def both_exceed(first: float, second: float, rho: float) -> float:
    """P(z₁ > first and z₂ > second) for standard normals of correlation ρ, by Plackett's integral over asin ρ."""
    half = math.asin(min(max(rho, -1.0), 1.0)) / 2
    angles = half * (_NODES + 1)
    exponent = (first**2 + second**2 - 2 * first * second * np.sin(angles)) / (2 * np.cos(angles) ** 2)
    joint = pf_of(first) * pf_of(second) + half * float(_WEIGHTS @ np.exp(-exponent)) / (2 * math.pi)
    return min(max(joint, 0.0), pf_of(first), pf_of(second))


def union_bounds(points: Sequence[DesignPoint]) -> tuple[float, float]:
    """Ditlevsen's (1979) bounds, which meet for one or two half-spaces."""
    ordered = sorted(points, key=lambda point: point.beta)
    low = high = 0.0
    for index, point in enumerate(ordered):
        shared = [both_exceed(point.beta, other.beta, float(point.alpha @ other.alpha)) for other in ordered[:index]]
        low += max(pf_of(point.beta) - sum(shared), 0.0)
        high += pf_of(point.beta) - max(shared, default=0.0)
    return min(low, 1.0), min(high, 1.0)
