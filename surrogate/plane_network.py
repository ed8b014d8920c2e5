"""A network that starts from the solves' planes, and learns only how a mechanism changes away from its own solve.

    ĝ(u) = min_j [ g_j(u) + q_j(u) · (N(u) − N(u_j)) + a_j d_j(u)² ]

g_j is the plane of solve j. For a strength, q is the change in its share of that plane, and for another variable the
change in its term. N is a perceptron that all the planes share. Both factors vanish at u_j, so each solve keeps its
value and its gradient. d_j is the distance from the solve, and the lift a_j the least that undercuts no other solve.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..reliability.designs import HALF_WIDTH
from ..reliability.limit_state import Floats
from .activations import BY_NAME
from .autograd import chunks_of
from .planes import LEAST_SUM, Planes, Terms, least
from .settings import Architecture
from .surrogate import OwnSurrogate

# Planes within about this much of the least are averaged, so that FORM meets no corner.
TEMPERATURE = 0.0015


@dataclass(frozen=True, eq=False)
class Features:
    """What N sees and corrects: the `selected` variables. `layers` are (units, 1 + inputs), with the bias first."""

    planes: Planes
    selected: NDArray[np.intp]
    architecture: Architecture
    layers: tuple[Floats, ...]

    def of(self, at: Terms) -> Tensor:
        """N's last layer: the selected variables' levels, and then the hidden units."""
        hidden = at.normals[:, self.selected] / HALF_WIDTH
        for layer, (_, name) in zip(map(torch.from_numpy, self.layers), self.architecture.layers, strict=True):
            hidden = BY_NAME[name].value(torch.addmm(layer[:, 0], hidden, layer[:, 1:].T))
        return torch.cat([at.levels[:, self.selected], hidden], dim=1)

    def changes(self, at: Terms) -> Tensor:
        """q for each point and plane, (n, planes, selected)."""
        shares = at.strengths[:, None, self.selected] * self._gains[:, self.selected] / self._totals(at)[..., None]
        return shares + (at.levels[:, None, self.selected] * self._is_other) - self._own_changes

    def corrections(self, at: Terms, readout: Tensor) -> Tensor:
        """q · (N − N_j), (n, planes). It is multiplied out, so that no array has all three dimensions."""
        outputs, own = self.of(at) @ readout.T, self.own @ readout.T
        strengths, gains = at.strengths[:, self.selected], self._gains[:, self.selected]
        others = at.levels[:, self.selected] * self._is_other
        of_shares = torch.cat([strengths * outputs, strengths], dim=1) @ torch.cat([gains, -gains * own], dim=1).T
        rest = torch.addmm(
            (self._own_changes * own).sum(dim=1),
            torch.cat([others, outputs], dim=1),
            -torch.cat([own, self._own_changes], dim=1).T,
        )
        return of_shares / self._totals(at) + rest + (others * outputs).sum(dim=1, keepdim=True)

    @cached_property
    def own(self) -> Tensor:
        return self.of(self.planes.own)

    @cached_property
    def _is_other(self) -> Tensor:
        return torch.from_numpy(~self.planes.is_strength[self.selected])

    @cached_property
    def _gains(self) -> Tensor:
        return self.planes.by_strength.clamp(min=0)

    def _totals(self, at: Terms) -> Tensor:
        return torch.addmm(self.planes.fixed_shares.clamp(min=LEAST_SUM), at.strengths, self._gains.T)

    @cached_property
    def _own_changes(self) -> Tensor:
        own = self.planes.own
        shares = own.strengths * self._gains / self._totals(own).diagonal()[:, None]
        return shares[:, self.selected] + own.levels[:, self.selected] * self._is_other


@dataclass(frozen=True, eq=False, kw_only=True)
class PlaneSurrogate(OwnSurrogate):
    """The first of the `readouts` (1 + members, selected, features) and `lifts` (1 + members, planes) gives ĝ.

    The subspace's basis measures distance, in which each variable counts by its importance.
    """

    features: Features
    readouts: Floats
    lifts: Floats

    @property
    def architecture(self) -> Architecture:
        return self.features.architecture

    @property
    def planes(self) -> Planes:
        return self.features.planes

    @property
    def inputs(self) -> int:
        return self.dimension

    @property
    def label(self) -> str:
        return plane_label(self.architecture)

    @property
    def metric(self) -> Floats:
        return self.subspace.basis

    def members(self, points: Floats) -> Floats:
        def member(index: int) -> Tensor:
            margins = partial(self.margins, readout=torch.from_numpy(self.readouts[index]), member=index)
            return torch.cat([margins(chunk) for chunk in chunks_of(points)])

        return np.asarray(torch.stack([member(index) for index in range(1, len(self.readouts))]).numpy())

    def governing(self, points: Floats) -> NDArray[np.intp]:
        """For each point, the solve whose mechanism governs there."""
        readout = torch.from_numpy(self.readouts[0])
        return np.asarray(torch.cat([self.heads(each, readout, 0).argmin(dim=1) for each in chunks_of(points)]).numpy())

    def margins(self, points: Tensor, readout: Tensor, member: int = 0) -> Tensor:
        return least(self.heads(points, readout, member), TEMPERATURE) + self.offset

    def heads(self, points: Tensor, readout: Tensor, member: int) -> Tensor:
        planes = self.planes
        at = planes.terms(planes.normals(points))
        heads = planes.margins(at, planes.sums(at)) + self.features.corrections(at, readout)
        return torch.addcmul(heads, self.squared_distances(points), torch.from_numpy(self.lifts[member]))

    def squared_distances(self, points: Tensor) -> Tensor:
        seen = points @ torch.from_numpy(self.metric)
        own = torch.from_numpy(self.planes.solves.points @ self.metric)
        return torch.addmm(own.square().sum(dim=1), seen, -2 * own.T) + seen.square().sum(dim=1, keepdim=True)

    def _mean(self, points: Tensor) -> Tensor:
        return self.margins(self._checked(points), torch.from_numpy(self.readouts[0]))


def plane_label(architecture: Architecture) -> str:
    layers = " + ".join(f"{units} {name}" for units, name in architecture.layers)
    return f"planes and {layers}, gain {architecture.gain:.2g}, {architecture.regularisation:.0e}"
