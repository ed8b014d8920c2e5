"""Turn the cuts of a surface into slices, each with its soil and water."""

from math import sqrt
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from .cutting import FEW_LAYERS, ROUNDING, arc_level, boundaries_below, interval_at
from .kernel import inlined
from .problem import IMPENETRABLE, POND_LEFT, POND_RIGHT, SURCHARGE, Arc, Problem, Table

# What `fill_slices` returns in place of a count.
IN_THE_AIR, BELOW_THE_BASE, IN_IMPENETRABLE = -1, -2, -3
# Only kh needs the centroid of a slice. With more layers than this, a search takes it at mid-height of those above.
MANY_LAYERS = 64


@inlined
def shape_slices(problem: Problem, cuts: int, vertices: int, arc: Arc) -> int:
    """Give each slice its chord, and return how many there are."""
    line, slices, sides = problem.line, problem.slices, problem.cuts
    left, left_y, count, segment = line[0, 0], line[0, 1], 0, 0
    for cut in range(1, cuts):
        right = sides[cut]
        if right - left <= ROUNDING * problem.size:
            continue
        if arc[2] > 0:
            right_y = arc_level(arc, right)
        else:
            while segment < vertices - 2 and line[segment + 1, 0] < right:
                segment += 1
            share = (right - line[segment, 0]) / (line[segment + 1, 0] - line[segment, 0])
            right_y = line[segment, 1] + share * (line[segment + 1, 1] - line[segment, 1])
        one = slices[count]
        one.x, one.y, one.width = (left + right) / 2, (left_y + right_y) / 2, right - left
        one.length = sqrt(one.width**2 + (left_y - right_y) ** 2)
        one.sin, one.cos = (left_y - right_y) / one.length, one.width / one.length
        # The segment between a chord and its arc has an area of length³ / (12 radius).
        one.floor = one.y - one.length**3 / (12 * arc[2] * one.width) if arc[2] > 0 else one.y
        left, left_y, count = right, right_y, count + 1
    return count


@inlined
def read_table(stack: Table, across: float, up: float) -> tuple[float, float, float, float]:
    """Cohesion, tan φ, pore pressure and overburden in a layer of a column, at shares of its width and thickness."""
    rows = len(stack) - 1
    row = max(min(int(up * rows), rows - 1), 0)
    up = up * rows - row
    a, b, c, d = stack[row, 0], stack[row, 1], stack[row + 1, 0], stack[row + 1, 1]
    of_a, of_b, of_c, of_d = (1 - up) * (1 - across), (1 - up) * across, up * (1 - across), up * across
    return (
        of_a * a.cohesion + of_b * b.cohesion + of_c * c.cohesion + of_d * d.cohesion,
        of_a * a.friction + of_b * b.friction + of_c * c.friction + of_d * d.friction,
        max(of_a * a.pressure + of_b * b.pressure + of_c * c.pressure + of_d * d.pressure, 0.0),
        of_a * a.stress + of_b * b.stress + of_c * c.stress + of_d * d.stress,
    )


@inlined
def _fill(
    one: Any, stacks: Table, levels: Floats, materials: Integers, run: float, across: float, rounding: float, kh: float
) -> bool:
    """Give a slice the soil at its base, and say whether there is any. Along a boundary, the weaker one counts."""
    weakest, weight_moment, above, floor = np.inf, 0.0, 0.0, one.top
    highest = len(materials)
    if highest > (FEW_LAYERS if kh == 0 else MANY_LAYERS):
        highest = min(boundaries_below(levels, highest, run, run, one.floor + 2 * rounding, True), highest)
        floor = levels[highest, 0] + levels[highest, 1] * run
        roof_nodes = stacks[max(highest - 1, 0), -1]
        above = roof_nodes[0].stress * (1 - across) + roof_nodes[1].stress * across
        weight_moment = above * ((one.top + floor) / 2 - one.y)
    for layer in range(highest - 1, -1, -1):
        roof, floor = floor, levels[layer, 0] + levels[layer, 1] * run
        if one.floor > floor - rounding and materials[layer] != IMPENETRABLE:
            up = min(max((one.floor - floor) / max(roof - floor, rounding), 0.0), 1.0)
            cohesion, friction, pressure, stress = read_table(stacks[layer], across, up)
            strength = cohesion + friction * max(stress + one.pond + one.surcharge - pressure, 0.0)
            if strength < weakest:
                weakest, one.material = strength, materials[layer]
                one.cohesion, one.friction, one.pressure, one.stress = cohesion, friction, pressure, stress
                one.weight_moment = weight_moment + (stress - above) * ((roof + one.floor) / 2 - one.y)
        if one.floor > floor + rounding:
            break
        stress = stacks[layer, 0, 0].stress * (1 - across) + stacks[layer, 0, 1].stress * across
        weight_moment, above = weight_moment + (stress - above) * ((roof + floor) / 2 - one.y), stress
    return weakest < np.inf


@inlined
def fill_slices(problem: Problem, count: int) -> int:
    """Look up each slice's soil and cover. Returns the count, or a negative reason why the surface cannot be."""
    breaks, columns, slices, rounding = problem.breaks, problem.columns, problem.slices, 2 * ROUNDING * problem.size
    index = 0
    while index < count:
        strip, column = interval_at(breaks, slices[index].x), interval_at(columns, slices[index].x)
        top, left, per_width = problem.layers[strip], columns[column], 1 / (columns[column + 1] - columns[column])
        stacks, levels, materials = problem.soil[column], problem.levels[strip], problem.materials[strip, :top]
        cover, right, start = problem.cover[column], columns[column + 1], breaks[strip]
        ground, rise, first = levels[top, 0], levels[top, 1], index
        while index < count and (index == first or slices[index].x < right):
            one = slices[index]
            run, across = one.x - start, (one.x - left) * per_width
            one.top, one.rise, one.face_force, one.face_moment = ground + rise * run, rise, 0.0, 0.0
            one.pond = max(cover[POND_LEFT] * (1 - across) + cover[POND_RIGHT] * across, 0.0)
            one.surcharge = cover[SURCHARGE]
            if one.floor > one.top + rounding:
                return IN_THE_AIR
            if not _fill(one, stacks, levels, materials, run, across, rounding, problem.kh):
                return BELOW_THE_BASE if one.floor < levels[0, 0] + levels[0, 1] * run - rounding else IN_IMPENETRABLE
            index += 1
    return count


@inlined
def pond_at(problem: Problem, x: float) -> tuple[float, float]:
    """The pond's pressure on the ground at x, and the level of that ground."""
    column, strip = interval_at(problem.columns, x), interval_at(problem.breaks, x)
    across = (x - problem.columns[column]) / (problem.columns[column + 1] - problem.columns[column])
    top = problem.layers[strip]
    level = problem.levels[strip, top, 0] + problem.levels[strip, top, 1] * (x - problem.breaks[strip])
    return problem.cover[column, POND_LEFT] * (1 - across) + problem.cover[column, POND_RIGHT] * across, level


@inlined
def face_at(problem: Problem, count: int, side: int) -> tuple[float, float, float, float, float]:
    """The upright face, if any, on the left of slice `side`: a crack, or a step in the ground.

    Returns its foot, its height, the water's pressure at its foot, 1 or -1 as that pushes right or left, and the
    level of the ground under the pond that wets it (NaN where the water is the crack's own).
    """
    before, after = problem.slices[max(side - 1, 0)], problem.slices[min(side, count - 1)]
    left = before.top + before.rise * before.width / 2 if side > 0 else after.y + after.sin * after.length / 2
    right = after.top - after.rise * after.width / 2 if side < count else before.y - before.sin * before.length / 2
    foot, height, sign = min(left, right), abs(right - left), 1.0 if right > left else -1.0
    rounding = 10 * ROUNDING * problem.size
    if height <= rounding:
        return foot, 0.0, 0.0, sign, np.nan
    x = after.x - after.width / 2 if side < count else before.x + before.width / 2
    pond, level = pond_at(problem, x - sign * rounding)
    if pond > 0:
        return foot, height, max(pond + problem.water_weight * (level - foot), 0.0), sign, level
    return foot, height, problem.water_weight * problem.crack_water * height if side == 0 else 0.0, sign, np.nan


@inlined
def wet_faces(problem: Problem, count: int) -> None:
    """Put the hydrostatic thrust on each upright face on the slice behind it."""
    slices = problem.slices
    for side in range(count + 1):
        if 0 < side < count and slices[side - 1].pond == 0 and slices[side].pond == 0:
            continue
        foot, height, pressure, sign, _ = face_at(problem, count, side)
        if pressure > 0:
            wet = min(height, pressure / problem.water_weight)
            thrust = pressure * wet - problem.water_weight * wet**2 / 2
            about_foot = pressure * wet**2 / 2 - problem.water_weight * wet**3 / 3
            one = slices[min(max(side if sign > 0 else side - 1, 0), count - 1)]
            one.face_force += sign * thrust
            one.face_moment -= sign * (about_foot + thrust * (foot - one.y))
