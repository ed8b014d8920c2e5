"""Multifrontal Cholesky factorisation (Duff and Reid 1983), straight from the element matrices.

Each front is a small dense matrix, of which only the upper triangle is used. The loops over a row vectorise, which
makes this several times as fast as a factorisation that works one sparse column at a time.
"""

import numpy as np
from numba import uint64

from ..arrays import Floats, Integers
from ..compiled import compiled
from .dissection import Fronts

# Near the optimum the matrix is singular to rounding. A pivot that has lost this much of itself is left out of the
# step, as interior-point codes do (Wright 1999).
_LOST_PIVOT = 1e-15


def scratch_for(fronts: Fronts) -> tuple[Floats, Floats, Floats]:
    """The `factor`, `waiting` and `work` that `factorise` needs."""
    widest = np.diff(fronts.starts).max()
    return np.empty(fronts.factor_starts[-1]), np.empty(fronts.waiting_starts[-1]), np.zeros((widest + 2) ** 2)


@compiled
def factorise(
    fronts: Fronts, matrices: Floats, diagonal: Floats, entries: Floats, factor: Floats, waiting: Floats, work: Floats
) -> None:
    """Fill `factor` with U, where UᵀU = Σ matrices + diagonal + the links' entries, and with 1/U on its diagonal."""
    for front in range(len(fronts.pivots)):
        first, pivots = fronts.starts[front], fronts.pivots[front]
        size = fronts.starts[front + 1] - first
        work[: size * size] = 0.0
        for entry in range(fronts.element_starts[front], fronts.element_starts[front + 1]):
            _add_element(work, size, matrices[fronts.elements[entry]], fronts.in_leaf[fronts.elements[entry]])
        for entry in range(fronts.entry_starts[front], fronts.entry_starts[front + 1]):
            work[fronts.entry_places[entry]] += entries[entry]
        for child in fronts.children[front]:
            if child >= 0:
                places = fronts.in_parent[fronts.starts[child] + fronts.pivots[child] : fronts.starts[child + 1]]
                _add_child(work, size, waiting[fronts.waiting_starts[child] :], places)
        for row in range(pivots):
            work[row * (size + 1)] += diagonal[fronts.members[first + row]]
        _eliminate(work, size, pivots)
        _copy(factor, fronts.factor_starts[front], work, 0, pivots * size)
        rest = size - pivots
        for row in range(rest):
            _copy(
                waiting, fronts.waiting_starts[front] + row * (rest + 1), work, (pivots + row) * (size + 1), rest - row
            )


@compiled
def substitute(fronts: Fronts, factor: Floats, right_side: Floats) -> Floats:
    """Solve UᵀU x = right_side. The last entry stands for the held freedoms, and is zero."""
    x, local = right_side.copy(), np.empty(len(right_side))
    for front in range(len(fronts.pivots)):
        members = fronts.members[fronts.starts[front] : fronts.starts[front + 1]]
        size = len(members)
        for place in range(size):
            local[place] = x[members[place]]
        for row in range(fronts.pivots[front]):
            start = fronts.factor_starts[front] + row * (size + 1)
            local[row] *= factor[start]
            _subtract(local, row + 1, factor, start + 1, local[row], size - row - 1)
        for place in range(size):
            x[members[place]] = local[place]
    for front in range(len(fronts.pivots) - 1, -1, -1):
        members = fronts.members[fronts.starts[front] : fronts.starts[front + 1]]
        size = len(members)
        for place in range(size):
            local[place] = x[members[place]]
        for row in range(fronts.pivots[front] - 1, -1, -1):
            start = fronts.factor_starts[front] + row * (size + 1)
            local[row] = (local[row] - _dot(local, row + 1, factor, start + 1, size - row - 1)) * factor[start]
            x[members[row]] = local[row]
    x[-1] = 0.0
    return x


@compiled
def _add_element(work: Floats, size: int, matrix: Floats, places: Integers) -> None:
    for i in range(len(places)):
        for j in range(i, len(places)):
            low, high = min(places[i], places[j]), max(places[i], places[j])
            if low >= 0:
                work[uint64(low * size + high)] += matrix[i, j]


@compiled
def _add_child(work: Floats, size: int, passed: Floats, places: Integers) -> None:
    count = uint64(len(places))
    for i in range(count):
        row, source = uint64(places[i] * size), uint64(i * count)
        for j in range(i, count):
            work[row + uint64(places[j])] += passed[source + uint64(j)]


@compiled
def _eliminate(work: Floats, size: int, pivots: int) -> None:
    """Turn the first rows into rows of U, and the rest into what they leave of the matrix. Rows go in pairs."""
    for row in range(0, size, 2):
        start, count, above = row * (size + 1), size - row, min(row, pivots)
        # A last row with no partner is paired with scratch.
        second = start + size + 1
        before = work[start], work[second]
        for pivot in range(0, above - 3, 4):
            _subtract_four(work, start, pivot * size + row, size, count)
        for pivot in range(above - above % 4, above):
            source = pivot * size + row
            _subtract(work, start, work, source, work[source], count)
            _subtract(work, second, work, source + 1, work[source + 1], count - 1)
        if row < pivots:
            _normalise(work, start, count, before[0])
            _subtract(work, second, work, start + 1, work[start + 1], count - 1)
        if row + 1 < pivots:
            _normalise(work, second, count - 1, before[1])


@compiled
def _normalise(work: Floats, start: int, count: int, before: float) -> None:
    inverse = 1 / np.sqrt(work[start]) if work[start] > _LOST_PIVOT * abs(before) else 0.0
    for j in range(uint64(count)):
        work[uint64(start) + j] *= inverse
    work[start] = inverse


# Unsigned indices spare numba its test for negative ones, which would stop these loops from vectorising.


@compiled
def _subtract_four(work: Floats, target: int, source: int, stride: int, count: int) -> None:
    """Take four pivot rows from two rows. The second starts one entry early, in the unused lower triangle."""
    t, a, b = uint64(target), uint64(source), uint64(source + stride)
    c, d = uint64(source + 2 * stride), uint64(source + 3 * stride)
    wa, wb, wc, wd = work[a], work[b], work[c], work[d]
    u, one = uint64(target + stride), uint64(1)
    xa, xb, xc, xd = work[a + one], work[b + one], work[c + one], work[d + one]
    for j in range(uint64(count)):
        fa, fb, fc, fd = work[a + j], work[b + j], work[c + j], work[d + j]
        work[t + j] -= (wa * fa + wb * fb) + (wc * fc + wd * fd)
        work[u + j] -= (xa * fa + xb * fb) + (xc * fc + xd * fd)


@compiled
def _subtract(target: Floats, at: int, source: Floats, start: int, weight: float, count: int) -> None:
    for j in range(uint64(count)):
        target[uint64(at) + j] -= weight * source[uint64(start) + j]


@compiled
def _dot(first: Floats, at: int, second: Floats, start: int, count: int) -> float:
    """Four sums run side by side, as the compiler may not reorder one."""
    a = b = c = d = 0.0
    for j in range(0, count - 3, 4):
        a += first[uint64(at + j)] * second[uint64(start + j)]
        b += first[uint64(at + j + 1)] * second[uint64(start + j + 1)]
        c += first[uint64(at + j + 2)] * second[uint64(start + j + 2)]
        d += first[uint64(at + j + 3)] * second[uint64(start + j + 3)]
    for j in range(count - count % 4, count):
        a += first[uint64(at + j)] * second[uint64(start + j)]
    return (a + b) + (c + d)


@compiled
def _copy(target: Floats, at: int, source: Floats, start: int, count: int) -> None:
    for j in range(uint64(count)):
        target[uint64(at) + j] = source[uint64(start) + j]
