"""What pushes on a SLOPE/W section or holds it: surcharges, point loads, shaking and reinforcement."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ....solvers.arrays import Point
from ....solvers.section.layers import side_by_side, spanning
from .case import Case
from .nodes import Node

_DECIMALS = 6
_MOST_LOADS = 2_000
# A point this share of the section's width from the ground is on it.
_ON_THE_GROUND = 2e-3
_KINDS = {"": "anchor", "Anchor": "anchor", "Nail": "nail", "Geosynthetic": "geosynthetic", "Pile": "pile"}
_READ = (
    *("ID", "Name", "Color", "Type", "Spacing", "FofSDependent", "ForceDistribution", "Tensile", "TensileCapacity"),
    *("ReinforcementForceReductionFactor", "PlateCapacity", "PulloutResistance", "PulloutReductionFactor"),
    *("BondLength", "BondDiameter", "CalculatedPulloutResistance", "InterfaceAdhesion", "InterfaceShearAngle"),
    *("SurfaceAreaFactor", "ShearForce", "ShearReductionFactor"),
)


def loads_of(case: Case) -> list[dict[str, Any]]:
    loads: list[dict[str, Any]] = []
    for surcharge in case.stability.all("Surcharges/Surcharge"):
        loads += _surcharge(case, surcharge)
        if len(loads) > _MOST_LOADS:
            raise case.refusal(f"its surcharges have over {_MOST_LOADS:,} straight parts")
    return loads + [_point_load(case, each) for each in case.stability.all("LineLoadPoints/LineLoadPoint")]


def seismic_of(case: Case) -> dict[str, Any]:
    """SLOPE/W too takes a vertical coefficient as positive downward."""
    seismic = case.stability.one("Seismic")
    case.remarks.unread(seismic, ("Horizontal", "Vertical"), "the seismic load")
    return {"kh": abs(seismic.number("Horizontal")) or None, "kv": seismic.number("Vertical") or None}


def reinforcement_of(case: Case) -> list[dict[str, Any]]:
    products, members = case.root.by("ID", "Reinforcements/Reinforcement"), list[dict[str, Any]]()
    for line in case.stability.all("ReinforcementLines/ReinforcementLine"):
        product = case.found(products, line.text("Reinforcement"), "reinforcement")
        ends = [case.data_point(line.text(key)) for key in ("Point1Id", "Point2Id")]
        for member in _members(case, product, sorted(ends, key=lambda end: _off_the_ground(case, end))):
            case.remarks.comments["reinforcement", len(members)] = product.text("Name")
            members.append(member)
    return members


def _off_the_ground(case: Case, point: Point) -> float:
    return float(shapely.LineString(case.geometry.ground).distance(shapely.Point(point)))


def _surcharge(case: Case, surcharge: Node) -> Iterator[dict[str, Any]]:
    """Its `Pressure` is the unit weight of a fill between its line and the ground."""
    case.remarks.unread(surcharge, ("ID", "DataPoints", "Pressure"), "a surcharge")
    line, ground = case.line_of(surcharge), case.geometry.ground
    left, right = (max(line[0][0], ground[0, 0]), min(line[-1][0], ground[-1, 0])) if line else (0.0, 0.0)
    if left >= right:
        case.remarks.notes.append("A surcharge that covers no ground is left out.")
        return
    x, top, bottom = side_by_side(spanning(line, left, right), spanning(ground, left, right))
    for ends, heights in zip(x, top - bottom, strict=True):
        if heights.max() > 10.0**-_DECIMALS:
            if heights.min() < 0:
                ends[heights.argmin()] = ends[0] + np.ptp(ends) * heights[0] / (heights[0] - heights[1])
            first, last = (heights.clip(0) * surcharge.number("Pressure")).round(_DECIMALS).tolist()
            yield {"x": ends.round(_DECIMALS).tolist(), "pressure": first if first == last else [first, last]}


def _point_load(case: Case, node: Node) -> dict[str, Any]:
    point, load = case.data_point(node.text("ID")), node.one("LineLoad")
    plunge, trend = load.one("Direction").number("Plunge", 90.0), load.one("Direction").number("Trend")
    if _off_the_ground(case, point) > _ON_THE_GROUND * np.ptp(case.geometry.ground[:, 0]):
        case.remarks.warnings.append(f"The load at ({point[0]:g}, {point[1]:g}) is moved onto the ground.")
    angle = -plunge if math.cos(math.radians(trend)) >= 0 else plunge - 180
    if plunge != 90:
        case.remarks.warnings.append(f"Check the angle of the load at x = {point[0]:g}, which is taken as {angle:g}°.")
    return {"at": point[0], "force": load.number("Value"), "angle": None if angle == -90 else angle}


def _members(case: Case, product: Node, line: list[Point]) -> Iterator[dict[str, Any]]:
    """Capacities are divided by their reduction factors. A shear force acts along the slip surface, like a pile's."""
    name, remarks = f"reinforcement {product.text('Name')!r}", case.remarks
    if (kind := _KINDS.get(product.text("Type"))) is None:
        remarks.warnings.append(f"The {name} is left out, as its type, {product.text('Type')}, is not read.")
        return
    remarks.unread(product, _READ, name)
    spacing = None if kind == "geosynthetic" else product.number("Spacing") or None
    common = {"line": line, "spacing": spacing, "factored": product.flag("FofSDependent")}
    if kind != "pile":
        yield {"kind": kind, **common, **_capacities(product, kind)}
        if product.text("ForceDistribution") != "Concentrated":
            remarks.warnings.append(
                "SLOPE/W spreads the force of reinforcement over the slices that it crosses. The study applies it "
                "where the slip surface cuts it, which can change F."
            )
    if shear := _reduced(product, "ShearForce", "ShearReductionFactor"):
        yield {"kind": "pile", **common, "shear_capacity": shear}


def _capacities(product: Node, kind: str) -> dict[str, Any]:
    tensile = "TensileCapacity" if product.text("TensileCapacity") else "Tensile"
    # The area of bond for each unit of length
    girth = (
        product.number("SurfaceAreaFactor", 2.0) if kind == "geosynthetic" else math.pi * product.number("BondDiameter")
    )
    scale = girth / (product.number("PulloutReductionFactor") or 1.0)
    bond: dict[str, Any] = {"bond": round(product.number("PulloutResistance") * scale, _DECIMALS)}
    if product.flag("CalculatedPulloutResistance"):
        friction = math.atan(math.tan(math.radians(product.number("InterfaceShearAngle"))) * scale / 2)
        bond = {"adhesion": product.number("InterfaceAdhesion") * scale / 2, "friction_angle": math.degrees(friction)}
    return {
        "tensile_capacity": _reduced(product, tensile, "ReinforcementForceReductionFactor"),
        "plate_capacity": product.number("PlateCapacity") or None,
        **bond,
        "bond_length": product.number("BondLength") or None if kind == "anchor" else None,
    }


def _reduced(product: Node, capacity: str, factor: str) -> float:
    return product.number(capacity) / (product.number(factor) or 1.0)
