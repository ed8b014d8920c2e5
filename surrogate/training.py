"""Levenberg-Marquardt on values and gradients, for all the members of an ensemble at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from scipy.linalg.lapack import dposv
from torch import Tensor

from ..reliability.limit_state import Floats
from .jacobian import Inputs, forward, jacobian
from .network import Ensemble, WeightLayout
from .prior import spreads

# Errors count in full within this many units of the limit state, and ever less beyond. A unit of the output is
# about one unit of β.
NEAR = 1.5
# So wide that every point counts alike, wherever the limit state lies.
EVENLY = 1e3
# An error in a gradient does the harm of an error in a value this far away, in units of the inputs (σ/3 each).
GRADIENT_WEIGHT = 0.25
# Gradient errors larger than this count less than their squares: a point may lie on the wrong side of a kink.
ROBUST_SCALE = 0.1
# An error of a thousandth in β is beyond any use.
GOOD_ENOUGH = 1e-3
# A member stops when this many steps have gained less than this share of its loss.
PATIENCE, LEAST_GAIN = 6, 0.03


@dataclass(frozen=True, eq=False)
class Problem:
    """What to fit, in the network's own units: y + offsets ≈ values, and ∇y ≈ slopes wherever those are not NaN."""

    points: Tensor
    values: Tensor
    offsets: Tensor
    slopes: Tensor | None = None
    near: float = NEAR

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.at(self.points, self.slopes is not None)

    @cached_property
    def _slope_targets(self) -> tuple[Tensor, Tensor]:
        slopes = self.points[:, :0] if self.slopes is None else self.slopes
        known = slopes.nan_to_num()
        steepness = (known.norm(dim=1, keepdim=True) / 6).clamp(min=1)
        return known, GRADIENT_WEIGHT * slopes.isfinite() * self._limit_state_weight(self.values)[:, None] / steepness

    def _limit_state_weight(self, margins: Tensor) -> Tensor:
        return 1 / (1 + (margins / self.near).square())

    def residuals(self, output: Tensor) -> tuple[Tensor, Tensor]:
        """The residuals of an output's jet (members, n, 1 + directions), and their derivatives by it.

        Values are compared through an arctangent. A huge margin then asks only for a large one of the right sign.
        """
        margins = output[..., :1] + self.offsets[:, None]
        by_value = self.near * (torch.atan(margins / self.near) - torch.atan(self.values[:, None] / self.near))
        targets, weights = self._slope_targets
        error = weights * (output[..., 1:] - targets) / ROBUST_SCALE
        residuals = torch.cat([by_value, ROBUST_SCALE * torch.asinh(error)], dim=-1)
        return residuals, torch.cat([self._limit_state_weight(margins), weights * (1 + error.square()).rsqrt()], dim=-1)

    def errors(self, layout: WeightLayout, weights: Tensor) -> Tensor:
        """The squared error (members, n) at each point."""
        return self.residuals(forward(layout, weights, self.inputs).output)[0].square().sum(dim=-1)


def train(ensemble: Ensemble, problem: Problem, steps: int, seen: Tensor | None = None) -> tuple[Ensemble, Tensor]:
    """Minimise Σ r² + λ Σ ((w − anchor) / spread)², and return each member's loss too.

    `seen` (members, n) is 0 where a point is held out from a member, and 1 elsewhere.
    """
    layout, penalty = ensemble.layout, ensemble.layout.architecture.regularisation
    spread = spreads(layout)
    seen = problem.values.new_ones(len(ensemble), len(problem.values)) if seen is None else seen

    def loss_of(weights: Tensor, members: Tensor) -> tuple[Tensor, Tensor]:
        misfit = (problem.errors(layout, weights) * seen[members]).sum(dim=-1)
        return misfit + penalty * ((weights - ensemble.anchors[members]) / spread).square().sum(dim=-1), misfit

    weights, active = ensemble.weights.clone(), torch.arange(len(ensemble))
    loss, _ = loss_of(weights, active)
    damping, losses = 0.1 * loss.clamp(max=10), [loss.clone()]
    for _ in range(steps):
        offset = (weights[active] - ensemble.anchors[active]) / spread
        linear = _Linearised.of(layout, weights[active], problem, seen[active], spread)
        trying, fitted = torch.arange(len(active)), torch.zeros(len(active), dtype=torch.bool)
        for _ in range(4):
            members = active[trying]
            trial = weights[members] + spread * linear.steps(trying, offset[trying], penalty, damping[members])
            trial_loss, misfit = loss_of(trial, members)
            better = trial_loss < loss[members]
            weights[members[better]], loss[members[better]] = trial[better], trial_loss[better]
            damping[members] *= torch.where(better, 0.4, 5.0)
            fitted[trying] = better & (misfit < GOOD_ENOUGH**2 * len(problem.values))
            trying = trying[~better]
            if not len(trying):
                break
        losses.append(loss.clone())
        if len(losses) > PATIENCE:
            fitted |= (loss >= (1 - LEAST_GAIN) * losses[-1 - PATIENCE])[active]
        active = active[~fitted]
        if not len(active):
            break
    return replace(ensemble, weights=weights), loss


@dataclass(frozen=True, eq=False)
class _Linearised:
    """Residuals r, their Jacobian J by weight / spread, and the smaller of JᵀJ and JJᵀ, for each member.

    These are NumPy's arrays, as its BLAS takes half the time of torch's at this size.
    """

    residuals: Floats
    jacobian: Floats
    gram: Floats

    @classmethod
    def of(cls, layout: WeightLayout, weights: Tensor, problem: Problem, seen: Tensor, spread: Tensor) -> "_Linearised":
        done = forward(layout, weights, problem.inputs)
        residuals, by_output = problem.residuals(done.output)
        rows = jacobian(done).mul_((by_output * seen[..., None])[..., None]).mul_(spread).flatten(1, 2).numpy()
        tall = rows if rows.shape[1] > rows.shape[2] else rows.mT
        return cls((residuals * seen[..., None]).flatten(1).numpy(), rows, tall.mT @ tall)

    def steps(self, members: Tensor, offsets: Tensor, penalty: float, dampings: Tensor) -> Tensor:
        """For each member, the δ that minimises |r + Jδ|² + λ|offset + δ|² + μ|δ|²."""
        each = zip(members.tolist(), penalty * offsets.numpy(), (penalty + dampings).tolist(), strict=True)
        return torch.from_numpy(np.array([self._step(*arguments) for arguments in each]))

    def _step(self, member: int, prior_gradient: Floats, ridge: float) -> Floats:
        rows, residuals, matrix = self.jacobian[member], self.residuals[member], self.gram[member].copy()
        matrix.flat[:: len(matrix) + 1] += ridge
        if len(rows) > len(prior_gradient):
            return -_solved(matrix, residuals @ rows + prior_gradient)
        return np.asarray(-(prior_gradient / ridge + _solved(matrix, residuals - rows @ prior_gradient / ridge) @ rows))


def _solved(symmetric: Floats, right: Floats) -> Floats:
    """A matrix that rounding has left indefinite gives a bad step, which is rejected like any other."""
    return np.asarray(dposv(symmetric.T, right, lower=True, overwrite_a=True)[1])
