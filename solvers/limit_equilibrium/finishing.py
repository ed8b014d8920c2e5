"""Solve the chosen surface on fine slices."""

from dataclasses import replace
from math import inf

from ..arrays import Floats
from ..errors import SolverError
from ..gradient import Gradient
from ..section.section import Section
from ..solution import Solution
from .chords import assess_chords, chords_between
from .exact import SlicedSoil
from .gradients import gradient_of
from .janbu import janbu_correction
from .members import member_forces
from .messages import with_search_messages, with_surface_messages, with_suspicions_as_warnings
from .problem import FINAL_SLICES, HIGHEST_FACTOR, LEAST_UNSOLVED, REJECTED, TRIED, UPLIFT_VAN, Arc, copied
from .search import LAST_STEP, ROUGH_STEP, Candidate, Family
from .slicing import MANY_LAYERS
from .slide import LocalMinimum, Slide
from .tabulation import is_plain
from .thrusts import Thrusts
from .trials import assess

# Other local minima are kept up to this ratio of the critical F.
_WORTH_SHOWING, _MOST_MINIMA = 1.5, 10
# The exact F of a surface is seldom more than this ratio of its F in the search.
SEARCH_ERROR = 1.02


def solve_surface(
    section: Section, family: Family, line: Floats, arc: Arc, gradients: bool, sides: tuple[float, ...] = ()
) -> Solution[Slide] | None:
    """The solution on one surface, or None if it is inadmissible or the method has none there."""
    problem, frame = family.with_slice_count(FINAL_SLICES).problem, family.strata.frame
    problem.line[: len(line)] = line
    factor, force_ratio, count = (
        assess_chords(problem, chords_between(sides, family.strata, line, arc), len(line), arc)
        if sides
        else assess(problem, len(line), arc)
    )
    if count < 0:
        return None
    slide, gradient = Slide(frame, line, arc, copied(problem.slices[:count]), force_ratio), Gradient()
    is_rough = not is_plain(section, family.strata) or (problem.kh != 0 and problem.materials.shape[1] > MANY_LAYERS)
    thrusts = None
    if problem.method == UPLIFT_VAN and not arc[2]:
        slide, thrusts, is_rough = replace(slide, has_bar=True), Thrusts.of(section, slide, problem.size), True
    if gradients or is_rough:
        soil = SlicedSoil.of(section, frame, slide.records)
        slices = soil.filled(slide.records)
        if thrusts:
            thrusts.fill(slices)
        exact_factor, force_ratio = soil.balance(slices, problem, arc)
        exact = replace(slide, records=slices, force_ratio=force_ratio)
        if is_rough:
            factor, slide = exact_factor, exact
        if gradients and factor < inf:
            gradient = gradient_of(problem, family.strata, soil, exact, factor, thrusts)
    if factor == inf:
        return None
    members = member_forces(section, problem, slide)
    solution = with_surface_messages(Solution(factor, gradient, slide, members=members), section, family)
    return _corrected(solution) if problem.janbu_correction and factor < HIGHEST_FACTOR else solution


def _corrected(solution: Solution[Slide]) -> Solution[Slide]:
    slices = solution.mechanism.records
    correction = janbu_correction(slices, len(slices))
    return replace(
        solution,
        value=min(correction * solution.value, HIGHEST_FACTOR),
        gradient=solution.gradient.scaled(correction),
        diagnostics={"janbu_correction": correction},
    )


def can_mislead(section: Section) -> bool:
    """Whether a search may far understate F: on a very thin slide by its table, or by coarse slices under a member."""
    return bool(section.reinforcement) or any(material.models for material in section.materials)


def _least_exact(
    section: Section, solution: Solution[Slide], found: Candidate, others: list[Candidate], gradients: bool
) -> tuple[Solution[Slide], Candidate]:
    """Where the search understated the winner's F, another minimum may be the true one."""
    for other in list(others):
        if SEARCH_ERROR * other.factor < solution.value:
            refined = other.minimized(2 * ROUGH_STEP, LAST_STEP, FINAL_SLICES)
            exact = refined.factor < inf and solve_surface(section, refined.family, *refined.surface(), gradients)
            if exact and exact.value < solution.value:
                solution, found = exact, refined
                others.remove(other)
    return solution, found


def conclude(
    section: Section,
    families: list[Family],
    ranked: list[Candidate],
    gradients: bool,
    is_checkable: bool,
    unsolved: float = inf,
) -> Solution[Slide]:
    """The solution on the first surface of a search that has one, with what the search cost.

    Its suspicions stay notes if it `is_checkable` by strength reduction.
    `unsolved` is a simpler method's F on a polyline where this one has no solution. The counts hold that of circles.
    """
    solution, lost, ranked = None, [], list(ranked)
    while ranked and not solution:
        found = ranked.pop(0)
        if not (solution := solve_surface(section, found.family, *found.surface(), gradients)):
            lost.append(found.factor)
            found = found.minimized(ROUGH_STEP, LAST_STEP, FINAL_SLICES)
            solution = solve_surface(section, found.family, *found.surface(), gradients) if found.factor < inf else None
    if solution and can_mislead(section):
        solution, found = _least_exact(section, solution, found, ranked, gradients)
    counts_by_family = [family.problem.counts.tolist() for family in families]
    tried, rejected = (sum(counts[count] for counts in counts_by_family) for count in (TRIED, REJECTED))
    if not solution:
        raise SolverError(
            f"none of the {tried:.0f} trial surfaces was admissible and had a solution; "
            "the limits of the search, the tension crack or impenetrable layers may leave no room for a slide"
        )
    slide, factor = solution.mechanism, solution.value
    if close := [one for one in ranked if one.factor <= _WORTH_SHOWING * factor < HIGHEST_FACTOR][:_MOST_MINIMA]:
        slide = replace(
            slide,
            local_minima=tuple(LocalMinimum(one.factor, one.family.strata.frame, *one.surface()) for one in close),
        )
    unsolved = min(unsolved, *lost, *(counts[LEAST_UNSOLVED] for counts in counts_by_family))
    diagnostics = {
        **solution.diagnostics,
        "surfaces": tried,
        "rejected": rejected + len(lost),
        "slices": len(slide.records),
    }
    solution = with_search_messages(
        replace(solution, mechanism=slide, diagnostics=diagnostics), section, found, unsolved
    )
    return solution if is_checkable else with_suspicions_as_warnings(solution)
