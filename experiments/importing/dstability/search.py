"""D-Stability's calculation settings as a study's [model]: one slip surface, or a search within the file's limits."""

from collections.abc import Sequence
from itertools import pairwise
from math import isnan
from typing import Any

from ....solvers.arrays import Point
from ....solvers.section.geometry import Geometry
from .contents import Case
from .drafting import Drafting
from .search_records import BruteForce, Limits, Spencer, Swarm
from .surfaces import face_of, lowest_level, stored_sides, stored_surface, typical_surface

_METHODS = {
    "Bishop": "bishop",
    "BishopBruteForce": "bishop",
    "UpliftVan": "uplift-van",
    "UpliftVanParticleSwarm": "uplift-van",
    "Spencer": "spencer",
    "SpencerGenetic": "spencer",
}
# D-Stability's searches can leave their areas. Where one did, the range reaches this far past its result, in m.
_PAST_THE_STORED = 1.0
# A surface may run along a bounding plane, so the line that it may not cross lies this far outside, in m.
_OUTSIDE_A_PLANE = 0.02


def model_of(case: Case, solves_stored: bool, geometry: Geometry, drafting: Drafting) -> dict[str, Any]:
    settings, place = case.settings, f"analysis {case.name!r}"
    if (method := _METHODS.get(settings.analysis_type)) is None:
        raise drafting.refusal(place, f"its method, {settings.analysis_type!r}, is not one that is known")
    if (stress := settings.minimum_effective_stress) > 0:
        drafting.warnings.append(f"The file's minimum effective stress of {stress:g} kPa is left out.")
    if not case.result.converged:
        drafting.warnings.append("The file says that its stored result did not converge.")
    model, surface = {"solver": "lem", "method": method}, stored_surface(case, method, geometry)
    if solves_stored:
        if surface is None:
            raise drafting.refusal(place, "it has no stored slip surface; import it with --surface search")
        if "points" not in surface and (sides := stored_sides(case.result)):
            surface["slice_sides"] = sides
            drafting.comments["model", "surface", "slice_sides"] = (
                "D-Stability's own slices, to repeat its calculation. Delete them for finer ones, which are more exact."
            )
        # The order of the centres gives the face already, and saying so spares each solve a try at the other.
        return {**model, "surface": surface, "face": face_of(surface, geometry) if "centers" in surface else None}
    face = face_of(surface or typical_surface(settings), geometry)
    limits: dict[str, Any] = {}
    if settings.analysis_type == "BishopBruteForce":
        limits = _of_grid(settings.bishop_brute_force, surface, drafting)
    elif settings.analysis_type == "UpliftVanParticleSwarm":
        limits = _of_swarm(settings.uplift_van_particle_swarm, surface, face, geometry, drafting)
    elif settings.analysis_type == "SpencerGenetic":
        limits = _between_planes(settings.spencer_genetic, face, drafting)
    else:
        drafting.warnings.append(
            "The file solves one given slip surface, and this study searches, so its F can be far lower. To solve only "
            "that surface, import with --surface stored."
        )
    return {**model, "surface": "noncircular" if method == "spencer" else None, "face": face, **limits}


def _limits(limits: Limits) -> dict[str, Any]:
    def zone(start: float, width: float, is_enabled: bool) -> Point | None:
        return (start, start + width) if is_enabled else None

    return {
        "least_depth": limits.minimum_slip_plane_depth * limits.is_size_constraints_enabled or None,
        "least_length": limits.minimum_slip_plane_length * limits.is_size_constraints_enabled or None,
        "entry": zone(limits.x_left_zone_a, limits.width_zone_a, limits.is_zone_a_constraints_enabled),
        "exit": zone(limits.x_left_zone_b, limits.width_zone_b, limits.is_zone_b_constraints_enabled),
    }


def _levels(first: float, last: float, surface: dict[str, Any] | None, drafting: Drafting) -> Point | None:
    if isnan(first + last):
        return None
    low, high = sorted((first, last))
    if surface and not low - 1e-3 <= (level := lowest_level(surface)) <= high + 1e-3:
        drafting.notes.append("The stored surface lies outside the file's tangent levels, so lowest_level is widened.")
        low, high = min(low, level - _PAST_THE_STORED), max(high, level + _PAST_THE_STORED)
    return round(low, 4), round(high, 4)


def _of_grid(search: BruteForce, surface: dict[str, Any] | None, drafting: Drafting) -> dict[str, Any]:
    lines, moves = search.tangent_lines, search.grid_enhancements.extrapolate_search_space
    (drafting.notes if moves else drafting.warnings).append(
        f"The search ignores the file's {'moving' if moves else 'fixed'} grid of centres, so it may find a lower F."
    )
    highest = lines.bottom_tangent_line_z + lines.space * (lines.number_of_tangent_lines - 1)
    levels = _levels(lines.bottom_tangent_line_z, highest, surface, drafting)
    return {**_limits(search.slip_plane_constraints), "lowest_level": levels}


def _of_swarm(
    search: Swarm, surface: dict[str, Any] | None, face: str | None, geometry: Geometry, drafting: Drafting
) -> dict[str, Any]:
    """A slide leaves the ground beyond its passive centre, so the areas of the centres bound its exit."""
    drafting.notes.append(
        "The search is not kept to the areas where the file's swarm starts, so it may find a lower F."
    )
    limits, area, (left, _, right, _) = _limits(search.slip_plane_constraints), search.tangent_area, geometry.bounds
    sides = sorted(
        (each.top_left.x, each.top_left.x + each.width) for each in (search.search_area_a, search.search_area_b)
    )
    if face and not (limits["entry"] or limits["exit"] or isnan(sum(map(sum, sides)))):
        passive = [*sides[face == "right"], *([surface["centers"][1][0]] if surface else [])]
        start, end = (min(passive), right) if face == "right" else (left, max(passive))
        limits["exit"] = (round(start, 4), round(end, 4)) if start < end else None
    return {**limits, "lowest_level": _levels(area.top_z - area.height, area.top_z, surface, drafting)}


def _between_planes(search: Spencer, face: str | None, drafting: Drafting) -> dict[str, Any]:
    if search.slip_plane_constraints.is_enabled:
        drafting.warnings.append("The file's limits on the angles between slices and on the thrust line are left out.")
    planes = [sorted(point.pair for point in each) for each in (search.slip_plane_a, search.slip_plane_b)]
    if not all(planes):
        return {}
    lower, upper = sorted(planes, key=lambda plane: min(y for _, y in plane))
    ends = [sorted(plane[end][0] for plane in planes) for end in (0, -1)]
    entry, leaving = ends[:: -1 if face == "left" else 1]
    drafting.comments["model", "forbidden_lines"] = "These include the two planes that the file searches between."
    fences = [*_segments(upper, _OUTSIDE_A_PLANE), *_segments(lower, -_OUTSIDE_A_PLANE)]
    return {"entry": entry, "exit": leaving, "forbidden_lines": fences}


def _segments(plane: Sequence[Point], rise: float) -> list[tuple[Point, Point]]:
    return list(pairwise(dict.fromkeys((x, round(y + rise, 4)) for x, y in plane)))
