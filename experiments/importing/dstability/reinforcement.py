"""D-Stability's geotextiles and nails as a study's reinforcement."""

from math import cos, pi, radians, sin
from typing import Any

import numpy as np
import shapely

from ....solvers.arrays import Point
from .drafting import Drafting, called
from .layers import DECIMALS, Ground
from .load_records import Geotextile, Nail, Reinforcements

# Of a member's length, at least this share must lie in the ground.
_EMBEDDED = 0.96


def reinforcement_of(records: Reinforcements, ground: Ground, drafting: Drafting) -> list[dict[str, Any]]:
    drafting.warnings += [f"The file's {key} are not known, and are left out." for key in records.unknown_lists]
    soil = shapely.Polygon(ground.geometry.outline).buffer(10.0**-DECIMALS)
    sheets = [_geotextile(each, soil, drafting) for each in records.geotextiles]
    return [each for each in (*sheets, *(_nail(each, soil, drafting) for each in records.nails)) if each]


def _geotextile(sheet: Geotextile, soil: shapely.Geometry, drafting: Drafting) -> dict[str, Any] | None:
    """Its force builds up from each end over the length that the file calls its reduction area."""
    name = called("geotextile", sheet.label)
    if sheet.tensile_strength <= 0:
        drafting.notes.append(f"Left out: {name}, which has no strength.")
        return None
    if not _is_embedded(sheet.pairs, soil):
        drafting.warnings.append(f"Left out: {name}, which does not lie in the ground. Add it to [[reinforcement]].")
        return None
    bond = round(sheet.tensile_strength / sheet.reduction_area, 3) if sheet.reduction_area > 1e-3 else None
    return {"kind": "geosynthetic", "line": sheet.pairs, "tensile_capacity": sheet.tensile_strength, "bond": bond}


def _nail(nail: Nail, soil: shapely.Geometry, drafting: Drafting) -> dict[str, Any] | None:
    name, (x, y) = called("nail", nail.label), nail.location.pair
    if min(nail.max_pull_force, nail.horizontal_spacing, nail.length) <= 0:
        drafting.notes.append(f"Left out: {name}, which has no strength, spacing or length.")
        return None
    run, rise = nail.length * cos(radians(nail.direction)), nail.length * sin(radians(nail.direction))
    # Whichever way the angle is measured, a nail runs into the ground, and not upward.
    lines = [[(x, y), (round(x + way * run, DECIMALS), round(y - abs(rise), DECIMALS))] for way in (1, -1)]
    line = next((each for each in lines if _is_embedded(each, soil)), None)
    if line is None or not (nail.use_shear_stress and nail.shear_stresses):
        why = "takes its bond from the soils" if line else "does not lie in the ground"
        drafting.warnings.append(f"Left out: {name}, which {why}. Add it to [[reinforcement]].")
        return None
    distances, stresses = zip(*sorted((each.distance, each.stress) for each in nail.shear_stresses), strict=True)
    stress = float(np.interp(np.linspace(0, nail.length), distances, stresses).mean())
    drafting.warnings.append(
        "Nails act in tension only, with their mean bond along the whole length. D-Stability adds their shear and "
        "bending. Check their directions in the picture that `geobeta check` draws."
    )
    return {
        "kind": "nail",
        "line": line,
        "spacing": nail.horizontal_spacing,
        "tensile_capacity": nail.max_pull_force,
        "plate_capacity": None if nail.use_facing else 0,
        "bond": round(pi * nail.grout_diameter * stress, 3),
    }


def _is_embedded(ends: list[Point], soil: shapely.Geometry) -> bool:
    line = shapely.LineString(ends)
    return bool(line.length > 0 and line.intersection(soil).length >= _EMBEDDED * line.length)
