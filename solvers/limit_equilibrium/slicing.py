"""Turn the cuts of a surface into slices, each with its soil and water."""

from math import sqrt

import numpy as np

from ..arrays import Floats
from ..compiled import compiled
from .cutting import ROUNDING, arc_level, interval_at
from .problem import (
    COHESION,
    FRICTION,
    IMPENETRABLE,
    POND_LEFT,
    POND_RIGHT,
    PRESSURE,
    STRESS,
    SURCHARGE,
    Arc,
    Problem,
)

# What `fill_slices` returns in place of a count.
IN_THE_AIR, BELOW_THE_BASE, IN_IMPENETRABLE = -1, -2, -3


@compiled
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


@compiled
def _read(soil: Floats, column: int, layer: int, across: float, up: float) -> tuple[float, float, float, float]:
    """Cohesion, tan φ, pore pressure and overburden, at shares of a column's width and of a layer's thickness."""
    rows = soil.shape[2] - 1
    row = min(int(up * rows), rows - 1)
    up = up * rows - row
    cohesion = friction = pressure = stress = 0.0
    for above in range(2):
        for side in range(2):
            share = (up if above else 1 - up) * (across if side else 1 - across)
            cohesion += share * soil[column, layer, row + above, side, COHESION]
            friction += share * soil[column, layer, row + above, side, FRICTION]
            pressure += share * soil[column, layer, row + above, side, PRESSURE]
            stress += share * soil[column, layer, row + above, side, STRESS]
    return cohesion, friction, max(pressure, 0.0), stress


@compiled
def fill_slices(problem: Problem, count: int) -> int:
    """Look up each slice's soil and cover. Returns the count, or a negative reason why the surface cannot be."""
    breaks, levels, layers, materials = problem.breaks, problem.levels, problem.layers, problem.materials
    columns, soil, cover, slices = problem.columns, problem.soil, problem.cover, problem.slices
    rounding = 2 * ROUNDING * problem.size
    strip, column = interval_at(breaks, slices[0].x), interval_at(columns, slices[0].x)
    for index in range(count):
        one = slices[index]
        while strip < len(layers) - 1 and breaks[strip + 1] < one.x:
            strip += 1
        while column < len(cover) - 1 and columns[column + 1] < one.x:
            column += 1
        run, across = one.x - breaks[strip], (one.x - columns[column]) / (columns[column + 1] - columns[column])
        one.rise = levels[strip, layers[strip], 1]
        one.top = roof = levels[strip, layers[strip], 0] + one.rise * run
        if one.floor > roof + rounding:
            return IN_THE_AIR
        one.pond = max(cover[column, POND_LEFT] * (1 - across) + cover[column, POND_RIGHT] * across, 0.0)
        one.surcharge = cover[column, SURCHARGE]
        one.face_push = one.face_turn = 0.0
        weakest, lever, above, floor = np.inf, 0.0, 0.0, roof
        for layer in range(layers[strip] - 1, -1, -1):
            roof, floor = floor, levels[strip, layer, 0] + levels[strip, layer, 1] * run
            if one.floor > floor - rounding and materials[strip, layer] != IMPENETRABLE:
                up = min(max((one.floor - floor) / max(roof - floor, rounding), 0.0), 1.0)
                cohesion, friction, pressure, stress = _read(soil, column, layer, across, up)
                # A base that runs along a boundary shears in the weaker of the two soils.
                strength = cohesion + friction * max(stress + one.pond + one.surcharge - pressure, 0.0)
                if strength < weakest:
                    weakest, one.material = strength, materials[strip, layer]
                    one.cohesion, one.friction, one.pressure, one.stress = cohesion, friction, pressure, stress
                    one.lever = lever + (stress - above) * ((roof + one.floor) / 2 - one.y)
            if one.floor > floor + rounding:
                break
            if problem.kh != 0:
                stress = soil[column, layer, 0, 0, STRESS] * (1 - across) + soil[column, layer, 0, 1, STRESS] * across
                lever, above = lever + (stress - above) * ((roof + floor) / 2 - one.y), stress
        if weakest == np.inf:
            return BELOW_THE_BASE if one.floor < floor - rounding else IN_IMPENETRABLE
    return count


@compiled
def _pond_at(problem: Problem, x: float) -> tuple[float, float]:
    """The pond's pressure on the ground at x, and the level of that ground."""
    column, strip = interval_at(problem.columns, x), interval_at(problem.breaks, x)
    across = (x - problem.columns[column]) / (problem.columns[column + 1] - problem.columns[column])
    top = problem.layers[strip]
    level = problem.levels[strip, top, 0] + problem.levels[strip, top, 1] * (x - problem.breaks[strip])
    return problem.cover[column, POND_LEFT] * (1 - across) + problem.cover[column, POND_RIGHT] * across, level


@compiled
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
    pond, level = _pond_at(problem, x - sign * rounding)
    if pond > 0:
        return foot, height, max(pond + problem.water_weight * (level - foot), 0.0), sign, level
    return foot, height, problem.water_weight * problem.crack_water * height if side == 0 else 0.0, sign, np.nan


@compiled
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
            one.face_push += sign * thrust
            one.face_turn -= sign * (about_foot + thrust * (foot - one.y))
