"""What the bounds cover, and where they fall short of a proof."""

from collections.abc import Iterator

from ..section.material import Material
from ..section.section import Section
from ..section.water import WaterTable
from ..solution import SearchLimits
from ..strength_reduction.collapse import Collapse
from ..strength_reduction.reduction import HIGHEST_FACTOR


def is_limited(section: Section, limits: SearchLimits, collapse: Collapse) -> bool:
    """Whether the limits may rule out the upper bound's mechanism."""
    return collapse.depth < limits.least_depth or bool(limits.on_surfaces(section))


def scope_notes(section: Section, limits: SearchLimits, collapse: Collapse, high: float) -> Iterator[str]:
    soils = [section.materials[index] for index in {region.material for region in section.geometry.regions}]
    soils = [each for each in soils if not each.impenetrable]
    if high >= HIGHEST_FACTOR:
        yield f"No F above {HIGHEST_FACTOR:g} is sought, so F may be above the upper bound."
    if limits.face:
        yield f"The bounds are for slides to the {limits.face}."
    if ignored := " and ".join(limits.on_surfaces(section)):
        yield f"The bounds ignore {ignored}, so a slide within the limits may have an F above the upper bound."
    if collapse.depth < limits.least_depth:
        yield (
            f"The bounds ignore least_depth, and their slide is only {collapse.depth:.2g} deep. "
            "A deeper slide may have an F above the upper bound."
        )
    if any(map(_dilates_less, soils)):
        yield (
            "The bound theorems need dilation equal to friction. These bounds are for Davis's reduced strengths, "
            "which strength reduction solves too, and are no proof for the soil itself."
        )
    curved = section.water and not isinstance(section.water, WaterTable)
    if curved or any(each.ru is not None or any(map(callable, vars(each).values())) for each in soils):
        yield "Pore pressure or soil that varies within an element is read at six points, and not bounded between."


def _dilates_less(soil: Material) -> bool:
    dilation, friction = soil.dilation_angle, soil.friction_angle
    if dilation is None or friction is None:
        return False
    return callable(dilation) or callable(friction) or dilation < friction
