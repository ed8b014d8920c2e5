"""Solve one given surface."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from ..errors import SectionError, SolverError
from ..section.section import Section
from ..solution import SearchLimits, Solution
from .finishing import solve_surface
from .given import KEY, BuriedPart, buried_parts
from .messages import with_suspicions_as_warnings
from .problem import FINAL_SLICES, HIGHEST_FACTOR
from .restrictions import first_crossed
from .search import Family
from .settings import DIRECTIONS, Settings
from .slicing import BELOW_THE_BASE, IN_IMPENETRABLE, IN_THE_AIR
from .slide import Slide
from .surfaces import Circle, Polyline, TwoArcs
from .tabulation import build_problem, stratigraphy_for
from .trials import assess
from .uplift_van import BURIED_CENTRE, MOST_CHORDS

# A faulty part of a surface outweighs a sound one if it is this many times as long.
_MUCH_LONGER = 3.0
_FAULTS = {
    IN_THE_AIR: "it only grazes the ground",
    BELOW_THE_BASE: "it passes below the base of the section; raise it, or make the section deeper",
    IN_IMPENETRABLE: "it passes through an impenetrable material",
    BURIED_CENTRE: "one of its centers lies deep under the ground; raise it",
}


class SlidingMass(NamedTuple):
    """A mass on the surface that slides one way. `parts` counts the separate masses that the surface cuts out."""

    factor: float
    family: Family
    part: BuriedPart
    parts: int

    def rank(self) -> tuple[bool, float, float]:
        """The longest mass that is driven comes first, and then its lower F."""
        first, last = self.part.span
        return self.factor == HIGHEST_FACTOR, -round((last - first) / self.family.strata.size, 6), self.factor


def sliding_mass(section: Section, settings: Settings, surface: Circle | Polyline | TwoArcs) -> SlidingMass:
    """The mass that a surface stands for, or `SectionError` if there is none."""
    masses, faults = [], []
    vertices = 2 + (len(surface.points) if isinstance(surface, Polyline) else 2 * MOST_CHORDS)
    if settings.slice_sides:
        vertices += len(settings.slice_sides) + len(section.geometry.ground) + FINAL_SLICES
    for direction in DIRECTIONS[settings.limits.face]:
        strata = stratigraphy_for(section, direction)
        problem = build_problem(section, strata, settings.method, settings.tension_crack, SearchLimits(), vertices)
        problem = problem._replace(least_m_alpha=0.0, janbu_correction=settings.janbu_correction)
        parts = buried_parts(strata, surface, problem.crack_depth)
        for part in parts:
            problem.line[: len(part.line)] = part.line
            factor, _, count = (inf, 0.0, 0) if part.fault else assess(problem, len(part.line), part.arc)
            if count > 0:
                masses.append(SlidingMass(factor, Family(strata, problem), part, len(parts)))
            else:
                faults.append((part.span[1] - part.span[0], part.fault or _FAULTS[count]))
    longest_fault, fault = max(faults, default=(0.0, _missed(section)))
    best = min(masses, key=SlidingMass.rank, default=None)
    # A surface whose main part is at fault is not rescued by a sliver, nor by a way of sliding that nothing drives.
    if best is None or (faults and best.factor == HIGHEST_FACTOR) or longest_fault > _MUCH_LONGER * _length(best):
        raise SectionError(KEY, fault)
    return best


def _length(mass: SlidingMass) -> float:
    return mass.part.span[1] - mass.part.span[0]


def _missed(section: Section) -> str:
    left, bottom, right, top = section.geometry.bounds
    return (
        f"it misses the section, which spans x from {left:.10g} to {right:.10g} and y from {bottom:.10g} to {top:.10g}"
    )


def solve_given(
    section: Section, settings: Settings, surface: Circle | Polyline | TwoArcs, gradients: bool
) -> Solution[Slide]:
    _, family, part, parts = sliding_mass(section, settings, surface)
    solution = solve_surface(section, family, part.line, part.arc, gradients, settings.slice_sides)
    if solution is None:
        raise SolverError(
            f"the {settings.method} method has no admissible solution on this surface; "
            "tension near the crest or a steep exit is the usual cause, so try a tension crack or another method"
        )
    solution = with_suspicions_as_warnings(solution)
    warnings, placed = solution.warnings, solution.mechanism.placed
    if parts > 1:
        warnings += (
            placed("The surface cuts out more than one mass. F is for the longest one that is driven to slide."),
        )
    family.problem.line[: len(part.line)] = part.line
    if (crossed := first_crossed(family.problem, len(part.line), part.arc)) >= 0:
        start, end = (f"({x:.10g}, {y:.10g})" for x, y in section.forbidden_lines[crossed])
        warnings += (f"The surface crosses the forbidden line from {start} to {end}, so it is no possible slide.",)
    if family.problem.crack_depth > 0 and not solution.mechanism.cracked:
        warnings += (placed("The surface is nowhere as deep as the tension crack, so it has none."),)
    return replace(
        solution,
        warnings=warnings,
        diagnostics={**solution.diagnostics, "surfaces": 1, "rejected": 0, "slices": len(solution.mechanism.records)},
    )
