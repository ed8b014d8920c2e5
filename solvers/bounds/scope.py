"""What the bounds cover, and where they fall short of a proof."""

from collections.abc import Iterator

from ..errors import SectionError
from ..section.material import DRY, Material
from ..section.section import Section
from ..section.water import WaterTable
from ..solution import SearchLimits
from ..strength_reduction.collapse import Collapse
from ..strength_reduction.criteria import check_concave
from ..strength_reduction.reduction import HIGHEST_FACTOR


def why_unbounded(section: Section) -> str | None:
    """What keeps the bounds from applying to this section, if anything does."""
    if section.reinforcement:
        return "the bounds do not cover reinforcement"
    try:
        check_concave(section)
    except SectionError as error:
        return (
            f"the bounds do not cover a strength curve that steepens, as in {section.materials[int(error.key[1])].name}"
        )
    return None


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
    is_flow = section.water and not isinstance(section.water, WaterTable)
    if (
        is_flow
        or section.reference_lines
        or any(load.consolidation for load in section.loads)
        or any(map(_varies, soils))
    ):
        yield "Pore pressure or soil that varies within an element is read at six points, and not bounded between."


def _varies(soil: Material) -> bool:
    numbers = (*vars(soil).values(), *(each for model in soil.models for each in model.numbers().values()))
    has_kinks = soil.ru is not None or soil.water not in (None, DRY) or soil.strength_above_water is not None
    return has_kinks or any(model.has_history for model in soil.models) or any(map(callable, numbers))


def _dilates_less(soil: Material) -> bool:
    dilation = soil.dilation_angle
    angles = [soil.friction_angle, *(model.numbers().get(("friction_angle",)) for model in soil.models)]
    return dilation is not None and any(
        callable(dilation) or callable(each) or dilation < each for each in angles if each is not None
    )
