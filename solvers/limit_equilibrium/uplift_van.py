"""The Uplift-Van method (Van 2001), by the equations of D-Stability, in the terms of equilibrium.py.

An active arc and a passive arc each turn about their own centre, and a level bar joins their lowest points. On the
vertical below a centre, of height h from the bar to the ground, a horizontal force I acts. Its effective part acts at
h/3, and the pore pressure u where it lies, which makes a couple C = ∫ u (h/3 − z) dz at heights z above the bar. With R
an arc's radius and S the shear on a base,

    active:   Ia (Ra − ha/3) =  Σ [arm (driving − S) + M] − Ca
    passive:  Ip (Rp − hp/3) = −Σ [arm (driving − S) + M] − Cp
    bar:      Ia − Ip + Σ (driving − S) = 0

So the bar's equation is one sum over all slices, as Bishop's is. Each slice's terms are weighted by its `spin`,
1 / (R − h/3), which is the rate at which its arc turns as the bar moves. A slice may be only part of a chord, so the
outside force square to its base has a lever too, its `offset`. Where the two arcs are one circle, I and C cancel, and
this is Bishop's equation but for the limit on m-alpha.
"""

from math import asin, cos, sin, sqrt

import numpy as np

from ..arrays import Floats
from .cutting import ROUNDING, interval_at
from .kernel import inlined, kernel
from .problem import HIGHEST_FACTOR, Arc, Problem, Slices

# Chords in each arc of the surface that is reported. They change F by about 1e-4.
MOST_CHORDS = 30
# What `weigh_parts` returns in place of a count, where a centre lies deeper in the ground than this many radii.
BURIED_CENTRE, _DEEPEST_CENTRE = -5, 1.0
# As in equilibrium.py: a mass in balance, and soil with no strength.
_BALANCED, _NO_STRENGTH = 1e-3, 1e-9
_LAST_STEP, _MOST_STEPS = 1e-6, 60


@inlined
def radius_through(run: float, rise: float) -> float:
    """Of the circle through a point that is this far beside and above its lowest one."""
    return (run**2 + rise**2) / (2 * rise)


@kernel
def lay_arcs(line: Floats, active: float, tangent: float, passive: float, chords: int) -> int:
    """Turn the two ends in `line` into the vertices of a whole surface, and return how many there are.

    `active` and `passive` are the x of the centres, and `tangent` is the bar's level.
    """
    entry_x, entry_y, exit_x, exit_y = line[0, 0], line[0, 1], line[1, 0], line[1, 1]
    radius = radius_through(active - entry_x, entry_y - tangent)
    step = asin(min((active - entry_x) / radius, 1.0)) / chords
    for vertex in range(1, chords + 1):
        angle = (chords - vertex) * step
        line[vertex, 0], line[vertex, 1] = active - radius * sin(angle), tangent + radius * (1 - cos(angle))
    first = chords + (passive > active)
    radius = radius_through(exit_x - passive, exit_y - tangent)
    step = asin(min((exit_x - passive) / radius, 1.0)) / chords
    for vertex in range(chords):
        angle = vertex * step
        line[first + vertex, 0] = passive + radius * sin(angle)
        line[first + vertex, 1] = tangent + radius * (1 - cos(angle))
    line[first + chords, 0], line[first + chords, 1] = exit_x, exit_y
    return first + chords + 1


@kernel
def arcs_of(line: Floats, vertices: int) -> tuple[Arc, Arc]:
    """The active and the passive circle of a surface that `lay_arcs` laid."""
    chords = (vertices - 1) // 2
    active, passive, tangent = line[chords, 0], line[vertices - 1 - chords, 0], line[chords, 1]
    first = radius_through(active - line[0, 0], line[0, 1] - tangent)
    last = radius_through(line[vertices - 1, 0] - passive, line[vertices - 1, 1] - tangent)
    return (active, tangent + first, first), (passive, tangent + last, last)


@inlined
def _water_couple(problem: Problem, x: float, tangent: float, height: float) -> float:
    """C, from the soil's table, in which the pressure is straight between rows."""
    column, strip = interval_at(problem.columns, x), interval_at(problem.breaks, x)
    across = (x - problem.columns[column]) / (problem.columns[column + 1] - problem.columns[column])
    levels, run, rows = problem.levels[strip], x - problem.breaks[strip], problem.soil.shape[2] - 1
    couple, roof = 0.0, levels[0, 0] + levels[0, 1] * run - tangent
    for layer in range(problem.layers[strip]):
        floor, roof = roof, levels[layer + 1, 0] + levels[layer + 1, 1] * run - tangent
        nodes = problem.soil[column, layer]
        for row in range(rows if roof > max(floor, 0.0) else 0):
            low, high = floor + (roof - floor) * row / rows, floor + (roof - floor) * (row + 1) / rows
            below = nodes[row, 0].pressure * (1 - across) + nodes[row, 1].pressure * across
            above = nodes[row + 1, 0].pressure * (1 - across) + nodes[row + 1, 1].pressure * across
            if high > 0 and max(below, above) > 0:
                slope = (above - below) / (high - low)
                start = max(low if below >= 0 else low - below / slope, 0.0)
                wet = max((high if above >= 0 else low - below / slope) - start, 0.0)
                middle = start + wet / 2
                couple += wet * ((below + slope * (middle - low)) * (height / 3 - middle) - slope * wet**2 / 12)
    return couple


@inlined
def _vertical(problem: Problem, side: int, x: float, tangent: float) -> tuple[float, float]:
    """h and C on the left of slice `side`. At a step in the ground, only the lower side is all in soil."""
    before, after, inset = problem.slices[side - 1], problem.slices[side], ROUNDING * problem.size
    left, right = before.top + before.rise * before.width / 2, after.top - after.rise * after.width / 2
    height = min(left, right) - tangent
    return height, _water_couple(problem, x + (2 * inset if right < left - 10 * inset else -2 * inset), tangent, height)


@kernel
def weigh_parts(problem: Problem, count: int, vertices: int, arc: Arc) -> int:
    """Give each slice its `spin`, `arm` and `offset`, and those at the centres their `couple`. Returns the count."""
    slices = problem.slices
    active, passive = (arc, arc) if arc[2] > 0 else arcs_of(problem.line, vertices)
    inner = outer = 0
    for index in range(count):
        inner += slices[index].x < active[0]
        outer += slices[index].x < passive[0]
        slices[index].couple = 0.0
    active_spin = passive_spin = 1 / active[2]
    if arc[2] == 0:
        if inner == 0 or outer == count:
            return BURIED_CENTRE
        tangent = active[1] - active[2]
        first, of_active = _vertical(problem, inner, active[0], tangent)
        last, of_passive = _vertical(problem, outer, passive[0], tangent)
        if max(first / active[2], last / passive[2]) > 1 + _DEEPEST_CENTRE:
            return BURIED_CENTRE
        active_spin, passive_spin = 1 / (active[2] - first / 3), 1 / (passive[2] - last / 3)
        slices[inner - 1].couple, slices[outer].couple = -of_active, of_passive
    for index in range(count):
        one = slices[index]
        centre, one.spin = (active, active_spin) if index < inner else (passive, passive_spin * (index >= outer))
        one.arm = one.spin * ((centre[0] - one.x) * one.sin + (centre[1] - one.y) * one.cos) if one.spin else 1.0
        one.offset = one.spin * ((centre[0] - one.x) * one.cos - (centre[1] - one.y) * one.sin)
    return count


@inlined
def limited_slope(sin_alpha: float, cos_alpha: float, friction: float, factor: float) -> tuple[float, float, float]:
    """tan α as m-alpha takes it, and its derivatives by t and by F.

    A base counts as rising no more steeply than a passive wedge does, at 45° − φm/2, where tan φm = t / F.
    """
    if sin_alpha < 0 < friction:
        mobilised = friction / factor
        secant = sqrt(1 + mobilised**2)
        if -sin_alpha * (secant + mobilised) > cos_alpha:
            by_friction = 1 / (factor * secant * (secant + mobilised))
            return -1 / (secant + mobilised), by_friction, -mobilised * by_friction
    return sin_alpha / cos_alpha, 0.0, 0.0


@kernel
def uplift_van(slices: Slices, count: int) -> float:
    """Solve Σ arm · strength / (cos α (F + t tan α)) = Σ [arm · driving + offset · normal + spin (M + couple)].

    The limit on tan α keeps every term positive and falling, so there is one root at most. Passive reinforcement
    joins both sides, divided by F.
    """
    driving = gross = factor = held = 0.0
    for index in range(count):
        one = slices[index]
        driving += one.arm * one.driving + one.spin * (one.moment + one.couple)
        driving += one.offset * (one.vertical * one.cos - one.horizontal * one.sin)
        gross += one.arm * (_BALANCED * one.stress * abs(one.sin) + _NO_STRENGTH * one.pond) * one.width
        factor += one.arm * abs(one.strength)
        held -= one.arm * (one.passive_vertical * one.sin + one.passive_horizontal * one.cos)
        held -= one.spin * one.passive_moment
        held -= one.offset * (one.passive_vertical * one.cos - one.passive_horizontal * one.sin)
    if not driving > gross:
        return HIGHEST_FACTOR
    factor = (factor + max(held, 0.0)) / driving
    for _ in range(_MOST_STEPS):
        if factor < _NO_STRENGTH:
            return 0.0
        per_factor = 1 / factor
        total, fall = held * per_factor, held * per_factor**2
        for index in range(count):
            one = slices[index]
            slope, _, by_factor = limited_slope(one.sin, one.cos, one.friction, factor)
            inverse = 1 / (one.cos * (factor + one.friction * slope))
            passive = one.friction * one.passive_vertical * per_factor
            term = one.arm * (one.strength + passive) * inverse
            total += term
            fall += (term * one.cos * (1 + one.friction * by_factor) + one.arm * passive * per_factor) * inverse
        # Newton's step on the reciprocal of the sum, which is nearly straight in F.
        step = max(total / fall * (total / driving - 1) if min(total, fall) > 0 else -np.inf, -0.9 * factor)
        factor += step
        if abs(step) <= _LAST_STEP * factor:
            return min(factor, HIGHEST_FACTOR)
    return np.inf
