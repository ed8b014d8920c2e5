"""The part of a section that its flow depends on, which is the key under which a solved flow is kept."""

from collections.abc import Hashable

from ..section.material import HYDRAULIC_PROPERTIES, Material
from ..section.section import Section


def hydraulic_part(section: Section) -> Section:
    """The section without anything that heads do not depend on."""
    materials = tuple(
        Material(soil.name, **{name: getattr(soil, name) for name in HYDRAULIC_PROPERTIES})
        for soil in section.materials
    )
    return Section(
        section.geometry, materials, boundaries=section.boundaries, cutoffs=section.cutoffs, time=section.time
    )


def is_hashable(hydraulic: Section) -> bool:
    """Not if a property is a field that cannot be a key."""
    return all(
        isinstance(getattr(soil, name), Hashable) for soil in hydraulic.materials for name in HYDRAULIC_PROPERTIES
    )
