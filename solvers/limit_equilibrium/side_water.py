"""The water's thrust U on the sides of slices, which makes the interslice forces effective under a pond.

Water carries no shear. If X = λ f E held for the total force E, a deep pond would swamp the soil's part of E, F would
depend on the pond's depth, and the equations would gain false roots. So there X = λ f (E − ω U). The share ω is 1 under
a pond and falls to 0 with its depth, which leaves the usual total forces on a slide that no pond covers.
"""

from typing import Any

from ..arrays import Floats
from ..compiled import compiled
from .kernel import inlined, kernel
from .problem import Slices

# ω reaches 1 when the pond's depth is this share of the slide's thickness. It rises linearly, so F has no jump.
_FULL_DEPTH = 0.2


@inlined
def _at_side(pressure: float, fall: float, water_weight: float) -> tuple[float, float, float]:
    """A pressure carried hydrostatically from a slice's middle to its side, and its derivatives by itself and γw."""
    carried = pressure + water_weight * fall
    if carried >= 2 * pressure:
        return 2 * pressure, 2.0, 0.0
    return (carried, 1.0, fall) if carried > 0 else (0.0, 0.0, 0.0)


@inlined
def side_thrust(one: Any, side: float, water_weight: float) -> tuple[float, float, float, float]:
    """U on a slice's left (−1) or right (1) side, and its derivatives by u, by the pond's pressure p and by γw.

    U = (u + p) w / 2, over the wet height w = min(height, (u + p) / γw). That is exact below a water table.
    """
    base, ground = one.y - side * one.sin * one.length / 2, one.top + side * one.rise * one.width / 2
    at_base, by_pressure, base_by_weight = _at_side(one.pressure, one.floor - base, water_weight)
    at_top, by_pond, top_by_weight = _at_side(one.pond, one.top - ground, water_weight)
    total, height = at_base + at_top, max(ground - base, 0.0)
    wet = min(height, total / water_weight)
    by_total, by_weight = (wet, -(wet**2) / 2) if wet < height else (wet / 2, 0.0)
    by_weight += by_total * (base_by_weight + top_by_weight)
    return total * wet / 2, by_total * by_pressure, by_total * by_pond, by_weight


@inlined
def _lower_neighbour(slices: Slices, index: int) -> tuple[int, float]:
    """Which slice's side stands for the right of slice `index`. At a step, only the lower one's is all in soil."""
    left, right = slices[index], slices[index + 1]
    step = right.top - right.rise * right.width / 2 - left.top - left.rise * left.width / 2
    return (index, 1.0) if step > 1e-6 * (left.width + right.width) else (index + 1, -1.0)


@inlined
def _submergence(slices: Slices, count: int, water_weight: float) -> tuple[float, int]:
    """ω, and the slice under the deepest water."""
    deepest, thickness = 0, 0.0
    for index in range(count):
        deepest = index if slices[index].pond > slices[deepest].pond else deepest
        thickness = max(thickness, slices[index].top - slices[index].floor)
    pond = slices[deepest].pond
    return min(pond / (water_weight * _FULL_DEPTH * thickness), 1.0) if pond > 0 else 0.0, deepest


@kernel
def apply_side_water(slices: Slices, count: int, water_weight: float) -> None:
    """Move ω U from the interslice forces to the external ones. It is internal, so it adds no net force or moment."""
    share, before = _submergence(slices, count, water_weight)[0], 0.0
    for index in range(count if share > 0 else 0):
        one, after = slices[index], 0.0
        if index < count - 1:
            owner, side = _lower_neighbour(slices, index)
            after = share * side_thrust(slices[owner], side, water_weight)[0]
        force, before = before - after, after
        one.horizontal += force
        one.moment += force * (one.y - slices[0].y)
        one.driving += force * one.cos
        one.resisting -= force * one.sin * one.friction


@compiled
def pull_back_side_water(
    slices: Slices, water_weight: float, by_force: Floats, by_pressure: Floats, by_pond: Floats
) -> float:
    """From derivatives by the water's net force on each slice, add to those by u and p, and return that by γw."""
    share, deepest = _submergence(slices, len(slices), water_weight)
    by_share = by_weight = 0.0
    for index in range(len(slices) - 1 if share > 0 else 0):
        owner, side = _lower_neighbour(slices, index)
        thrust, of_pressure, of_pond, of_weight = side_thrust(slices[owner], side, water_weight)
        by_thrust = by_force[index + 1] - by_force[index]
        by_pressure[owner] += share * by_thrust * of_pressure
        by_pond[owner] += share * by_thrust * of_pond
        by_weight += share * by_thrust * of_weight
        by_share += by_thrust * thrust
    if 0 < share < 1:
        by_pond[deepest] += by_share * share / slices[deepest].pond
        by_weight -= by_share * share / water_weight
    return by_weight
