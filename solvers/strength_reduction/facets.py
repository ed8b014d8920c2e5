"""The interior-point method's work at Gauss points that have several yield conditions.

Each condition is a facet, A·y + κ d ≤ limit, where y is the mean stress (tension positive), (σx − σy)/2, τ and a bound
z0 on the radius of Mohr's circle. The facets' stiffnesses differ by many orders, so a point's matrix M = RᵀR is never
formed: Givens rotations build R from its square roots, with κ as a fifth column.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from .cones import PROXIMAL, Linearised, row_of, scaled


class Facets(NamedTuple):
    """For each facet: its `point`, its `normal` A, its `limit` and its `estimate` d.

    A facet that is the tangent of a rounded envelope has that envelope's `curvature`, −d²R/dp².
    """

    point: Integers
    normal: Floats
    limit: Floats
    estimate: Floats
    curvature: Floats


@compiled
def room(facets: Facets, pressure: Floats, z: Floats, reserve: float) -> Floats:
    """limit − A·y − κ d."""
    left = np.empty(len(facets.point))
    for k, at in enumerate(facets.point):
        a = facets.normal[k]
        used = a[1] * z[at, 1] + a[2] * z[at, 2] + a[3] * z[at, 0] - a[0] * pressure[at]
        left[k] = facets.limit[k] - used - reserve * facets.estimate[k]
    return left


@compiled
def flow_gap(facets: Facets, multiplier: Floats, weights: Floats, strain: Floats, s: Floats) -> Floats:
    """By how much the strain and the cone's dual s miss the sum of the facets' normals, times their rates."""
    gap = np.empty((len(s), 4))
    for at in range(len(s)):
        gap[at, 0], gap[at, 3] = strain[at, 0], s[at, 0]
        gap[at, 1], gap[at, 2] = strain[at, 1] + s[at, 1], strain[at, 2] + s[at, 2]
    for k, at in enumerate(facets.point):
        rate = multiplier[k] / weights[at]
        for i in range(4):
            gap[at, i] -= rate * facets.normal[k, i]
    return gap


@compiled
def roots(facets: Facets, plain: Linearised, stiffness: Floats, rate: Floats, strength: Floats) -> Floats:
    """R at each point, (points, 5, 5). `stiffness` is each facet's rate over its slack."""
    count = len(strength)
    root, row, proximal = np.zeros((count, 5, 5)), np.empty(5), np.zeros(count)
    for k, at in enumerate(facets.point):
        proximal[at] += rate[k] * facets.curvature[k]
    for at in range(count):
        w0, w1, w2 = row_of(plain.axis, at)
        stretch = plain.stretch[at]
        least = PROXIMAL * max(1 / (stretch**2 * (2 * w0 * w0 - 1)), 1 / max(strength[at], 1.0) ** 2)
        root[at, 0, 0] = np.sqrt(proximal[at] + least)
        for unit in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)):
            row[3], row[1], row[2] = scaled((w0, -w1, -w2), 1 / stretch, unit)
            row[0] = row[4] = 0.0
            _rotate_in(root, at, row)
    for k, at in enumerate(facets.point):
        size = np.sqrt(stiffness[k])
        for i in range(4):
            row[i] = size * facets.normal[k, i]
        row[4] = size * facets.estimate[k]
        _rotate_in(root, at, row)
    return root


@compiled
def responses(root: Floats) -> tuple[Floats, Floats]:
    """The tangent, which is M⁻¹ for the three stresses, and the fall in y for a unit rise in κ."""
    tangent, by_reserve, x = np.empty((len(root), 3, 3)), np.empty((len(root), 4)), np.empty(4)
    for at in range(len(root)):
        for j in range(3):
            for i in range(4):
                x[i] = 1.0 if i == j else 0.0
            _forward(root, at, x)
            _back(root, at, x)
            for i in range(3):
                tangent[at, i, j] = x[i]
        for i in range(4):
            x[i] = root[at, i, 4]
        _back(root, at, x)
        for i in range(4):
            by_reserve[at, i] = x[i]
    return tangent, by_reserve


@compiled
def pushed(facets: Facets, plain: Linearised, gap: Floats, aim: Floats, rate: Floats) -> Floats:
    """The right side of M Δy: the flow's `gap`, plus H⁻¹ `aim`, less the normals times these steps in their rates."""
    push = gap.copy()
    for at in range(len(aim)):
        w0, w1, w2 = row_of(plain.axis, at)
        w, shrink = (w0, -w1, -w2), 1 / plain.stretch[at]
        s0, s1, s2 = scaled(w, shrink, scaled(w, shrink, row_of(aim, at)))
        push[at, 1] += s1
        push[at, 2] += s2
        push[at, 3] += s0
    for k, at in enumerate(facets.point):
        for i in range(4):
            push[at, i] -= rate[k] * facets.normal[k, i]
    return push


@compiled
def solved(root: Floats, push: Floats, reserve: float) -> Floats:
    """Δy for that right side and that step in κ."""
    step, x = np.empty_like(push), np.empty(4)
    for at in range(len(push)):
        for i in range(4):
            x[i] = push[at, i]
        _forward(root, at, x)
        for i in range(4):
            x[i] -= reserve * root[at, i, 4]
        _back(root, at, x)
        for i in range(4):
            step[at, i] = x[i]
    return step


@compiled
def _rotate_in(root: Floats, at: int, row: Floats) -> None:
    for i in range(5):
        if row[i] != 0.0:
            size = np.sqrt(root[at, i, i] ** 2 + row[i] ** 2)
            cosine, sine = root[at, i, i] / size, row[i] / size
            root[at, i, i] = size
            for j in range(i + 1, 5):
                root[at, i, j], row[j] = (
                    cosine * root[at, i, j] + sine * row[j],
                    cosine * row[j] - sine * root[at, i, j],
                )


@compiled
def _forward(root: Floats, at: int, x: Floats) -> None:
    for i in range(4):
        for j in range(i):
            x[i] -= root[at, j, i] * x[j]
        x[i] /= root[at, i, i]


@compiled
def _back(root: Floats, at: int, x: Floats) -> None:
    for i in range(3, -1, -1):
        for j in range(i + 1, 4):
            x[i] -= root[at, i, j] * x[j]
        x[i] /= root[at, i, i]
