"""What both slope solvers refuse, before any work is done."""

from .errors import SectionError
from .section.section import Section


def check_soils(section: Section, purpose: str) -> None:
    section.require(purpose, "unit_weight", "cohesion", "friction_angle", of_impenetrable=False)
    stacks = section.geometry.columns.materials.tolist()
    if all(section.materials[stack[-1]].impenetrable for stack in stacks):
        raise SectionError(
            ("materials", stacks[0][-1], "impenetrable"), "the whole ground is impenetrable, so nothing can slide"
        )
    for stack in stacks:
        carried = False
        for index in stack:
            material = section.materials[index]
            if carried and material.unit_weight is None:
                raise SectionError(
                    ("materials", index, "unit_weight"), "it rests on soil that can slide, so it needs one"
                )
            carried = carried or not material.impenetrable


def check_least_depth(section: Section, least_depth: float) -> None:
    levels = section.geometry.columns.levels
    if least_depth >= (thickest := float((levels[:, -1] - levels[:, 0]).max())):
        raise SectionError(("model", "least_depth"), f"the section is nowhere more than {thickest:.6g} thick")
