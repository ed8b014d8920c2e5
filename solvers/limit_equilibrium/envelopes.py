"""Strength that depends on the normal stress σ that acts on a base, or on its dip."""

from math import atan2, pi, radians, sqrt
from typing import Any

from ..arrays import Floats
from .equilibrium import ordinary_normal
from .kernel import inlined, kernel
from .problem import APEX, FIRST_SHEAR, ORDINARY, REACH, UPLIFT_VAN, Slices
from .uplift_van import limited_slope

# A straight base within this angle of the beds is on them, which allows for coordinates that were rounded.
_ALONG_THE_BEDS = radians(0.05)
# Where Newton's step would pass the apex, σ keeps this share of its distance from it.
_TOWARD_APEX = 0.1


@inlined
def touching_line(envelope: Floats, scale: float, normal: float) -> tuple[float, float]:
    """c and tan φ of a sampled envelope at σ. Sample k of n is at APEX + REACH (k / n)⁴, as it bends most there."""
    above, pieces = normal - envelope[APEX], len(envelope) - FIRST_SHEAR - 1
    if not above >= 0:
        return 0.0, 0.0
    piece = int(min(sqrt(sqrt(above / envelope[REACH])) * pieces, pieces - 1))
    start, end = envelope[REACH] * (piece / pieces) ** 4, envelope[REACH] * ((piece + 1) / pieces) ** 4
    shear = envelope[FIRST_SHEAR + piece]
    slope = (envelope[FIRST_SHEAR + piece + 1] - shear) / (end - start)
    return scale * (shear - slope * (start + envelope[APEX])), scale * slope


@kernel
def move_stresses(slices: Slices, count: int, method: int, kh: float, factor: float, force_ratio: float) -> None:
    """Set each `normal` to the σ on its base in this balance. The symbols are those of equilibrium.py.

    Vertically, σ + τ tan α / F = q, the effective load (V − ΔX) / b − u. A tangent overstates τ, and so can put σ
    below the apex although q is above it. The root is then above it too.
    """
    force = shear = 0.0
    for index in range(count):
        one = slices[index]
        if method == ORDINARY:
            own, of_loads, passive = ordinary_normal(one, kh)
            one.normal = (max(own, 0.0) + of_loads + passive / factor) / one.length
            continue
        vertical, tan_alpha = one.vertical + one.passive_vertical / factor, one.sin / one.cos
        if force_ratio != 0:
            horizontal, tan_theta = one.horizontal + one.passive_horizontal / factor, force_ratio * one.arm
            along, across = factor * one.cos + one.friction * one.sin, factor * one.sin - one.friction * one.cos
            surplus = vertical * across + horizontal * along - (one.cohesion - one.friction * one.pressure) * one.length
            force += (surplus - across * (tan_theta * force - shear)) / (along + tan_theta * across)
            vertical, shear = vertical - tan_theta * force + shear, tan_theta * force
        elif method == UPLIFT_VAN:
            tan_alpha = limited_slope(one.sin, one.cos, one.friction, factor)[0]
        load = vertical / one.width - one.pressure
        normal = (load * factor - one.cohesion * tan_alpha) / (factor + one.friction * tan_alpha)
        if not normal > one.apex:
            normal = load if load <= one.apex else one.apex + _TOWARD_APEX * (min(one.normal, load) - one.apex)
        one.normal = normal if normal > one.apex else load


@inlined
def share_on_beds(one: Any, dip: float, spread: float) -> tuple[float, float, float]:
    """The share of a base that is within `spread` of `dip`, and its derivatives by them. Both are in radians, as α is.

    An arc turns along its slice, so its share, and F, change smoothly.
    """
    off = (atan2(one.sin, one.cos) - dip + pi / 2) % pi - pi / 2
    # `floor` lies length³ / (12 radius width) below the chord, and the arc turns by length / radius.
    turn = 12 * (one.y - one.floor) * one.width / one.length**2
    if turn <= 0 or spread >= pi / 2:
        return 1.0 if abs(off) <= spread + _ALONG_THE_BEDS else 0.0, 0.0, 0.0
    high, low = off + turn / 2, off - turn / 2
    overlap = min(high, spread) - max(low, -spread)
    if overlap <= 0:
        return 0.0, 0.0, 0.0
    past_high, past_low = 1.0 if high > spread else 0.0, 1.0 if low < -spread else 0.0
    return overlap / turn, (past_high - past_low) / turn, (past_high + past_low) / turn


@kernel
def shares_on_beds(slices: Slices, dips: Floats, spreads: Floats, shares: Floats) -> None:
    """`share_on_beds` for every slice, into three rows."""
    for index in range(len(slices)):
        shares[0, index], shares[1, index], shares[2, index] = share_on_beds(slices[index], dips[index], spreads[index])
