"""Give slices what plain soil lacks: curved envelopes, bedding, kv, varying pressures and point forces.

Each kernel here takes the problem's `ground` as an argument of its own. Where that is None, numba leaves out all that
follows the test, so a plain section neither compiles nor runs it.
"""

import numpy as np

from ..arrays import Floats
from .cutting import ROUNDING, boundaries_below, interval_at
from .envelopes import move_stresses, share_on_beds, touching_line
from .equilibrium import balance
from .kernel import inlined, kernel
from .point_forces import apply_line_loads, apply_members
from .problem import (
    APEX,
    BED_COHESION,
    BED_FRICTION,
    BISHOP,
    DIP,
    FINAL_SLICES,
    HIGHEST_FACTOR,
    IMPENETRABLE,
    JANBU,
    NORMAL,
    SCALE,
    SPENCER,
    SPREAD,
    VERTICAL,
    Arc,
    Ground,
    Problem,
)
from .slicing import pond_at, read_table

# A tangent's error is the square of that in σ. So F is within about 1e-3 once it changes by the first of these shares,
# which serves coarse slices, and within 1e-6 at the second.
_SETTLED, _FINELY_SETTLED = 0.03, 1e-3
_MOST_TANGENTS = 8


@inlined
def _interpolated(stack: Floats, across: float, up: float, which: int) -> float:
    rows = len(stack) - 1
    row = min(int(up * rows), rows - 1)
    up = up * rows - row
    below = stack[row, 0, which] * (1 - across) + stack[row, 1, which] * across
    return float(below * (1 - up) + (stack[row + 1, 0, which] * (1 - across) + stack[row + 1, 1, which] * across) * up)


@inlined
def _read_strength(problem: Problem, ground: Ground, index: int, strip: int, column: int, across: float) -> None:
    """Read a base again, with its curve or its beds. Along a boundary, the weaker soil counts."""
    one, levels, layers = problem.slices[index], problem.levels[strip], problem.layers[strip]
    run, rounding, weakest = one.x - problem.breaks[strip], 2 * ROUNDING * problem.size, np.inf
    for layer in range(max(boundaries_below(levels, layers, run, run, one.floor - rounding, True) - 1, 0), layers):
        floor, roof = levels[layer, 0] + levels[layer, 1] * run, levels[layer + 1, 0] + levels[layer + 1, 1] * run
        material, stack = problem.materials[strip, layer], ground.strengths[column, layer]
        if floor > one.floor + rounding:
            break
        if material == IMPENETRABLE:
            continue
        up = min(max((one.floor - floor) / max(roof - floor, rounding), 0.0), 1.0)
        cohesion, friction, pressure, _ = read_table(problem.soil[column, layer], across, up)
        vertical = max(one.stress + one.pond + one.surcharge - pressure, 0.0)
        # The first guess at σ. A base that rises carries more than its overburden.
        normal = vertical * (one.cos * (1 + one.cos) / 2 if one.sin > 0 else 1 - 2 * one.sin)
        scale = _interpolated(stack, across, up, SCALE)
        if scale > 0:
            cohesion, friction = touching_line(ground.envelopes[material], scale, normal)
        if stack[0, 0, SPREAD] >= 0:
            share = share_on_beds(one, _interpolated(stack, across, up, DIP), _interpolated(stack, across, up, SPREAD))[
                0
            ]
            if share > 0:
                cohesion += share * (_interpolated(stack, across, up, BED_COHESION) - cohesion)
                friction += share * (_interpolated(stack, across, up, BED_FRICTION) - friction)
                scale = 0.0
        if cohesion + friction * normal < weakest:
            weakest, one.material, one.pressure = cohesion + friction * normal, material, pressure
            one.cohesion, one.friction, one.normal, one.scale = cohesion, friction, normal, scale if scale > 0 else 0.0
            one.apex = ground.envelopes[material, APEX] if scale > 0 else -np.inf


@inlined
def _add_to_each(problem: Problem, ground: Ground, count: int) -> None:
    columns, breaks = problem.columns, problem.breaks
    strip, column = interval_at(breaks, problem.slices[0].x), interval_at(columns, problem.slices[0].x)
    for index in range(count):
        one = problem.slices[index]
        while column < len(columns) - 2 and one.x >= columns[column + 1]:
            column += 1
        while strip < len(breaks) - 2 and one.x >= breaks[strip + 1]:
            strip += 1
        across, sides = (one.x - columns[column]) / (columns[column + 1] - columns[column]), ground.pressures[column]
        normal = sides[NORMAL, 0] + across * (sides[NORMAL, 1] - sides[NORMAL, 0])
        one.surcharge = sides[VERTICAL, 0] + across * (sides[VERTICAL, 1] - sides[VERTICAL, 0]) + normal
        one.kv, one.load_vertical, one.load_horizontal = ground.kv, 0.0, normal * one.width * one.rise
        one.face_moment -= one.load_horizontal * (one.top - one.y)
        one.passive_vertical = one.passive_horizontal = one.passive_moment = 0.0
        if len(ground.strengths):
            _read_strength(problem, ground, index, strip, column, across)


@kernel
def _add_ground(problem: Problem, ground: Ground, count: int, arc: Arc, crack_top: float) -> bool:
    _add_to_each(problem, ground, count)
    apply_line_loads(problem, ground.line_loads, count, arc)
    excess = apply_members(problem, ground.members, count, arc, crack_top)
    for index in range(count if excess > 0 else 0):
        excess -= problem.slices[index].stress * problem.slices[index].width
    return excess <= 0


@inlined
def add_ground(problem: Problem, ground: Ground | None, count: int, arc: Arc, is_whole: bool) -> bool:
    """Complete filled slices. Only a surface that `is_whole`, and not a piece of one, may start with a crack.

    Returns False if members drive the slide with more than its own weight. A sliver of the face behind a nail's head
    would otherwise have an F of zero, as if the nail tore it off.
    """
    if ground is not None:
        return _add_ground(problem, ground, count, arc, crack_top(problem) if is_whole else -np.inf)
    return True


@kernel
def crack_top(problem: Problem) -> float:
    """The level to which soil stands behind the first slice."""
    first = problem.slices[0]
    behind = pond_at(problem, first.x - first.width / 2 - 10 * ROUNDING * problem.size)[1]
    return float(min(behind, first.top - first.rise * first.width / 2))


@kernel
def _balance_curved(problem: Problem, envelopes: Floats, count: int, arc: Arc) -> tuple[float, float, float]:
    """Balance on the tangents at each σ, find the σ that then acts, and repeat: Newton's method on the envelopes.

    A rigorous method starts from the tangents of the simplified one, which cost less.
    """
    slices, before, is_fine = problem.slices, np.inf, problem.slice_count >= FINAL_SLICES
    method = (BISHOP if arc[2] > 0 else JANBU) if problem.method >= SPENCER else problem.method
    factor = force_ratio = simple = 0.0
    for _ in range(_MOST_TANGENTS):
        factor, force_ratio, simple = balance(
            slices, count, arc, method, problem.kh, problem.water_weight, problem.least_m_alpha
        )
        is_settled = abs(factor - before) < (_FINELY_SETTLED if is_fine else _SETTLED) * factor
        if not 0 < factor < HIGHEST_FACTOR or (is_settled and method == problem.method):
            break
        move_stresses(slices, count, method, problem.kh, factor, force_ratio)
        for index in range(count):
            one = slices[index]
            if one.scale > 0:
                one.cohesion, one.friction = touching_line(envelopes[int(one.material)], one.scale, one.normal)
        before, method = factor, problem.method
    return factor, force_ratio, simple


@inlined
def balance_on(problem: Problem, ground: Ground | None, count: int, arc: Arc) -> tuple[float, float, float]:
    """As `balance`, for the problem's own slices."""
    if ground is not None:
        for index in range(count if len(ground.envelopes) else 0):
            if problem.slices[index].scale > 0:
                return _balance_curved(problem, ground.envelopes, count, arc)
    return balance(problem.slices, count, arc, problem.method, problem.kh, problem.water_weight, problem.least_m_alpha)
