"""Sparse LU factors of many matrices that share one symmetric pattern.

The Jacobian of flow is unsymmetric, but its diagonal dominates, so it needs no pivoting and the fill can be found once
for each mesh. SuperLU cannot reuse that work, which is most of its time.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled


class Fill(NamedTuple):
    """The pattern of L, which is also that of Uᵀ, without the diagonal.

    Column j has the rows `rows[starts[j]:starts[j + 1]]`, and row k the columns `columns[firsts[k]:firsts[k + 1]]`,
    both ascending. `places` says where each entry of the second listing stands in the first.
    """

    starts: Integers
    rows: Integers
    firsts: Integers
    columns: Integers
    places: Integers

    @classmethod
    def of(cls, starts: Integers, rows: Integers) -> "Fill":
        """The fill of a matrix with these compressed columns."""
        count = len(starts) - 1
        names = np.sort(_filled(starts, rows))
        by_row = names // count
        columns = names - by_row * count
        column_starts, order = grouped(columns, count)
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return cls(column_starts, by_row[order], np.searchsorted(by_row, np.arange(count + 1)), columns, places)


class Factors(NamedTuple):
    """A = (I + lower)·diag(pivots)·(I + upperᵀ). A singular matrix gives solutions that are not finite."""

    fill: Fill
    lower: Floats
    pivots: Floats
    upper: Floats

    @classmethod
    def of(cls, fill: Fill, starts: Integers, rows: Integers, entries: Floats, mirrored: Floats) -> "Factors":
        """`entries` are the matrix's compressed columns, and `mirrored` those of its transpose."""
        return cls(fill, *_eliminate(fill, starts, rows, entries, mirrored))

    def solve(self, load: Floats) -> Floats:
        return _substitute(self.fill, self.lower, self.pivots, self.upper, load.copy())

    def solve_transposed(self, load: Floats) -> Floats:
        return _substitute(self.fill, self.upper, self.pivots, self.lower, load.copy())


@compiled
def grouped(labels: Integers, count: int) -> tuple[Integers, Integers]:
    """A counting sort: label i stands at the indices `order[starts[i]:starts[i + 1]]`, which ascend."""
    starts, order = np.zeros(count + 1, np.int64), np.empty(len(labels), np.int64)
    for label in labels:
        starts[label] += 1
    for label in range(count):
        starts[label + 1] += starts[label]
    for index in range(len(labels) - 1, -1, -1):
        starts[labels[index]] -= 1
        order[starts[labels[index]]] = index
    return starts, order


@compiled
def _filled(starts: Integers, rows: Integers) -> Integers:
    """row·count + column for each entry of L. A row's entries are the paths up the elimination tree from A's."""
    count = len(starts) - 1
    parent, seen_in = np.full(count, -1), np.full(count, -1)
    names = []
    for row in range(count):
        for place in range(starts[row], starts[row + 1]):
            column = rows[place]
            while column < row and seen_in[column] != row:
                names.append(row * count + column)
                seen_in[column] = row
                if parent[column] < 0:
                    parent[column] = row
                column = parent[column]
    return np.array(names)


@compiled
def _eliminate(
    fill: Fill, starts: Integers, rows: Integers, entries: Floats, mirrored: Floats
) -> tuple[Floats, Floats, Floats]:
    """Find row k of L and column k of U together, each by a sparse triangular solve with the part before it."""
    fill_starts, fill_rows, firsts, columns, places = fill
    count = len(starts) - 1
    lower, upper, pivots = np.empty(len(places)), np.empty(len(places)), np.empty(count)
    down, across = np.zeros(count), np.zeros(count)
    for k in range(count):
        for place in range(starts[k], starts[k + 1]):
            if rows[place] <= k:
                down[rows[place]], across[rows[place]] = entries[place], mirrored[place]
        pivot, down[k], across[k] = down[k], 0.0, 0.0
        for entry in range(firsts[k], firsts[k + 1]):
            j, place = columns[entry], places[entry]
            in_column, in_row = down[j], across[j]
            down[j], across[j] = 0.0, 0.0
            for earlier in range(np.uint64(fill_starts[j]), np.uint64(place)):
                row = np.uint64(fill_rows[earlier])
                down[row] -= lower[earlier] * in_column
                across[row] -= upper[earlier] * in_row
            lower[place], upper[place] = in_row / pivots[j], in_column / pivots[j]
            pivot -= lower[place] * in_column
        pivots[k] = pivot
    return lower, pivots, upper


@compiled
def _substitute(fill: Fill, lower: Floats, pivots: Floats, upper: Floats, x: Floats) -> Floats:
    starts, rows = fill.starts, fill.rows
    for j in range(len(x)):
        for place in range(starts[j], starts[j + 1]):
            x[rows[place]] -= lower[place] * x[j]
    for j in range(len(x) - 1, -1, -1):
        x[j] /= pivots[j]
        for place in range(starts[j], starts[j + 1]):
            x[j] -= upper[place] * x[rows[place]]
    return x
