"""The solves at the means and at the design point, which the report draws."""

import math
from dataclasses import replace

from ...reliability.methods.form import FormResult
from ...solvers.arrays import Floats
from ...solvers.errors import SolverError
from ..common.options import Options
from ..execution.models.binding import Bound
from ..execution.models.freezing import FROZEN_ELEMENTS, with_mesh_for
from ..execution.models.ledger import listed
from ..execution.models.physics import PhysicsTask
from ..execution.models.probes import Probe, probe, solved_with_mechanism
from ..execution.solving.task import Outcome
from .answer import Answer
from .budget import spare_solves
from .mesh_bias import MeshBias
from .mesh_bracket import coarseness
from .single import Shown

# The mesh's correction also serves the means if it is smaller than this, and if the mesh is no more than this many
# times as coarse for their slide as for the design point's.
_SMALL_SHIFT, _COARSER = 0.02, 1.25
_MOST_OTHER_POINTS = 2


def at_means(bound: Bound, drawn: bool, bias: MeshBias | None) -> tuple[float, Shown | None]:
    point, task, basis = bound.model.inputs.at_means, bound.physics, bound.basis
    if task and bound.study.variables.field_names:
        if basis and basis.probes:
            task = with_mesh_for(task, basis.probes, [1.0] * len(basis.probes), 2 * FROZEN_ELEMENTS)
        shown = _with_even_fields(bound, task)
    elif task and task.fits_mesh:
        shown = _on_mesh_at_means(bound, task, bias)
    elif task and drawn:
        shown = _solved(bound, task, point)
    elif task and (known := bound.ledger.remembered(task.fingerprint, point)):
        return known.value, None
    else:
        return float(bound.model.outputs(point[None], False)[0][0]), None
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


def at_other_design_points(bound: Bound, answer: Answer, options: Options) -> tuple[Shown | None, ...]:
    """From the second on, as far as --max-calls allows."""
    first_order, task = answer.analysis.methods.get("form"), bound.physics
    if not (task and task.tables.model.is_slope and isinstance(first_order, FormResult)):
        return ()
    others = first_order.design_points[1:][: int(max(min(spare_solves(bound, options), _MOST_OTHER_POINTS), 0))]
    return tuple(_solved(bound, task, bound.model.inputs.points(each.point[None])[0]) for each in others)


def _with_even_fields(bound: Bound, task: PhysicsTask) -> Shown | None:
    """No point of standard normal space puts a field at its mean everywhere: the origin gives its median."""
    try:
        solution = task.solution(bound.study.at_means)
    except SolverError as error:
        bound.ledger.record([Outcome(math.nan, failure=str(error))])
        return None
    bound.ledger.record([Outcome(solution.value, warnings=listed(solution))])
    return Shown(task.wetted(bound.study.section()), solution.mechanism, solution.value, solution.members)


def _on_mesh_at_means(bound: Bound, task: PhysicsTask, bias: MeshBias | None) -> Shown | None:
    """The frozen mesh serves the limit state. If it serves the means less well, they get a mesh of their own."""
    point = bound.model.inputs.at_means
    (frozen,) = probe(task, point[None], False, bound.session, bound.ledger)
    if (shown := _shown(task, frozen)) is None:
        return None
    if bias and abs(bias.shift) < _SMALL_SHIFT and coarseness(frozen) < _COARSER * bias.coarseness:
        return replace(shown, value=shown.value * math.exp(bias.shift))
    return _solved(bound, with_mesh_for(task, [frozen], [1.0], 2 * FROZEN_ELEMENTS), point)


def _solved(bound: Bound, task: PhysicsTask, point: Floats) -> Shown | None:
    if task.fits_mesh:
        return _shown(task, probe(task, point[None], False, bound.session, bound.ledger)[0])
    outcome = solved_with_mechanism(task, point, bound.session, bound.ledger)
    if outcome.mechanism is None:
        return None
    return Shown(task.wetted(task.section(point)), outcome.mechanism.shape, outcome.value, outcome.mechanism.members)


def _shown(task: PhysicsTask, solved: Probe) -> Shown | None:
    if solved.collapse is None:
        return None
    return Shown(task.wetted(task.section(solved.point)), solved.collapse, solved.outcome.value, solved.members)
