"""Train the network that corrects the planes.

Each plane is asked to predict the value and gradient of the other solves where it is the lowest. The hidden layers
keep their random weights, so the output layer follows by weighted least squares. A solve with another mechanism says
nothing about a plane, so the weights are those of a heavy-tailed error, found by iteration.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from ..reliability.limit_state import Floats
from .active_subspace import ActiveSubspace
from .design import MANY_VARIABLES
from .fitting import region_of
from .plane_network import random_layers
from .planes import Planes
from .scalar_planes import Features, ScalarSurrogate
from .scaling import Scaling
from .settings import Architecture
from .solves import Solves

ITERATIONS = 10
# Each solve trains this many planes: the lowest there, and those within about `RIVALS` of it in g.
PLANES_EACH, RIVALS = 8, 0.015
# A solver's search or mesh leaves about this much noise in g.
SOLVER_NOISE = 0.0005
# A derivative counts as the change in g over this many standard deviations.
GRADIENT_REACH = 3.0
# Prior standard deviations of the output layer: one strength's share by another strength, any other pair,
# a pair that the limit state says is coupled, and the hidden units together.
STRENGTH_SPREAD, OTHER_SPREAD, COUPLED_SPREAD, HIDDEN_SPREAD = 0.07, 0.25, 0.5, 0.04
# Those hold for a term by which g has this derivative, as it has by the logarithm of a typical strength.
USUAL_SLOPE = 0.3
# Any variable may matter in a mechanism not yet seen, so its squared distance counts for at least this.
LEAST_IMPORTANCE = 0.02
_STEP = 1e-6


def fit_scalar_planes(
    solves: Solves, scaling: Scaling, architecture: Architecture, scale: float, rng: np.random.Generator, members: int
) -> ScalarSurrogate:
    planes = Planes(scaling.root, scaling.terms, scaling.is_strength, solves)
    importance = planes.by_normal.square().mean(dim=0).sqrt().numpy()
    importance = importance / max(float(importance.max()), 1e-300)
    selected = np.sort(np.argsort(-importance, kind="stable")[:MANY_VARIABLES])
    features = Features(planes, selected, architecture, random_layers(architecture, importance[selected]))
    surrogate = ScalarSurrogate(
        subspace=ActiveSubspace(scaling.root * np.sqrt(importance + LEAST_IMPORTANCE), np.zeros((0, len(importance)))),
        scale=scale,
        region=region_of(solves.points),
        shape=architecture,
        planes=planes,
        layers=features.layers,
        readouts=_readouts(_Pairs.of(features), *_prior(features, scaling), members, rng).numpy(),
        selected=selected,
        lifts=np.zeros((1 + members, len(planes))),
    )
    return replace(surrogate, lifts=_lifts(surrogate))


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Each solve against each plane. The axis after those two holds the value, and then the selected derivatives.

    `errors` are of the plain planes. `changes` and `features` are q and N's last layer less that of the plane's own
    solve, at the solve and a small step from it along each variable.
    """

    errors: Tensor
    changes: Tensor
    features: Tensor

    @classmethod
    def of(cls, features: Features) -> "_Pairs":
        planes, selected = features.planes, features.selected
        steps = torch.zeros(1 + len(selected), len(planes.root), dtype=torch.float64)
        steps[1 + np.arange(len(selected)), selected] = _STEP
        at = planes.terms((planes.own.normals[:, None] + steps).flatten(0, 1))

        def by_pair(rows: Tensor) -> Tensor:
            return torch.unflatten(rows, 0, (len(planes), -1)).transpose(1, 2)

        solved = torch.cat([torch.from_numpy(planes.solves.values)[:, None], planes.by_normal[:, selected]], dim=1)
        solved[:, 1:] *= GRADIENT_REACH
        errors = solved[:, None] - _differenced(by_pair(planes.margins(at, planes.sums(at))), 2)
        return cls(errors, by_pair(features.changes(at)), by_pair(features.of(at)[:, None] - features.own))

    def left_by(self, readout: Tensor) -> Tensor:
        return self.errors - _differenced((self.changes * (self.features @ readout.T)).sum(dim=-1), 2)

    def rows(self, solves: Tensor, planes: Tensor) -> Tensor:
        """What each weight of the output layer adds to these pairs, (pairs, 1 + selected, weights)."""
        products = self.changes[solves, planes][..., None] * self.features[solves, planes][..., None, :]
        return _differenced(products.flatten(2), 1)


def _differenced(stepped: Tensor, axis: int) -> Tensor:
    value, others = stepped.tensor_split([1], dim=axis)
    return torch.cat([value, (others - value) * (GRADIENT_REACH / _STEP)], dim=axis)


def _readouts(pairs: _Pairs, mean: Tensor, spread: Tensor, members: int, rng: np.random.Generator) -> Tensor:
    count, size = len(pairs.errors), mean.numel()
    readout, factor = mean, torch.eye(size, dtype=torch.float64)
    unexplained, is_own = pairs.left_by(mean), torch.eye(count, dtype=torch.bool)
    for _ in range(ITERATIONS * (count > 1)):
        left = pairs.left_by(readout)
        lowest = (left[..., 0] / RIVALS).masked_fill(is_own, -math.inf).softmax(dim=1)
        weights, planes = (lowest / (SOLVER_NOISE**2 + left.square().mean(dim=-1))).topk(min(PLANES_EACH, count - 1))
        solves, roots = torch.arange(count)[:, None].expand_as(planes).flatten(), weights.flatten().sqrt()[:, None]
        rows = (pairs.rows(solves, planes.flatten()) * roots[..., None]).flatten(0, 1) * spread.flatten()
        targets = (unexplained[solves, planes.flatten()] * roots).flatten()
        factor = torch.linalg.cholesky(torch.addmm(torch.eye(size, dtype=torch.float64), rows.T, rows))
        readout = mean + spread * torch.cholesky_solve((rows.T @ targets)[:, None], factor).view_as(mean)
    noise = torch.linalg.solve_triangular(factor.T, torch.from_numpy(rng.standard_normal((size, members))), upper=True)
    return torch.cat([readout[None], readout + spread * noise.T.reshape(members, *mean.shape)])


def _prior(features: Features, scaling: Scaling) -> tuple[Tensor, Tensor]:
    """The mean and standard deviation of each weight of the output layer."""
    selected, units = features.selected, features.architecture.hidden[-1]
    is_strength, coupling = scaling.is_strength[selected], scaling.coupling[np.ix_(selected, selected)]
    slopes = features.planes.by_term.square().mean(dim=0).sqrt().numpy()[selected]
    sizes = np.where(is_strength, 1.0, slopes / USUAL_SLOPE)
    direct = np.where(np.outer(is_strength, is_strength), STRENGTH_SPREAD, OTHER_SPREAD) * np.outer(sizes, sizes)
    direct = np.where(np.diag(is_strength), OTHER_SPREAD, direct)
    hidden = np.outer(sizes, np.full(units, HIDDEN_SPREAD / math.sqrt(units)))
    spread = np.hstack([np.where(coupling != 0, COUPLED_SPREAD, direct), hidden])
    spread *= (Architecture.regularisation / features.architecture.regularisation) ** 0.25
    return torch.from_numpy(np.hstack([coupling, np.zeros_like(hidden)])), torch.from_numpy(spread)


def _lifts(surrogate: ScalarSurrogate) -> Floats:
    points, values = map(torch.from_numpy, (surrogate.planes.solves.points, surrogate.planes.solves.values))
    heads = torch.stack(surrogate.heads_of(points, torch.from_numpy(surrogate.readouts), surrogate.lifts))
    # Between solves this close, a difference is a jump or noise, and says nothing of the curvature.
    distances = surrogate.squared_distances(points).clamp(min=0.1)
    return np.asarray(((values[:, None] - heads - SOLVER_NOISE) / distances).amax(dim=1).clamp(min=0).numpy())
