"""The critical slide on one mesh: in each direction that kh may point, and within the user's limits."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from ..gradient import Gradient
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..solution import SearchLimits, Solution
from .collapse import Collapse
from .elements import elements_of
from .loading import Loading
from .reduction import HIGHEST_FACTOR, Limit, find_limit
from .strength import Strength

# The cohesion that may be lent to the skin, as shares of the friction at its foot. The least that serves is used.
_LOANS = 0.01 * np.sqrt(2) ** np.arange(23)
# This is added to tan φ there, so that clay gets a loan too.
_LEAST_FRICTION = 0.1
# The error allowed in F while the loans are only being sorted into those that serve and those that do not.
_SORTING = 2e-4
# The skin is solved again with this much more cohesion, and F is extrapolated back to none.
_LOAN_STEP = 0.25
# Gauss points sample a slide's depth coarsely, so this share of the least depth counts as reaching it.
_DEEP_ENOUGH = 0.9
# The error in F that is settled for, with a warning, where the usual one cannot be reached.
_ACCEPTABLE = 5e-4
# A slide that is shallower than this share of the section's height is a skin.
_SKIN_DEPTH = 0.02


@dataclass(frozen=True, eq=False)
class _Slide:
    limit: Limit
    direction: int
    collapse: Collapse
    by_weight: Floats | float = 0.0
    warnings: tuple[str, ...] = ()


def solve_on(
    mesh: Mesh, section: Section, limits: SearchLimits, guess: float, tolerance: float, gradients: bool
) -> Solution[Collapse]:
    loading = Loading.of(section, elements_of(mesh))
    slides = [_converged(loading, way, limits, guess, tolerance) for way in _directions(section, limits)]
    slide = min(slides, key=lambda each: each.limit.factor)
    limit, warnings = slide.limit, slide.warnings
    if limit.by_strength.cohesion @ loading.floor > limit.factor / 2:
        # Only the token strength of a soil that has none was holding the slope.
        limit = _blend([limit], [0.0])
    if limit.factor >= HIGHEST_FACTOR:
        warnings += (f"Nothing drives a slide, so F is given as {HIGHEST_FACTOR:g}, the highest that is sought.",)
    elif not limit.factor:
        warnings += ("F is 0: soil with next to no strength gives way, or the pore pressure lifts the soil above it.",)
    elif slide.collapse.depth < _SKIN_DEPTH * np.ptp(mesh.vertices[:, 1]) and not limits.least_depth:
        warnings += ("The mechanism is a thin skin, as in soil with no cohesion. Set least_depth for a deeper one.",)
    gradient = loading.gradient(limit, slide.direction, slide.by_weight) if gradients else Gradient()
    diagnostics = {"solves": 1, "elements": len(mesh.triangles), "iterations": sum(each.limit.steps for each in slides)}
    return Solution(limit.factor, gradient, slide.collapse, warnings, diagnostics)


def _directions(section: Section, limits: SearchLimits) -> tuple[int, ...]:
    if limits.face:
        return (1 if limits.face == "right" else -1,)
    rises = np.diff(section.geometry.ground[:, 1])
    downhill = tuple(way for way in (1, -1) if (way * rises < 0).any())
    return (downhill if downhill and not section.loads else (1, -1)) if section.kh else (1,)


def _converged(loading: Loading, direction: int, limits: SearchLimits, guess: float, tolerance: float) -> _Slide:
    """Beside soil with no strength, rounding can stop the method short of its last digits."""
    try:
        return _deep_enough(loading, direction, limits, guess, tolerance)
    except SolverError:
        if tolerance >= _ACCEPTABLE:
            raise
    slide = _deep_enough(loading, direction, limits, guess, _ACCEPTABLE)
    return replace(slide, warnings=(*slide.warnings, f"F converged only to {_ACCEPTABLE:.2%}."))


def _deep_enough(loading: Loading, direction: int, limits: SearchLimits, guess: float, tolerance: float) -> _Slide:
    """A shallower slide is suppressed by lending cohesion to the skin above the least depth.

    The deep slide must cut through that skin, so the loan's effect on F is then taken out, to first order.
    """
    elements, depth, friction = loading.elements, limits.least_depth, loading.strength.friction + _LEAST_FRICTION
    within = depth * np.clip(0.5 + (depth - elements.depths) / loading.soil.band, 0.0, 1.0)

    def solved(share: float, guess: float, tolerance: float) -> _Slide:
        problem = loading.problem(direction, limits.face is not None, share * within * loading.weight * friction)
        limit = find_limit(problem, guess, tolerance)
        return _Slide(limit, direction, Collapse.of(elements, limit.velocity))

    def is_deep(slide: _Slide) -> bool:
        return slide.collapse.depth >= _DEEP_ENOUGH * depth or slide.limit.factor >= HIGHEST_FACTOR

    if is_deep(free := solved(0.0, guess, tolerance)):
        return free
    guess = free.limit.factor
    rung = bisect_left(_LOANS, True, key=lambda share: is_deep(solved(share, guess, max(tolerance, _SORTING))))
    if rung == len(_LOANS):
        raise SolverError(f"no slide as deep as least_depth = {depth:g} was found")
    slide = solved(_LOANS[rung], guess, tolerance)
    pair = [slide.limit, solved((1 + _LOAN_STEP) * _LOANS[rung], slide.limit.factor, tolerance).limit]
    weights = [1 + 1 / _LOAN_STEP, -1 / _LOAN_STEP]
    by_loan = weights[0] * _LOANS[rung] * within * (pair[0].by_strength.cohesion - pair[1].by_strength.cohesion)
    limit = _blend(pair, weights)
    by_strength = limit.by_strength._replace(friction=limit.by_strength.friction + by_loan * loading.weight)
    warning = "The mechanism is held down by least_depth, so a shallower slide has a lower F."
    return _Slide(limit._replace(by_strength=by_strength), direction, slide.collapse, by_loan * friction, (warning,))


def _blend(limits: list[Limit], weights: list[float]) -> Limit:
    """A weighted sum of factors and of their derivatives, with the first one's velocity."""
    return Limit(
        max(float(np.dot(weights, [each.factor for each in limits])), 0.0),
        limits[0].velocity,
        Strength(*np.tensordot(weights, [each.by_strength for each in limits], 1)),
        np.dot(weights, [each.by_load for each in limits]),
        sum(each.steps for each in limits),
    )
