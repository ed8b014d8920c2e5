"""The Markov chains of subset simulation: adaptive conditional sampling (Papaioannou and others 2015)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..interval_constants import LEAST_PROBABILITY
from ..limit_state import Floats, LimitState
from ..resampling import resample

# Where only the place of the rare region is wanted, each level keeps this share, and moves every point this often.
EXPLORING_SHARE, EXPLORING_MOVES = 0.15, 3


@dataclass(frozen=True)
class Proposal:
    """u' = √(1 − s²) u + s ξ, for a standard normal ξ and the step s (preconditioned Crank-Nicolson).

    It leaves the standard normal unchanged in any dimension, so a move is accepted whenever it stays in the subset.
    """

    step: float
    target_acceptance: float
    longest_step: float

    def draw(self, points: Floats, rng: np.random.Generator) -> Floats:
        return math.sqrt(1 - self.step**2) * points + self.step * rng.standard_normal(points.shape)

    def adapted(self, accepted: NDArray[np.bool_]) -> Self:
        step = self.step * math.exp(float(accepted.mean()) - self.target_acceptance)
        return replace(self, step=min(step, self.longest_step))


ESTIMATING = Proposal(0.6, target_acceptance=0.44, longest_step=1.0)
EXPLORING = Proposal(0.7, target_acceptance=0.4, longest_step=0.95)


def rare_side(g: LimitState, rng: np.random.Generator, count: int) -> tuple[int, Floats]:
    """Subset simulation with no estimate: 1 if failure is the rarer outcome and −1 if survival is, and `count` points
    with that outcome, or else those that come nearest to it.
    """
    points = rng.standard_normal((count, g.dimension))
    values = g.evaluate(points).values
    side = 1 if np.median(values) > 0 else -1
    margins, proposal = side * values, EXPLORING
    for _ in range(math.ceil(math.log(LEAST_PROBABILITY, EXPLORING_SHARE))):
        level = max(float(np.quantile(margins, EXPLORING_SHARE)), 0.0)
        parents = resample(np.where(margins <= level, 1.0, 0.0), count, rng)
        points, margins = points[parents], margins[parents]
        for _ in range(EXPLORING_MOVES):
            trial = proposal.draw(points, rng)
            trial_margins = side * g.evaluate(trial).values
            accepted = trial_margins <= level
            points[accepted], margins[accepted] = trial[accepted], trial_margins[accepted]
            proposal = proposal.adapted(accepted)
        if level == 0:
            break
    return side, points
