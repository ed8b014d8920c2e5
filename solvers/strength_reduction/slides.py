"""The critical slide on one mesh: in each direction that kh may point, and within the user's limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import Floats
from ..errors import SolverError
from ..gradient import Gradient
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..solution import SearchLimits, Solution
from .collapse import Collapse, typical_speed
from .least_depth import Penalty, Trials
from .loading import RIGID_STRENGTH, Loading
from .messages import place_of, warnings_about
from .reduction import HIGHEST_FACTOR, Limit, find_limit
from .slip_surface import slide_of

# The penalty is multiplied by each of these in turn, for as long as the slide is under this share of the least depth.
# The first nearly always serves; the rest are for heave and for soil with no strength.
_PENALTY_SCALES, _TOO_SHALLOW = (1.0, 4.0, 16.0, 64.0, 256.0), 0.7
# Impenetrable material first gets a lower strength, at which rounding costs fewer digits. F is the same
# unless it yields.
_RIGID_STRENGTHS = (30.0, RIGID_STRENGTH)
# The error in F that is settled for, with a note, where the usual one cannot be reached.
_ACCEPTABLE = 5e-4


@dataclass(frozen=True, eq=False)
class _Slide:
    limit: Limit
    direction: int
    collapse: Collapse
    by_weight: Floats | float = 0.0
    notes: tuple[str, ...] = ()


def solve_on(
    mesh: Mesh,
    section: Section,
    limits: SearchLimits,
    guess: float,
    tolerance: float,
    gradients: bool,
    trials: Sequence[Trials] = (),
) -> Solution[Collapse]:
    """Solve from a `guess` at F, to a relative `tolerance`.

    The least depth is enforced about each group of `trials` in turn, and the lowest F counts. With none, it is not.
    """
    ways = _directions(section, limits)
    for rigid_strength in _RIGID_STRENGTHS:
        loading = Loading.on(section, mesh, rigid_strength)
        if trials:
            slides = [_held_down(loading, group, way, limits, guess, tolerance) for group in trials for way in ways]
        else:
            slides = [_converged(loading, way, limits, np.zeros_like(loading.weight), guess, tolerance) for way in ways]
        critical = min(slides, key=lambda each: each.limit.factor)
        if loading.rigid_part(critical.limit) <= 2 * tolerance * critical.limit.factor:
            break
    limit, collapse, notes = critical.limit, critical.collapse, critical.notes
    if loading.token_part(limit) > limit.factor / 2:
        # Only the token strength of a soil that has none was holding the slope.
        limit = limit.at_bound(0.0)
    slide = slide_of(collapse) if limit.factor < HIGHEST_FACTOR else None
    if trials and slide:
        notes += (f"The mechanism{place_of(slide)} is held down by least_depth, so a shallower slide has a lower F.",)
    warnings = tuple(warnings_about(loading, limit, collapse, slide, limits.least_depth))
    by_weight = critical.by_weight if limit.factor else 0.0
    gradient = loading.gradient(limit, critical.direction, by_weight) if gradients else Gradient()
    diagnostics = {"solves": 1, "elements": len(mesh.triangles), "iterations": sum(each.limit.steps for each in slides)}
    solution = Solution(limit.factor, gradient, collapse, warnings, diagnostics, notes, slide)
    if loading.bars and 0 < limit.factor < HIGHEST_FACTOR:
        speed = typical_speed(loading.elements, limit.velocity)
        return replace(solution, members=loading.bars.forces(limit.shares, limit.velocity, speed))
    return solution


def _directions(section: Section, limits: SearchLimits) -> tuple[int, ...]:
    if limits.face:
        return (1 if limits.face == "right" else -1,)
    rises = np.diff(section.geometry.ground[:, 1])
    downhill = tuple(way for way in (1, -1) if (way * rises < 0).any())
    is_loaded = section.loads or section.line_loads or section.reinforcement
    return (downhill if downhill and not is_loaded else (1, -1)) if section.kh else (1,)


def _converged(
    loading: Loading, direction: int, limits: SearchLimits, added_cohesion: Floats, guess: float, tolerance: float
) -> _Slide:
    """Beside soil with no strength, rounding can stop the method short of its last digits."""
    problem = loading.problem(direction, limits.face is not None, added_cohesion)
    notes: tuple[str, ...] = ()
    try:
        limit = find_limit(problem, guess, tolerance)
    except SolverError:
        if tolerance >= _ACCEPTABLE:
            raise
        limit, notes = find_limit(problem, guess, _ACCEPTABLE), (f"F converged only to {_ACCEPTABLE:.2%}.",)
    return _Slide(limit, direction, Collapse.of(loading.elements, limit.velocity), notes=notes)


def _held_down(
    loading: Loading, trials: Trials, direction: int, limits: SearchLimits, guess: float, tolerance: float
) -> _Slide:
    penalty = Penalty.of(loading, limits.least_depth, trials)
    for scale in _PENALTY_SCALES:
        scaled = replace(penalty, share=scale * penalty.share)
        slide = _converged(loading, direction, limits, scaled.cohesion, guess, tolerance)
        if slide.collapse.depth >= _TOO_SHALLOW * limits.least_depth or slide.limit.factor >= HIGHEST_FACTOR:
            by, by_weight = scaled.pull_back(slide.limit.by)
            collapse = replace(slide.collapse, trial_surface=_followed(trials, slide.collapse))
            return _Slide(slide.limit._replace(by=by), direction, collapse, by_weight, slide.notes)
    raise SolverError(f"no slide as deep as least_depth = {limits.least_depth:g} was found")


def _followed(trials: Trials, collapse: Collapse) -> Floats:
    """The trial surface that is nearest to the slip surface."""
    if len(trials) == 1 or (slide := slide_of(collapse)) is None:
        return trials[0]
    slip = shapely.LineString(slide.points)
    return min(trials, key=lambda trial: slip.hausdorff_distance(shapely.LineString(trial)))
