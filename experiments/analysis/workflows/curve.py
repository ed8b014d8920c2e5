"""One mode's Pf at every level of a parameter, from one surrogate that takes the level as one more input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ....reliability.designs import HALF_WIDTH
from ....reliability.interval_constants import BIAS_BETWEEN_LEVELS, MESH_LEVELS
from ....reliability.limit_state import Evaluation
from ....reliability.methods.form import form
from ....reliability.normal import pf_of
from ....solvers.arrays import Floats
from ....surrogate.curves import Curve, learn_curve
from ....surrogate.results import Probability
from ....surrogate.threads import one_thread
from ...common.messages import Messages, merged
from ...execution.models.binding import Bound, bind, input_messages
from ...execution.models.inputs import Inputs
from ...execution.models.model import Model
from ...study.study import Study
from ..budget import points_left
from ..field_terms import truncation_interval
from ..intervals import for_beta_within, joined, rescaled
from ..mesh_bias import is_meshed, measure_bias, solves_for_bias
from ..on_surrogate import reporting_to, settings_for
from .level import Level
from .parts import Part
from .work import Work

# At each of the levels where the mesh's bias is measured.
_SOLVES_EACH = 3
# It is measured where Pf is in this range, if it ever is: the rest of a curve matters less.
_OF_INTEREST = 1e-7, 0.99
# Of the range of levels, for the derivative of the variables by the level.
_STEP = 1e-6
_FORM_CALLS = 5_000
_UNCHECKED = "No design point was found on which to check the mesh, so its error is not in the band. Run single levels."


@dataclass(frozen=True, eq=False)
class _Along:
    """A model whose last coordinate runs from −3 at the level `start` to 3 at `end`."""

    model: Model
    inputs_at: Callable[[float], Inputs]
    start: float
    end: float

    @property
    def dimension(self) -> int:
        return self.model.dimension + 1

    @property
    def has_gradients(self) -> bool:
        return self.model.has_gradients

    def coordinates(self, levels: Sequence[float]) -> list[float]:
        return list(np.interp(levels, [self.start, self.end], [-HALF_WIDTH, HALF_WIDTH]))

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        levels = np.interp(points[:, -1], [-HALF_WIDTH, HALF_WIDTH], [self.start, self.end]).tolist()
        rows = [(self.inputs_at(level), point[None, :-1]) for level, point in zip(levels, points, strict=True)]
        physical = np.vstack([inputs.points(standard) for inputs, standard in rows])
        outputs, by_points = self.model.outputs(physical, gradients and self.has_gradients)
        margins = self.model.threshold.margin(outputs)
        if by_points is None:
            return Evaluation(margins)
        slopes = np.empty(points.shape)
        for index, (inputs, standard) in enumerate(rows):
            slopes[index, :-1] = inputs.pull_back(standard, by_points[index, None])[0]
            # At a fixed standard point the level moves its own column, and any variable whose statistics it sets.
            step = _STEP * (1 if points[index, -1] < 0 else -1)
            moved = self.inputs_at(levels[index] + step * (self.end - self.start)).points(standard)[0]
            slopes[index, -1] = by_points[index] @ (moved - physical[index]) / (step * 2 * HALF_WIDTH)
        return Evaluation(margins, self.model.threshold.slope(outputs)[:, None] * slopes)


def learned_levels(
    studies: Sequence[Study], over: str, levels: Sequence[float], work: Work
) -> tuple[list[Level], Messages]:
    """`studies` are the mode at each of the `levels`, which rise. With the messages that concern the whole curve."""
    study, options = studies[len(studies) // 2], work.options_for(studies[0])
    moves_variables = any(each.variables != study.variables for each in studies)

    @lru_cache(maxsize=1024)
    def inputs_at(level: float) -> Inputs:
        return Inputs((study.with_values({over: level}) if moves_variables else study).variables, {over: level})

    settings = [inputs_at(level) for level in (levels[-1], (levels[0] + levels[-1]) / 2, levels[0])]
    bound = bind(study, options, work.session, settings)
    model = _Along(bound.model, inputs_at, levels[0], levels[-1])
    budget = points_left(
        bound, options, reserved=solves_for_bias(bound) + (MESH_LEVELS - 1) * _SOLVES_EACH * is_meshed(bound)
    )
    progress = reporting_to(work.session.progress)
    curve = learn_curve(
        model, model.coordinates(levels), settings_for(study, options, budget), seed=options.seed, progress=progress
    )
    bounds = [
        replace(bound, study=each, model=replace(bound.model, inputs=inputs_at(level)))
        for each, level in zip(studies, levels, strict=True)
    ]
    corrections = _mesh_corrections(curve, bounds, options.seed) if is_meshed(bound) else np.zeros((len(levels), 3))
    unchecked = corrections is None and any(0 < each.pf < 1 for each in curve.probabilities)
    found = []
    for index, own in enumerate(bounds):
        shift, half_width, slope = (0.0, 0.0, 1.0) if corrections is None else corrections[index].tolist()
        limit_state = curve.surrogate.at_level(curve.levels[index]).shifted(shift)
        pf, interval = _corrected(curve.probabilities[index], shift / (slope or 1.0), half_width / (slope or 1.0))
        if own.study.variables.field_names:
            interval = joined(pf, [interval, truncation_interval(pf, own.study.variables)])
        # All that a level remarks on is that its Pf is too small to have been checked.
        part = Part(own.study.variables, pf, interval, limit_state, notes=curve.probabilities[index].warnings)
        found.append(Level(own.study, part, shift, own))
    work.count(bound.ledger)
    of_solves = bound.ledger.messages(study.threshold, "limit state" if study.plan else "all")
    return found, merged(input_messages(study), curve.warnings, of_solves, [_UNCHECKED] * unchecked)


def _corrected(probability: Probability, shift: float, half_width: float) -> tuple[float, tuple[float, float]]:
    """`shift` and `half_width` are of β."""
    if not (shift or half_width) or not 0 < probability.pf < 1:
        return probability.pf, probability.interval
    pf = pf_of(probability.beta + shift)
    return pf, joined(pf, [rescaled(probability.interval, probability.pf, pf), for_beta_within(pf, half_width)])


def _mesh_corrections(curve: Curve, bounds: Sequence[Bound], seed: int) -> Floats | None:
    """At each level: the margin's shift, its half-width at 95%, and the margin's slope in standard normal space."""
    designs = {}
    with one_thread():
        for index, (level, probability) in enumerate(zip(curve.levels, curve.probabilities, strict=True)):
            if 0 < probability.pf < 1:
                found = form(curve.surrogate.at_level(level), seed, starts=2, max_calls=_FORM_CALLS).design_points
                if found:
                    designs[index] = found[0]
    if not designs:
        return None
    wanted = [index for index in designs if _OF_INTEREST[0] < curve.probabilities[index].pf < _OF_INTEREST[1]]
    wanted = wanted or [min(designs, key=lambda index: abs(designs[index].beta))]
    chosen = sorted({wanted[round(place)] for place in np.linspace(0, len(wanted) - 1, MESH_LEVELS)})
    biases = []
    for index in chosen:
        point = bounds[index].model.inputs.points(designs[index].point[None])
        biases.append(measure_bias(bounds[index], designs[index].point, point[:0], np.empty(0), point[0]))

    def along(indices: Sequence[int], values: Sequence[float]) -> Floats:
        return np.asarray(np.interp(curve.levels, [curve.levels[index] for index in indices], values))

    shifts = [bias.shift for bias in biases]
    between = np.abs(np.diff(shifts)).max(initial=0.0) * BIAS_BETWEEN_LEVELS * ~np.isin(np.arange(len(bounds)), chosen)
    half_widths = np.hypot(along(chosen, [bias.half_width for bias in biases]), between)
    slopes = along(list(designs), [abs(design.slope) for design in designs.values()])
    return np.column_stack([along(chosen, shifts), half_widths, slopes])
