"""D-Stability's calculation settings as a study's [model]: one slip surface, or a search within the file's limits."""

from math import isnan
from typing import Any

import numpy as np

from ....solvers.arrays import Point
from ....solvers.section.geometry import Geometry
from .contents import Case
from .drafting import Drafting
from .layers import DECIMALS
from .search_records import BruteForce, Circle, Limits, Settings, Spencer, Swarm

_ON_A_BOUNDARY = 5e-4
_METHODS = {
    "Bishop": "bishop",
    "BishopBruteForce": "bishop",
    "UpliftVan": "uplift-van",
    "UpliftVanParticleSwarm": "uplift-van",
    "Spencer": "spencer",
    "SpencerGenetic": "spencer",
}


def model_of(case: Case, stored_surface: bool, geometry: Geometry, drafting: Drafting) -> dict[str, Any]:
    settings, place = case.settings, f"analysis {case.name!r}"
    if (method := _METHODS.get(settings.analysis_type)) is None:
        raise drafting.refusal(place, f"its method, {settings.analysis_type!r}, is not one that is known")
    if settings.minimum_effective_stress > 0:
        stress = settings.minimum_effective_stress
        drafting.warnings.append(f"The file's minimum effective stress of {stress:g} kPa is left out.")
    surface = _stored(case, method, geometry)
    if stored_surface:
        if surface is None:
            raise drafting.refusal(place, "it has no stored slip surface; import it with --surface search")
        return {"solver": "lem", "method": method, "surface": surface}
    limits: dict[str, Any] = {}
    if settings.analysis_type == "BishopBruteForce":
        limits = _of_grid(settings.bishop_brute_force, drafting)
    elif settings.analysis_type == "UpliftVanParticleSwarm":
        limits = _of_swarm(settings.uplift_van_particle_swarm, drafting)
    elif settings.analysis_type == "SpencerGenetic":
        limits = _between_planes(settings.spencer_genetic, geometry, drafting)
    else:
        drafting.warnings.append(
            "The file solves one given slip surface, and this study searches, so its F can be far lower. To solve only "
            "that surface, import with --surface stored."
        )
    face = _face(surface or _typical_surface(settings), geometry)
    return {
        "solver": "lem",
        "method": method,
        "surface": "noncircular" if method == "spencer" else None,
        "face": face,
        **limits,
    }


def _stored(case: Case, method: str, geometry: Geometry) -> dict[str, Any] | None:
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
    way = 1 if _face({"centers": centers, "tangent": tangent}, geometry) != "left" else -1
    return {"centers": centers[::way], "tangent": round(tangent, DECIMALS)}


def _circle(circle: Circle) -> dict[str, Any] | None:
    center = circle.center.pair
    return (
        {"center": _rounded(center), "radius": round(circle.radius, DECIMALS)} if center and circle.radius > 0 else None
    )


def _rounded(point: Point) -> Point:
    return round(point[0], DECIMALS), round(point[1], DECIMALS)


def _typical_surface(settings: Settings) -> dict[str, Any] | None:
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


def _face(surface: dict[str, Any] | None, geometry: Geometry) -> str | None:
    """A slide moves towards the lower of its two ends."""
    if surface is None:
        return None
    x = np.linspace(geometry.bounds[0], geometry.bounds[2], 2001)
    ground = geometry.ground_level(x)
    if "points" in surface:
        level = np.interp(x, *np.transpose(sorted(surface["points"])), left=np.inf, right=np.inf)
    else:
        centers = sorted(surface.get("centers") or [surface["center"]] * 2)
        lowest = surface["tangent"] if "centers" in surface else centers[0][1] - surface["radius"]
        (left_x, left_y), (right_x, right_y) = centers
        radius = np.where(x < left_x, left_y, right_y) - lowest
        reach = radius**2 - (x - np.clip(x, left_x, right_x)) ** 2
        level = np.where(reach > 0, lowest + radius - np.sqrt(np.abs(reach)), np.inf)
    under = ground[level < ground]
    return None if not len(under) or under[0] == under[-1] else "right" if under[0] > under[-1] else "left"


def _limits(limits: Limits) -> dict[str, Any]:
    def zone(start: float, width: float, is_enabled: bool) -> tuple[float, float] | None:
        return (start, start + width) if is_enabled else None

    return {
        "least_depth": limits.minimum_slip_plane_depth * limits.is_size_constraints_enabled or None,
        "least_length": limits.minimum_slip_plane_length * limits.is_size_constraints_enabled or None,
        "entry": zone(limits.x_left_zone_a, limits.width_zone_a, limits.is_zone_a_constraints_enabled),
        "exit": zone(limits.x_left_zone_b, limits.width_zone_b, limits.is_zone_b_constraints_enabled),
    }


def _of_grid(search: BruteForce, drafting: Drafting) -> dict[str, Any]:
    lines = search.tangent_lines
    lowest = lines.bottom_tangent_line_z
    levels = None if isnan(lowest) else (lowest, lowest + lines.space * (lines.number_of_tangent_lines - 1))
    return {**_limits(search.slip_plane_constraints), "lowest_level": levels}


def _of_swarm(search: Swarm, drafting: Drafting) -> dict[str, Any]:
    area = search.tangent_area
    levels = None if isnan(area.top_z) else (area.top_z - area.height, area.top_z)
    return {**_limits(search.slip_plane_constraints), "lowest_level": levels}


def _between_planes(search: Spencer, geometry: Geometry, drafting: Drafting) -> dict[str, Any]:
    planes = [sorted(point.pair for point in each) for each in (search.slip_plane_a, search.slip_plane_b)]
    if not all(planes):
        return {}
    ends = [tuple(sorted(plane[end][0] for plane in planes)) for end in (0, -1)]
    entry, exit = ends[:: -1 if _face({"points": planes[1]}, geometry) == "left" else 1]
    return {"entry": entry, "exit": exit, "lowest_level": tuple(sorted(min(y for _, y in each) for each in planes))}
