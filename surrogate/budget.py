"""All of learning's calls of the model pass through here, to be kept within the budget and reported."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from ..reliability.calls import CallCount
from ..reliability.interval_constants import LEAST_CHECKS
from ..reliability.limit_state import Floats, LimitState
from .scaling import DetailedEvaluation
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
class CallBudget:
    model: LimitState
    max_calls: int
    gradients: bool
    progress: Progress | None = None
    count: CallCount = field(default_factory=CallCount)
    history: list[Step] = field(default_factory=list)

    @property
    def calls(self) -> int:
        return self.count.points

    @property
    def left(self) -> int:
        return self.max_calls - self.calls

    @property
    def spare(self) -> int:
        """The calls that training may still use. The rest are kept for checks."""
        return self.left - max(min(LEAST_CHECKS, self.max_calls // 2), self.max_calls // 5)

    def solve(self, points: Floats, stage: Stage) -> Solves:
        """Solve as many of the points as the budget allows."""
        points = points[: self.left]
        if not len(points):
            return Solves.none(self.model.dimension)
        self.report(stage)
        gradients = self.gradients and stage != "correcting"
        found = self.model.evaluate(points, gradients=gradients)
        values = np.where(np.isfinite(found.values), found.values, np.nan)
        details = found.details if isinstance(found, DetailedEvaluation) else None
        solves = Solves(points, values, found.gradients if gradients else None, details)
        self.count.add(len(solves), failed=int(solves.failed.sum()))
        return solves

    def report(self, stage: Stage, pf: float | None = None) -> None:
        step = Step(stage, self.calls, pf)
        if pf is not None:
            self.history.append(step)
        if self.progress is not None:
            self.progress(step)
