"""A network that starts from the solves' planes, and learns only how a mechanism changes away from its own solve.

    ĝ(u) = min_j [ g_j(u) + q_j(u) · (N(u) − N(u_j)) + a_j d_j(u)² ]

g_j is the plane of solve j. For a strength, q is the change in its share of that plane, and for another variable the
change in its term. N is a perceptron that all the planes share. Both factors vanish at u_j, so each solve keeps its
value and its gradient. d_j is the distance from the solve, and the lift a_j the least that undercuts no other solve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..reliability.designs import HALF_WIDTH
from ..reliability.limit_state import Floats
from .autograd import chunks_of
from .plane_network import OnPlanes, hidden_units
from .planes import LEAST_SUM, Planes, Terms, least
from .settings import Architecture

# Planes within about this much of the least are averaged, so that FORM meets no corner.
TEMPERATURE = 0.0015


@dataclass(frozen=True, eq=False)
class Features:
    """What N sees and corrects: the `selected` variables."""

    planes: Planes
    selected: NDArray[np.intp]
    architecture: Architecture
    layers: tuple[Floats, ...]

    def of(self, at: Terms) -> Tensor:
        """N's last layer: the selected variables' levels, and then the hidden units."""
        hidden = hidden_units(at.normals[:, self.selected] / HALF_WIDTH, self.layers, self.architecture)
        return torch.cat([at.levels[:, self.selected], hidden], dim=1)

    def changes(self, at: Terms) -> Tensor:
        """q for each point and plane, (n, planes, selected)."""
        shares = at.strengths[:, None, self.selected] * self._gains[:, self.selected] / self._totals(at)[..., None]
        return shares + (at.levels[:, None, self.selected] * self._is_other) - self._own_changes

    def corrections(self, at: Terms, readouts: Tensor) -> Iterator[Tensor]:
        """q · (N − N_j) for each output layer, (n, planes). It is multiplied out, to need no third dimension."""
        strengths, gains = at.strengths[:, self.selected], self._gains[:, self.selected]
        others, features, totals = at.levels[:, self.selected] * self._is_other, self.of(at), self._totals(at)
        for readout in readouts:
            outputs, own = features @ readout.T, self.own @ readout.T
            of_shares = torch.addmm((strengths * outputs) @ gains.T, strengths, -(gains * own).T)
            rest = (self._own_changes * own).sum(dim=1) + (others * outputs).sum(dim=1, keepdim=True)
            rest = torch.addmm(torch.addmm(rest, others, -own.T), outputs, -self._own_changes.T)
            yield torch.addcdiv(rest, of_shares, totals)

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
class ScalarSurrogate(OnPlanes):
    """Each of the `readouts` is (selected, features), and has its own row of `lifts`.

    The subspace's basis measures distance, in which each variable counts by its importance.
    """

    selected: NDArray[np.intp]
    lifts: Floats

    def heads(self, points: Tensor) -> Tensor:
        return self.heads_of(points, torch.from_numpy(self.readouts[:1]), self.lifts[:1])[0]

    def margins(self, points: Tensor, readout: Tensor) -> Tensor:
        return least(self.heads_of(points, readout[None], self.lifts[:1])[0], TEMPERATURE) + self.offset

    def members(self, points: Floats) -> Floats:
        heads = partial(self.heads_of, readouts=torch.from_numpy(self.readouts[1:]), lifts=self.lifts[1:])
        chunks = [torch.stack([least(each, TEMPERATURE) for each in heads(chunk)]) for chunk in chunks_of(points)]
        return np.asarray(torch.cat(chunks, dim=1).numpy() + self.offset)

    def heads_of(self, points: Tensor, readouts: Tensor, lifts: Floats) -> list[Tensor]:
        at = self.planes.terms(self.planes.normals(points))
        plain, distances = self.planes.margins(at, self.planes.sums(at)), self.squared_distances(points)
        corrections = zip(self._features.corrections(at, readouts), torch.from_numpy(lifts), strict=True)
        return [torch.addcmul(plain + correction, distances, lift) for correction, lift in corrections]

    def squared_distances(self, points: Tensor) -> Tensor:
        seen = points @ torch.from_numpy(self.metric)
        own = torch.from_numpy(self.planes.solves.points @ self.metric)
        return torch.addmm(own.square().sum(dim=1), seen, -2 * own.T) + seen.square().sum(dim=1, keepdim=True)

    @cached_property
    def _features(self) -> Features:
        return Features(self.planes, self.selected, self.shape, self.layers)
