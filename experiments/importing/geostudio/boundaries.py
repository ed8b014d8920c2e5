"""SEEP/W's boundary conditions as seepage boundaries. Those of successive analyses join into one series in time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....solvers.arrays import Point
from .case import Case
from .nodes import Node

_VALUE_KEYS = {"head": "head", "pressure": "pressure_head", "flux": "flux", "rain": "intensity"}
# A line within this share of the section's width from the outline is on it.
_ON_THE_OUTLINE = 1e-3
# As for a study.
_MOST_SERIES_POINTS, _MOST_PLACES = 5_000, 2_000


class Period(NamedTuple):
    """One SEEP/W analysis. A steady one starts and ends at time 0."""

    flow: Case
    start: float
    end: float


class _Condition(NamedTuple):
    """`series` holds times and values. It has one point if it is constant."""

    kind: str
    series: list[Point]


def boundaries_of(case: Case, periods: Sequence[Period]) -> tuple[list[dict[str, Any]], set[str]]:
    """The boundaries on the outline of the case's section, and the regions that are held at a head all through."""
    conditions = [_conditions(period.flow) for period in periods]
    flow, outline = periods[-1].flow, shapely.LinearRing(case.geometry.outline)
    near = outline.buffer(_ON_THE_OUTLINE * (outline.bounds[2] - outline.bounds[0]))
    lines: dict[str, tuple[dict[str, Any], list[shapely.LineString]]] = {}
    drains = set()
    for place in dict.fromkeys(place for each in conditions for place in each):
        points, own = _points_of(flow, place), [each.get(place) for each in conditions]
        edges = [edge for edge in map(shapely.LineString, pairwise(points)) if edge.length]
        edges = [edge for edge in edges if near.contains(edge)]
        is_region = place.startswith("Regions-")
        if not edges or (is_region and any(each is None or each.kind != "head" for each in own)):
            _left_out(case, place, points, own)
            continue
        drains |= {place} if is_region else set()
        if table := _joined(case, place, own, periods, min(edge.bounds[1] for edge in edges)):
            lines.setdefault(repr(table), (table, []))[1].extend(edges)
    merged = ((table, shapely.line_merge(shapely.union_all(edges))) for table, edges in lines.values())
    return [
        {"kind": table["kind"], "line": list(line.coords), **table}
        for table, whole in merged
        for line in shapely.get_parts(whole)
    ], drains


def _left_out(case: Case, place: str, points: list[Point], own: Sequence[_Condition | None]) -> None:
    """A point whose head is its own level only starts a seepage face."""
    is_idle = len(points) == 1 and all(each is None or each == ("head", [(0, points[0][1])]) for each in own)
    said = f"The boundary condition on {place} is left out, as it is no line on the section's outline."
    (case.remarks.notes if is_idle else case.remarks.warnings).append(said)


def _points_of(flow: Case, place: str) -> list[Point]:
    kind, _, key = place.partition("-")
    if kind == "Lines":
        line = flow.found(flow.lines, key, "line")
        return [flow.corner(line.text(end)) for end in ("PointID1", "PointID2")]
    if place in flow.regions:
        return [*flow.regions[place], flow.regions[place][0]]
    return [flow.corner(key)] if kind == "Points" else []


def _conditions(flow: Case) -> dict[str, _Condition]:
    known, uses = (
        flow.root.by("ID", "BCs/BC"),
        flow.context.by("ID", "GeometryUsesHydraulicBCs/GeometryUsesHydraulicBC"),
    )
    if len(uses) > _MOST_PLACES:
        raise flow.refusal(f"it has over {_MOST_PLACES:,} boundary conditions")
    keys = {place: use.text("Entry") for place, use in uses.items() if use.text("Entry") not in ("", "0")}
    read = {key: _condition(flow, flow.found(known, key, "boundary condition")) for key in dict.fromkeys(keys.values())}
    return {place: condition for place, key in keys.items() if (condition := read[key])}


def _condition(flow: Case, node: Node) -> _Condition | None:
    (name, given), owner = node.call("Hydraulic"), f"boundary condition {node.text('Name')!r}"
    series = (
        _series(flow, given, name, owner) if given.text("Variability") == "Function" else [(0.0, given.number("Value"))]
    )
    is_zero, seeps = not any(value for _, value in series), given.flag("Review")
    if series and name in ("HydHeadvsTime", "HydPressureHead"):
        return _Condition("head" if name == "HydHeadvsTime" else "pressure", series)
    if series and "Flux" in name and is_zero:
        return _Condition("exit", series) if seeps else None
    if series and name.endswith(("UnitFlux", "WaterFlux", "UnitFluxvsTime")):
        is_rain = seeps and min(value for _, value in series) >= 0
        if is_rain:
            flow.remarks.warnings.append(f"The {owner} is taken as rain, on each unit of horizontal length.")
        return _Condition("rain" if is_rain else "flux", series)
    flow.remarks.warnings.append(f"The {owner} is left out, as its kind, {name or 'not named'}, is not read.")
    return None


def _series(flow: Case, given: Node, name: str, owner: str) -> list[Point]:
    functions = flow.root.by("ID", "Functions/Boundary/Hydraulic/BoundFns/BoundFn")
    function = flow.found(functions, given.text(f"{name}FnNum"), "function")
    (shape, arguments), points = function.call("Function"), [each.point for each in function.all("Points/Point")]
    if arguments.text("InputParam") != "Time" or len(points) > _MOST_SERIES_POINTS:
        return []
    if len(points) > 2 or shape != "Spline":
        flow.remarks.warnings.append(f"The {shape} function of {owner} is taken as straight between its points.")
    return sorted(points, key=lambda point: point[0])


def _joined(
    case: Case, place: str, own: Sequence[_Condition | None], periods: Sequence[Period], lowest: float
) -> dict[str, Any] | None:
    """One kind must serve for all periods. A head at a line's lowest point makes all of it a seepage face."""
    kinds = [each.kind for each in own if each]
    kind = next((each for each in reversed(kinds) if each != "exit"), "exit")
    idle = lowest if kind == "head" else 0.0
    same = {"head": ("head", "exit"), "rain": ("rain", "exit"), "flux": ("flux", None)}.get(kind, (kind,))
    if any((each and each.kind) not in same for each in own):
        case.remarks.warnings.append(f"The condition on {place} changes its kind with time. It is {kind} all through.")
    if kind == "exit":
        return {"kind": kind}
    series: list[Point] = []
    for condition, (_, start, end) in zip(own, periods, strict=True):
        times, values = np.transpose(condition.series if condition and condition.kind == kind else [(0, idle)])
        inside = [(float(time), float(value)) for time, value in zip(times, values, strict=True) if start < time < end]
        first, last = np.interp([start, end], times, values).tolist()
        series += [(start, first), *inside, (end, last)]
    series = [point for point, before in zip(series, [None, *series], strict=False) if point != before]
    is_constant = len({value for _, value in series}) == 1
    return {"kind": kind, _VALUE_KEYS[kind]: series[0][1] if is_constant else series}
