"""From a DXF drawing to a starting study: closed polylines are regions, and layers are materials."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from ....solvers.arrays import Floats
from ....solvers.errors import SectionError
from ....solvers.section.geometry import Geometry
from ...common.errors import InputError
from ...files.toml_text import key, quoted, variable_names
from ..material_schema import MOST_REGIONS
from .drawing import Outline, read_drawing

_WATER_LAYER = re.compile(r"water|phreatic|piezo|\bgw[lt]?\b|수위", re.IGNORECASE)
# Coordinates keep this many digits of the section's size, which drops the noise that CAD programs leave.
_DIGITS = 6
_POINTS_PER_LINE = 4
# Few sections are this high in metres or feet, and nearly all are in millimetres.
_HIGHEST_LIKELY = 1500
# A polygon that fills this share of its bounding box is a rectangle.
_RECTANGLE = 0.999


@dataclass(frozen=True)
class ImportedSection:
    """`toml` is a whole study, whose soil properties are placeholders. `warnings` say so, and what was skipped."""

    toml: str
    materials: tuple[str, ...]
    regions: int
    warnings: tuple[str, ...]


def import_dxf(path: str | Path, layers: Collection[str] = (), scale: float = 1.0) -> ImportedSection:
    """Read the given layers, or all that are shown. Coordinates are multiplied by `scale`: 0.001 for millimetres."""
    if not 0 < scale < math.inf:
        raise InputError("", "--scale", f"it must be a positive number, not {scale:g}")
    outlines, skipped, unit = read_drawing(path, layers)
    regions, water = _sorted_out(_rounded(outlines, scale), skipped)
    warnings = [f"Skipped on layer {layer!r}: {count} × {what}." for (what, layer), count in skipped.items()]
    if not regions:
        cause = "it has no closed polyline; draw each soil's outline as one, on a layer named for the soil"
        raise InputError(path, "", " ".join([f"{cause}.", *warnings[:5]]))
    warnings += _checked(path, regions)
    if water:
        warnings.append(f"The open polyline on layer {water.layer!r} is taken as the water table.")
    if unit and scale == 1:
        warnings.append(f"The drawing gives its unit as {unit}. It is not converted, and the study assumes metres.")
    if (height := np.ptp(np.concatenate([region.points[:, 1] for region in regions]))) > _HIGHEST_LIKELY:
        warnings.append(f"The section is {height:,.0f} high. If that is millimetres, import it with --scale 0.001.")
    warnings.append("The soil properties are placeholders. Replace them with the site's before any analysis.")
    materials = tuple(dict.fromkeys(region.layer for region in regions))
    return ImportedSection(_study(Path(path).stem, materials, regions, water), materials, len(regions), tuple(warnings))


def _rounded(outlines: Sequence[Outline], scale: float) -> list[Outline]:
    size = max((float(np.ptp(each.points, axis=0).max()) for each in outlines if each.is_closed), default=1.0)
    decimals = _DIGITS - math.floor(math.log10(size * scale))
    return [each._replace(points=np.round(each.points * scale, decimals) + 0.0) for each in outlines]


def _sorted_out(outlines: Sequence[Outline], skipped: Counter[tuple[str, str]]) -> tuple[list[Outline], Outline | None]:
    """The regions and the water table. The rest are added to `skipped`."""
    regions: dict[tuple[str, bytes], Outline] = {}
    tables = [each for each in outlines if _is_water_table(each)]
    for each in outlines:
        if each.is_closed:
            shape = (each.layer, shapely.Polygon(each.points).normalize().wkb)
            if regions.setdefault(shape, each) is not each:
                skipped["copy of another polyline", each.layer] += 1
        elif len(tables) != 1 or each is not tables[0]:
            skipped["open polyline (close it to make it a region)", each.layer] += 1
    return list(regions.values()), tables[0] if len(tables) == 1 else None


def _is_water_table(outline: Outline) -> bool:
    steps = np.diff(outline.points[:, 0])
    is_one_way = len(steps) > 0 and bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
    return not outline.is_closed and is_one_way and bool(_WATER_LAYER.search(outline.layer))


def _checked(path: str | Path, regions: Sequence[Outline]) -> list[str]:
    """A line for each lens, which may be a symbol that was never meant as soil."""
    if len(regions) > MOST_REGIONS:
        raise InputError(path, "", f"it has {len(regions):,} closed polylines, and the limit is {MOST_REGIONS}")

    def described(index: int) -> str:
        x, y = regions[index].points[0]
        return f"the polyline on layer {regions[index].layer!r} that starts at ({x:.10g}, {y:.10g})"

    hint = ". If some polylines are not soil, name the layers to import"
    try:
        hosts = Geometry.of((0, region.points.tolist()) for region in regions).hosts
    except SectionError as error:
        cause = re.sub(r"region (\d+)", lambda match: described(int(match[1]) - 1), error.cause)
        raise InputError(path, described(int(error.key[1])) if error.key[1:] else "", cause + hint) from None
    shapes = [shapely.Polygon(region.points) for region in regions]
    for lens, host in hosts:
        # A rectangle that stands clear around everything else has no slope.
        is_rectangle = shapes[host].area >= _RECTANGLE * shapes[host].envelope.area
        if is_rectangle and shapely.contains_properly(shapes[host], shapes).sum() == len(shapes) - 1:
            raise InputError(path, described(host), f"it overlaps {described(lens)}, and looks like a frame{hint}")
    pairs = Counter((regions[lens].layer, regions[host].layer) for lens, host in hosts)
    return [
        f"Taken as a lens inside {host!r}: {count} × polyline on layer {lens!r}."
        for (lens, host), count in pairs.items()
    ]


def _study(title: str, materials: Sequence[str], regions: Sequence[Outline], water: Outline | None) -> str:
    names = variable_names(f"of {material}" for material in materials)
    endings = [name.removeprefix("of") for name in names]
    lines = ["format = 1", f"title = {quoted(f'{title}, with placeholder soil properties')}"]
    lines += ["", "# Every strength and weight below is a placeholder.", "[variables]"]
    for ending in endings:
        lines.append(f'{key(f"c{ending}")} = {{ distribution = "lognormal", mean = 10, cov = 0.3 }}')
        lines.append(f'{key(f"phi{ending}")} = {{ distribution = "lognormal", mean = 25, cov = 0.1 }}')
    for material, ending in zip(materials, endings, strict=True):
        lines += ["", f"[materials.{key(material)}]", "unit_weight = 19"]
        lines += [f'cohesion = "c{ending}"', f'friction_angle = "phi{ending}"']
    for region in regions:
        lines += ["", "[[regions]]", f"material = {quoted(region.layer)}", f"polygon = {_points(region.points)}"]
    if water:
        rightwards = water.points[:: 1 if water.points[0, 0] < water.points[-1, 0] else -1]
        lines += ["", "[water]", f"table = {_points(rightwards)}"]
    return "\n".join([*lines, "", "[model]", 'solver = "srm"', ""])


def _points(points: Floats) -> str:
    pairs = [f"[{x:.15g}, {y:.15g}]" for x, y in points]
    rows = [", ".join(pairs[start : start + _POINTS_PER_LINE]) for start in range(0, len(pairs), _POINTS_PER_LINE)]
    return f"[{rows[0]}]" if len(rows) == 1 else "[\n" + "".join(f"    {row},\n" for row in rows) + "]"
