"""The critical slide on one mesh: in each direction that kh may point, and within the user's limits."""

from dataclasses import dataclass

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

# The cohesion that holds the skin together, as shares of the weight of its depth. The least that serves is used.
_SKIN_COHESIONS = (0.1, 0.4, 1.6)
# The skin is solved again with this much more cohesion, and F is extrapolated back to none.
_SKIN_STEP = 0.25
# Gauss points sample a slide's depth coarsely, so this share of the least depth counts as reaching it.
_DEEP_ENOUGH = 0.9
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
    slides = [_deep_enough(loading, way, limits, guess, tolerance) for way in _directions(section, limits)]
    slide = min(slides, key=lambda each: each.limit.factor)
    limit, warnings = slide.limit, slide.warnings
    if limit.by_strength.cohesion @ loading.floor > limit.factor / 2:
        # Only the token strength of a soil that has none was holding the slope.
        limit = _blend([limit], [0.0])
    if limit.factor >= HIGHEST_FACTOR:
        warnings += (f"Nothing drives a slide, so F is given as {HIGHEST_FACTOR:g}, the highest that is sought.",)
    elif limit.factor and slide.collapse.depth < _SKIN_DEPTH * np.ptp(mesh.vertices[:, 1]) and not limits.least_depth:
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


def _deep_enough(loading: Loading, direction: int, limits: SearchLimits, guess: float, tolerance: float) -> _Slide:
    """A shallower slide is suppressed by lending cohesion to the skin above the least depth.

    The deep slide must cut through that skin, so the loan's effect on F is then taken out, to first order.
    """
    elements, depth = loading.elements, limits.least_depth

    def solved(skin: Floats | float, guess: float) -> _Slide:
        limit = find_limit(loading.problem(direction, limits.face is not None, skin), guess, tolerance)
        return _Slide(limit, direction, Collapse.of(elements, limit.velocity))

    slide = solved(0.0, guess)
    if slide.collapse.depth >= _DEEP_ENOUGH * depth or slide.limit.factor >= HIGHEST_FACTOR:
        return slide
    within = depth * np.clip(0.5 + (depth - elements.depths) / loading.soil.band, 0.0, 1.0)
    for share in _SKIN_COHESIONS:
        slide = solved(share * within, slide.limit.factor)
        if slide.collapse.depth >= _DEEP_ENOUGH * depth:
            limits_found = [slide.limit, solved((1 + _SKIN_STEP) * share * within, slide.limit.factor).limit]
            weights = [1 + 1 / _SKIN_STEP, -1 / _SKIN_STEP]
            by_cohesion = limits_found[0].by_strength.cohesion - limits_found[1].by_strength.cohesion
            warning = "The mechanism is held down by least_depth, so a shallower slide has a lower F."
            by_weight = weights[0] * share * within * by_cohesion
            return _Slide(_blend(limits_found, weights), direction, slide.collapse, by_weight, (warning,))
    raise SolverError(f"no slide as deep as least_depth = {depth:g} was found")


def _blend(limits: list[Limit], weights: list[float]) -> Limit:
    """A weighted sum of factors and of their derivatives, with the first one's velocity."""
    return Limit(
        max(float(np.dot(weights, [each.factor for each in limits])), 0.0),
        limits[0].velocity,
        Strength(*np.tensordot(weights, [each.by_strength for each in limits], 1)),
        np.dot(weights, [each.by_load for each in limits]),
        sum(each.steps for each in limits),
    )
