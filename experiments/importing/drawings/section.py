"""From a drawing to its regions and its water table."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from ....solvers.arrays import Floats
from ...common.errors import InputError
from .checking import MOST_REGIONS, check_regions, check_size
from .faces import section_faces, without_frames
from .naming import named_regions
from .noding import Tolerances
from .outline import Outline, Remarks
from .plane import in_plane
from .reading import read_drawing
from .roles import ANNOTATION, HINT, IGNORE, WATER, Roles
from .water import water_table

# Coordinates keep this many digits of the section's size, which drops the noise that CAD programs leave.
_DIGITS = 6
# A gap of this share of the section's width is under a millimetre on a sheet of A3.
_GAP = 2e-3
# Few sections are this high in metres or feet, and nearly all are in millimetres.
_HIGHEST_LIKELY = 1500


class DrawnSection(NamedTuple):
    """Each region is a soil's name and a polygon."""

    regions: list[tuple[str, Floats]]
    water: Floats | None
    remarks: Remarks


def drawn_section(path: str | Path, layers: Collection[str], scale: float, *, polylines_first: bool) -> DrawnSection:
    """With `polylines_first`, a drawing that has closed polylines is made of those alone, if they make a section."""
    if not 0 < scale < math.inf:
        raise InputError("", "--scale", f"it must be a positive number, not {scale:g}")
    roles = Roles.of(layers)
    outlines, remarks, unit = read_drawing(path, roles)
    soils = [each for each in outlines if each.kind != "text" and _role(each, roles) not in (WATER, IGNORE)]
    closed = [each for each in soils if _is_closed_polyline(each)]
    try:
        is_plain = polylines_first and bool(closed)
        section = _section(path, outlines, roles, scale, remarks.copy(), is_plain)
    except InputError:
        if not is_plain or len(closed) == len(soils):
            raise
        section = _section(path, outlines, roles, scale, remarks.copy(), False)
    warnings = section.remarks.warnings
    if unit and scale == 1:
        warnings.append(f"The drawing gives its unit as {unit}. It is not converted, and the study assumes metres.")
    if (height := np.ptp(np.concatenate([points[:, 1] for _, points in section.regions]))) > _HIGHEST_LIKELY:
        warnings.append(f"The section is {height:,.0f} high. If that is millimetres, import it with --scale 0.001.")
    return section


def _role(outline: Outline, roles: Roles) -> str:
    return roles.role(outline.layer, is_closed=outline.is_closed)


def _is_closed_polyline(outline: Outline) -> bool:
    return outline.is_closed and outline.kind == "polyline" and not outline.is_in_block


def _section(
    path: str | Path, outlines: Sequence[Outline], roles: Roles, scale: float, remarks: Remarks, is_plain: bool
) -> DrawnSection:
    used = in_plane(path, [each for each in outlines if _is_used(each, roles, remarks, is_plain)], remarks)
    lines = [each for each in used if each.kind != "text"]
    if not (soils := [each for each in lines if _role(each, roles) != WATER]):
        raise _no_section(path, remarks)
    size = scale * max(float(np.ptp(each.points, axis=0).max()) for each in soils)
    if not 1e-9 < size < 1e15:
        raise InputError(path, "", f"its longest line is {size:.3g} long, which is no section; check --scale")
    grid = 10.0 ** -(decimals := _DIGITS - math.floor(math.log10(size)))
    used = [each._replace(points=np.round(each.points * scale, decimals) + 0.0) for each in used]
    used = [each for each in used if each.kind == "text" or _has_length(each, remarks)]
    texts, lines = ([each for each in used if (each.kind == "text") == is_text] for is_text in (True, False))
    check_size(path, lines)
    soils, waters = ([each for each in lines if (_role(each, roles) == WATER) == wet] for wet in (False, True))
    try:
        regions = (
            _polylines(path, soils, roles, remarks) if is_plain else _enclosed(path, soils, texts, roles, grid, remarks)
        )
        gap = _GAP * np.ptp(np.concatenate([points[:, 0] for _, points in regions]))
        water = water_table(_chosen_water(waters, roles, remarks), gap, grid, remarks)
    except shapely.errors.ShapelyError as error:
        raise InputError(path, "", f"its lines cannot be joined ({str(error)[:100]}). {HINT}") from None
    return DrawnSection(regions, water, remarks)


def _is_used(outline: Outline, roles: Roles, remarks: Remarks, is_plain: bool) -> bool:
    role = _role(outline, roles)
    if outline.kind == "text":
        remarks.skip("TEXT", outline.layer, matters=False)
        return not is_plain and not (role == IGNORE and roles.is_given(outline.layer))
    if role == IGNORE or (role == ANNOTATION and not (is_plain and _is_closed_polyline(outline))):
        remarks.skip(outline.description, outline.layer, matters=roles.may_matter(outline.layer))
        return False
    if is_plain and role != WATER and not _is_closed_polyline(outline):
        remarks.skip(f"{outline.description} (`geobeta import` uses it)", outline.layer, matters=True)
        return False
    return True


def _has_length(outline: Outline, remarks: Remarks) -> bool:
    if not (has_length := bool(np.ptp(outline.points, axis=0).any())):
        remarks.skip(f"{outline.kind} of no length", outline.layer, matters=False)
    return has_length


def _chosen_water(waters: list[Outline], roles: Roles, remarks: Remarks) -> list[Outline]:
    given = [each for each in waters if roles.is_given(each.layer)]
    for each in waters if given else ():
        if not roles.is_given(each.layer):
            remarks.skip(each.description, each.layer, matters=False)
    return given or waters


def _no_section(path: str | Path, remarks: Remarks) -> InputError:
    skipped = [*remarks.listed(matters=True), *remarks.listed(matters=False)][:5]
    cause = "it has no closed polyline or hatch, and no lines that make a section."
    return InputError(path, "", " ".join([cause, *skipped, *[HINT] * bool(skipped)]))


def _enclosed(
    path: str | Path, outlines: list[Outline], texts: list[Outline], roles: Roles, grid: float, remarks: Remarks
) -> list[tuple[str, Floats]]:
    outlines = without_frames(outlines, grid, remarks)
    if all(map(_is_closed_polyline, outlines)):
        # Regions that tile already are kept as drawn, however thin.
        with suppress(InputError):
            _polylines(path, outlines, roles, Remarks())
            return _polylines(path, outlines, roles, remarks)
    near = Tolerances(_GAP * float(np.ptp(np.concatenate([each.points[:, 0] for each in outlines]))), grid)
    if not near.gap or not (faces := section_faces(outlines, roles, near, remarks)):
        raise _no_section(path, remarks)
    if len(faces) > MOST_REGIONS:
        raise InputError(path, "", f"its lines enclose {len(faces):,} areas, and the limit is {MOST_REGIONS}. {HINT}")
    named = named_regions(faces, outlines, texts, roles, near.gap, remarks)
    borders = shapely.union_all([polygon.boundary for _, polygon in named]).buffer(near.gap)
    shapely.prepare(borders)
    for each in outlines:
        if not borders.contains(each.line) and each.line.intersection(borders).length < each.line.length / 2:
            remarks.skip(f"{each.description} that mostly bounds no soil", each.layer, matters=True)
    regions = [(name, np.array(polygon.exterior.coords)[:-1]) for name, polygon in named]
    check_regions(
        path, regions, lambda name, x, y: f"the area of {name!r} with a corner at ({x:.10g}, {y:.10g})", remarks
    )
    return regions


def _polylines(path: str | Path, outlines: list[Outline], roles: Roles, remarks: Remarks) -> list[tuple[str, Floats]]:
    distinct: dict[tuple[str, bytes], Outline] = {}
    for each in outlines:
        if distinct.setdefault((each.layer, shapely.Polygon(each.points).normalize().wkb), each) is not each:
            remarks.skip("copy of another polyline", each.layer, matters=False)
    if len(distinct) > MOST_REGIONS:
        raise InputError(path, "", f"it has {len(distinct):,} closed polylines, and the limit is {MOST_REGIONS}")
    regions = [(roles.soil(each.layer) or each.layer, each.points) for each in distinct.values()]
    check_regions(
        path, regions, lambda name, x, y: f"the polyline on layer {name!r} that starts at ({x:.10g}, {y:.10g})", remarks
    )
    return regions
