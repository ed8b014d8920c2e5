"""Spencer's and Morgenstern and Price's methods: the F and λ that balance both forces and moments.

The symbols are those of equilibrium.py.
"""

from math import pi, sin, tan

import numpy as np

from .kernel import kernel
from .problem import MORGENSTERN_PRICE, Arc, Slices

# On a steep slope, a circle's F by forces may come close to its F by moments for some λ and never meet it. To reject
# such circles would raise the critical F far more than this share, within which the F by moments is accepted.
NEARLY_BALANCED = 0.01
# Newton's method converges quadratically, so the error left after a step this small is its square.
_LAST_STEP = 1e-5
_MOST_STEPS, _HALVINGS = 20, 22
_NO_RESIDUAL = 1e-9
# λ changes by at most this in a step, which keeps Newton's method at the root nearest its start.
_LONGEST_STEP = 0.3
# Interslice forces inclined beyond these angles, in radians, are no solution.
_LEAST_ANGLE, _GREATEST_ANGLE = -0.6, 1.5


@kernel
def set_interslice_function(slices: Slices, count: int, method: int) -> None:
    """Set `arm` to f(x) on the right of each slice: 1 (Spencer 1967) or a half sine (Morgenstern and Price 1965)."""
    first = slices[0].x - slices[0].width / 2
    span = slices[count - 1].x + slices[count - 1].width / 2 - first
    for index in range(count):
        one = slices[index]
        one.arm = sin(pi * (one.x + one.width / 2 - first) / span) if method == MORGENSTERN_PRICE else 1.0


@kernel
def residuals(
    slices: Slices, count: int, arc: Arc, factor: float, force_ratio: float
) -> tuple[float, float, float, float, float, float, bool]:
    """The E left at the exit and the moment left over, each followed by its derivatives by F and λ.

    Last comes whether every m_α is positive. The moment is about a circle's centre, or a polyline's middle.
    """
    force = force_f = force_l = shear = shear_f = shear_l = moment = moment_f = moment_l = 0.0
    axis_x, axis_y = (arc[0], arc[1]) if arc[2] > 0 else (slices[count // 2].x, slices[count // 2].y)
    positive = True
    for index in range(count):
        one = slices[index]
        along, normal = factor * one.cos + one.friction * one.sin, factor * one.sin - one.friction * one.cos
        tan_theta = force_ratio * one.arm
        pivot = along + tan_theta * normal
        positive &= pivot > 0
        shear_deficit = tan_theta * force - shear
        surplus, surplus_f = factor * one.driving - one.resisting, one.driving
        if one.passive_horizontal != 0 or one.passive_vertical != 0:
            friction = one.friction * (one.passive_vertical * one.cos - one.passive_horizontal * one.sin) / factor
            surplus += one.passive_vertical * one.sin + one.passive_horizontal * one.cos - friction
            surplus_f += friction / factor
            moment, moment_f = moment + one.passive_moment / factor, moment_f - one.passive_moment / factor**2
        gain = (surplus - normal * shear_deficit) / pivot
        shear_gain = shear_deficit + tan_theta * gain
        gain_f = (surplus_f - gain * one.cos - shear_gain * one.sin - normal * (tan_theta * force_f - shear_f)) / pivot
        gain_l = -normal * (one.arm * (force + gain) + tan_theta * force_l - shear_l) / pivot
        force, force_f, force_l = force + gain, force_f + gain_f, force_l + gain_l
        shear_gain_f, shear_gain_l = tan_theta * force_f - shear_f, one.arm * force + tan_theta * force_l - shear_l
        shear, shear_f, shear_l = shear + shear_gain, shear_f + shear_gain_f, shear_l + shear_gain_l
        x, y = one.x - axis_x, one.y - axis_y
        moment += one.moment - x * shear_gain - y * gain
        moment_f -= x * shear_gain_f + y * gain_f
        moment_l -= x * shear_gain_l + y * gain_l
    return force, force_f, force_l, moment, moment_f, moment_l, positive


@kernel
def root(slices: Slices, count: int, arc: Arc, factor: float, force_ratio: float) -> tuple[float, float, bool]:
    """F and λ by Newton's method, and whether the F by forces overtakes the F by moments there. F may be infinite."""
    step_f, step_l, span = 0.0, force_ratio, slices[count - 1].x - slices[0].x + slices[0].length
    for _ in range(_MOST_STEPS):
        force, force_f, force_l, moment, moment_f, moment_l, positive = residuals(
            slices, count, arc, factor, force_ratio
        )
        if not positive:
            step_f, step_l = step_f / 2, step_l / 2
            factor, force_ratio = factor - step_f, force_ratio - step_l
            continue
        if abs(force) + abs(moment) / span < _NO_RESIDUAL * factor * abs(force_f):
            # Every slice stands by itself, as on a plane in sand, so any λ will do.
            return factor, force_ratio, True
        determinant = force_f * moment_l - force_l * moment_f
        step_f = (force_l * moment - moment_l * force) / determinant
        step_l = (moment_f * force - force_f * moment) / determinant
        if abs(step_f) < _LAST_STEP * factor and abs(step_l) < 10 * _LAST_STEP:
            return factor + step_f, force_ratio + step_l, determinant > 0
        share = min(1.0, _LONGEST_STEP * (1 + force_ratio**2) / abs(step_l), factor / 2 / abs(step_f))
        step_f, step_l = share * step_f, share * step_l
        factor, force_ratio = factor + step_f, force_ratio + step_l
        if not tan(_LEAST_ANGLE) < force_ratio < tan(_GREATEST_ANGLE):
            break
    return np.inf, 0.0, False


@kernel
def nearest_balance(slices: Slices, count: int, arc: Arc, factor: float) -> tuple[float, float]:
    """A circle's F by moments at the λ that leaves the least force, by bisection; infinite if that is too much."""
    low, high, gap, force_ratio, drift = _LEAST_ANGLE, _GREATEST_ANGLE, np.inf, 0.0, 0.0
    for _ in range(_HALVINGS):
        angle = (low + high) / 2
        guess = max(factor + drift * (tan(angle) - force_ratio), factor / 2)
        force, force_f, force_l, moment, moment_f, moment_l, positive = residuals(slices, count, arc, guess, tan(angle))
        # At λ = 0 every m_α is positive, so that is the way back from a pole.
        too_far = angle > 0
        if positive:
            force, drift = force - force_f * moment / moment_f, -moment_l / moment_f
            factor, force_ratio = max(guess - moment / moment_f, guess / 2), tan(angle)
            gap = max(abs(force / force_f), abs(moment / moment_f)) / factor
            too_far = force * (force_l + force_f * drift) > 0
        low, high = (low, angle) if too_far else (angle, high)
    return factor if gap < NEARLY_BALANCED else np.inf, force_ratio
