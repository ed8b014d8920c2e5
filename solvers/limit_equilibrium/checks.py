"""Refuse what limit equilibrium cannot take, before any work is done."""

from math import hypot

from ..errors import SectionError
from ..section.section import Section
from ..slope_checks import check_least_depth, check_soils
from .problem import METHODS
from .settings import Settings
from .surfaces import Polyline, TwoArcs


def check_input(settings: Settings, section: Section) -> None:
    _check_method(settings)
    check_soils(section, "limit equilibrium")
    _check_forbidden_lines(section)
    if isinstance(settings.surface, str):
        _check_limits(settings, section)


def _check_method(settings: Settings) -> None:
    if settings.method not in METHODS:
        raise SectionError(("model", "method"), f"it must be one of {', '.join(METHODS)}")
    if isinstance(settings.surface, str) and settings.surface not in ("circular", "noncircular"):
        raise SectionError(("model", "surface"), "it must be circular, noncircular, a circle or a list of points")
    if settings.janbu_correction and settings.method != "janbu":
        raise SectionError(("model", "janbu_correction"), f'it is for method = "janbu", and this is {settings.method}')
    if isinstance(settings.surface, TwoArcs):
        (active, _), (passive, _) = settings.surface.centers
        if settings.method != "uplift-van":
            raise SectionError(("model", "method"), "a surface with two centers needs uplift-van")
        if settings.limits.face == ("left" if active < passive else "right") and active != passive:
            cause = "the soil slides from the first center toward the second, which is not the way that face says"
            raise SectionError(("model", "surface", "centers"), cause)
    if settings.method in ("ordinary", "bishop", "uplift-van") and (
        settings.surface == "noncircular" or isinstance(settings.surface, Polyline)
    ):
        raise SectionError(
            ("model", "method"),
            f"{settings.method} takes moments about a circle's center; use spencer, morgenstern-price or janbu here",
        )


def _check_limits(settings: Settings, section: Section) -> None:
    left, bottom, right, top = section.geometry.bounds
    limits = settings.limits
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
    if limits.lowest_level and (max(limits.lowest_level) < bottom or min(limits.lowest_level) > top):
        cause = f"it is outside the section, whose y runs from {bottom:.10g} to {top:.10g}"
        raise SectionError(("model", "lowest_level"), cause)
    if limits.least_length > hypot(right - left, top - bottom):
        raise SectionError(("model", "least_length"), f"no slide is that long in a section {right - left:.10g} wide")


def _check_forbidden_lines(section: Section) -> None:
    for index, (start, end) in enumerate(section.forbidden_lines):
        if start == end:
            raise SectionError(("model", "forbidden_lines", index), "its two ends are the same point")
