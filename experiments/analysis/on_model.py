"""The reliability methods on the model itself."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...reliability.analysis import analyse
from ...reliability.errors import AnalysisError
from ...reliability.form import form
from ...reliability.sampled import Sampled
from ..models.binding import Bound
from ..options import Options
from ..study.relevance import has_flow
from ..study.study import Study
from .answer import Answer
from .budget import points_left
from .intervals import for_beta_within, joined
from .mesh_bias import MeshBias, is_meshed, measure_bias, solves_for_bias


class Effort(NamedTuple):
    """`step` is that of differences in standard normal space, which must stand clear of the output's noise."""

    max_calls: int
    target_cov: float
    step: float


_FORMULA = Effort(10_000_000, 0.02, 1e-5)
_FUNCTION = Effort(500_000, 0.025, 1e-4)
_CIRCLES = Effort(40_000, 0.025, 1e-3)
_MESH = Effort(2_000, 0.05, 1e-3)
# An outside program may print only two decimals, so a difference must span several of its steps.
_PROGRAM = Effort(1_000, 0.1, 0.5)
# Enough for one search for a design point, on which the mesh is then checked.
_SCOUTING_CALLS = 60


def usual_effort(study: Study) -> Effort:
    if study.solver == "lem" and study.tables.model.surface != "noncircular" and not has_flow(study.tables):
        return _CIRCLES
    return {"expression": _FORMULA, "function": _FUNCTION, "command": _PROGRAM}.get(study.solver, _MESH)


def answer_on_model(bound: Bound, options: Options) -> Answer:
    study, effort = bound.study, usual_effort(bound.study)
    bias, slope = _bias(bound, options, effort) if is_meshed(bound) else (None, 1.0)
    model = replace(bound.model, shift=bias.shift if bias else 0.0)
    bound.session.progress.stage("Sampling the model", options.samples)
    analysis = analyse(
        model,
        study.variables,
        study.threshold,
        options.methods or (("mcs",) if options.samples else ()),
        seed=options.seed,
        max_calls=points_left(bound, options, with_gradients=False) or effort.max_calls,
        target_cov=options.target_cov or effort.target_cov,
        samples=options.samples,
        latin=options.sampling == "lhs",
        step=effort.step,
    )
    best, warnings = analysis.recommended, analysis.warnings
    if is_meshed(bound) and bias is None and 0 < best.pf < 1:
        warnings += ("No design point was found on which to check the mesh, so its error is not in the interval.",)
    mesh = for_beta_within(best.pf, bias.doubt / slope if bias else 0.0)
    return Answer(
        best.pf,
        joined(best.pf, [best.interval, mesh]) if bias else best.interval,
        {"sampling": best.interval, "surrogate": (best.pf, best.pf), "mesh": mesh},
        analysis.recommended_method,
        analysis,
        warnings,
        (best.failures.points, best.failures.weights) if isinstance(best, Sampled) else None,
        bias,
        cheap=model if study.solver == "expression" and not options.methods and not options.max_calls else None,
    )


def _bias(bound: Bound, options: Options, effort: Effort) -> tuple[MeshBias | None, float]:
    """The mesh's bias, and the margin's slope in standard normal space, at a design point."""
    bound.session.progress.stage("Seeking a design point")
    calls = _SCOUTING_CALLS * (1 if bound.model.has_gradients else min(bound.model.dimension + 1, 10))
    calls = min(calls, (points_left(bound, options, reserved=solves_for_bias(bound)) or 4 * calls) // 4)
    try:
        found = form(bound.model, options.seed, starts=1, step=effort.step, max_calls=calls).design_points
    except AnalysisError:
        return None, 1.0
    if not found:
        return None, 1.0
    point = bound.model.inputs.points(found[0].point[None])
    return measure_bias(bound, found[0].point, point[:0], np.empty(0), point[0]), abs(found[0].slope)
