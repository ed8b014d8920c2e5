"""Check the design point of a limit-equilibrium run by limit analysis."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ...reliability.methods.form import FormResult
from ...reliability.normal import beta_of, pf_of
from ...solvers.errors import SolverError
from ...solvers.section.section import Section
from ...solvers.solution import SearchLimits, SlideGeometry
from ..common.messages import Messages
from ..common.options import Options
from ..execution.models.binding import Bound
from ..execution.models.probes import solved_with_mechanism
from ..study.solvers import SlopeAdapter, slope_adapter
from .answer import Answer
from .bounding import Bracket, bracket_at, excuse, has_bracket, outside
from .budget import spare_solves

if TYPE_CHECKING:
    from ...solvers.bounds.bracket import Bounds

# One mesh along the slip surface usually shows that F is near enough. If not, three more bring the bounds within 2%.
_FIRST_ELEMENTS, _GAP, _ELEMENTS, _MOST_SOLVES = 600, 0.02, 1600, 8
# A warning is given where F differs by more than this share from the middle of the bounds. Where they are wide, no
# more than the second share is allowed for the distance from the nearer one to the truth.
_DIFFERENCE, _MOST_HALF_GAP = 0.05, 0.02
_UNCHECKED = "The design point was not checked by limit analysis, as"


def checked_by_limit_analysis(bound: Bound, answer: Answer, options: Options) -> Messages:
    """A recipe solves only its own design, and a run with no design point has nothing to check."""
    task, first_order = bound.physics, answer.analysis.methods.get("form")
    is_due = isinstance(adapter := bound.study.adapter, SlopeAdapter) and adapter.needs_cross_check
    if task is None or not is_due or (bound.study.tables.surrogate and options.surrogate):
        return Messages()
    if not (isinstance(first_order, FormResult) and first_order.design_points and 0 < answer.pf < 1):
        return Messages()
    from ...solvers.bounds.scope import why_unbounded

    design = first_order.design_points[0]
    point = bound.model.inputs.points(design.point[None])
    if cause := why_unbounded(task.section(point[0])):
        return Messages(notes=(f"{_UNCHECKED} {cause}.",))
    # Under kh, each direction has its own meshes.
    if spare_solves(bound, options) < 1 + _MOST_SOLVES * (2 if bound.study.tables.seismic else 1):
        return Messages(notes=(f"{_UNCHECKED} --max-calls left too few solves.",))
    bound.session.progress.stage("Checking by limit analysis")
    how, slide = (_FIRST_ELEMENTS, _GAP, _ELEMENTS), None
    if has_bracket(bound, task, point[0], *how):
        value = float(bound.model.outputs(point, False)[0][0])
    else:
        solved = solved_with_mechanism(task, point[0], bound.session, bound.ledger)
        value, slide = solved.value, getattr(solved.mechanism and solved.mechanism.shape, "geometry", None)
    find = partial(_decisive_bounds, slide=slide, value=value)
    if not value > 0 or (bracket := bracket_at(bound, task, point[0], find, *how)) is None:
        return Messages(notes=(f"{_UNCHECKED} a solve there failed.",))
    return _verdict(bound, bracket, value, answer.pf, abs(design.slope))


def _decisive_bounds(section: Section, limits: SearchLimits, slide: SlideGeometry | None, value: float) -> "Bounds":
    """Closer bounds are sought unless the first pair proves that F differs from `value` by too little to warn of."""
    from ...solvers.bounds.bracket import bounds_around, find_bounds

    spent, factor = 0, value * section.model_factor
    if slide and slide.depth > 0:
        spent = 2
        with suppress(SolverError):
            first = bounds_around(section, limits, slide, _FIRST_ELEMENTS)
            if (1 - _DIFFERENCE) * first.high <= factor <= (1 + _DIFFERENCE) * first.low:
                return first
            spent = first.solves
    closer = find_bounds(section, limits, gap=_GAP, elements=_ELEMENTS)
    return replace(closer, solves=spent + closer.solves)


def _verdict(bound: Bound, bracket: Bracket, value: float, pf: float, slope: float) -> Messages:
    """`slope` is that of ln F in standard normal space, so the ratio r of two F moves β by ln r / slope."""
    model, excess = bound.study.tables.model, outside(value, bracket.low, bracket.high)
    text = (
        f"At the design point, limit analysis puts F between {bracket.low:.3f} and {bracket.high:.3f}, "
        f"where {bound.study.adapter.title.lower()} gives {value:.3f}."
    )
    if reason := excess and excuse(model, bracket.limited, excess):
        return Messages(notes=(f"{text} {reason}",))
    least, most = (
        pf_of(beta_of(pf) + math.log(each / value) / slope) if each else 1.0 for each in (bracket.high, bracket.low)
    )
    # The upper bound alone says nothing of the slides within the limits.
    effect = f"at most {most:.2g}" if bracket.limited else f"{least:.2g} to {most:.2g}"
    text += f" That would make Pf {effect}, in place of {pf:.2g}."
    if abs(excess) + min(bracket.gap / 2, _MOST_HALF_GAP) > _DIFFERENCE:
        return Messages((f"{text} {slope_adapter(model).advice(model, excess)}",))
    return Messages(notes=(text,))
