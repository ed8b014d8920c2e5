"""What the user is told about a collapse: warnings, which could change the answer, and notes, which could not."""

from collections.abc import Iterator

import numpy as np

from ..section.soil import overburden
from ..solution import SlideGeometry
from .collapse import Collapse
from .loading import Loading
from .reduction import HIGHEST_FACTOR, Limit

# A slide that is shallower than this share of the section's height is a skin.
_SKIN_DEPTH = 0.02
# A step is small if it, and the slide on it, are within this share of the section's height.
_SMALL_STEP = 0.05
# The cause of F = 0 is sought at this many of the points that shear most.
_WITNESSES = 30
# The user is told if impenetrable material takes more than this share of the plastic shearing.
_RIGID_SHARE = 0.01


def place_of(slide: SlideGeometry | None) -> str:
    """The slide's place with a space before it, or nothing."""
    return f" {slide.place}" if slide else ""


def warnings_about(
    loading: Loading, limit: Limit, collapse: Collapse, slide: SlideGeometry | None, least_depth: float
) -> Iterator[str]:
    """Each warning names the slide's place, and says what to do."""
    height, place = float(np.ptp(collapse.mesh.vertices[:, 1])), place_of(slide)
    if limit.factor >= HIGHEST_FACTOR:
        yield f"Nothing drives a slide, so F is given as {HIGHEST_FACTOR:g}, the highest that is sought."
    elif slide and not least_depth and (step := _small_step(loading, slide, height)):
        yield (
            f"{'' if limit.factor else 'F is 0. '}The collapse{place} is only a step {step:.2g} high in the ground. "
            "Smooth the ground there, or set least_depth, to find the F of the slope."
        )
    elif not limit.factor:
        yield f"F is 0{place}: {_cause_of_zero(loading, collapse)}"
    elif collapse.depth < _SKIN_DEPTH * height and not least_depth:
        yield f"The mechanism{place} is a thin skin, as in soil with no cohesion. Set least_depth for a deeper one."
    ignored = loading.shear.is_curved & loading.soil.has("dilation_angle")
    for index in np.unique(loading.soil.material[ignored]):
        yield (
            f"The dilation_angle of {loading.section.materials[index].name} is not applied to its curved envelope, "
            "which dilates fully, so F may be too high. To allow for it, give a lower envelope."
        )
    if loading.rigid_part(limit) > _RIGID_SHARE * limit.factor:
        yield (
            f"The slide{place} breaks through impenetrable material, which is too thin to act as rigid, so F is too "
            "low. Draw it thicker."
        )


def _small_step(loading: Loading, slide: SlideGeometry, height: float) -> float:
    """The height of the ground under the slide, if that is a small step in much flatter ground; otherwise zero."""
    (x, y), reach = loading.section.geometry.ground.T, _SMALL_STEP * height
    left, right = sorted((slide.entry[0], slide.exit[0]))
    if slide.depth > reach or right - left > 4 * reach:
        return 0.0
    margin = 0.1 * (right - left) + 1e-6 * height
    under = (x[1:] >= left - margin) & (x[:-1] <= right + margin)
    rises, runs = np.abs(np.diff(y))[under], np.diff(x)[under]
    steepest = np.arctan2(rises, runs).argmax()
    around = np.ptp(np.interp([left - 2 * reach, right + 2 * reach], x, y)) / (right - left + 4 * reach)
    return float(rises[steepest]) if 2 * around * runs[steepest] < rises[steepest] < reach else 0.0


def _cause_of_zero(loading: Loading, collapse: Collapse) -> str:
    section, soil = loading.section, loading.soil
    shearing = collapse.shear_rate.ravel() * loading.elements.weights * loading.soft
    most = np.argsort(-shearing)[:_WITNESSES]
    points = soil.points[most]
    above = overburden(section, points)
    if section.water:
        above += section.water.ponding(points + loading.elements.depths[most, None] * [0.0, 1.0])
    if (lifted := soil.pore_pressure()[most] > above).any():
        name = section.materials[soil.material[most[lifted][0]]].name
        return f"the pore pressure in {name} lifts the soil above it (heave). Check the water and the unit weights."
    name = section.materials[soil.material[most[0]]].name
    if not loading.strength.friction[most[0]]:
        return f"{name} has next to no strength, and gives way. Check its cohesion and friction angle."
    return (
        f"no friction could hold {name} there, as in a vertical face with no cohesion, under water that flows out of "
        "it, or beside a wall that topples. Check the section there, or set least_depth."
    )
