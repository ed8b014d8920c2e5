"""Refuse what limit equilibrium cannot take, before any work is done."""

from ..errors import SectionError
from ..section.section import Section
from ..slope_checks import check_least_depth, check_soils
from .problem import METHODS
from .recipe import Recipe
from .surfaces import Polyline


def check_input(recipe: Recipe, section: Section) -> None:
    _check_method(recipe)
    check_soils(section, "limit equilibrium")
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
    check_least_depth(section, limits.least_depth)
