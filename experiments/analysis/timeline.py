"""How a run's output and its Pf change through an event."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...reliability.limit_state import LimitState
from ...reliability.methods.form import FormResult
from ...reliability.normal import pf_of
from ...reliability.search import beyond_planes
from ...solvers.arrays import Floats
from ...solvers.errors import SectionError, SolverError
from ..common.options import Options
from ..execution.models.binding import Bound
from ..execution.models.model import task_outputs
from ..execution.models.physics import PhysicsTask
from ..study.expressions.expression import Expression
from .answer import Answer
from .budget import spare_solves

# Pf is found at this many times, each by at most this many solves of FORM, to this accuracy in β.
_TIMES, _MOST_SOLVES, _CLOSE = 8, 6, 0.15
# A β beyond the first of these is not followed up, once it is foretold from a point as far out as the second.
_FARTHEST, _FAR = 6.0, 4.0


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
    needed = _TIMES * _MOST_SOLVES * task.solves_for_gradient
    if at_design is None or not bound.model.has_gradients or spare_solves(bound, options) < needed:
        return Timeline(at_means, at_design, np.empty(0), np.empty(0))
    times, shift = _telling_times(at_design), answer.bias.shift if answer.bias else 0.0
    worst, betas = int(np.abs(times - at_design.worst).argmin()), np.full(len(times), np.nan)
    points = {worst: designs[0].point}
    # Each time starts from the design point of its neighbour, working outwards from the worst.
    for index in (*range(worst, len(times)), *range(worst - 1, -1, -1)):
        start = points[index + int(np.sign(worst - index))]
        betas[index], points[index] = _beta_at(bound, task, float(times[index]), start, shift)
    if task.tables.time.at is None:
        # Failure at one time is part of failure in the event, whose β was found more closely.
        betas = np.maximum(betas, designs[0].beta)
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
    """β and the design point at one time."""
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
    with bound.ledger.pilot_solves():
        return rough_beta(model, point)


def rough_beta(g: LimitState, start: Floats) -> tuple[float, Floats]:
    """β and the design point in a few solves. If they do not come close: NaN, and the `start`.

    A storm does most harm at a middling permeability, and Hasofer and Lind's step swings across such a valley. So each
    step goes beyond all the tangent planes that still lie under the margin (Kelley's cutting planes).
    """
    point, tangents, untried = start, list[Floats](), None
    for _ in range(_MOST_SOLVES):
        found = g.evaluate(point[None], gradients=True)
        assert found.gradients is not None
        margin, slope = float(found.values[0]), found.gradients[0]
        if not np.isfinite([margin, *slope]).all():
            break
        tangents = [each for each in tangents if each[-1] - each[:-1] @ point < margin]
        tangents.append(np.append(-slope, margin - slope @ point))
        planes = [each / max(float(np.linalg.norm(each[:-1])), 1e-12) for each in tangents]
        beta, aim = float(planes[-1][-1]), planes[-1][:-1]
        if len(planes) > 1 and max(each[-1] for each in planes) > 0:
            if (corner := beyond_planes(planes)) is None:
                return math.inf, start
            beta = float(np.linalg.norm(corner))
            aim = corner / beta
        moved, radius = np.clip(beta, -_FARTHEST, _FARTHEST) * aim, float(np.linalg.norm(point))
        # The limit state must be near along the ray through this point, and about as far out there as β.
        outward = float(slope @ point) / max(radius, 1e-12)
        step = -margin / outward if outward else math.inf
        if abs(step) <= _CLOSE * max(abs(beta), 1.0) and abs(abs(radius + step) - abs(beta)) <= _CLOSE:
            return beta, moved
        if abs(beta) > _FARTHEST and untried is not None:
            # Another slide governs here, and says nothing of the one that was within reach along the last ray.
            point, tangents, untried = untried, tangents[:-1], None
        elif abs(beta) > _FARTHEST and (radius >= _FAR or not slope.any()):
            return beta, moved
        else:
            point, untried = moved, point * (1 + step / radius) if 0 < step < _FARTHEST - radius else None
    return math.nan, start
