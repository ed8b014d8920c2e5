"""How a run's output and its Pf change through an event."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...reliability.methods.form import FormResult
from ...reliability.normal import pf_of
from ...solvers.arrays import Floats
from ...solvers.errors import SectionError, SolverError
from ..common.options import Options
from ..execution.models.binding import Bound
from ..execution.models.model import task_outputs
from ..execution.models.physics import PhysicsTask
from ..study.expressions.expression import Expression
from .answer import Answer
from .budget import spare_solves

# Pf is found at this many times, each by at most this many steps of FORM, to this accuracy in β.
_TIMES, _MOST_STEPS, _CLOSE = 8, 3, 0.15
# A β beyond this is not followed up.
_FARTHEST = 6.0


@dataclass(frozen=True, eq=False)
class Trace:
    """The output of one sample at some times."""

    times: Floats
    outputs: Floats
    worst: float


@dataclass(frozen=True, eq=False)
class Timeline:
    """`pf` is the probability that the limit is passed at each of the `times`, by FORM. It is NaN where that failed."""

    at_means: Trace
    at_design_point: Trace | None
    times: Floats
    pf: Floats

    def figures(self) -> dict[str, Any]:
        traces = {"at_means": self.at_means, "at_design_point": self.at_design_point}
        outputs = {
            name: {"times": each.times.tolist(), "outputs": each.outputs.tolist(), "worst": each.worst}
            for name, each in traces.items()
            if each
        }
        return {**outputs, "times": self.times.tolist(), "pf": self.pf.tolist()}


def timeline_of(bound: Bound, answer: Answer, options: Options) -> Timeline | None:
    task, inputs, first_order = bound.physics, bound.model.inputs, answer.analysis.methods.get("form")
    if task is None or task.tables.time is None:
        return None
    bound.session.progress.stage("Following the event")
    if (at_means := _trace(bound, task, inputs.at_means)) is None:
        return None
    designs = first_order.design_points if isinstance(first_order, FormResult) else ()
    at_design = _trace(bound, task, inputs.points(designs[0].point[None])[0]) if designs else None
    needed = _TIMES * _MOST_STEPS * task.solves_for_gradient
    if at_design is None or not bound.model.has_gradients or spare_solves(bound, options) < needed:
        return Timeline(at_means, at_design, np.empty(0), np.empty(0))
    times, shift = _telling_times(at_design), answer.bias.shift if answer.bias else 0.0
    worst, betas = int(np.abs(times - at_design.worst).argmin()), np.full(len(times), np.nan)
    points = {worst: designs[0].point}
    # Each time starts from the design point of its neighbour, working outwards from the worst.
    for index in (*range(worst, len(times)), *range(worst - 1, -1, -1)):
        start = points[index + int(np.sign(worst - index))]
        betas[index], points[index] = _beta_at(bound, task, float(times[index]), start, shift)
    return Timeline(at_means, at_design, times, np.array([pf_of(beta) for beta in betas.tolist()]))


def _trace(bound: Bound, task: PhysicsTask, point: Floats) -> Trace | None:
    try:
        times, outputs = task.through_time(point)
    except (SolverError, SectionError):
        # The run itself has reported a sample that cannot be solved.
        return None
    return Trace(times, outputs, float(times[(outputs if bound.model.threshold.fails_below else -outputs).argmin()]))


def _telling_times(trace: Trace) -> Floats:
    """Evenly spaced along the curve of the output, with the nearest one moved to the worst."""
    steps = np.hypot(*(np.diff(each) / (np.ptp(each) or 1.0) for each in (trace.times, trace.outputs)))
    along = np.append(0.0, np.cumsum(steps))
    times = np.interp(np.linspace(0, along[-1], _TIMES), along, trace.times)
    times[np.abs(times - trace.worst).argmin()] = trace.worst
    return np.unique(times)


def _beta_at(bound: Bound, task: PhysicsTask, time: float, point: Floats, shift: float) -> tuple[float, Floats]:
    """β and the design point at one time, by the iteration of Hasofer, Lind, Rackwitz and Fiessler."""
    timing = task.tables.time
    assert timing is not None
    at = Expression.number(time)
    task = replace(
        task,
        tables=task.tables.model_copy(
            update={"time": timing.model_copy(update={"at": at, "end": Expression.number(time or 1.0)})}
        ),
    )
    model = replace(bound.model, outputs=task_outputs(task, bound.session, bound.ledger), shift=shift)
    beta = float(np.nan)
    for _ in range(_MOST_STEPS):
        with bound.ledger.pilot_solves():
            found = model.evaluate(point[None], gradients=True)
        assert found.gradients is not None
        margin, slope = float(found.values[0]), found.gradients[0]
        if not np.isfinite([margin, *slope]).all():
            return float(np.nan), point
        steepness = max(float(np.linalg.norm(slope)), 1e-12)
        beta = (margin - float(slope @ point)) / steepness
        moved = -np.clip(beta, -_FARTHEST, _FARTHEST) * slope / steepness
        # β is in error by about the square of the step, over its own size.
        is_close = np.linalg.norm(moved - point) ** 2 <= _CLOSE * max(abs(beta), 1.0)
        point = moved
        if is_close:
            break
    return beta, point
