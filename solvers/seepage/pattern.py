"""Where the entries of the Jacobian stand. It is worked out once for each grid."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from ..arrays import Flags, Floats, Integers
from ..compiled import compiled
from .elimination import Factors, Fill
from .links import Links


@dataclass(frozen=True, eq=False)
class Pattern:
    """Compressed columns. `slots` has the entries of each link's two ends by its four nodes.

    `mirror` is the entry across the diagonal from each.
    """

    rows: Integers
    columns: Integers
    starts: Integers
    slots: Integers
    diagonal: Integers
    mirror: Integers
    fill: Fill

    @classmethod
    def of(cls, links: Links) -> "Pattern":
        nodes = links.nodes
        starts, rows, columns = _neighbours(nodes[:, :2], len(links.first) - 1)
        slots = _entries(starts, rows, np.repeat(nodes[:, :2], 4), np.tile(nodes, 2).ravel()).reshape(-1, 2, 4)
        diagonal, mirror = np.flatnonzero(rows == columns), _entries(starts, rows, columns, rows)
        return cls(rows, columns, starts, slots, diagonal, mirror, Fill.of(starts, rows))

    def transposed_times(self, entries: Floats, vector: Floats) -> Floats:
        return np.add.reduceat(entries * vector[self.rows], self.starts[:-1])

    def factorised(self, entries: Floats, added: Floats, fixed: Flags) -> Factors:
        """With `added` on the diagonal, and the identity's rows and columns at the fixed nodes."""
        entries = np.where(fixed[self.rows] | fixed[self.columns], 0.0, entries)
        entries[self.diagonal] += np.where(fixed, 1.0, added)
        return Factors.of(self.fill, self.starts, self.rows, entries, entries[self.mirror])


def numbering(edges: Integers, count: int) -> Integers:
    """A new number for each node, by minimum degree, so that a factorisation fills in little.

    SuperLU gives its order only with the factors of some matrix, so it is asked for the cheapest: incomplete ones.
    """
    starts, rows, columns = _neighbours(edges, count)
    matrix = sparse.csc_array(((rows == columns).astype(float), rows, starts))
    factors = spilu(matrix, permc_spec="MMD_AT_PLUS_A", panel_size=1, relax=1, options={"SymmetricMode": True})
    return np.asarray(factors.perm_c, dtype=np.int64)


def _neighbours(edges: Integers, count: int) -> tuple[Integers, Integers, Integers]:
    """The starts of the columns, and each entry's row and column, where a node meets itself and those across edges."""
    one, other = edges.T
    names = np.sort(np.concatenate([one * count + other, other * count + one, np.arange(count) * (count + 1)]))
    names = names[np.append(True, names[1:] != names[:-1])]
    columns = names // count
    return np.searchsorted(columns, np.arange(count + 1)), names - columns * count, columns


@compiled
def _entries(starts: Integers, rows: Integers, wanted_rows: Integers, wanted_columns: Integers) -> Integers:
    """Where these entries stand. Each must be in the pattern."""
    found = np.empty(len(wanted_rows), np.int64)
    for index in range(len(found)):
        place = starts[wanted_columns[index]]
        while rows[place] != wanted_rows[index]:
            place += 1
        found[index] = place
    return found
