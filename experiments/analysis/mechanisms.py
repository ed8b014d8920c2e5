"""The solves at the means and at the design point, which the report draws."""

import math

from ...reliability.methods.form import FormResult
from ...solvers.arrays import Floats
from ...solvers.errors import SolverError
from ..execution.models.binding import Bound
from ..execution.models.freezing import FROZEN_ELEMENTS, with_mesh_for
from ..execution.models.ledger import listed
from ..execution.models.physics import PhysicsTask
from ..execution.models.probes import Probe, probe
from ..execution.solving.task import Outcome
from .answer import Answer
from .single import Shown


def at_means(bound: Bound, drawn: bool) -> tuple[float, Shown | None]:
    point, task, basis = bound.model.inputs.at_means, bound.physics, bound.basis
    if task and basis and basis.probes:
        # The frozen mesh serves the limit state, where the mechanism may be another.
        distances = [float(abs(each.point - point).sum()) for each in basis.probes]
        nearest = basis.probes[distances.index(min(distances))]
        task = with_mesh_for(task, [nearest], [1.0], 2 * FROZEN_ELEMENTS)
    has_fields = bool(bound.study.variables.field_names)
    if not task or not (drawn or has_fields or task.fits_mesh):
        return float(bound.model.outputs(point[None], False)[0][0]), None
    shown = _with_even_fields(bound, task) if has_fields else _solved(bound, task, point)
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


def _with_even_fields(bound: Bound, task: PhysicsTask) -> Shown | None:
    """No point of standard normal space puts a field at its mean everywhere: the origin gives its median."""
    try:
        solution = task.solution(bound.study.at_means)
    except SolverError as error:
        bound.ledger.record([Outcome(math.nan, failure=str(error))])
        return None
    bound.ledger.record([Outcome(solution.value, warnings=listed(solution))])
    return Shown(task.wetted(bound.study.section()), solution.mechanism, solution.value, solution.members)


def _solved(bound: Bound, task: PhysicsTask, point: Floats) -> Shown | None:
    if task.fits_mesh:
        return _shown(task, probe(task, point[None], False, bound.session, bound.ledger)[0])
    outcome, solution = task.traced(point, False)
    bound.ledger.record([outcome])
    if solution is None:
        return None
    return Shown(task.wetted(task.section(point)), solution.mechanism, outcome.value, solution.members)


def _shown(task: PhysicsTask, solved: Probe) -> Shown | None:
    if solved.collapse is None:
        return None
    return Shown(task.wetted(task.section(solved.point)), solved.collapse, solved.outcome.value, solved.members)
