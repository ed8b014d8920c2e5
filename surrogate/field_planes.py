"""Planes where strengths are random fields, and a network that learns how far the true margin lies below them.

A plane's sum then runs over the nodes of each field, whatever the number of terms in its expansion. No two samples
share a slide, so the least plane is always a little too high. A perceptron learns by how much, from soft minima of the
planes: where many of them are nearly as low as the least, a slide between them is likely to be lower still.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from ..reliability.limit_state import Floats
from .active_subspace import ActiveSubspace
from .autograd import chunks_of
from .design import MANY_VARIABLES
from .fitting import region_of
from .plane_network import OnPlanes, hidden_units, random_layers
from .planes import Planes
from .scaling import FieldNodes, Scaling
from .settings import Architecture
from .solves import Solves

# Of the soft minima, in g. The first is the margin that the network corrects.
TEMPERATURES = (0.01, 0.003, 0.03)
# The sizes expected of g near the limit state, and of a difference between soft minima.
USUAL_MARGIN, USUAL_GAP = 0.1, 0.01
# Prior standard deviations in g: of the constant, and of all the other outputs together.
CONSTANT_SPREAD, OUTPUT_SPREAD = 0.1, 0.004
# A field that grows more slowly than this is linear in its normal.
LEAST_GROWTH = 1e-3
LEAST_SCATTER = 1e-4


@dataclass(frozen=True, eq=False)
class FieldPlanes:
    """Each field adds Σ_k v_kj [(exp(κ Δz_k) − 1)/κ − Δz_k] to the linear part of plane j's sum.

    v_kj is ∂g/∂z at node k in solve j, Δz_k the change in the node's normal from that solve, and κ the field's growth.
    """

    planes: Planes
    fields: tuple[FieldNodes, ...]

    def margins(self, points: Tensor) -> Tensor:
        at, (slopes, bends, constants) = self.planes.terms(self.planes.normals(points)), self._weights
        sums = torch.addmm(self.planes.sums(at) + constants, points, slopes)
        for columns, modes, weights in bends:
            sums = torch.addmm(sums, (points.index_select(1, columns) @ modes).exp(), weights)
        return self.planes.margins(at, sums)

    @cached_property
    def _weights(self) -> tuple[Tensor, list[tuple[Tensor, Tensor, Tensor]], Tensor]:
        solves, bends, start = self.planes.solves, [], 0
        slopes, constants = np.nan_to_num(solves.slopes), np.zeros(len(solves))
        slopes[:, : len(self.planes.root)] = 0
        for each in self.fields:
            assert solves.details is not None
            by_node, start = solves.details[:, start : start + len(each.modes)], start + len(each.modes)
            if abs(each.growth) > LEAST_GROWTH and (used := by_node.any(axis=0)).any():
                by_node, modes = by_node[:, used] / each.growth, each.growth * each.modes[used]
                slopes[:, each.columns] -= by_node @ modes
                constants -= by_node.sum(axis=1)
                weights = by_node * np.exp(-solves.points[:, each.columns] @ modes.T)
                bends.append((torch.from_numpy(each.columns), torch.from_numpy(modes.T), torch.from_numpy(weights.T)))
        constants -= (slopes * solves.points).sum(axis=1)
        return torch.from_numpy(slopes.T), bends, torch.from_numpy(constants)


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldSurrogate(OnPlanes):
    """`scatter` is the standard deviation of what the network leaves out, measured without each solve's own plane."""

    of_fields: FieldPlanes
    scatter: float
    # The most that a solve lay below what the other planes gave. It serves the interval, and is not saved.
    worst_error: float = 0.0

    def heads(self, points: Tensor) -> Tensor:
        return self.of_fields.margins(points)

    def members(self, points: Floats) -> Floats:
        readouts = torch.from_numpy(self.readouts[1:])
        return np.asarray(
            torch.cat([self._corrected(self.heads(each), readouts) for each in chunks_of(points)]).T.numpy()
        )

    def margins(self, points: Tensor, readout: Tensor) -> Tensor:
        return self._corrected(self.heads(points), readout[None])[:, 0]

    def features(self, heads: Tensor) -> tuple[Tensor, Tensor]:
        """The margin to be corrected, and the network's last layer."""
        margin, *others = (-each * torch.logsumexp(heads / -each, dim=1) for each in TEMPERATURES)
        inputs = torch.stack([margin / USUAL_MARGIN, *((each - margin) / USUAL_GAP for each in others)], dim=1)
        # Bounded, so that no correction grows far from the limit state, where none was learnt.
        inputs = (inputs / 5).tanh() * 5
        units = hidden_units(inputs / 5, self.layers, self.architecture)
        return margin, torch.cat([torch.ones_like(margin)[:, None], inputs, units], dim=1)

    def _corrected(self, heads: Tensor, readouts: Tensor) -> Tensor:
        margin, features = self.features(heads)
        return (margin + self.offset)[:, None] + features @ readouts.T


def fit_field_planes(
    solves: Solves, scaling: Scaling, architecture: Architecture, scale: float, rng: np.random.Generator, members: int
) -> FieldSurrogate:
    """Each rough sample is predicted from the other planes. A smooth one, such as the means, only gives its plane."""
    planes = Planes(scaling.root, scaling.terms, scaling.is_strength, solves)
    directions = np.linalg.svd(solves.slopes, full_matrices=False)[2][:MANY_VARIABLES].T
    surrogate = FieldSurrogate(
        subspace=ActiveSubspace(directions, np.zeros((0, solves.dimension))),
        scale=scale,
        region=region_of(solves.points),
        shape=architecture,
        planes=planes,
        layers=random_layers(architecture, np.ones(len(TEMPERATURES))),
        readouts=np.zeros((1 + members, 1 + len(TEMPERATURES) + architecture.hidden[-1])),
        of_fields=FieldPlanes(planes, scaling.fields),
        scatter=scale / 4,
    )
    terms = solves.points[:, len(scaling.root) :]
    is_rough = np.square(terms).mean(axis=1) > 0.25
    if is_rough.sum() < 2:
        return surrogate
    heads = surrogate.heads(torch.from_numpy(solves.points)).fill_diagonal_(math.inf)[is_rough]
    margins, features = (each.numpy() for each in surrogate.features(heads))
    errors, count = solves.values[is_rough] - margins, features.shape[1]
    scatter = max(float(errors.std(ddof=1)), LEAST_SCATTER)
    spread = OUTPUT_SPREAD / math.sqrt(count) * (Architecture.regularisation / architecture.regularisation) ** 0.25
    precision = features.T @ features / scatter**2 + np.diag([CONSTANT_SPREAD**-2, *[spread**-2] * (count - 1)])
    readout = np.linalg.solve(precision, features.T @ errors / scatter**2)
    noise = np.linalg.solve(np.linalg.cholesky(precision).T, rng.standard_normal((count, members))).T
    # Checks measure any error that is the same everywhere, so the members differ only in the rest.
    noise[:, 0] -= noise @ features.mean(axis=0)
    worst = -float((errors - features @ readout).min())
    return replace(surrogate, readouts=np.vstack([readout, readout + noise]), scatter=scatter, worst_error=worst)
