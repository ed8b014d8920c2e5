"""From solves to a trained surrogate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from ..reliability.limit_state import Floats
from .frame import Frame, frame_for
from .network import Ensemble, Layout
from .prior import new_members
from .settings import Architecture
from .solves import Solves
from .surrogate import Region, Surrogate
from .training import NEAR, Problem, train

MEMBERS = 4
COLD_STEPS, WARM_STEPS = 60, 40
# A network is trusted this far beyond its outermost solves, in standard deviations.
REGION_MARGIN = 0.5


@dataclass(frozen=True, eq=False)
class Lesson:
    """Usable solves as a network sees them. `scale` is about the change in g for one unit of β."""

    solves: Solves
    scale: float
    frame: Frame

    @classmethod
    def of(cls, solves: Solves, scale: float | None = None, previous: Frame | None = None) -> "Lesson":
        solves = solves.usable
        # Where no solve comes near the limit state, the nearest must still carry weight.
        scale = max(scale or _first_scale(solves), float(np.abs(solves.values).min()) / 2)
        return cls(solves, scale, frame_for(solves, nearness(solves.values, scale), previous))

    @cached_property
    def problem(self) -> Problem:
        points, frame = self.solves.points, self.frame
        slopes = frame.by_inputs(self.solves.slopes - frame.trend_slopes(points)) / self.scale
        return Problem(
            torch.from_numpy(points @ frame.basis),
            torch.from_numpy(self.solves.values / self.scale),
            torch.from_numpy((frame.trend_values(points) + self._offset) / self.scale),
            torch.from_numpy(slopes) if self.solves.has_gradients else None,
        )

    @cached_property
    def _offset(self) -> float:
        if not len(self.frame.trend):
            return 0.0
        return float(np.median(self.solves.values - self.frame.trend_values(self.solves.points)))

    def layout(self, architecture: Architecture) -> Layout:
        return Layout(architecture, self.frame.basis.shape[1])

    def surrogate(self, ensemble: Ensemble) -> Surrogate:
        return Surrogate(ensemble, self.frame, self.scale, region_of(self.solves.points), self._offset)


def nearness(values: Floats, scale: float) -> Floats:
    """The weight of a solve, from 1 on the limit state."""
    return 1 / (1 + (values / (NEAR * scale)) ** 2)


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
    lesson: Lesson, architecture: Architecture, rng: np.random.Generator, start: Surrogate | None = None
) -> Surrogate:
    """Train an ensemble, from the members of `start` if they suit.

    New members always compete with the old, which may be caught in a minimum that the latest solves have made poor.
    """
    layout = lesson.layout(architecture)
    if start is not None and start.ensemble.layout == layout:
        members = start.ensemble.rescaled(start.scale / lesson.scale) + new_members(layout, 1, rng)
        trained, losses = train(members, lesson.problem, WARM_STEPS)
    else:
        trained, losses = train(new_members(layout, MEMBERS + 2, rng), lesson.problem, COLD_STEPS)
    return lesson.surrogate(trained.take(losses.argsort()[:MEMBERS]))
