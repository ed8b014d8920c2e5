"""What a limit state may say of its own structure: that each solve gives a plane through the origin of its strengths.

It needs no torch, so a model can describe itself before any network is loaded.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..reliability.limit_state import Evaluation, Floats

# The values of a variable's underlying normal z at which its term is tabulated.
KNOTS = np.linspace(-8.0, 8.0, 65)
# As shares of a strength's median.
_NO_STRENGTH, _SOME_STRENGTH = 0.01, 0.1


@dataclass(frozen=True, eq=False)
class FieldNodes:
    """A strength that is a random field, at k nodes. It is taken to grow as exp(`growth` · z) at each of them.

    The nodes' underlying normals are z = u[columns] · modesᵀ, but for a constant.
    """

    columns: NDArray[np.intp]
    modes: Floats
    growth: float


@dataclass(frozen=True, eq=False)
class Scaling:
    """A margin g whose exponential is about the least of several sums of strengths, each with its own factors.

    The first d coordinates of u are single variables, whose underlying normals are z = u[:d] · `root`. `terms`
    (knots, d) holds for each one the strength itself, if it `is_strength`, or else the quantity in which g is most
    nearly linear. `coupling` (d, d) is the expected change in the logarithm of what strength i contributes, for a
    unit of term k. `starts` are points that bring out the different mechanisms, and `unknown` are the variables
    that might open one which no start shows.
    """

    root: Floats
    terms: Floats
    is_strength: NDArray[np.bool_]
    coupling: Floats
    starts: Floats
    unknown: NDArray[np.intp]
    fields: tuple[FieldNodes, ...] = ()

    @property
    def has_fields(self) -> bool:
        return bool(self.starts.shape[1] > len(self.root))

    def lacks_strength(self, points: Floats) -> NDArray[np.bool_]:
        """Whether some strength has come to nothing at each point, as a normal variable's may."""
        return np.asarray((points[:, : len(self.root)] @ self.root < self._least_normals(_NO_STRENGTH)).any(axis=1))

    def with_some_strength(self, points: Floats) -> Floats:
        """The points with each strength kept above zero, where a solve may give no plane."""
        normals = points[:, : len(self.root)] @ self.root
        rises = np.maximum(self._least_normals(_SOME_STRENGTH) - normals, 0.0)
        return np.asarray(
            points + np.pad(np.linalg.solve(self.root.T, rises.T).T, ((0, 0), (0, points.shape[1] - len(self.root))))
        )

    def _least_normals(self, share: float) -> Floats:
        """The z at which each strength that can reach zero is this share of its median."""
        least = np.full(len(self.root), -np.inf)
        for index in np.flatnonzero(self.is_strength & (self.terms[0] <= 0)):
            strengths = np.maximum.accumulate(self.terms[:, index])
            least[index] = np.interp(share * strengths[len(KNOTS) // 2], strengths, KNOTS)
        return least


@dataclass(frozen=True, eq=False)
class DetailedEvaluation(Evaluation):
    """With a row of `details` for each point: ∂g/∂z at each field's nodes, and then whatever else the model keeps."""

    details: Floats | None = None
