"""The frozen mesh's bias in four solves: F is bracketed at the design point, and refined at the worst-served check.

This serves an ordinary strength-reduction run. Where it cannot, or its solves disagree, `mesh_bias` takes over.
"""

import math

import numpy as np

from ...reliability.interval_constants import (
    BRACKET_REFINEMENT,
    LEAST_BIAS_VARIATION,
    MESH_REFINEMENT,
    MOST_LAST_STEP,
    REMAINING_ERROR,
    WIDEST_BRACKET,
    Z_95,
)
from ...solvers.arrays import Floats
from ..execution.models.binding import Bound
from ..execution.models.errands import run_errands
from ..execution.models.freezing import FROZEN_ELEMENTS, with_frozen_flow, with_mesh_for
from ..execution.models.probes import Probe, probe, probe_errand
from .bounding import lower_bound_errand
from .mesh_bias import MeshBias

SOLVES_FOR_BRACKET = 4


def coarseness(solved: Probe) -> float:
    """1/√n, where n is the effective number of elements that shear. The error of F grows about in proportion."""
    assert solved.collapse is not None
    shear = solved.collapse.mesh.areas * solved.collapse.shear_rate.mean(axis=1)
    return float(np.linalg.norm(shear) / shear.sum()) if shear.any() else 1.0


def bracketed_bias(bound: Bound, design: Floats, checks: Floats, shares: Floats) -> MeshBias | None:
    """`design` and `checks` are standard points. The checks are solved already, and stand for `shares` of Pf."""
    task, basis, session, ledger = bound.physics, bound.basis, bound.session, bound.ledger
    points = bound.model.inputs.points(np.vstack([design, checks]))
    if not (task and basis and len(checks) and _is_boundable(bound, points[0])):
        return None
    session.progress.stage("Checking the mesh")
    frozen = probe(task, points, False, session, ledger)
    if not all(each.collapse and not len(each.collapse.trial_surface) and each.outcome.value > 0 for each in frozen):
        return None
    sizes = np.array([coarseness(each) for each in frozen])
    worst = 1 + int(sizes[1:].argmax())
    wet = with_frozen_flow(task, basis, session, ledger, MESH_REFINEMENT**2)
    elements, pair = round(BRACKET_REFINEMENT * FROZEN_ELEMENTS), (frozen[0], frozen[worst])
    errands = [
        probe_errand(with_mesh_for(wet, [each], [1.0], elements), each.point, False, session, ledger) for each in pair
    ]
    low, finest, other = run_errands(session, lower_bound_errand(bound, wet, frozen[0], elements), *errands)
    margin, high = bound.model.threshold.margin, finest.outcome.value
    before, after = (margin(np.array([each.outcome.value for each in row])) for row in (pair, (finest, other)))
    falls = before - after
    # Finer meshes must lower F, and by little, or they are not yet converging from above.
    if not (high * (1 - WIDEST_BRACKET) < low < high and (falls > 0).all() and falls[1] < falls[0] + MOST_LAST_STEP):
        return None
    gap = float(after[0] - margin(np.array([low]))[0])
    left = min(gap / 2, REMAINING_ERROR * float(falls[0]))
    # Each check's fall lies between the two, by its coarseness. The design point counts as one more check.
    likeness = np.clip((sizes - sizes[0]) / max(sizes[worst] - sizes[0], 1e-9), 0.0, 1.0)
    likeness[worst], weights = 1.0, np.append(1.0, len(checks) * shares / shares.sum())
    weight, further = float(np.average(likeness, weights=weights)), float(falls[1] - falls[0])
    shift = -float(falls[0]) - weight * further - left
    of_weight = Z_95 * math.sqrt(np.average((likeness - weight) ** 2, weights=weights) / len(sizes))
    variation = max(of_weight * abs(further), LEAST_BIAS_VARIATION * abs(shift))
    # The other point has no lower bound, and may have more error left for having fallen further.
    unproved = REMAINING_ERROR * weight * max(further, 0.0)
    errors = math.hypot(gap - left, unproved, variation), math.hypot(left, variation)
    margins = float(before[0]), float(after[0])
    return MeshBias(
        shift, max(errors), design, margins, finest, variation, (low, high), errors, coarseness=float(sizes[0])
    )


def _is_boundable(bound: Bound, point: Floats) -> bool:
    """A field's samples differ too much for two to speak for them, and a flow in time has an error of its own."""
    task = bound.physics
    if not (task and task.fits_mesh and bound.model.has_gradients) or task.tables.time:
        return False
    if bound.study.variables.field_names:
        return False
    from ...solvers.bounds.scope import why_unbounded

    return not why_unbounded(task.section(point))
