"""From solves to a trained surrogate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from ..reliability.limit_state import Floats
from .active_subspace import ActiveSubspace, active_subspace
from .network import Ensemble, WeightLayout
from .prior import new_members
from .settings import Architecture
from .solves import Solves
from .surrogate import NetworkSurrogate, Region, Surrogate
from .training import NEAR, Problem, train

MEMBERS = 4
COLD_STEPS, WARM_STEPS = 60, 40
# A network is trusted this far beyond its outermost solves, in standard deviations.
REGION_MARGIN = 0.5


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Usable solves as a network sees them. `scale` is about the change in g for one unit of β, and
    errors count in full within `near` such units of the limit state.
    """

    solves: Solves
    scale: float
    subspace: ActiveSubspace
    near: float = NEAR

    @classmethod
    def of(
        cls, solves: Solves, scale: float | None = None, previous: ActiveSubspace | None = None, near: float = NEAR
    ) -> "TrainingSet":
        solves, scale = solves.usable, margin_scale(solves, scale)
        return cls(
            solves, scale, active_subspace(solves, limit_state_weight(solves.values, scale, near), previous), near
        )

    @property
    def rows(self) -> int:
        """The values and derivatives to fit."""
        return len(self.solves) * (1 + self.solves.has_gradients * int(self.subspace.basis.shape[1]))

    @cached_property
    def problem(self) -> Problem:
        points, subspace = self.solves.points, self.subspace
        slopes = subspace.by_inputs(self.solves.slopes - subspace.trend_slopes(points)) / self.scale
        return Problem(
            torch.from_numpy(points @ subspace.basis),
            torch.from_numpy(self.solves.values / self.scale),
            torch.from_numpy((subspace.trend_values(points) + self._offset) / self.scale),
            torch.from_numpy(slopes) if self.solves.has_gradients else None,
            self.near,
        )

    @cached_property
    def _offset(self) -> float:
        if not len(self.subspace.trend):
            return 0.0
        return float(np.median(self.solves.values - self.subspace.trend_values(self.solves.points)))

    def layout(self, architecture: Architecture) -> WeightLayout:
        return WeightLayout(architecture, self.subspace.basis.shape[1])

    def surrogate(self, ensemble: Ensemble) -> NetworkSurrogate:
        return NetworkSurrogate(
            ensemble=ensemble,
            subspace=self.subspace,
            scale=self.scale,
            region=region_of(self.solves.points),
            offset=self._offset,
        )


def margin_scale(solves: Solves, scale: float | None = None) -> float:
    """Where no solve comes near the limit state, the nearest must still carry weight."""
    return max(scale or _first_scale(solves.usable), float(np.abs(solves.usable.values).min()) / 2)


def limit_state_weight(values: Floats, scale: float, near: float = NEAR) -> Floats:
    """The weight of a solve, from 1 on the limit state."""
    return 1 / (1 + (values / (near * scale)) ** 2)


def region_of(points: Floats) -> Region:
    return Region(points.min(axis=0) - REGION_MARGIN, points.max(axis=0) + REGION_MARGIN)


def _first_scale(solves: Solves) -> float:
    """A low estimate of the slope of g, from chords to the most central solve. Huge far values must not set it."""
    centre = np.argmin(np.linalg.norm(solves.points, axis=1))
    rise = np.abs(solves.values - solves.values[centre])
    run = np.linalg.norm(solves.points - solves.points[centre], axis=1) / np.sqrt(solves.dimension)
    moved = (rise > 0) & (run > 0)
    return float(np.median(rise[moved] / run[moved])) if moved.any() else abs(float(solves.values[centre])) or 1.0


def fit(
    training_set: TrainingSet, architecture: Architecture, rng: np.random.Generator, start: Surrogate | None = None
) -> NetworkSurrogate:
    """Train an ensemble, from the members of `start` if they suit.

    New members always compete with the old, which may be caught in a minimum that the latest solves have made poor.
    """
    layout = training_set.layout(architecture)
    if isinstance(start, NetworkSurrogate) and start.ensemble.layout == layout:
        members = start.ensemble.rescaled(start.scale / training_set.scale) + new_members(layout, 1, rng)
        trained, losses = train(members, training_set.problem, WARM_STEPS)
    else:
        trained, losses = train(new_members(layout, MEMBERS + 2, rng), training_set.problem, COLD_STEPS)
    return training_set.surrogate(trained.take(losses.argsort()[:MEMBERS]))
