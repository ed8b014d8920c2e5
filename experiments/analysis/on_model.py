"""The reliability methods on the model itself."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...reliability.analysis import analyse
from ...reliability.errors import AnalysisError
from ...reliability.methods.form import form
from ...reliability.sampled import SamplingResult
from ..common.errors import InputError
from ..common.messages import merged
from ..common.options import Options
from ..execution.models.binding import Bound
from ..study.adapter import Effort
from ..study.study import Study
from .answer import Answer
from .budget import points_left, spare_solves
from .intervals import for_beta_within, joined
from .mesh_bias import MeshBias, is_meshed, measure_bias, rough_fields, solves_for_bias
from .mesh_bounds import with_bounds
from .mesh_fields import bias_of_fields, refines_fields

# Enough for one search for a design point, on which the mesh is then checked.
_PILOT_CALLS = 60
_AT_MEDIANS = (
    "No design point was found, so the mesh was corrected at the medians, and the error of that is not in the "
    "interval. Run it with the surrogate."
)


def usual_effort(study: Study) -> Effort:
    return study.adapter.effort(study.tables, study.vectorised)


def answer_on_model(bound: Bound, options: Options) -> Answer:
    study, effort = bound.study, usual_effort(bound.study)
    bias, slope = bias_on_model(bound, options, effort) if is_meshed(bound) else (None, None)
    model = replace(bound.model, shift=bias.shift if bias else 0.0)
    methods = options.methods or (("mcs",) if options.samples else ())
    bound.session.progress.stage("Sampling the model", options.samples)
    analysis = analyse(
        model,
        study.variables,
        study.threshold,
        methods,
        seed=options.seed,
        max_calls=_calls_allowed(bound, options, methods) or effort.max_calls,
        target_cov=options.target_cov or effort.target_cov,
        samples=options.samples,
        latin=options.sampling == "lhs",
        step=effort.step,
    )
    best, said = analysis.recommended, merged(analysis, bias.messages(study.threshold) if bias else ())
    warnings = said.warnings
    if bias and not slope and 0 < best.pf < 1:
        warnings += (_AT_MEDIANS,)
    below, above = (each / slope for each in bias.below_and_above) if bias and slope else (0.0, 0.0)
    mesh = for_beta_within(best.pf, above)[0], for_beta_within(best.pf, below)[1]
    return Answer(
        best.pf,
        joined(best.pf, [best.interval, mesh]) if bias else best.interval,
        {"sampling": best.interval, "surrogate": (best.pf, best.pf), "mesh": mesh},
        analysis.recommended_method,
        analysis,
        warnings,
        (best.failures.points, best.failures.weights) if isinstance(best, SamplingResult) else None,
        bias,
        cheap=model if study.formula and not methods and not options.max_calls else None,
        notes=said.notes,
    )


def _calls_allowed(bound: Bound, options: Options, methods: Sequence[str]) -> int | None:
    """Under --max-calls. Each sampling method takes its --samples whatever is left, so those are set aside first."""
    by_values_alone = bool(methods) and {"pem", "mcs", "subset"}.issuperset(methods)
    samples = (options.samples or 0) * len({"mcs", "is", "subset"}.intersection(methods))
    left = points_left(bound, options, with_gradients=False)
    if left is not None and samples > left:
        raise InputError("", "--samples", f"it asks for {samples:,} solves, and --max-calls leaves {left:,}")
    if {"mcs", "subset"}.issuperset(methods) and samples:
        return left
    return points_left(bound, options, reserved=samples, with_gradients=not by_values_alone)


def bias_on_model(bound: Bound, options: Options, effort: Effort) -> tuple[MeshBias, float | None]:
    """The mesh's bias at a design point, and the margin's slope there in standard normal space.

    With no design point it is measured at the origin, as a finer mesh may yet bring the limit state within reach.
    """
    bound.session.progress.stage("Seeking a design point")
    calls = _PILOT_CALLS * (1 if bound.model.has_gradients else min(bound.model.dimension + 1, 10))
    calls = min(calls, (points_left(bound, options, reserved=solves_for_bias(bound)) or 4 * calls) // 4)
    design, slope = np.zeros(bound.model.dimension), None
    with suppress(AnalysisError):
        if found := form(bound.model, options.seed, starts=1, step=effort.step, max_calls=calls).design_points:
            design, slope = found[0].point, abs(found[0].slope)
    if refines_fields(bound):
        spare = max(spare_solves(bound, options, before_sampling=True), solves_for_bias(bound))
        return bias_of_fields(bound, design, rough_fields(design), spare), slope
    point = bound.model.inputs.points(design[None])
    bias = measure_bias(bound, design, point[:0], np.empty(0), point[0])
    return with_bounds(bias, bound, spare_solves(bound, options, before_sampling=True)), slope
