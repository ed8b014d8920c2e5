"""The solves at the means and at the design point, which the report draws."""

import math

from ...reliability.form import FormResult
from ...solvers.arrays import Floats
from ..models.binding import Bound
from ..models.freezing import FROZEN_ELEMENTS, with_mesh_for
from ..models.physics import PhysicsTask
from ..models.probes import Probe, probe
from .answer import Answer
from .single import Shown


def at_means(bound: Bound, drawn: bool) -> tuple[float, Shown | None]:
    """The output at the means. A field is at its mean everywhere only on average, as its terms are zero."""
    point, task, basis = bound.model.inputs.at_means, bound.physics, bound.basis
    if task and basis and basis.probes:
        # The frozen mesh serves the limit state, where the mechanism may be another.
        distances = [float(abs(each.point - point).sum()) for each in basis.probes]
        nearest = basis.probes[distances.index(min(distances))]
        task = with_mesh_for(task, [nearest], [1.0], 2 * FROZEN_ELEMENTS)
    elif not (task and drawn):
        return float(bound.model.outputs(point[None], False)[0][0]), None
    shown = _solved(bound, task, point)
    return (shown.value if shown else math.nan), shown


def at_design_point(bound: Bound, answer: Answer) -> Shown | None:
    first_order = answer.analysis.methods.get("form")
    if not (task := bound.physics):
        return None
    if answer.bias and answer.bias.finest:
        return _shown(task, answer.bias.finest)
    if not isinstance(first_order, FormResult) or not first_order.design_points:
        return None
    return _solved(bound, task, bound.model.inputs.points(first_order.design_points[0].point[None])[0])


def _solved(bound: Bound, task: PhysicsTask, point: Floats) -> Shown | None:
    if bound.study.solver == "srm":
        return _shown(task, probe(task, point[None], False, bound.session, bound.ledger)[0])
    outcome, mechanism = task.traced(point, False)
    bound.ledger.record([outcome])
    return None if mechanism is None else Shown(task.wetted(task.section(point)), mechanism, outcome.value)


def _shown(task: PhysicsTask, solved: Probe) -> Shown | None:
    if solved.collapse is None:
        return None
    return Shown(task.wetted(task.section(solved.point)), solved.collapse, solved.outcome.value)
