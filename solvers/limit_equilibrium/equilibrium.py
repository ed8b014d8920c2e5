"""The methods of slices, in the common form of Fredlund and Krahn (1977).

A slice of width b has a base of length l at an angle α, with cohesion c, friction t = tan φ and pore pressure u. From
outside it takes a force V downward, a force H the way it slides, and a moment M about the middle of its base. With

    driving = V sin α + H cos α    and    resisting = c l + t (V cos α − H sin α − u l),

it is in equilibrium when the normal force E and the shear X = λ f(x) E between slices grow across it so that

    ΔE (F cos α + t sin α) + ΔX (F sin α − t cos α) = F · driving − resisting.

The forces of passive reinforcement are kept apart, and join V, H and M once they are divided by F.
Forces are for a unit length of slope, in any consistent units. In the code F is `factor` and the interslice force
ratio λ is `force_ratio`. Under a pond, E is the effective force: see side_water.py.
"""

from math import sqrt
from typing import Any

import numpy as np

from .kernel import inlined, kernel
from .problem import HIGHEST_FACTOR, JANBU, ORDINARY, SPENCER, UPLIFT_VAN, Arc, Slices
from .rigorous import nearest_balance, root, set_interslice_function
from .side_water import apply_side_water
from .uplift_van import uplift_van

# Below this m_α the normal force on a base is not to be trusted (Whitman and Bailey 1967).
LEAST_M_ALPHA = 0.2
# A net driving force below this share of the slices' own is the error of slicing a mass that is in balance.
_BALANCED = 1e-3
# Newton's method converges quadratically, so the error left after a step this small is its square.
_LAST_STEP = 1e-5
_MOST_STEPS = 30
_NO_STRENGTH = 1e-9
# A root is believed down to these shares of Janbu's F. A negative λ seldom lowers F. A positive one can, by a tenth,
# where the slices are in tension, as on a seam that dips out of a face.
_LEAST_IF_NEGATIVE, _LEAST_IN_TENSION = 0.97, 0.8
# A circle's F by moments hardly depends on λ, so a root below this share of Bishop's F is false.
_LEAST_OF_BISHOP = 0.7


@kernel
def load_slices(slices: Slices, count: int, kh: float) -> None:
    """Sum the forces on each slice. Pore pressure is capped at the vertical stress, where it would lift the slice."""
    for index in range(count):
        one = slices[index]
        ponded = one.pond * one.width * one.rise
        pressing = max(one.stress * (1 + one.kv) + one.pond + one.surcharge, 0.0)
        one.vertical = pressing * one.width + one.load_vertical
        one.horizontal = kh * one.stress * one.width + ponded + one.face_force + one.load_horizontal
        one.moment = one.face_moment - kh * one.weight_moment * one.width - ponded * (one.top - one.y)
        one.pressure = min(one.pressure, pressing)
        one.driving = one.vertical * one.sin + one.horizontal * one.cos
        normal = one.vertical * one.cos - one.horizontal * one.sin - one.pressure * one.length
        one.resisting = one.cohesion * one.length + one.friction * normal
        one.strength = one.cohesion * one.width + one.friction * (one.vertical - one.pressure * one.width)


@kernel
def _net_driving(slices: Slices, count: int, arc: Arc, by_moments: bool) -> float:
    """The moment about the centre, or else Janbu's horizontal force. Sets each base's `arm` in that sum."""
    net = gross = 0.0
    for index in range(count):
        one = slices[index]
        one.arm = (arc[0] - one.x) * one.sin + (arc[1] - one.y) * one.cos if by_moments else 1 / one.cos
        net += one.arm * one.driving + (one.moment if by_moments else 0.0)
        gross += one.arm * (_BALANCED * one.stress * abs(one.sin) + _NO_STRENGTH * one.pond) * one.width
    return net if net > gross else 0.0


@inlined
def _held(slices: Slices, count: int, by_moments: bool) -> float:
    """What passive reinforcement takes from `_net_driving`, before it is divided by F."""
    held = 0.0
    for index in range(count):
        one = slices[index]
        held -= one.arm * (one.passive_vertical * one.sin + one.passive_horizontal * one.cos)
        held -= one.passive_moment if by_moments else 0.0
    return held


@inlined
def ordinary_normal(one: Any, kh: float) -> tuple[float, float, float]:
    """The parts of the ordinary method's N′: W cos α − kh W sin α − u l, that of point forces, and the passive one.

    A pond presses on a slice from all sides, so it counts neither in W nor in u.
    """
    own = ((one.stress * (1 + one.kv) + one.surcharge) * one.cos - kh * one.stress * one.sin) * one.width
    return (
        own - (one.pressure - one.pond) * one.length,
        one.load_vertical * one.cos - one.load_horizontal * one.sin,
        one.passive_vertical * one.cos - one.passive_horizontal * one.sin,
    )


@kernel
def _ordinary(slices: Slices, count: int, kh: float, driving: float, held: float) -> float:
    """F = Σ arm (c l + t N′) / driving, where the soil's own part of N′ is never below zero (Fellenius 1936).

    Passive reinforcement makes this a quadratic in F.
    """
    resistance, of_passive = held, 0.0
    for index in range(count):
        one = slices[index]
        own, of_loads, passive = ordinary_normal(one, kh)
        resistance += one.arm * (one.cohesion * one.length + one.friction * (max(own, 0.0) + of_loads))
        of_passive += one.arm * one.friction * passive
    if of_passive != 0:
        resistance = (resistance + sqrt(max(resistance**2 + 4 * driving * of_passive, 0.0))) / 2
    return max(resistance / driving, 0.0)


@kernel
def _simplified(slices: Slices, count: int, driving: float, held: float) -> float:
    """Solve Σ arm · strength / (F cos α + t sin α) + held / F = driving (Bishop 1955, Janbu 1954).

    Here strength = c b + t (V − u b). Above the F at which the first m_α vanishes the sum only falls, so exactly one
    root has every m_α positive. Only a point force that lifts its slice makes a term negative.
    """
    pole, factor = 0.0, max(held, 0.0) / driving
    for index in range(count):
        one = slices[index]
        factor += one.arm * abs(one.strength) / driving
        if (one.strength != 0 or one.passive_vertical != 0) and pole * one.cos + one.friction * one.sin < 0:
            pole = -one.friction * one.sin / one.cos
    factor = max(factor, 1.5 * pole)
    for _ in range(_MOST_STEPS):
        if factor < _NO_STRENGTH:
            return 0.0
        per_factor = 1 / factor
        total, fall = held * per_factor, held * per_factor**2
        for index in range(count):
            one = slices[index]
            strength = one.strength
            if one.passive_vertical != 0:
                passive = one.friction * one.passive_vertical * per_factor
                strength += passive
                fall += one.arm * passive * per_factor / (factor * one.cos + one.friction * one.sin)
            inverse = 1 / (factor * one.cos + one.friction * one.sin) if strength != 0 else 0.0
            total += one.arm * strength * inverse
            fall += one.arm * strength * inverse**2 * one.cos
        # Newton's step on the reciprocal of the sum, which is nearly straight in F.
        step = max(total / fall * (total / driving - 1) if min(total, fall) > 0 else -np.inf, 0.9 * (pole - factor))
        factor += step
        if abs(step) <= _LAST_STEP * (factor - pole) + _NO_STRENGTH * factor:
            return factor
    return np.inf


@kernel
def least_m_alpha(slices: Slices, count: int, factor: float, force_ratio: float) -> float:
    """The least m_α = cos(α − θ) + t sin(α − θ) / F where the base rises through frictional soil; tan θ = λ f."""
    least = 1.0
    for index in range(count):
        one = slices[index]
        if one.friction * one.sin < 0:
            tan_theta = force_ratio * one.arm
            m_alpha = one.cos + tan_theta * one.sin + one.friction * (one.sin - tan_theta * one.cos) / factor
            least = min(least, m_alpha / sqrt(1 + tan_theta**2))
    return least


@kernel
def _is_true_root(share_of_janbu: float, force_ratio: float, force_overtakes: bool, chord_slope: float) -> bool:
    """Of a polyline's two roots, the false one has the smaller λ, at which the F by forces falls behind.

    It does so at the only root of a mass in tension too, but that λ is near the slope of the chord.
    """
    if force_overtakes:
        return force_ratio > 0 or share_of_janbu > _LEAST_IF_NEGATIVE
    return force_ratio > chord_slope / 2 > 0 and share_of_janbu > _LEAST_IN_TENSION


@kernel
def _rigorous(slices: Slices, count: int, arc: Arc, simple: float, least_m: float) -> tuple[float, float]:
    """F and λ, starting from the simplified method's F. False roots are refused."""
    first, last = slices[0], slices[count - 1]
    chord_slope = (first.y - last.y) / (last.x - first.x) if count > 1 else first.sin / first.cos
    for start in (max(0.7 * chord_slope, 0.1), 0.0):
        factor, force_ratio, force_overtakes = root(slices, count, arc, simple, start)
        if arc[2] > 0:
            if not _LEAST_OF_BISHOP * simple < factor < np.inf:
                factor, force_ratio = nearest_balance(slices, count, arc, simple)
            return factor if factor > _LEAST_OF_BISHOP * simple else np.inf, force_ratio
        true = factor < np.inf and _is_true_root(factor / simple, force_ratio, force_overtakes, chord_slope)
        if true and least_m_alpha(slices, count, factor, force_ratio) >= least_m:
            return factor, force_ratio
    return np.inf, 0.0


@kernel
def balance(
    slices: Slices, count: int, arc: Arc, method: int, kh: float, water_weight: float, least_m: float
) -> tuple[float, float, float]:
    """F, λ, and the F of the simplified method that a rigorous one starts from. F is infinite if there is none."""
    load_slices(slices, count, kh)
    if method == UPLIFT_VAN:
        factor = uplift_van(slices, count)
        return factor, 0.0, factor
    by_moments = arc[2] > 0 and method != JANBU
    driving = _net_driving(slices, count, arc, by_moments)
    if driving == 0:
        return HIGHEST_FACTOR, 0.0, HIGHEST_FACTOR
    held = _held(slices, count, by_moments)
    simple = (
        _ordinary(slices, count, kh, driving, held) if method == ORDINARY else _simplified(slices, count, driving, held)
    )
    factor, force_ratio = simple, 0.0
    if method >= SPENCER and 0 < simple < HIGHEST_FACTOR:
        set_interslice_function(slices, count, method)
        apply_side_water(slices, count, water_weight)
        factor, force_ratio = _rigorous(slices, count, arc, simple, least_m)
    return min(factor, HIGHEST_FACTOR) if factor < np.inf else np.inf, force_ratio, simple
