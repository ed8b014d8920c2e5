"""Multifrontal Cholesky factorisation (Duff and Reid 1983), straight from the element matrices.

Each front is a small dense matrix, of which only the upper triangle is used. Rows are worked on in vector lanes, which
makes this several times as fast as a factorisation that works one sparse column at a time.
"""

import numpy as np
from numba import uint64

from ..arrays import Floats, Integers
from ..compiled import compiled
from .dissection import Fronts
from .lanes import LANES, less, load, product, store, times, total

# Near the optimum the matrix is singular to rounding. A pivot that has lost this much of itself is left out of the
# step, as interior-point codes do (Wright 1999).
_LOST_PIVOT = 1e-15
# Indices are made unsigned to spare numba its test for negative ones.


def scratch_for(fronts: Fronts) -> tuple[Floats, Floats, Floats]:
    """The `factor`, `waiting` and `work` that `factorise` needs."""
    widest = np.diff(fronts.starts).max()
    return np.empty(fronts.factor_starts[-1]), np.empty(fronts.waiting_starts[-1]), np.zeros((widest + LANES) ** 2)


@compiled
def factorise(
    fronts: Fronts, matrices: Floats, diagonal: Floats, entries: Floats, factor: Floats, waiting: Floats, work: Floats
) -> None:
    """Fill `factor` with U, where UᵀU = Σ matrices + diagonal + the links' entries, and with 1/U on its diagonal."""
    for front in range(len(fronts.pivots)):
        first, pivots = fronts.starts[front], fronts.pivots[front]
        size = fronts.starts[front + 1] - first
        # Rows are padded with zeros to whole lanes, and their number to whole groups.
        stride = (size + LANES - 1) // LANES * LANES
        for at in range(stride * ((size + 3) // 4 * 4)):
            work[uint64(at)] = 0.0
        for entry in range(fronts.element_starts[front], fronts.element_starts[front + 1]):
            _add_element(work, stride, matrices[fronts.elements[entry]], fronts.in_leaf[fronts.elements[entry]])
        for entry in range(fronts.entry_starts[front], fronts.entry_starts[front + 1]):
            row, column = divmod(fronts.entry_places[entry], size)
            work[row * stride + column] += entries[entry]
        for child in fronts.children[front]:
            if child >= 0:
                places = fronts.in_parent[fronts.starts[child] + fronts.pivots[child] : fronts.starts[child + 1]]
                _add_child(work, stride, waiting[fronts.waiting_starts[child] :], places)
        for row in range(pivots):
            work[row * (stride + 1)] += diagonal[fronts.members[first + row]]
        _eliminate(work, size, stride, pivots)
        # Last row first, as each copy may overshoot into the row before.
        for row in range(pivots - 1, -1, -1):
            _copy_row(factor, fronts.factor_starts[front] + _row_start(row, size), work, row * stride, row, size)
        rest = size - pivots
        for row in range(rest):
            start = (pivots + row) * stride + pivots
            _copy_row(waiting, fronts.waiting_starts[front] + row * rest, work, start, row, rest)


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
            start = fronts.factor_starts[front] + _row_start(row, size)
            local[row] = known = local[row] * factor[start + row]
            whole = row + 1 + (size - row - 1) % LANES
            for column in range(row + 1, whole):
                local[uint64(column)] -= known * factor[uint64(start + column)]
            for column in range(whole, size, LANES):
                store(local, column, less(load(local, column), load(factor, start + column), known))
        for place in range(size):
            x[members[place]] = local[place]
    for front in range(len(fronts.pivots) - 1, -1, -1):
        members = fronts.members[fronts.starts[front] : fronts.starts[front + 1]]
        size = len(members)
        for place in range(size):
            local[place] = x[members[place]]
        for row in range(fronts.pivots[front] - 1, -1, -1):
            start = fronts.factor_starts[front] + _row_start(row, size)
            local[row] = (local[row] - _dot(local, factor, start, row + 1, size)) * factor[start + row]
            x[members[row]] = local[row]
    x[-1] = 0.0
    return x


@compiled
def _add_element(work: Floats, stride: int, matrix: Floats, places: Integers) -> None:
    count = uint64(len(places))
    for i in range(count):
        for j in range(i, count):
            low, high = min(places[i], places[j]), max(places[i], places[j])
            if low >= 0:
                work[uint64(low * stride + high)] += matrix[i, j]


@compiled
def _add_child(work: Floats, stride: int, passed: Floats, places: Integers) -> None:
    count = uint64(len(places))
    for i in range(count):
        row, source = uint64(places[i] * stride), uint64(i * count)
        for j in range(i, count):
            work[row + uint64(places[j])] += passed[source + uint64(j)]


@compiled
def _eliminate(work: Floats, size: int, stride: int, pivots: int) -> None:
    """Turn the first rows into rows of U, and the rest into what they leave of the matrix. Rows go in groups of four.

    Whole lanes are worked on, so some of the unused lower triangle is too.
    """
    for row in range(0, size, 4):
        left, corner, step = row - row % LANES, row * (stride + 1), stride + 1
        before = work[corner], work[corner + step], work[corner + 2 * step], work[corner + 3 * step]
        for column in range(left, stride, LANES):
            _subtract_above(work, stride, row, column, min(row, pivots))
        for pivot in range(row, min(row + 4, pivots)):
            start, value = pivot * stride, work[pivot * step]
            inverse = 1 / np.sqrt(value) if value > _LOST_PIVOT * abs(before[pivot - row]) else 0.0
            for at in range(start + left, start + stride, LANES):
                store(work, at, times(load(work, at), inverse))
            for below in range(pivot + 1, row + 4):
                weight = work[start + below]
                for column in range(left, stride, LANES):
                    at = below * stride + column
                    store(work, at, less(load(work, at), load(work, start + column), weight))
            work[pivot * step] = inverse


@compiled
def _subtract_above(work: Floats, stride: int, row: int, column: int, above: int) -> None:
    """Take that many pivot rows from four rows of lanes, which stay in registers meanwhile."""
    at = row * stride + column
    a, b, c, d = load(work, at), load(work, at + stride), load(work, at + 2 * stride), load(work, at + 3 * stride)
    for pivot in range(above):
        source, weights = load(work, pivot * stride + column), pivot * stride + row
        a, b = less(a, source, work[uint64(weights)]), less(b, source, work[uint64(weights + 1)])
        c, d = less(c, source, work[uint64(weights + 2)]), less(d, source, work[uint64(weights + 3)])
    store(work, at, a)
    store(work, at + stride, b)
    store(work, at + 2 * stride, c)
    store(work, at + 3 * stride, d)


@compiled
def _row_start(row: int, size: int) -> int:
    """Where column 0 of a row of U would be stored. Each row is kept from its diagonal on, with no gap between rows."""
    return row * size - row * (row + 1) // 2


@compiled
def _dot(local: Floats, factor: Floats, start: int, first: int, stop: int) -> float:
    """From the right, so that the whole backward pass reads memory in one direction."""
    whole, result = first + (stop - first) % LANES, 0.0
    if whole < stop:
        sums = product(load(local, stop - LANES), load(factor, start + stop - LANES))
        for column in range(stop - 2 * LANES, whole - 1, -LANES):
            sums = less(sums, product(load(local, column), load(factor, start + column)), -1.0)
        result = total(sums)
    for column in range(whole - 1, first - 1, -1):
        result += local[uint64(column)] * factor[uint64(start + column)]
    return result


@compiled
def _copy_row(target: Floats, at: int, work: Floats, start: int, first: int, stop: int) -> None:
    """Columns from `first` to `stop`, counted from `at` and `start`. It may begin earlier, but not before column 0."""
    for column in range(stop - LANES, max(first - LANES, -1), -LANES):
        store(target, at + column, load(work, start + column))
    for column in range(first, stop % LANES):
        target[uint64(at + column)] = work[uint64(start + column)]
