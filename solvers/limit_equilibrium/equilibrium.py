"""The methods of slices, in the common form of Fredlund and Krahn (1977).

A slice of width b has a base of length l at an angle α, with cohesion c, friction t = tan φ and pore pressure u. From
outside it takes a force V downward, a force H the way it slides, and a moment M about the middle of its base. With

    drive = V sin α + H cos α    and    resist = c l + t (V cos α − H sin α − u l),

it is in equilibrium when the normal force E and the shear X = λ f(x) E between slices grow across it so that

    ΔE (F cos α + t sin α) + ΔX (F sin α − t cos α) = F · drive − resist.

Forces are for a unit length of slope, in any consistent units. In the code F is `factor` and λ is `lean`.
"""

from math import sqrt

import numpy as np

from .kernel import kernel
from .problem import HIGHEST_FACTOR, JANBU, ORDINARY, SPENCER, Arc, Slices
from .rigorous import nearest_balance, root, shape_side_forces

# Below this m_α the normal force on a base is not to be trusted (Whitman and Bailey 1967).
LEAST_M_ALPHA = 0.2
# A net drive below this share of the slices' own is the error of slicing a mass that is in balance.
_BALANCED = 1e-3
# Newton's method converges quadratically, so the error left after a step this small is its square.
_LAST_STEP = 1e-5
_MOST_STEPS = 30
_NO_STRENGTH = 1e-9
# A root is believed down to these shares of Janbu's F. Shear between slices that leans against the slide seldom lowers
# F. Leaning with it, it can by a tenth where the slices are in tension, as on a seam that dips out of a face.
_LEAST_IF_LEANING_BACK, _LEAST_IN_TENSION = 0.97, 0.8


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
def least_m_alpha(slices: Slices, count: int, factor: float, lean: float) -> float:
    """The least m_α = cos(α − θ) + t sin(α − θ) / F where the base rises through frictional soil; tan θ = λ f."""
    least = 1.0
    for index in range(count):
        one = slices[index]
        if one.friction * one.sin < 0:
            tilt = lean * one.arm
            m_alpha = one.cos + tilt * one.sin + one.friction * (one.sin - tilt * one.cos) / factor
            least = min(least, m_alpha / sqrt(1 + tilt**2))
    return least


@kernel
def _is_true_root(share_of_janbu: float, lean: float, overtakes: bool, chord_slope: float) -> bool:
    """Of a polyline's two roots, the false one has the smaller λ, at which the F by forces falls behind.

    It does so at the only root of a mass in tension too, but that λ is near the slope of the chord.
    """
    if overtakes:
        return lean > 0 or share_of_janbu > _LEAST_IF_LEANING_BACK
    return lean > chord_slope / 2 > 0 and share_of_janbu > _LEAST_IN_TENSION


@kernel
def _rigorous(slices: Slices, count: int, arc: Arc, simple: float, least_m: float) -> tuple[float, float]:
    """F and λ, starting from the simplified method's F. On a polyline, false roots are refused."""
    first, last = slices[0], slices[count - 1]
    chord_slope = (first.y - last.y) / (last.x - first.x) if count > 1 else first.sin / first.cos
    for start in (max(0.7 * chord_slope, 0.1), 0.0):
        factor, lean, overtakes = root(slices, count, arc, simple, start)
        if arc[2] > 0:
            return (factor, lean) if factor < np.inf else nearest_balance(slices, count, arc, simple)
        true = factor < np.inf and _is_true_root(factor / simple, lean, overtakes, chord_slope)
        if true and least_m_alpha(slices, count, factor, lean) >= least_m:
            return factor, lean
    return np.inf, 0.0


@kernel
def balance(slices: Slices, count: int, arc: Arc, method: int, kh: float, least_m: float) -> tuple[float, float, float]:
    """F, λ, and the F of the simplified method that a rigorous one starts from. F is infinite if there is none."""
    load_slices(slices, count, kh)
    drive = _net_drive(slices, count, arc, arc[2] > 0 and method != JANBU)
    if drive == 0:
        return HIGHEST_FACTOR, 0.0, HIGHEST_FACTOR
    simple = _ordinary(slices, count, kh, drive) if method == ORDINARY else _simplified(slices, count, drive)
    factor, lean = simple, 0.0
    if method >= SPENCER and 0 < simple < HIGHEST_FACTOR:
        shape_side_forces(slices, count, method)
        factor, lean = _rigorous(slices, count, arc, simple, least_m)
    return min(factor, HIGHEST_FACTOR) if factor < np.inf else np.inf, lean, simple
