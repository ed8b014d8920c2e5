"""The one door to the model: it counts the calls, keeps them within the budget, and reports progress."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from ..reliability.limit_state import Floats, LimitState
from .solves import Solves

Stage: TypeAlias = Literal["design", "exploring", "learning", "tuning", "checking", "correcting"]


@dataclass(frozen=True)
class Step:
    """What was last done, the calls made so far, and the estimate of Pf after them if there is one."""

    stage: Stage
    calls: int
    pf: float | None = None


Progress: TypeAlias = Callable[[Step], None]


@dataclass
class Ledger:
    model: LimitState
    budget: int
    gradients: bool
    progress: Progress | None = None
    calls: int = 0
    failed: int = 0
    history: list[Step] = field(default_factory=list)

    @property
    def left(self) -> int:
        return self.budget - self.calls

    def solve(self, points: Floats, stage: Stage) -> Solves:
        """Solve as many of the points as the budget allows."""
        points = points[: self.left]
        if not len(points):
            return Solves.none(self.model.dimension)
        self.note(stage)
        gradients = self.gradients and stage != "correcting"
        found = self.model.evaluate(points, gradients=gradients)
        values = np.where(np.isfinite(found.values), found.values, np.nan)
        solves = Solves(points, values, found.gradients if gradients else None)
        self.calls += len(solves)
        self.failed += int(solves.failed.sum())
        return solves

    def note(self, stage: Stage, pf: float | None = None) -> None:
        step = Step(stage, self.calls, pf)
        if pf is not None:
            self.history.append(step)
        if self.progress is not None:
            self.progress(step)
