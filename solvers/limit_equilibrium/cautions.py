"""What an engineer should know about a result. The texts hold no results, so they can be counted over samples."""

from collections.abc import Iterator

import numpy as np

from .equilibrium import LEAST_M_ALPHA, least_m_alpha
from .gradients import is_unbalanced
from .problem import HIGHEST_FACTOR, JANBU, ORDINARY, SPENCER, Problem
from .rigorous import NEARLY_BALANCED
from .search import Found
from .slide import Slide
from .trials import FLATTEST_SAG, SHORTEST_SLIDE

# Bishop's F is seldom this far below a rigorous one on the same circle, nor Janbu's on a polyline in tension.
_WELL_BELOW = 0.95
# A surface within this share of its own length of a limit touches it.
_TOUCHING = 1e-3
# A corner is sharp if the surface turns by this angle within this share of its length.
_SHARP_TURN, _CORNER_LENGTH = np.radians(70.0), 0.1
# A wedge is steep if its chord has this slope. A layer is weak with less than this share of the strength above it.
_STEEP_CHORD, _WEAK_LAYER = 0.8, 0.5


def about_surface(problem: Problem, slide: Slide, factor: float) -> Iterator[str]:
    if factor == HIGHEST_FACTOR:
        yield f"Little or nothing drives a slide, so F is given as its cap of {HIGHEST_FACTOR:g}."
    elif factor > 0 and problem.method != ORDINARY:
        if least_m_alpha(slide.records, len(slide.records), factor, slide.lean) < LEAST_M_ALPHA:
            yield (
                f"The surface rises so steeply through frictional soil that m-alpha is below {LEAST_M_ALPHA}, and F "
                "may be too high. Check it with strength reduction."
            )
        if problem.method >= SPENCER and is_unbalanced(slide, factor):
            yield (
                "No lean of the forces between slices balances this circle exactly, as is common with tension near "
                f"the crest. F is that by moments, and the F by forces is within {NEARLY_BALANCED:.0%} of it."
            )


def about_search(found: Found, slide: Slide, factor: float, unsolved: float) -> Iterator[str]:
    """`unsolved` is the least estimate of F among the surfaces that were rejected for having no solution."""
    missed_lower = unsolved < _WELL_BELOW * factor
    if missed_lower:
        yield (
            "Some surfaces on which this method has no solution have a much lower F by a simpler one, so F may be far "
            "too high. Tension near the crest is the usual cause: add a tension crack, or check with strength "
            "reduction."
        )
    if factor < HIGHEST_FACTOR:
        yield from _about_ends(found)
        yield from _about_shape(found.family.problem, slide)
        # Where a lower surface was missed, it would mislead to call F too low.
        if not missed_lower and _shears_inside(slide):
            yield (
                "The mass on the critical surface cannot move without shearing inside. Slices take no account of "
                "that, so F is uncertain, and often too low. Check it with strength reduction."
            )


def _about_ends(found: Found) -> Iterator[str]:
    layout, ends = found.family.layout, found.family.problem.ends
    entry, leaving, length = float(found.trial[0]), float(found.trial[-1]), float(layout.profile[-1, 0])
    near = _TOUCHING * abs(leaving - entry)
    for name, end, (low, high) in (("entry", entry, ends[:2]), ("exit", leaving, ends[2:])):
        if low < high and ((low > 0 and end <= low + near) or (high < length and end >= high - near)):
            yield f"The critical surface is at a limit of the {name} range, so a lower F may lie beyond it."
    if (entry <= near and layout.walled[0]) or (leaving >= length - near and layout.walled[1]):
        yield "The critical surface reaches the end of the section, so a longer section may give a lower F."


def _about_shape(problem: Problem, slide: Slide) -> Iterator[str]:
    if problem.least_depth > 0:
        if slide.depth <= problem.least_depth * (1 + 10 * _TOUCHING):
            yield "The critical surface is at the least depth, so a shallower one has a lower F."
    elif (length := slide.arc_length) < 5 * SHORTEST_SLIDE * problem.size or slide.area < FLATTEST_SAG * length**2:
        yield "The critical slide is a thin skin, as in soil with no cohesion. Set least_depth to find a deeper one."
    if problem.method >= JANBU and _is_steep(slide) and _crosses_weak_layer(slide):
        yield (
            "A steep wedge rests on a weak layer, which may be squeezed out from under it. Slices take no account of "
            "that, so F may be too high. Check it with strength reduction."
        )


def _shears_inside(slide: Slide) -> bool:
    if slide.arc[2]:
        return False
    along, dip = slide.records["length"].cumsum(), np.arcsin(slide.records["sin"])
    turn = (dip - np.interp(along + _CORNER_LENGTH * along[-1], along, dip)).max()
    # Where the mass must shear to move, as under a footing, the forces between slices lean the wrong way.
    return bool(turn > _SHARP_TURN or slide.lean < 0)


def _is_steep(slide: Slide) -> bool:
    run, rise = slide.line[-1] - slide.line[0]
    return bool(-rise > _STEEP_CHORD * run)


def _crosses_weak_layer(slide: Slide) -> bool:
    """Whether the base passes down from one soil into a much weaker one, by c + σ′ tan φ under the overburden."""
    one = slide.records
    strength = one["cohesion"] + one["friction"] * (one["down"] / one["width"] - one["pressure"])
    return bool(np.any((np.diff(one["material"]) != 0) & (strength[1:] < _WEAK_LAYER * strength[:-1])))
