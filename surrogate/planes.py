"""The plane that each solve gives, at any other point.

Scaling every strength s by k scales exp(g) by k. So solve j, with its gradient, predicts

    g_j(u) = g_j + ln(1 + Σ_i b_ij (s_i − s_ij)) + Σ_k p_kj (t_k − t_kj),      b_ij = ∂g/∂s_i,   p_kj = ∂g/∂t_k,

where the t are the terms of the other variables. This is the margin of that solve's own mechanism, held fixed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from torch import Tensor

from ..reliability.limit_state import Floats
from .scaling import KNOTS
from .solves import Solves

# A plane is not followed below this share of its own solve's strength.
LEAST_SUM = 0.02
# A strength's logarithm is taken after adding this share of its median, as the strength may be zero.
LEAST_STRENGTH = 0.05


class Terms(NamedTuple):
    """Each (n, d). `strengths` are zero for the other variables, and `levels` are ln s for a strength, or else t."""

    normals: Tensor
    strengths: Tensor
    levels: Tensor


@dataclass(frozen=True, eq=False)
class Planes:
    """`root`, `table` and `is_strength` are as in a `Scaling`. A missing derivative counts as zero."""

    root: Floats
    table: Floats
    is_strength: NDArray[np.bool_]
    solves: Solves

    def __len__(self) -> int:
        return len(self.solves)

    def normals(self, points: Tensor) -> Tensor:
        return points[:, : len(self.root)] @ torch.from_numpy(self.root)

    def terms(self, normals: Tensor) -> Terms:
        is_strength, values = torch.from_numpy(self.is_strength), self._interpolated(normals)
        strengths = values.clamp(min=0) * is_strength
        return Terms(normals, strengths, torch.where(is_strength, (strengths + self._least).log(), values))

    def sums(self, at: Terms) -> Tensor:
        """1 + Σ b (s − s_j) for each point and plane, (n, planes)."""
        return torch.addmm(self.fixed_shares, at.strengths, self.by_strength.T)

    def margins(self, at: Terms, sums: Tensor) -> Tensor:
        return torch.addmm(self._constants, at.levels, self.by_term.T) + sums.clamp(min=LEAST_SUM).log()

    @cached_property
    def own(self) -> Terms:
        """The terms at the solves."""
        return self.terms(self.normals(torch.from_numpy(self.solves.points)))

    @cached_property
    def by_normal(self) -> Tensor:
        """∂g/∂z at the solves, (planes, d)."""
        slopes = np.nan_to_num(self.solves.slopes[:, : len(self.root)])
        return torch.from_numpy(np.linalg.solve(self.root, slopes.T).T.copy())

    @cached_property
    def by_strength(self) -> Tensor:
        return self._by_value * (self.own.strengths > 0)

    @cached_property
    def by_term(self) -> Tensor:
        return self._by_value * torch.from_numpy(~self.is_strength)

    @cached_property
    def fixed_shares(self) -> Tensor:
        """What the strengths that do not vary contribute to each plane."""
        return 1 - (self.by_strength * self.own.strengths).sum(dim=1)

    @cached_property
    def _by_value(self) -> Tensor:
        normals = self.own.normals.numpy().clip(KNOTS[0], KNOTS[-1])
        slopes = np.einsum("nii->ni", self._spline(normals, 1)) if len(self.root) else normals
        # At a bound a variable stops moving, and its derivative is then rounding alone.
        moves = np.abs(slopes) > 1e-6 * np.ptp(self.table[np.abs(KNOTS) <= 1], axis=0)
        return torch.from_numpy(np.divide(self.by_normal.numpy(), slopes, out=np.zeros_like(slopes), where=moves))

    @cached_property
    def _constants(self) -> Tensor:
        return torch.from_numpy(self.solves.values) - (self.by_term * self.own.levels).sum(dim=1)

    @cached_property
    def _least(self) -> Tensor:
        return torch.from_numpy(np.where(self.is_strength, LEAST_STRENGTH * self.table[len(KNOTS) // 2], 1.0))

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(KNOTS, self.table)

    @cached_property
    def _coefficients(self) -> Tensor:
        """The four of each variable's interval, highest power first, in one row each."""
        return torch.from_numpy(self._spline.c.transpose(0, 2, 1).reshape(4, -1).copy())

    def _interpolated(self, normals: Tensor) -> Tensor:
        step, intervals = KNOTS[1] - KNOTS[0], len(KNOTS) - 1
        along = (normals - KNOTS[0]).clamp(0, step * intervals)
        interval = (along.detach() / step).floor().clamp(max=intervals - 1).nan_to_num()
        offset, rows = along - step * interval, interval.long() + intervals * torch.arange(len(self.root))
        values = self._coefficients[0].take(rows)
        for coefficients in self._coefficients[1:]:
            values = torch.addcmul(coefficients.take(rows), values, offset)
        return values


def least(margins: Tensor, temperature: float) -> Tensor:
    """A smooth minimum over the planes (Boltzmann's mean). Unlike log-sum-exp, equal planes give their own value."""
    excess = (margins.detach().amin(dim=-1, keepdim=True) - margins) / temperature
    # The floor spares exp its slow path for numbers that underflow.
    weights = excess.clamp(min=-40).exp()
    return (weights * margins).sum(dim=-1) / weights.sum(dim=-1)
