"""The methods of slices, in the common form of Fredlund and Krahn (1977).

A slice of width b has a base of length l at an angle α, with cohesion c, friction t = tan φ and pore pressure u. From
outside it takes a force V downward, a force H the way it slides, and a moment M about the middle of its base. With

    drive = V sin α + H cos α    and    resist = c l + t (V cos α − H sin α − u l),

it is in equilibrium when the normal force E and the shear X = λ f(x) E between slices grow across it so that

    ΔE (F cos α + t sin α) + ΔX (F sin α − t cos α) = F · drive − resist.
"""

from math import pi, sin, sqrt

import numpy as np

from .kernel import kernel
from .problem import HIGHEST_FACTOR, JANBU, MORGENSTERN_PRICE, ORDINARY, SPENCER, Arc, Slices

# Below this m_α the normal force on a base is not to be trusted (Whitman and Bailey 1967).
LEAST_M_ALPHA = 0.2
# A net drive below this share of the slices' own is the error of slicing a mass that is in balance.
_BALANCED = 1e-3
# Newton's method converges quadratically, so the error left after a step this small is its square.
_LAST_STEP = 1e-5
_MOST_STEPS = 30
_NO_STRENGTH = 1e-9
# λ changes by at most this in a step, which keeps Newton's method at the root nearest its start.
_LONGEST_LEAN_STEP = 0.3
# Forces between slices that lean by more than 80° are no solution.
_STEEPEST_LEAN = 5.7


@kernel
def load_slices(slices: Slices, count: int, kh: float) -> None:
    """Sum the forces on each slice. Pore pressure is capped at the vertical stress, where it would lift the slice."""
    for index in range(count):
        one = slices[index]
        ponded = one.pond * one.width * one.rise
        one.down = max(one.stress + one.pond + one.surcharge, 0.0) * one.width
        one.push = kh * one.stress * one.width + ponded + one.face_push
        one.turn = one.face_turn - kh * one.lever * one.width - ponded * (one.top - one.y)
        one.pressure = min(one.pressure, max(one.stress + one.pond + one.surcharge, 0.0))
        one.drive = one.down * one.sin + one.push * one.cos
        normal = one.down * one.cos - one.push * one.sin - one.pressure * one.length
        one.resist = one.cohesion * one.length + one.friction * normal
        one.grip = one.cohesion * one.width + one.friction * (one.down - one.pressure * one.width)


@kernel
def _net_drive(slices: Slices, count: int, arc: Arc, by_moments: bool) -> float:
    """The moment about the centre, or else Janbu's horizontal force. Sets each base's `arm` in that sum."""
    net = gross = 0.0
    for index in range(count):
        one = slices[index]
        one.arm = (arc[0] - one.x) * one.sin + (arc[1] - one.y) * one.cos if by_moments else 1 / one.cos
        net += one.arm * one.drive + (one.turn if by_moments else 0.0)
        gross += one.arm * (_BALANCED * one.stress * abs(one.sin) + _NO_STRENGTH * one.pond) * one.width
    return net if net > gross else 0.0


@kernel
def _ordinary(slices: Slices, count: int, kh: float, drive: float) -> float:
    """F = Σ arm (c l + t N′) / drive, with N′ = W cos α − kh W sin α − u l and never below zero (Fellenius 1936).

    A pond presses on a slice from all sides, so it counts neither in W nor in u.
    """
    resistance = 0.0
    for index in range(count):
        one = slices[index]
        normal = ((one.stress + one.surcharge) * one.cos - kh * one.stress * one.sin) * one.width
        normal = max(normal - (one.pressure - one.pond) * one.length, 0.0)
        resistance += one.arm * (one.cohesion * one.length + one.friction * normal)
    return resistance / drive


@kernel
def _simplified(slices: Slices, count: int, drive: float) -> float:
    """Solve Σ arm · grip / (F cos α + t sin α) = drive, where grip = c b + t (V − u b) (Bishop 1955, Janbu 1954).

    Above the F at which the first m_α vanishes the sum only falls, so exactly one root has every m_α positive.
    """
    pole = factor = 0.0
    for index in range(count):
        one = slices[index]
        factor += one.arm * one.grip / drive
        if one.grip > 0 and pole * one.cos + one.friction * one.sin < 0:
            pole = -one.friction * one.sin / one.cos
    factor = max(factor, 1.5 * pole)
    for _ in range(_MOST_STEPS):
        if factor < _NO_STRENGTH:
            return 0.0
        total = fall = 0.0
        for index in range(count):
            one = slices[index]
            inverse = 1 / (factor * one.cos + one.friction * one.sin) if one.grip > 0 else 0.0
            total += one.arm * one.grip * inverse
            fall += one.arm * one.grip * inverse**2 * one.cos
        # Newton's step on the reciprocal of the sum, which is nearly straight in F.
        step = max(total / fall * (total / drive - 1), 0.9 * (pole - factor))
        factor += step
        if abs(step) <= _LAST_STEP * (factor - pole) + _NO_STRENGTH * factor:
            return factor
    return np.inf


@kernel
def _shape_side_forces(slices: Slices, count: int, method: int) -> None:
    """Set `arm` to f(x) on the right of each slice: 1 (Spencer 1967) or a half sine (Morgenstern and Price 1965)."""
    first = slices[0].x - slices[0].width / 2
    span = slices[count - 1].x + slices[count - 1].width / 2 - first
    for index in range(count):
        one = slices[index]
        one.arm = sin(pi * (one.x + one.width / 2 - first) / span) if method == MORGENSTERN_PRICE else 1.0


@kernel
def _imbalance(
    slices: Slices, count: int, factor: float, lean: float
) -> tuple[float, float, float, float, float, float, float]:
    """The E left at the exit and the moment left over, each followed by its derivatives by F and λ; the least m_α."""
    force = force_f = force_l = shear = shear_f = shear_l = moment = moment_f = moment_l = 0.0
    least = np.inf
    middle = slices[count // 2]
    for index in range(count):
        one = slices[index]
        along, normal = factor * one.cos + one.friction * one.sin, factor * one.sin - one.friction * one.cos
        tilt = lean * one.arm
        pivot = along + tilt * normal
        least = min(least, pivot * abs(pivot) / (1 + tilt**2))
        unborne = tilt * force - shear
        gain = (factor * one.drive - one.resist - normal * unborne) / pivot
        slip = unborne + tilt * gain
        gain_f = (one.drive - gain * one.cos - slip * one.sin - normal * (tilt * force_f - shear_f)) / pivot
        gain_l = -normal * (one.arm * (force + gain) + tilt * force_l - shear_l) / pivot
        force, force_f, force_l = force + gain, force_f + gain_f, force_l + gain_l
        slip_f, slip_l = tilt * force_f - shear_f, one.arm * force + tilt * force_l - shear_l
        shear, shear_f, shear_l = shear + slip, shear_f + slip_f, shear_l + slip_l
        x, y = one.x - middle.x, one.y - middle.y
        moment += one.turn - x * slip - y * gain
        moment_f -= x * slip_f + y * gain_f
        moment_l -= x * slip_l + y * gain_l
    return force, force_f, force_l, moment, moment_f, moment_l, np.sign(least) * sqrt(abs(least)) / factor


@kernel
def _rigorous(slices: Slices, count: int, factor: float, lean: float) -> tuple[float, float, float, float]:
    """Newton's method on F and λ. Returns them, the least m_α, and the Jacobian's sign. F is infinite on failure."""
    step_f, step_l = 0.0, lean
    for _ in range(_MOST_STEPS):
        force, force_f, force_l, moment, moment_f, moment_l, m_alpha = _imbalance(slices, count, factor, lean)
        if not m_alpha > 0:
            # Past a pole: go half way back.
            step_f, step_l = step_f / 2, step_l / 2
            factor, lean = factor - step_f, lean - step_l
            continue
        determinant = force_f * moment_l - force_l * moment_f
        step_f = (force_l * moment - moment_l * force) / determinant
        step_l = (moment_f * force - force_f * moment) / determinant
        if abs(force) + abs(moment) / slices[count // 2].length < _NO_STRENGTH * factor * abs(force_f):
            # Every slice stands by itself, as on a plane in sand, so any λ will do.
            return factor, lean, m_alpha, 1.0
        if abs(step_f) < _LAST_STEP * factor and abs(step_l) < 10 * _LAST_STEP:
            return factor + step_f, lean + step_l, m_alpha, np.sign(determinant)
        share = min(1.0, _LONGEST_LEAN_STEP * (1 + lean**2) / abs(step_l), factor / 2 / abs(step_f))
        step_f, step_l = share * step_f, share * step_l
        factor, lean = factor + step_f, lean + step_l
        if not abs(lean) < _STEEPEST_LEAN:
            break
    return np.inf, 0.0, 0.0, 0.0


@kernel
def balance(slices: Slices, count: int, arc: Arc, method: int, kh: float) -> tuple[float, float, float]:
    """F, λ, and the F of the simplified method that a rigorous one starts from. F is infinite if there is none."""
    load_slices(slices, count, kh)
    drive = _net_drive(slices, count, arc, arc[2] > 0 and method != JANBU)
    if drive == 0:
        return HIGHEST_FACTOR, 0.0, HIGHEST_FACTOR
    simple = _ordinary(slices, count, kh, drive) if method == ORDINARY else _simplified(slices, count, drive)
    if method < SPENCER or simple == 0 or simple >= HIGHEST_FACTOR:
        return simple if simple == np.inf else min(simple, HIGHEST_FACTOR), 0.0, simple
    _shape_side_forces(slices, count, method)
    first, last = slices[0], slices[count - 1]
    chord = (first.y - last.y) / max(last.x - first.x, first.width)
    for start in (min(max(0.7 * chord, 0.1), 1.0), 0.0):
        factor, lean, m_alpha, crossing = _rigorous(slices, count, simple, start)
        if factor < np.inf and (arc[2] > 0 or (m_alpha >= LEAST_M_ALPHA and crossing > 0)):
            return min(factor, HIGHEST_FACTOR), lean, simple
    return np.inf, 0.0, simple


@kernel
def least_m_alpha(slices: Slices, factor: float) -> float:
    """The least m_α = cos α + t sin α / F where the base rises through soil with friction; at most 1."""
    least = 1.0
    for index in range(len(slices)):
        one = slices[index]
        if one.friction * one.sin < 0:
            least = min(least, one.cos + one.friction * one.sin / factor)
    return least
