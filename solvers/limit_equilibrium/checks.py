"""Refuse what limit equilibrium cannot take, before any work is done."""

from ..errors import SectionError
from ..section.section import Section
from .problem import METHODS
from .recipe import Recipe
from .surfaces import Polyline


def check_input(recipe: Recipe, section: Section) -> None:
    _check_method(recipe)
    section.require("limit equilibrium", "unit_weight", "cohesion", "friction_angle", of_impenetrable=False)
    if any(material.impenetrable for material in section.materials):
        _check_impenetrable(section)
    if isinstance(recipe.surface, str):
        _check_limits(recipe, section)


def _check_method(recipe: Recipe) -> None:
    if recipe.method not in METHODS:
        raise SectionError(("model", "method"), f"it must be one of {', '.join(METHODS)}")
    if isinstance(recipe.surface, str) and recipe.surface not in ("circular", "noncircular"):
        raise SectionError(("model", "surface"), "it must be circular, noncircular, a circle or a list of points")
    if recipe.method in ("ordinary", "bishop") and (
        recipe.surface == "noncircular" or isinstance(recipe.surface, Polyline)
    ):
        raise SectionError(
            ("model", "method"),
            f"{recipe.method} takes moments about a circle's center; use spencer, morgenstern-price or janbu here",
        )


def _check_impenetrable(section: Section) -> None:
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


def _check_limits(recipe: Recipe, section: Section) -> None:
    left, _, right, _ = section.geometry.bounds
    limits = recipe.limits
    for name, span in (("entry", limits.entry), ("exit", limits.exit)):
        if span and (max(span) < left or min(span) > right):
            raise SectionError(
                ("model", name), f"it is outside the section, whose x runs from {left:.10g} to {right:.10g}"
            )
    if limits.entry and limits.exit and limits.face:
        run = max(limits.exit) - min(limits.entry) if limits.face == "right" else max(limits.entry) - min(limits.exit)
        if run <= 0:
            raise SectionError(
                ("model", "exit"), f"soil that slides to the {limits.face} leaves to the {limits.face} of its entry"
            )
    if limits.least_depth > 0:
        levels = section.geometry.columns.levels
        if limits.least_depth >= (thickest := float((levels[:, -1] - levels[:, 0]).max())):
            raise SectionError(("model", "least_depth"), f"the section is nowhere more than {thickest:.6g} thick")
