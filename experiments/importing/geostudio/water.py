"""SLOPE/W's piezometric lines."""

from collections import Counter
from typing import Any

import numpy as np

from ....solvers.section.material import DRY
from .case import Case


def piezometric_water(case: Case) -> tuple[dict[str, Any], dict[str, str]]:
    """The keys of [water], and the line of each soil that does not follow the table."""
    surfaces, warnings = case.stability.by("ID", "PiezometricSurfaces/PiezometricSurface"), case.remarks.warnings
    lines = {key: line for key, surface in surfaces.items() if (line := case.line_of(surface))}
    uses = case.stability.by("ID", "MaterialUsesPiezs/MaterialUsesPiez")
    own = {name: uses[key].text("UsesID") for name, soil in case.soils.items() if (key := soil.text("ID")) in uses}
    own = {name: key for name, key in own.items() if key in lines}
    if not uses and lines:
        own = dict.fromkeys(case.soils, next(iter(lines)))
        warnings.append("The file gives no soil a piezometric line, so all are given its first.")
    if not own:
        warnings.append("The analysis has piezometric lines as its water, but no soil has one, so all are dry.")
        return {}, {}
    counts, exposed = Counter(own.values()), _at_the_ground(case, own)
    ponds = {key: _pond_depth(case, lines[key]) for key in counts}
    table = max(counts, key=lambda key: (key in exposed, ponds[key] > 0, counts[key]))
    for key in counts:
        has_suction = any(soil.one("StressStrain").number("PhiB") for soil in case.soils.values())
        idle = () if has_suction else ("CapSuction", "MaxSuction")
        case.remarks.unread(surfaces[key], ("ID", "DataPoints", *idle), f"piezometric line {key}")
    if max(ponds.values()) > 0 and len(counts) > 1:
        warnings.append(f"Of the piezometric lines, line {table} is the water table, and it alone makes a pond.")
    water = {"table": lines[table], "lines": {f"line_{key}": lines[key] for key in counts if key != table}}
    return water, {name: f"line_{own[name]}" if name in own else DRY for name in case.soils if own.get(name) != table}


def _pond_depth(case: Case, line: list[tuple[float, float]]) -> float:
    ground = case.geometry.ground
    return float((np.interp(ground[:, 0], *np.transpose(line)) - ground[:, 1]).max().round(6))


def _at_the_ground(case: Case, own: dict[str, str]) -> set[str]:
    """The lines of the soils that crop out."""
    ground = {tuple(point) for point in case.geometry.ground[1:-1].tolist()}
    return {own.get(case.soil_in(name), "") for name, polygon in case.regions.items() if ground & set(polygon)}
