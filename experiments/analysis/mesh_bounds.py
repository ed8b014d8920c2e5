"""Bound F at the design point of a strength-reduction run, so that the mesh's error there is known and not guessed."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...reliability.interval_constants import BOUNDS_REFINEMENT, MESH_REFINEMENT, WIDEST_BOUNDS
from ..execution.models.binding import Bound
from ..execution.models.freezing import FROZEN_ELEMENTS, with_frozen_flow
from .bounding import bracket_at
from .mesh_bias import MeshBias

# A lower and an upper one.
SOLVES_FOR_BOUNDS = 2


def with_bounds(bias: MeshBias, bound: Bound, spare: float) -> MeshBias:
    """The bias, extrapolated within the bounds, with an error that reaches each. `spare` limits the solves.

    Where the bounds cannot be had, or do not apply, the extrapolation stands and `unbounded` says why.
    """
    task, basis, finest = bound.physics, bound.basis, bias.finest
    if not (task and basis and finest and finest.collapse):
        return bias
    if spare < SOLVES_FOR_BOUNDS:
        return replace(bias, unbounded="--max-calls left no solves for bounds")
    if len(finest.collapse.trial_surface):
        return replace(bias, unbounded="bounds cannot be held to least_depth")
    from ...solvers.bounds.bracket import bounds_near
    from ...solvers.bounds.scope import why_unbounded

    if cause := why_unbounded(task.section(finest.point)):
        return replace(bias, unbounded=cause)
    elements = round(BOUNDS_REFINEMENT * FROZEN_ELEMENTS)
    wet = with_frozen_flow(task, basis, bound.session, bound.ledger, MESH_REFINEMENT**2)
    find = partial(bounds_near, collapses=[finest.collapse], elements=elements)
    if (bracket := bracket_at(bound, wet, finest.point, find, finest.key, elements)) is None:
        return replace(bias, unbounded="the bounds did not converge")
    if bracket.limited:
        return replace(bias, unbounded="bounds cannot be held to least_depth")
    if bracket.gap > WIDEST_BOUNDS:
        return replace(bias, unbounded=f"the bounds on F, {bracket.low:.3g} and {bracket.high:.3g}, are too far apart")
    low, high = bound.model.threshold.margin(np.array([bracket.low, bracket.high])).tolist()
    within = min(max(bias.extrapolated, low), high)
    errors = math.hypot(within - low, bias.variation), math.hypot(high - within, bias.variation)
    shift = bias.shift + within - bias.extrapolated
    return replace(bias, shift=shift, half_width=max(errors), errors=errors, bounds=(bracket.low, bracket.high))
