"""Solve the chosen surface on fine slices, and say what an engineer should know about it."""

from collections.abc import Iterator
from math import inf

from ..arrays import Floats
from ..errors import SolverError
from ..gradient import Gradient
from ..section.section import Section
from ..solution import Solution
from .cutting import ROUNDING
from .equilibrium import LEAST_M_ALPHA, balance, least_m_alpha
from .exact import SlicedSoil
from .gradients import gradient_of
from .problem import HIGHEST_FACTOR, LEAST_UNSOLVED, ORDINARY, REJECTED, TRIED, Arc, copied
from .search import Family, Found
from .slide import Rival, Slide
from .tabulation import FINAL_PIECES
from .trials import FLATTEST_SAG, SHORTEST_SLIDE, assess

# Rivals are kept up to this ratio of the critical F.
_NEAR_CRITICAL, _MOST_RIVALS = 1.5, 10
# Bishop's F is seldom this far below a rigorous one on the same circle.
_WELL_BELOW = 0.95
# A surface within this share of its own length of a limit touches it.
_TOUCHING = 1e-3


def solve_surface(section: Section, family: Family, line: Floats, arc: Arc, gradients: bool) -> Solution[Slide] | None:
    """The solution on one admissible surface, or None if the method has none there."""
    problem, frame = family.problem, family.layout.frame
    problem = problem if problem.pieces == FINAL_PIECES else problem._replace(pieces=FINAL_PIECES)
    problem.line[: len(line)] = line
    factor, lean, count = assess(problem, len(line), arc)
    if count < 0:
        return None
    slices, gradient = copied(problem.slices[:count]), Gradient()
    if gradients or family.layout.fine:
        soil = SlicedSoil.of(section, frame, slices)
        exact = soil.filled(slices)
        exact_factor, exact_lean, _ = balance(exact, count, arc, problem.method, problem.kh)
        if family.layout.fine:
            factor, lean, slices = exact_factor, exact_lean, exact
        if gradients and factor < inf:
            gradient = gradient_of(problem, frame, soil, exact, factor if factor < HIGHEST_FACTOR else 0.0, lean)
    if factor == inf:
        return None
    warnings = []
    if factor == HIGHEST_FACTOR:
        warnings.append(f"Little or nothing drives a slide, so F is given as its cap of {HIGHEST_FACTOR:g}.")
    elif factor > 0 and problem.method != ORDINARY and least_m_alpha(slices, factor) < LEAST_M_ALPHA:
        warnings.append(
            f"The surface rises so steeply through frictional soil that m-alpha is below {LEAST_M_ALPHA}, and F may "
            "be too high. Check it with a non-circular search or with strength reduction."
        )
    first = slices[0]
    cracked = first["top"] - first["rise"] * first["width"] / 2 - line[0, 1] > 1e3 * ROUNDING * problem.size
    return Solution(factor, gradient, Slide(frame, line, arc, slices, lean, bool(cracked)), tuple(warnings))


def conclude(section: Section, families: list[Family], ranked: list[Found], gradients: bool) -> Solution[Slide]:
    """The solution on the first surface of a search that has one."""
    tallies = [family.problem.tally.tolist() for family in families]
    tried, rejected = (sum(tally[count] for tally in tallies) for count in (TRIED, REJECTED))
    solutions = (solve_surface(section, found.family, *found.surface(), gradients) for found in ranked)
    rank, solution = next(((rank, one) for rank, one in enumerate(solutions) if one), (0, None))
    if solution is None:
        raise SolverError(
            f"none of the {tried:.0f} trial surfaces was admissible and had a solution; "
            "the limits of the search, the tension crack or impenetrable layers may leave no room for a slide"
        )
    close = [one for one in ranked[rank + 1 :] if one.factor <= _NEAR_CRITICAL * solution.value < HIGHEST_FACTOR]
    rivals = tuple(Rival(one.factor, one.family.layout.frame, *one.surface()) for one in close[:_MOST_RIVALS])
    slide, warnings = solution.mechanism, solution.warnings
    if solution.value < HIGHEST_FACTOR:
        warnings += tuple(_limits_touched(ranked[rank], slide))
    if min(tally[LEAST_UNSOLVED] for tally in tallies) < _WELL_BELOW * solution.value:
        warnings += (
            "Some circles on which this method has no solution have a much lower F by Bishop's method, so F may be too "
            "high. Tension near the crest is the usual cause: add a tension crack, or compare with Bishop's method.",
        )
    return Solution(
        solution.value,
        solution.gradient,
        Slide(slide.frame, slide.line, slide.arc, slide.records, slide.lean, slide.cracked, rivals),
        warnings,
        {"surfaces": tried, "rejected": rejected + rank, "slices": len(slide.records)},
    )


def _limits_touched(found: Found, slide: Slide) -> Iterator[str]:
    problem, layout = found.family.problem, found.family.layout
    entry, leaving, length = float(found.trial[0]), float(found.trial[-1]), float(layout.profile[-1, 0])
    near = _TOUCHING * abs(leaving - entry)
    for name, end, limits in (("entry", entry, problem.ends[:2]), ("exit", leaving, problem.ends[2:])):
        if any(abs(end - limit) <= near and 0 < limit < length for limit in limits) and limits[0] < limits[1]:
            yield f"The critical surface is at a limit of the {name} range, so a lower F may lie beyond it."
    if (entry <= near and layout.walled[0]) or (leaving >= length - near and layout.walled[1]):
        yield "The critical surface reaches the end of the section, so a longer section may give a lower F."
    if problem.least_depth > 0:
        if slide.depth <= problem.least_depth * (1 + 10 * _TOUCHING):
            yield "The critical surface is at the least depth, so a shallower one has a lower F."
    elif slide.arc_length < 3 * SHORTEST_SLIDE * problem.size or slide.area < FLATTEST_SAG * slide.arc_length**2:
        yield (
            "The critical slide is a thin skin, as it is in soil with no cohesion. "
            "Set least_depth to look for a deeper one."
        )
