"""The slip surfaces of a D-Stability calculation, as a study states them."""

from math import isnan
from typing import Any

import numpy as np

from ....solvers.arrays import Point
from ....solvers.section.geometry import Geometry
from .contents import Case
from .layers import DECIMALS
from .search_records import Circle, Result, Settings

_ON_A_BOUNDARY = 5e-4
# As for a study. More would be as fine as our own.
_MOST_SIDES = 2000


def stored_surface(case: Case, method: str, geometry: Geometry) -> dict[str, Any] | None:
    """The surface of the result, or else the one that the calculation gives."""
    result, settings = case.result, case.settings
    is_given = settings.analysis_type in ("Bishop", "UpliftVan", "Spencer")
    if method == "bishop":
        return _circle(result.circle) or (_circle(settings.bishop.circle) if is_given else None)
    if method == "spencer":
        points = result.slip_plane or settings.spencer.slip_plane * is_given
        return {"points": [_rounded(each.pair) for each in points]} if len(points) > 1 else None
    first, second, tangent = result.left_center.pair, result.right_center.pair, result.tangent_line
    if is_given and not (first and second):
        plane = settings.uplift_van.slip_plane
        first, second = plane.first_circle_center.pair, plane.second_circle_center.pair
        tangent = plane.first_circle_center.z - plane.first_circle_radius
    if not (first and second) or isnan(tangent):
        return None
    # D-Stability takes a bar that is within rounding of a boundary to lie on it, in the weaker of the two soils.
    near = [y for each in geometry.regions for _, y in each.polygon if abs(y - tangent) < _ON_A_BOUNDARY]
    tangent = min(near, key=lambda y: abs(y - tangent), default=tangent)
    centers = sorted(map(_rounded, (first, second)))
    way = 1 if face_of({"centers": centers, "tangent": tangent}, geometry) != "left" else -1
    return {"centers": centers[::way], "tangent": round(tangent, DECIMALS)}


def stored_sides(result: Result) -> list[float]:
    """The x of the sides of the result's slices. They are up to 1 m apart, which can change F by 2%."""
    sides = sorted({round(each.x, DECIMALS) for each in result.points})
    return sides if 1 < len(sides) <= _MOST_SIDES else []


def _circle(circle: Circle) -> dict[str, Any] | None:
    center = circle.center.pair
    return (
        {"center": _rounded(center), "radius": round(circle.radius, DECIMALS)} if center and circle.radius > 0 else None
    )


def _rounded(point: Point) -> Point:
    return round(point[0], DECIMALS), round(point[1], DECIMALS)


def typical_surface(settings: Settings) -> dict[str, Any] | None:
    """One from the middle of the search."""
    grid, lines = settings.bishop_brute_force.search_grid, settings.bishop_brute_force.tangent_lines
    if settings.analysis_type == "BishopBruteForce" and (corner := grid.bottom_left.pair):
        x, y = corner[0] + grid.space * (grid.number_of_points_in_x - 1) / 2, corner[1]
        return {"center": (x, y), "radius": y - lines.bottom_tangent_line_z}
    swarm = settings.uplift_van_particle_swarm
    if settings.analysis_type == "UpliftVanParticleSwarm":
        areas = (swarm.search_area_a, swarm.search_area_b)
        centers = [(each.top_left.x + each.width / 2, each.top_left.z - each.height / 2) for each in areas]
        return {"centers": centers, "tangent": swarm.tangent_area.top_z - swarm.tangent_area.height / 2}
    points = settings.spencer_genetic.slip_plane_b * (settings.analysis_type == "SpencerGenetic")
    return {"points": [each.pair for each in points]} if points else None


def face_of(surface: dict[str, Any] | None, geometry: Geometry) -> str | None:
    """A slide moves towards the lower of its two ends."""
    if surface is None:
        return None
    x = np.linspace(geometry.bounds[0], geometry.bounds[2], 2001)
    ground = geometry.ground_level(x)
    if "points" in surface:
        points = np.array(sorted(surface["points"]))
        level = np.interp(x, points[:, 0], points[:, 1], left=np.inf, right=np.inf)
    else:
        centers = sorted(surface.get("centers") or [surface["center"]] * 2)
        lowest = lowest_level(surface)
        (left_x, left_y), (right_x, right_y) = centers
        radius = np.where(x < left_x, left_y, right_y) - lowest
        reach = radius**2 - (x - np.clip(x, left_x, right_x)) ** 2
        level = np.where(reach > 0, lowest + radius - np.sqrt(np.abs(reach)), np.inf)
    under = ground[level < ground]
    return None if not len(under) or under[0] == under[-1] else "right" if under[0] > under[-1] else "left"


def lowest_level(surface: dict[str, Any]) -> float:
    if "points" in surface:
        return float(min(y for _, y in surface["points"]))
    return float(surface["tangent"] if "centers" in surface else surface["center"][1] - surface["radius"])
