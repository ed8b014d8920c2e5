"""Solve the chosen surface on fine slices."""

from dataclasses import replace
from math import inf

from ..arrays import Floats
from ..errors import SolverError
from ..gradient import Gradient
from ..section.section import Section
from ..solution import Solution
from .cautions import about_search, about_surface
from .equilibrium import balance
from .exact import SlicedSoil
from .gradients import gradient_of
from .problem import HIGHEST_FACTOR, LEAST_UNSOLVED, REJECTED, TRIED, Arc, copied
from .search import LAST_STEP, ROUGH_STEP, Family, Found
from .slide import Rival, Slide
from .tabulation import FINAL_PIECES
from .trials import assess

# Rivals are kept up to this ratio of the critical F.
_NEAR_CRITICAL, _MOST_RIVALS = 1.5, 10


def solve_surface(section: Section, family: Family, line: Floats, arc: Arc, gradients: bool) -> Solution[Slide] | None:
    """The solution on one surface, or None if it is inadmissible or the method has none there."""
    problem, frame = family.with_pieces(FINAL_PIECES).problem, family.layout.frame
    problem.line[: len(line)] = line
    factor, lean, count = assess(problem, len(line), arc)
    if count < 0:
        return None
    slide, gradient = Slide(frame, line, arc, copied(problem.slices[:count]), lean), Gradient()
    if gradients or family.layout.fine:
        soil = SlicedSoil.of(section, frame, slide.records)
        slices = soil.filled(slide.records)
        exact_factor, lean, _ = balance(slices, count, arc, problem.method, problem.kh, 0.0)
        exact = replace(slide, records=slices, lean=lean)
        if family.layout.fine:
            factor, slide = exact_factor, exact
        if gradients and factor < inf:
            gradient = gradient_of(problem, soil, exact, factor)
    return Solution(factor, gradient, slide, tuple(about_surface(problem, slide, factor))) if factor < inf else None


def conclude(
    section: Section, families: list[Family], ranked: list[Found], gradients: bool, unsolved: float = inf
) -> Solution[Slide]:
    """The solution on the first surface of a search that has one, with what the search cost.

    `unsolved` is a simpler method's F on a polyline where this one has no solution. The tallies hold that of circles.
    """
    solution, lost, ranked = None, [], list(ranked)
    while ranked and not solution:
        found = ranked.pop(0)
        if not (solution := solve_surface(section, found.family, *found.surface(), gradients)):
            lost.append(found.factor)
            found = found.lowered(ROUGH_STEP, LAST_STEP, FINAL_PIECES)
            solution = solve_surface(section, found.family, *found.surface(), gradients) if found.factor < inf else None
    tallies = [family.problem.tally.tolist() for family in families]
    tried, rejected = (sum(tally[count] for tally in tallies) for count in (TRIED, REJECTED))
    if not solution:
        raise SolverError(
            f"none of the {tried:.0f} trial surfaces was admissible and had a solution; "
            "the limits of the search, the tension crack or impenetrable layers may leave no room for a slide"
        )
    slide, factor = solution.mechanism, solution.value
    if close := [one for one in ranked if one.factor <= _NEAR_CRITICAL * factor < HIGHEST_FACTOR][:_MOST_RIVALS]:
        slide = replace(
            slide, rivals=tuple(Rival(one.factor, one.family.layout.frame, *one.surface()) for one in close)
        )
    unsolved = min(unsolved, *lost, *(tally[LEAST_UNSOLVED] for tally in tallies))
    warnings = (*solution.warnings, *about_search(found, slide, factor, unsolved))
    diagnostics = {"surfaces": tried, "rejected": rejected + len(lost), "slices": len(slide.records)}
    return Solution(factor, solution.gradient, slide, warnings, diagnostics)
