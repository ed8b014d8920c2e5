"""A study's model as a limit state."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np

from ....reliability.limit_state import Evaluation, Threshold
from ....solvers.arrays import Floats
from ....surrogate.scaling import DetailedEvaluation
from ...study.expressions.expression import Expression
from ..solving.batch import solve_all
from ..solving.store import point_bytes
from ..solving.task import Task
from .function import NO_VALUE, FunctionTask
from .inputs import Inputs
from .ledger import Ledger
from .session import Session

# From points, and whether gradients are wanted, to outputs (NaN where a solve failed) and their gradients by point.
Outputs: TypeAlias = Callable[[Floats, bool], tuple[Floats, Floats | None]]


@dataclass(frozen=True, eq=False)
class Model:
    """`shift` is added to the margin, to correct a mesh's bias. `outputs` leaves its solves' `details` there."""

    outputs: Outputs
    inputs: Inputs
    threshold: Threshold
    has_gradients: bool
    shift: float = 0.0
    details: dict[bytes, Floats] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return self.inputs.variables.dimension

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        physical = self.inputs.points(points)
        found = self.margins(points, *self.outputs(physical, gradients and self.has_gradients))
        if not self.details:
            return found
        unknown = np.full(len(next(iter(self.details.values()))), np.nan)
        rows = [self.details.get(point_bytes(point), unknown) for point in physical]
        self.details.clear()
        return DetailedEvaluation(found.values, found.gradients, np.reshape(rows, (len(points), len(unknown))))

    def margins(self, standard: Floats, outputs: Floats, by_points: Floats | None) -> Evaluation:
        values = self.threshold.margin(outputs) + self.shift
        if by_points is None:
            return Evaluation(values)
        return Evaluation(values, self.threshold.slope(outputs)[:, None] * self.inputs.pull_back(standard, by_points))


def task_outputs(
    task: Task,
    session: Session,
    ledger: Ledger,
    at_once: int | None = None,
    singly: bool = False,
    details: dict[bytes, Floats] | None = None,
) -> Outputs:
    solve = partial(solve_all, at_once=at_once, singly=singly, on_solved=session.progress.advance)

    def outputs(points: Floats, gradients: bool) -> tuple[Floats, Floats | None]:
        outcomes = solve(task, points, gradients, session.workers, session.store)
        ledger.record(outcomes)
        values = np.array([outcome.value for outcome in outcomes])
        if not gradients:
            return values, None
        ledger.remember(task.fingerprint, points, outcomes)
        if details is not None:
            solved = zip(points, outcomes, strict=True)
            details.update({point_bytes(point): each.details for point, each in solved if each.details is not None})
        unknown = np.full(points.shape[1], np.nan)
        rows = [unknown if outcome.gradient is None else outcome.gradient for outcome in outcomes]
        return values, np.array(rows).reshape(points.shape)

    return outputs


def vectorised_outputs(task: FunctionTask, ledger: Ledger) -> Outputs:
    def outputs(points: Floats, gradients: bool) -> tuple[Floats, None]:
        values = task.at_each(points)
        ledger.record_batch(values, NO_VALUE)
        return values, None

    return outputs


def formula_outputs(expression: Expression, inputs: Inputs, ledger: Ledger) -> Outputs:
    """A formula takes a whole batch at once, and costs less to evaluate than to store."""

    def outputs(points: Floats, gradients: bool) -> tuple[Floats, Floats | None]:
        arrays = inputs.arrays(points)
        values = np.zeros(len(points)) + expression.value(arrays)
        ledger.record_batch(values, "the expression is undefined there")
        if not gradients:
            return values, None
        by_points = np.zeros(points.shape)
        for name, slope in expression.derivatives(arrays).items():
            by_points[:, inputs.columns[name]] = slope
        return values, by_points

    return outputs
