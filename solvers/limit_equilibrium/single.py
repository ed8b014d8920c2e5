"""Solve one given surface."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from ..errors import SectionError, SolverError
from ..section.section import Section
from ..solution import SearchLimits, Solution
from .finishing import solve_surface
from .given import KEY, Stretch, stretches
from .problem import HIGHEST_FACTOR
from .recipe import DIRECTIONS, Recipe
from .search import Family
from .slicing import BELOW_THE_BASE, IN_IMPENETRABLE, IN_THE_AIR
from .slide import Slide
from .surfaces import Circle, Polyline
from .tabulation import layout_for, pose
from .trials import assess

# A faulty part of a surface outweighs a sound one if it is this many times as long.
_MUCH_LONGER = 3.0
_FAULTS = {
    IN_THE_AIR: "it only grazes the ground",
    BELOW_THE_BASE: "it passes below the base of the section; raise it, or make the section deeper",
    IN_IMPENETRABLE: "it passes through an impenetrable material",
}


class Laid(NamedTuple):
    """A mass on the surface that slides one way. `parts` counts the separate masses that the surface cuts out."""

    factor: float
    family: Family
    stretch: Stretch
    parts: int

    def rank(self) -> tuple[bool, float, float]:
        """The longest mass that is driven comes first, and then its lower F."""
        first, last = self.stretch.span
        return self.factor == HIGHEST_FACTOR, -round((last - first) / self.family.layout.size, 6), self.factor


def lay_on(section: Section, recipe: Recipe, surface: Circle | Polyline) -> Laid:
    """The mass that a surface stands for, or `SectionError` if there is none."""
    laid, faults = [], []
    vertices = 2 + (len(surface.points) if isinstance(surface, Polyline) else 0)
    for direction in DIRECTIONS[recipe.limits.face]:
        layout = layout_for(section, direction)
        problem = pose(section, layout, recipe.method, recipe.tension_crack, SearchLimits(), vertices)
        problem = problem._replace(least_m_alpha=0.0)
        parts = stretches(layout, surface, problem.crack_depth)
        for part in parts:
            problem.line[: len(part.line)] = part.line
            factor, _, count = (inf, 0.0, 0) if part.fault else assess(problem, len(part.line), part.arc)
            if count > 0:
                laid.append(Laid(factor, Family(layout, problem), part, len(parts)))
            else:
                faults.append((part.span[1] - part.span[0], part.fault or _FAULTS[count]))
    longest_fault, fault = max(faults, default=(0.0, _missed(section)))
    best = min(laid, key=Laid.rank, default=None)
    # A surface whose main part is at fault is not rescued by a sliver, nor by a way of sliding that nothing drives.
    if best is None or (faults and best.factor == HIGHEST_FACTOR) or longest_fault > _MUCH_LONGER * _length(best):
        raise SectionError(KEY, fault)
    return best


def _length(laid: Laid) -> float:
    return laid.stretch.span[1] - laid.stretch.span[0]


def _missed(section: Section) -> str:
    left, bottom, right, top = section.geometry.bounds
    return (
        f"it misses the section, which spans x from {left:.10g} to {right:.10g} and y from {bottom:.10g} to {top:.10g}"
    )


def solve_given(section: Section, recipe: Recipe, surface: Circle | Polyline, gradients: bool) -> Solution[Slide]:
    _, family, stretch, parts = lay_on(section, recipe, surface)
    solution = solve_surface(section, family, stretch.line, stretch.arc, gradients)
    if solution is None:
        raise SolverError(
            f"the {recipe.method} method has no admissible solution on this surface; "
            "tension near the crest or a steep exit is the usual cause, so try a tension crack or another method"
        )
    warnings = solution.warnings
    if parts > 1:
        warnings += ("The surface cuts out more than one mass. F is for the longest one that is driven to slide.",)
    if family.problem.crack_depth > 0 and not solution.mechanism.cracked:
        warnings += ("The surface is nowhere as deep as the tension crack, so it has none.",)
    return replace(
        solution,
        warnings=warnings,
        diagnostics={"surfaces": 1, "rejected": 0, "slices": len(solution.mechanism.records)},
    )
