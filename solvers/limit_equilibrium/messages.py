"""What an engineer should know about a result."""

from collections.abc import Iterator
from dataclasses import replace
from math import dist

import numpy as np

from ..section.section import Section
from ..solution import Solution
from .equilibrium import LEAST_M_ALPHA, least_m_alpha
from .gradients import is_unbalanced
from .problem import HIGHEST_FACTOR, ORDINARY, SPENCER, UPLIFT_VAN
from .restrictions import lowest_level
from .rigorous import NEARLY_BALANCED
from .search import Candidate, Family
from .slide import Slide
from .suspicions import about_shape, about_walls, overturning_walls
from .trials import FLATTEST_SAG, SHORTEST_SLIDE
from .uplift import about_uplift

# A surface within this share of its own length of a limit touches it.
_TOUCHING = 1e-3
# An F below this is reported as 0.00, and needs a reason.
NO_FACTOR = 5e-3
# A face is a mere step if it, and the slide on it, are lower than this share of the ground's relief.
SMALL_STEP = 0.04
TINY = "The critical slide is tiny, so F says nothing of the slope as a whole."
_SKIN = "The critical slide is a thin skin, as in soil with no cohesion. Set least_depth to find a deeper one."
# The ground beside a slide is part of its face while it falls at this share of the slide's slope.
_SAME_FACE = 0.7


def with_surface_messages(solution: Solution[Slide], section: Section, family: Family) -> Solution[Slide]:
    """The solution with what holds for any surface, given or searched."""
    problem, slide, factor = family.problem, solution.mechanism, solution.value
    warnings, notes, suspicions = [], [], []
    if factor == HIGHEST_FACTOR:
        warnings.append(
            f"Little or nothing drives a slide, so F is given as its cap of {HIGHEST_FACTOR:g}. Check the ground "
            "line, the loads and the limits of the search."
        )
    elif factor < NO_FACTOR:
        warnings.append(slide.placed(_why_zero(section, slide)))
    elif problem.method not in (ORDINARY, UPLIFT_VAN):
        if least_m_alpha(slide.records, len(slide.records), factor, slide.force_ratio) < LEAST_M_ALPHA:
            suspicions.append(
                slide.placed(
                    f"The surface rises so steeply through frictional soil that m-alpha is below {LEAST_M_ALPHA}, and "
                    "F may be too high. Check it with strength reduction."
                )
            )
        if problem.method >= SPENCER and is_unbalanced(slide, factor):
            notes.append(
                "No interslice force ratio balances this circle exactly, as is common with tension near the crest. "
                f"F is that by moments, and the F by forces is within {NEARLY_BALANCED:.0%} of it."
            )
    if section.water or section.piezometric_lines:
        is_modelled = problem.method == UPLIFT_VAN
        (notes if is_modelled else warnings).extend(about_uplift(family))
    return _adding(solution, warnings, notes, suspicions)


def with_search_messages(
    solution: Solution[Slide], section: Section, found: Candidate, unsolved: float
) -> Solution[Slide]:
    """`unsolved` is the least estimate of F among the surfaces that were rejected for having no solution."""
    problem, strata, slide, factor = found.family.problem, found.family.strata, solution.mechanism, solution.value
    warnings: list[str] = []
    notes: list[str] = []
    if factor < HIGHEST_FACTOR:
        warnings += map(slide.placed, _about_ends(found))
        warnings += map(slide.placed, _about_level(found, slide))
        if where := _where_if_tiny(found, slide):
            solution = replace(solution, mechanism=replace(slide, is_tiny=True))
            warnings.append(slide.placed(f"{TINY} {where}"))
        elif problem.least_depth > 0 and slide.depth <= problem.least_depth * (1 + 10 * _TOUCHING):
            notes.append("The critical surface is at the least depth, so a shallower one has a lower F.")
        elif dist(*slide.points[[0, -1]]) <= problem.least_length * (1 + 10 * _TOUCHING):
            notes.append("The critical surface has the least length, so a shorter one has a lower F.")
        elif not problem.least_depth and is_skin(problem.size, slide):
            notes.append(_SKIN)
        elif not problem.least_depth and _is_shallow(strata.relief, slide):
            # Its F is that of one spot, and not of a whole face. If even it stands, so does every deeper slide.
            (warnings if NO_FACTOR <= factor <= section.model_factor else notes).append(_SKIN)
    overturning = list(overturning_walls(section, strata))
    suspicions = list(map(slide.placed, about_shape(problem, slide, factor, unsolved)))
    if not overturning and NO_FACTOR < factor < HIGHEST_FACTOR:
        suspicions += about_walls(section, strata, factor)
    return _adding(solution, warnings + overturning, notes, suspicions)


def is_skin(size: float, slide: Slide) -> bool:
    """Whether it is the infinite slope of a soil with no cohesion: very flat or very short, and with no load."""
    length = slide.arc_length
    is_thin = length < 5 * SHORTEST_SLIDE * size or slide.area < FLATTEST_SAG * length**2
    return is_thin and not _is_loaded(slide)


def _is_shallow(relief: float, slide: Slide) -> bool:
    """A token cohesion, or water that seeps out, rounds a skin and leaves it as thin."""
    return slide.depth < SMALL_STEP * relief and not _is_loaded(slide)


def _is_loaded(slide: Slide) -> bool:
    return bool(slide.records["surcharge"].any() or _has_point_force(slide))


def _has_point_force(slide: Slide) -> bool:
    return bool(slide.records["load_vertical"].any() or slide.records["load_horizontal"].any())


def _adding(solution: Solution[Slide], warnings: list[str], notes: list[str], suspicions: list[str]) -> Solution[Slide]:
    """Suspicions are notes, until `CrossChecked` has tested them."""
    if not (warnings or notes or suspicions):
        return solution
    slide = solution.mechanism
    return replace(
        solution,
        mechanism=replace(slide, suspicions=(*slide.suspicions, *suspicions)),
        warnings=(*solution.warnings, *warnings),
        notes=(*solution.notes, *notes, *suspicions),
    )


def with_suspicions_as_warnings(solution: Solution[Slide]) -> Solution[Slide]:
    """For a result that strength reduction cannot check."""
    if not (suspicions := solution.mechanism.suspicions):
        return solution
    return replace(
        solution,
        mechanism=replace(solution.mechanism, suspicions=()),
        warnings=(*solution.warnings, *suspicions),
        notes=tuple(note for note in solution.notes if note not in suspicions),
    )


def _why_zero(section: Section, slide: Slide) -> str:
    one = slide.records
    effective = one["stress"] + one["pond"] + one["surcharge"] - one["pressure"]
    strength = one["cohesion"] + one["friction"] * effective
    weakest = int((strength / (one["stress"] + one["surcharge"]).clip(np.finfo(float).eps)).argmin())
    name = section.materials[int(one["material"][weakest])].name
    if one["friction"][weakest] > 0 and effective[weakest] <= NO_FACTOR * one["stress"][weakest]:
        return (
            f"F is 0, because the pore pressure lifts the soil (heave): {name} has no effective stress on the slip "
            "surface, and so no friction. Check the water and the unit weights."
        )
    return (
        f"F is 0, because {name} has next to no strength on the slip surface for the load that it carries. Check its "
        "cohesion and friction angle, and the units."
    )


def _about_ends(found: Candidate) -> Iterator[str]:
    strata, ends = found.family.strata, found.family.problem.ends
    entry, leaving, length = float(found.trial[0]), float(found.trial[-1]), float(strata.profile[-1, 0])
    near = _TOUCHING * abs(leaving - entry)
    for name, end, (low, high) in (("entry", entry, ends[:2]), ("exit", leaving, ends[2:])):
        if low < high and ((low > 0 and end <= low + near) or (high < length and end >= high - near)):
            yield f"The critical surface is at a limit of the {name} range, so a lower F may lie beyond it. Widen it."
    if (entry <= near and strata.truncated[0]) or (leaving >= length - near and strata.truncated[1]):
        yield "The critical surface reaches the end of the section, so a longer section may give a lower F. Extend it."


def _about_level(found: Candidate, slide: Slide) -> Iterator[str]:
    (low, high), lowest = found.family.problem.lowest_level, lowest_level(slide.line, len(slide.line), slide.arc)
    near, base = _TOUCHING * slide.depth, found.family.strata.levels[:, 0, 0].min()
    if low < high and (base + near < lowest <= low + near or lowest >= high - near):
        yield "The critical surface is at a limit of lowest_level, so a lower F may lie beyond it. Widen it."


def _where_if_tiny(found: Candidate, slide: Slide) -> str:
    if step := _step_height(found, slide):
        return f"It is on a step in the ground only {step:.2g} high. Smooth the ground line there, or set least_depth."
    one = slide.records
    # In frictional soil the bearing capacity rises with the width, so it is least at the very edge of a load.
    if slide.arc_length < SMALL_STEP * found.family.strata.size and one["surcharge"].any() and one["friction"].all():
        return f"It is a bearing failure only {slide.depth:.2g} deep, at the edge of a load. Set least_depth."
    ground, is_short = found.family.problem.ground, slide.arc_length < SMALL_STEP * found.family.strata.size
    if is_short and ground and len(ground.line_loads) and _has_point_force(slide):
        return (
            "It is under a line load, which has no width and so crushes any soil. Set least_depth, or give the load "
            "as a pressure."
        )
    return ""


def _step_height(found: Candidate, slide: Slide) -> float:
    """The height of the face that a slide is on, if both are tiny and no load drives it; or else zero."""
    strata = found.family.strata
    (run, rise), small = slide.line[-1] - slide.line[0], SMALL_STEP * strata.relief
    if not 0 < -rise < small or slide.depth > small or _is_loaded(slide):
        return 0.0
    distance, x, y = strata.profile.T
    steep = -np.diff(y) > _SAME_FACE * -rise / run * np.diff(x)
    under = np.flatnonzero(steep & (distance[1:] > found.trial[0]) & (distance[:-1] < found.trial[-1]))
    if not len(under):
        return 0.0
    gentle = np.flatnonzero(~steep)
    top, toe = gentle[gentle < under[0]].max(initial=-1) + 1, gentle[gentle > under[-1]].min(initial=len(steep))
    height = float(y[top] - y[toe])
    return height if 0 < height < small else 0.0
