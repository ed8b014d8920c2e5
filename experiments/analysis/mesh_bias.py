"""Measure the frozen mesh's bias at the limit state, on finer meshes."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from ...reliability.errors import AnalysisError
from ...reliability.interval_constants import (
    LEAST_BIAS_VARIATION,
    LEAST_FIELD_HALF_WIDTH,
    MESH_REFINEMENT,
    MOST_LAST_STEP,
    OTHER_MESH_POINTS,
    REMAINING_AFTER_ONE_IN_TIME,
    REMAINING_ERROR,
    REMAINING_ERROR_IN_TIME,
    REMAINING_ERROR_UNFITTED,
    ROUGH_FIELDS,
    UPPER_QUANTILE,
)
from ...reliability.limit_state import Threshold
from ...solvers.arrays import Floats
from ..common.messages import Messages
from ..execution.models.binding import Bound
from ..execution.models.freezing import FROZEN_ELEMENTS, Basis, distinct_flows, freeze, with_frozen_flow, with_mesh_for
from ..execution.models.model import task_outputs
from ..execution.models.physics import PhysicsTask
from ..execution.models.probes import Probe, probe
from ..study.relevance import has_flow


@dataclass(frozen=True, eq=False)
class MeshBias:
    """`shift` is added to the margin, and is itself uncertain by `half_width` at 95%.

    `margins` are those at the standard `point`, on the frozen mesh and one or two finer ones. `finest` is the last
    solve. `variation` is the part of that which is due to the rest of the limit state. With `bounds` on F at the point,
    `errors` says how far the true margin may lie below and above the shifted one. `unbounded` says why there are none.
    """

    shift: float
    half_width: float
    point: Floats
    margins: tuple[float, ...]
    finest: Probe | None = field(default=None, repr=False)
    variation: float = 0.0
    bounds: tuple[float, float] | None = None
    errors: tuple[float, float] | None = None
    unbounded: str = ""
    # How coarse the frozen mesh is for the point's slide, where that was measured.
    coarseness: float = 0.0
    # With random fields, the `margins` are means over this many samples of the limit state.
    samples: int = 0

    @property
    def extrapolated(self) -> float:
        """The margin at the point, for very small elements."""
        return self.margins[2] + REMAINING_ERROR * (self.margins[2] - self.margins[1])

    @property
    def strict_bounds(self) -> dict[str, float]:
        """With one finer mesh, its own F stands for the upper bound."""
        names = ("lower_bound", "upper_bound")[: len(self.margins) - 1]
        return dict(zip(names, self.bounds or (), strict=False))

    @property
    def below_and_above(self) -> tuple[float, float]:
        return self.errors or (self.half_width, self.half_width)

    def messages(self, threshold: Threshold) -> Messages:
        if self.bounds:
            return Messages()
        notes = (f"The mesh's error is extrapolated and not bounded, as {self.unbounded}.",) * bool(self.unbounded)
        before, last = threshold.output(np.array(self.margins[-2:])).tolist()
        if not threshold.logarithmic or abs(change := last / before - 1) <= MOST_LAST_STEP:
            return Messages(notes=notes)
        unsettled = (
            f"The output changed by {change:.0%} on the finest mesh, so the mesh's error may exceed the interval."
        )
        return Messages((unsettled,), notes)


def is_meshed(bound: Bound) -> bool:
    return bool(bound.physics and bound.physics.fits_mesh) or has_flow(bound.study.tables)


def solves_for_bias(bound: Bound) -> int:
    """Three meshes at the design point, one or two at the others, and the flows that guide two finer flow meshes."""
    task, basis = bound.physics, bound.basis
    if not (task and basis and is_meshed(bound)):
        return 0
    others = 2 * ROUGH_FIELDS if bound.study.variables.field_names else OTHER_MESH_POINTS
    others += bool(task.tables.time and task.fits_mesh)
    return 3 + others + (2 * len(distinct_flows(task, basis.typical)) if task.flow else 0)


def measure_bias(bound: Bound, design: Floats, others: Floats, their_margins: Floats, point: Floats) -> MeshBias:
    """Richardson's extrapolation at the design point, averaged with one refinement at other points of the limit state.

    `design` is standard. `point`, and `others` whose margins on the frozen mesh are known, are the solver's points.
    """
    task, basis = bound.physics, bound.basis
    assert task is not None and basis is not None
    bound.session.progress.stage("Checking the mesh")
    if task.fits_mesh:
        probes = _refined_collapses(bound, task, basis, point)
        outputs, finest = np.array([each.outcome.value for each in probes]), probes[-1]
    else:
        finer = [freeze(task, basis, bound.session, bound.ledger, MESH_REFINEMENT**step) for step in (1, 2)]
        outputs, finest = np.concatenate([_outputs(bound, each, point[None]) for each in (task, *finer)]), None
    margins = bound.model.threshold.margin(outputs)
    if np.isnan(margins).any():
        raise AnalysisError("a solve failed at the design point, so the mesh's bias is unknown")
    to_come = REMAINING_ERROR * float(margins[2] - margins[1])
    is_in_time = task.tables.time is not None
    if is_in_time and not task.fits_mesh:
        to_come = REMAINING_ERROR_IN_TIME * float(margins[2] - margins[0])
    shifts = np.array([margins[2] + to_come - margins[0]])
    if has_fields := bool(bound.study.variables.field_names):
        others = bound.model.inputs.points(rough_fields(design))
        their_margins = bound.model.threshold.margin(_outputs(bound, task, others))
    if len(others):
        finer_task = freeze(task, basis, bound.session, bound.ledger, MESH_REFINEMENT)
        steps = bound.model.threshold.margin(_outputs(bound, finer_task, others)) - their_margins
        rest = (
            REMAINING_ERROR_UNFITTED
            if task.fits_mesh
            else REMAINING_AFTER_ONE_IN_TIME
            if is_in_time
            else REMAINING_ERROR
        )
        shifts = np.append(shifts, (1 + rest) * steps[np.isfinite(steps)])
    shift, variation = _of_fields(shifts[1:]) if has_fields and len(shifts) > 2 else _about_design_point(shifts)
    if is_in_time and task.fits_mesh:
        # Bounds on F say nothing of the error left in the finest flow, so that is measured apart.
        wet = with_frozen_flow(task, basis, bound.session, bound.ledger, MESH_REFINEMENT**2)
        of_flow = REMAINING_ERROR_IN_TIME * float(
            bound.model.threshold.margin(_outputs(bound, wet, point[None]))[0] - margins[0]
        )
        shift, variation = shift + of_flow, math.hypot(variation, of_flow)
    elif is_in_time:
        # The two changes may cancel by chance.
        variation = max(variation, abs(float(margins[2] - margins[1])))
    return MeshBias(shift, math.hypot(to_come, variation), design, tuple(margins.tolist()), finest, variation)


def _about_design_point(shifts: Floats) -> tuple[float, float]:
    """The shift and how much it varies. The design point, which comes first, stands for most of Pf."""
    shift = float(shifts[0] + shifts[1:].mean()) / 2 if len(shifts) > 1 else float(shifts[0])
    return shift, max(float(np.ptp(shifts)) / 2, LEAST_BIAS_VARIATION * abs(shift))


def _of_fields(shifts: Floats) -> tuple[float, float]:
    shift, error = float(shifts.mean()), float(shifts.std(ddof=1)) / math.sqrt(len(shifts))
    return shift, math.hypot(float(stdtrit(len(shifts) - 1, UPPER_QUANTILE)) * error, LEAST_FIELD_HALF_WIDTH * shift)


def rough_fields(design: Floats) -> Floats:
    """Standard points of the limit state's tangent plane at the design point, the same for every seed."""
    scatter = np.random.default_rng(0).standard_normal((ROUGH_FIELDS, len(design)))
    direction = design / max(float(np.linalg.norm(design)), 1e-12)
    return np.asarray(design + scatter - np.outer(scatter @ direction, direction))


def _refined_collapses(bound: Bound, task: PhysicsTask, basis: Basis, point: Floats) -> list[Probe]:
    """The frozen mesh, and then two that are fitted to this one mechanism."""
    probes = probe(task, point[None], False, bound.session, bound.ledger)
    for step in (1, 2):
        if probes[-1].collapse is None:
            break
        wet = with_frozen_flow(task, basis, bound.session, bound.ledger, MESH_REFINEMENT**step)
        finer = with_mesh_for(wet, probes[-1:], [1.0], round(FROZEN_ELEMENTS * MESH_REFINEMENT ** (step - 0.6)))
        probes += probe(finer, point[None], False, bound.session, bound.ledger)
    return probes


def _outputs(bound: Bound, task: PhysicsTask, points: Floats) -> Floats:
    return task_outputs(task, bound.session, bound.ledger)(points, False)[0]
