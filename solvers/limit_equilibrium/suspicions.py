"""Signs that slices may misjudge a slide. They are cheap and often wrong; strength reduction settles them."""

from collections.abc import Iterator

import numpy as np

from ..section.section import Section
from .problem import HIGHEST_FACTOR, JANBU, Problem
from .slide import Slide
from .stratigraphy import Stratigraphy
from .walls import Wall, eccentricity, walls_in

# Bishop's F is seldom this far below a rigorous one on the same circle, nor Janbu's on a polyline in tension.
_WELL_BELOW = 0.95
# A corner is sharp if the surface turns by this angle within this share of its length.
_SHARP_TURN, _CORNER_LENGTH = np.radians(70.0), 0.1
# A polyline is deep in undrained soil if more than this share of its base has no friction.
_MOSTLY_UNDRAINED = 0.5
# A wedge is steep if its chord has this slope. A layer is weak with less than this share of the strength above it.
_STEEP_CHORD, _WEAK_LAYER = 0.8, 0.5
# A resultant this share of a base's width from its middle is at the edge of the middle third, or of the base.
_MIDDLE_THIRD, _TOE = 1 / 6, 1 / 2


def about_shape(problem: Problem, slide: Slide, factor: float, unsolved: float) -> Iterator[str]:
    missed_lower = unsolved < _WELL_BELOW * factor
    if missed_lower:
        yield (
            "Some surfaces on which this method has no solution have a much lower F by a simpler one, so F may be far "
            "too high. Tension near the crest is the usual cause: add a tension crack, or check with strength "
            "reduction."
        )
    if not 0 < factor < HIGHEST_FACTOR:
        return
    if problem.method >= JANBU and _is_steep(slide) and _crosses_weak_layer(slide):
        yield (
            "A steep wedge rests on a weak layer, which may be squeezed out from under it. Slices take no account of "
            "that, so F may be too high. Check it with strength reduction."
        )
    # Where a lower surface was missed, it would mislead to call F too low.
    if not missed_lower and _shears_inside(slide):
        yield (
            "The mass on the critical surface cannot move without shearing inside. Slices take no account of "
            "that, so F is uncertain, and often too low. Check it with strength reduction."
        )


def overturning_walls(section: Section, strata: Stratigraphy) -> Iterator[str]:
    """No suspicion, but a failure: these walls overturn at the soil's full strength."""
    for wall in walls_in(section, strata):
        if eccentricity(section, strata, wall, 1.0) > _TOE:
            yield (
                f"The wall {_place(wall)} topples: the earth pressure overturns it about its toe. Slices cannot see "
                "that, so F is too high. Use strength reduction, or check the wall by itself."
            )


def about_walls(section: Section, strata: Stratigraphy, factor: float) -> Iterator[str]:
    for wall in walls_in(section, strata):
        if eccentricity(section, strata, wall, factor) > _MIDDLE_THIRD:
            yield (
                f"The wall {_place(wall)} bears outside the middle third of its base at this F, so it may overturn "
                "before it slides, and F may be too high. Check it with strength reduction."
            )


def _place(wall: Wall) -> str:
    return f"with its toe at x = {round(wall.toe, 2) + 0:.10g}"


def _shears_inside(slide: Slide) -> bool:
    if slide.arc[2] or slide.has_bar:
        return False
    one = slide.records
    along, dip = one["length"].cumsum(), np.arcsin(one["sin"])
    bend = (dip - np.interp(along + _CORNER_LENGTH * along[-1], along, dip)).max()
    # In undrained soil only a circle slides as one body, and a surface that rises again is far from a plane.
    undrained = one["length"] @ (one["friction"] == 0) > _MOSTLY_UNDRAINED * along[-1] and dip.min() < 0
    # Where the mass must shear to move, as under a footing, the interslice forces are inclined the wrong way.
    return bool(bend > _SHARP_TURN or undrained or slide.force_ratio < 0)


def _is_steep(slide: Slide) -> bool:
    run, rise = slide.line[-1] - slide.line[0]
    return bool(-rise > _STEEP_CHORD * run)


def _crosses_weak_layer(slide: Slide) -> bool:
    """Whether the base passes down from one soil into a much weaker one, by c + σ′ tan φ under the overburden."""
    one = slide.records
    strength = one["cohesion"] + one["friction"] * (one["vertical"] / one["width"] - one["pressure"])
    return bool(np.any((np.diff(one["material"]) != 0) & (strength[1:] < _WEAK_LAYER * strength[:-1])))
