"""The frozen mesh's bias where strengths are random fields. Each sample then has a slide, and an error, of its own."""

import math

import numpy as np
from scipy.special import stdtrit

from ...reliability.errors import AnalysisError
from ...reliability.interval_constants import (
    BRACKET_REFINEMENT,
    MESH_REFINEMENT,
    MOST_FIELDS_REFINED,
    REMAINING_ERROR,
    REMAINING_ERROR_UNFITTED,
    ROUGH_FIELDS,
    UPPER_QUANTILE,
)
from ...solvers.arrays import Floats
from ..execution.models.binding import Bound
from ..execution.models.errands import run_errands
from ..execution.models.freezing import FROZEN_ELEMENTS, with_frozen_flow, with_mesh_for
from ..execution.models.probes import probe, probe_errand
from .mesh_bias import MeshBias

_UNBOUNDED = "a lower bound takes the weakest point of each element, and so is far too low in a random field"


def refines_fields(bound: Bound) -> bool:
    task = bound.physics
    return bool(task and task.fits_mesh and bound.study.variables.field_names and not task.tables.time)


def bias_of_fields(bound: Bound, design: Floats, samples: Floats, spare: float, enough: float = math.inf) -> MeshBias:
    """Solve standard `samples` of the limit state on two finer meshes, each fitted to the slide on the one before.

    They are taken in batches, until the half-width in g is `enough`, or `spare` solves are spent.
    """
    bound.session.progress.stage("Checking the mesh")
    task, points = bound.physics, bound.model.inputs.points(samples[:MOST_FIELDS_REFINED])
    assert task is not None
    # A sample that this run has solved needs no third solve.
    costs = np.cumsum([2 if bound.ledger.remembered(task.fingerprint, point) else 3 for point in points])
    points, margins = points[: max(int(np.sum(costs <= spare)), 2)], np.empty((0, 3))
    for start in range(0, len(points), ROUGH_FIELDS):
        margins = np.vstack([margins, _on_three_meshes(bound, points[start : start + ROUGH_FIELDS])])
        if len(margins) > 1 and _extrapolated(margins, design).half_width <= enough:
            break
    if len(margins) < 2:
        raise AnalysisError("solves failed on the finer meshes, so the mesh's bias is unknown")
    return _extrapolated(margins, design)


def _extrapolated(margins: Floats, design: Floats) -> MeshBias:
    """A finer mesh also lets the slide find finer weak places, so the error falls as 1/elements or as its root."""
    last = margins[:, 2] - margins[:, 1]
    shifts = margins[:, 2] - margins[:, 0] + (REMAINING_ERROR_UNFITTED + REMAINING_ERROR) / 2 * last
    variation = float(stdtrit(len(shifts) - 1, UPPER_QUANTILE) * shifts.std(ddof=1)) / math.sqrt(len(shifts))
    half_width = math.hypot(variation, (REMAINING_ERROR_UNFITTED - REMAINING_ERROR) / 2 * float(last.mean()))
    means = tuple(margins.mean(axis=0).tolist())
    return MeshBias(
        float(shifts.mean()), half_width, design, means, None, variation, unbounded=_UNBOUNDED, samples=len(shifts)
    )


def _on_three_meshes(bound: Bound, points: Floats) -> Floats:
    """A row of margins for each point that was solved on all three."""
    task, basis, session, ledger = bound.physics, bound.basis, bound.session, bound.ledger
    assert task is not None and basis is not None
    rows = [[each] for each in probe(task, points, False, session, ledger)]
    for step in (1, 2):
        wet = with_frozen_flow(task, basis, session, ledger, MESH_REFINEMENT**step)
        elements = round(FROZEN_ELEMENTS * BRACKET_REFINEMENT * MESH_REFINEMENT ** (step - 1))
        rows = [row for row in rows if row[-1].collapse]
        finer = [with_mesh_for(wet, row[-1:], [1.0], elements) for row in rows]
        errands = [
            probe_errand(each, row[0].point, False, session, ledger) for each, row in zip(finer, rows, strict=True)
        ]
        rows = [[*row, solved] for row, solved in zip(rows, run_errands(session, *errands), strict=True)]
    outputs = np.reshape([[each.outcome.value for each in row] for row in rows], (-1, 3))
    return bound.model.threshold.margin(outputs[np.isfinite(outputs).all(axis=1)])
