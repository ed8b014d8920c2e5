"""Check free-standing walls for overturning, which the methods of slices cannot see."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Point
from ..section.capacity import capacities
from ..section.section import Section
from ..section.soil import Soil, overburden
from ..section.strength import ShearStrength
from .stratigraphy import Stratigraphy

# Points at which the pressures on each side and on the base of a wall are summed.
_POINTS = 24
# The soil beside a wall is read this share of the section's size away from it.
_BESIDE = 1e-5
# A wall holds back ground that is higher than that in front of it by at least this share of its own height.
_LEAST_RETAINED = 0.1


class Wall(NamedTuple):
    """The x of a wall's heel, under the higher ground, and of its toe; and the levels of its base and its top."""

    heel: float
    toe: float
    base: float
    crest: float


def walls_in(section: Section, strata: Stratigraphy) -> tuple[Wall, ...]:
    """Bodies that stand in the soil and hold back a step in the ground.

    They are impenetrable, or have a cohesion of at least γ H, with H their height, which no retained soil has.
    """
    rigid = []
    for index, height in _floating_regions(strata):
        material = section.materials[section.geometry.regions[index].material]
        cohesion, weight = material.cohesion, material.unit_weight
        if material.impenetrable or (
            material.strength is None
            and isinstance(cohesion, int | float)
            and isinstance(weight, int | float)
            and cohesion >= weight * height
        ):
            rigid.append(index)
    return _walls(strata, tuple(rigid)) if rigid else ()


@lru_cache(maxsize=4)
def _floating_regions(strata: Stratigraphy) -> tuple[tuple[int, float], ...]:
    """The index and height of each region that meets neither the base nor an end of the section."""
    left, _, right, _ = strata.geometry.bounds
    base = {(x, y) for x, y in strata.geometry.base.tolist()}
    return tuple(
        (index, float(np.ptp([y for _, y in polygon])))
        for index, (_, polygon) in enumerate(strata.geometry.regions)
        if all(left < x < right and (x, y) not in base for x, y in polygon)
    )


@lru_cache(maxsize=4)
def _walls(strata: Stratigraphy, rigid: tuple[int, ...]) -> tuple[Wall, ...]:
    geometry, beside, walls = strata.geometry, _BESIDE * strata.size, []
    ground = shapely.LineString(geometry.ground)
    for body in shapely.get_parts(shapely.union_all([shapely.Polygon(geometry.regions[at].polygon) for at in rigid])):
        left, base, right, top = body.bounds
        on_left, on_right = geometry.ground_level(np.array([left - beside, right + beside]))
        if body.distance(ground) < beside and abs(on_left - on_right) > _LEAST_RETAINED * (top - base):
            heel, toe = (left, right) if on_left > on_right else (right, left)
            walls.append(Wall(heel, toe, base, max(top, on_left, on_right)))
    return tuple(walls)


def eccentricity(section: Section, strata: Stratigraphy, wall: Wall, factor: float) -> float:
    """How far the resultant on a wall's base lies from its middle toward the toe, as a share of the base's width.

    The wall overturns above 1/2. The body is the block over the base, soil included, under Rankine's active and
    passive pressures with c and tan φ divided by `factor`, the water, the loads, shaking and the members that
    leave the block. Wall friction is left out.
    """
    width, shares = abs(wall.toe - wall.heel), (np.arange(_POINTS) + 0.5) / _POINTS
    outward = np.sign(wall.toe - wall.heel) * _BESIDE * strata.size
    x = wall.toe + shares * (wall.heel - wall.toe)
    points, top = np.column_stack([x, np.full(_POINTS, wall.base)]), section.geometry.ground_level(x)
    weight = overburden(section, points)
    pressing = (
        (weight * (1 + section.kv) + _cover(section, x) - _soil(section, strata, points).pore_pressure())
        * width
        / _POINTS
    )
    moment = pressing @ shares * width - section.kh * weight @ (top - wall.base) / 2 * width / _POINTS
    moment += _earth_moment(section, strata, wall, wall.toe + outward, factor, passive=True)
    moment -= _earth_moment(section, strata, wall, wall.heel - outward, factor, passive=False)
    total, back = pressing.sum(), np.sign(wall.heel - wall.toe)
    for (at_x, at_y), (right, up) in _point_forces(section, wall, factor, abs(outward)):
        total, moment = total - up, moment + back * ((at_y - wall.base) * right - (at_x - wall.toe) * up)
    return float(0.5 - moment / (total * width)) if total > 0 else np.inf


def _point_forces(section: Section, wall: Wall, factor: float, beside: float) -> Iterator[tuple[Point, Point]]:
    """The place and the components of each line load, pressure on the face, and member's pull, on the wall's block."""
    left, right = min(wall.toe, wall.heel) - beside, max(wall.toe, wall.heel) + beside
    for line_load in section.line_loads:
        if left < line_load.at < right:
            level = section.geometry.ground_level(line_load.at + np.array([-beside, beside])).max()
            yield (line_load.at, float(level)), line_load.components
    ground = section.geometry.ground
    x, y = (ground[1:] + ground[:-1]).T / 2
    for load in section.loads:
        if load.direction == "normal":
            pushes = (
                load.pressure_at(x) * np.diff(ground[:, 1]) * (x > max(left, load.x[0])) * (x < min(right, load.x[1]))
            )
            yield from (((x[at], y[at]), (pushes[at], 0.0)) for at in np.flatnonzero(pushes))
    block = shapely.box(left, wall.base, right, ground[:, 1].max() + beside)
    for capacity in capacities(section):
        member, line = capacity.member, shapely.LineString(capacity.member.line)
        # A member that runs along an edge of the block does not leave it there.
        crossings = shapely.get_parts(line.intersection(block.exterior))
        for point in (each for each in crossings if isinstance(each, shapely.Point) and not each.is_empty):
            along, (head, tip) = np.array([line.project(point)]), np.array(member.line)
            outward = 1 if not block.covers(shapely.Point(member.points_at(along + beside)[0])) else -1
            pull = outward * (tip - head) / member.length
            if pull[0] * (wall.heel - wall.toe) > 0 and member.kind != "pile":
                pull *= capacity.force(along)[0] / (factor if member.is_factored else 1.0)
                yield (point.x, point.y), (pull[0], pull[1])


def _earth_moment(
    section: Section, strata: Stratigraphy, wall: Wall, x: float, factor: float, *, passive: bool
) -> float:
    """About the base, of σh = K σv′ ± 2 c √K + u on a vertical line, and of the pond above it (Rankine 1857)."""
    at, base = np.array([x]), wall.base
    height = max(float(section.geometry.ground_level(at)[0]) - base, 0.0)
    arms = height * (np.arange(_POINTS) + 0.5) / _POINTS
    points = np.column_stack([np.full(_POINTS, x), base + arms])
    soil, sign = _soil(section, strata, points), 1 if passive else -1
    cohesion, friction = (part / factor for part in ShearStrength(soil).tangent())
    pressure = soil.pore_pressure()
    root = np.hypot(1, friction) + sign * friction
    effective = np.maximum(overburden(section, points) * (1 + section.kv) + _cover(section, at) - pressure, 0.0)
    lateral = np.maximum(root**2 * effective + sign * 2 * root * cohesion, 0.0) + pressure
    pond = float(section.water.ponding(np.array([[x, base + height]]))[0]) if section.water else 0.0
    depth = pond / section.water_unit_weight
    # Water that stands above the top of the wall presses on neither side of it.
    wet = min(depth, max(wall.crest - base - height, 0.0))
    of_pond = pond * wet * (height + wet / 2) - section.water_unit_weight * wet**2 * (height / 2 + wet / 3)
    return float(lateral @ arms) * height / _POINTS + of_pond


def _soil(section: Section, strata: Stratigraphy, points: Floats) -> Soil:
    return Soil.at(section, points, section.geometry.material_at(points), np.full(len(points), _BESIDE * strata.size))


def _cover(section: Section, x: Floats) -> Floats:
    """The pressure of the pond and the loads on the ground."""
    ground = np.column_stack([x, section.geometry.ground_level(x)])
    pond = section.water.ponding(ground) if section.water else np.zeros(len(x))
    return sum((load.pressure_at(x) for load in section.loads), pond)
