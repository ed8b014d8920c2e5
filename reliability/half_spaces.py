"""Probabilities of unions of half-spaces αᵢ·u ≥ βᵢ, which is what FORM makes of several ways to fail."""

import math
from collections.abc import Sequence

import numpy as np

from .design_point import DesignPoint
from .normal import pf_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def both_exceed(first: float, second: float, rho: float) -> float:
    """P(z₁ > first and z₂ > second) for standard normals of correlation ρ, by Plackett's integral over asin ρ."""
    half = math.asin(min(max(rho, -1.0), 1.0)) / 2
    angles = half * (_NODES + 1)
    exponent = (first**2 + second**2 - 2 * first * second * np.sin(angles)) / (2 * np.cos(angles) ** 2)
    joint = pf_of(first) * pf_of(second) + half * float(_WEIGHTS @ np.exp(-exponent)) / (2 * math.pi)
    return min(max(joint, 0.0), pf_of(first), pf_of(second))


def union_pf(points: Sequence[DesignPoint]) -> float:
    """Ditlevsen's (1979) upper bound Σᵢ (Pᵢ − the largest Pᵢⱼ with j < i), exact for one or two half-spaces."""
    ordered = sorted(points, key=lambda point: point.beta)
    total = 0.0
    for index, point in enumerate(ordered):
        shared = [both_exceed(point.beta, other.beta, float(point.alpha @ other.alpha)) for other in ordered[:index]]
        total += pf_of(point.beta) - max(shared, default=0.0)
    return min(total, 1.0)
