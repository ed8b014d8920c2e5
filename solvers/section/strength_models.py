"""Shear strength τ as a function of the effective normal stress σ, which is positive in compression.

Each model gives the line τ = c + σ tan φ that touches its envelope at the acting σ. The formulas also take complex
numbers, so that their derivatives come from a complex step (Squire and Trapp 1998), exact to rounding.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from ..gradient import Key
from .properties import Property, at_least, tan_degrees, within

# A model's numbers at some points, real or complex, by their place in it: ("gsi",) or ("points", 2, 1).
Numbers: TypeAlias = Mapping[Key, Any]
Line: TypeAlias = tuple[Any, Any]
Table: TypeAlias = tuple[tuple[Property, Property], ...]

# A curve is upright at its apex, so its tangent is taken no nearer than this, which is rounding in any unit of stress.
_NEAR_APEX = 1e-12
# Newton's method on ln B gains a factor of at least two with each step, and then converges quadratically.
_HOEK_BROWN_STEPS = 8


class Stresses(NamedTuple):
    """At some points: σ on the plane of shear, the vertical effective stress σv′, and the yield stress σy ≥ σv′."""

    normal: Any
    vertical: Any
    preconsolidation: Any


@dataclass(frozen=True)
class StrengthModel:
    """A strength envelope. `is_curved` if its tangent depends on σ, and `has_history` if on σv′ and σy."""

    is_curved: ClassVar[bool] = False
    has_history: ClassVar[bool] = False
    # The numbers that chiefly set its strength at low stress, and those that set its gain with stress.
    _cohesive: ClassVar[tuple[str, ...]] = ()
    _frictional: ClassVar[tuple[str, ...]] = ()

    def numbers(self) -> dict[Key, Property]:
        numbers: dict[Key, Property] = {}
        for name in (each.name for each in fields(self)):
            given = getattr(self, name)
            if isinstance(given, tuple):
                numbers |= {(name, row, side): pair[side] for row, pair in enumerate(given) for side in (0, 1)}
            else:
                numbers[name,] = given
        return numbers

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        """c and tan φ. Both are zero where σ is below the apex."""
        raise NotImplementedError

    def apex(self, numbers: Numbers) -> Any:
        """The σ below which a curved envelope has no strength."""
        return -np.inf

    def knots(self, numbers: Numbers) -> list[Any]:
        """The values of σ between which a curved envelope is straight. One that is rounded has none."""
        return []

    def scaled(self, cohesion: float, friction: float) -> Self:
        """A weaker or stronger model, much as if c and φ were multiplied by these. Its numbers must not be fields."""
        scales = dict.fromkeys(self._cohesive, cohesion) | dict.fromkeys(self._frictional, friction)
        changes: dict[str, Any] = {}
        for name, scale in scales.items():
            given = getattr(self, name)
            changes[name] = tuple((x, scale * y) for x, y in given) if isinstance(given, tuple) else scale * given
        return replace(self, **changes)


@dataclass(frozen=True)
class MohrCoulomb(StrengthModel):
    """τ = c + σ tan φ.

    Args:
        cohesion: c, a stress.
        friction_angle: φ, in degrees.

    Example:
        >>> from geobeta.solvers import MohrCoulomb
        >>> MohrCoulomb(cohesion=5, friction_angle=30).friction_angle
        30
    """

    _cohesive, _frictional = ("cohesion",), ("friction_angle",)

    cohesion: Property
    friction_angle: Property

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        return at_least(numbers["cohesion",], 0.0), tan_degrees(numbers["friction_angle",])


@dataclass(frozen=True)
class Bedded(MohrCoulomb):
    """Planes of weakness. Planes in other directions keep the material's own cohesion and friction angle.

    Args:
        cohesion: c on the planes.
        friction_angle: φ on the planes, in degrees.
        dip: Their angle in degrees, anticlockwise from the x axis.
        spread: Planes within this many degrees of `dip` have this strength too.

    Example:
        >>> from geobeta.solvers import Bedded
        >>> Bedded(cohesion=20, friction_angle=25, dip=35).spread
        0.0
    """

    dip: Property
    spread: Property = 0.0


@dataclass(frozen=True)
class PowerLaw(StrengthModel):
    """τ = a (σ + d)^b + c, and zero where σ < −d.

    Args:
        a: In units of stress to the power 1 − b.
        b: Above zero, and at most 1.
        c: A stress.
        d: A stress: the tensile strength.

    Example:
        >>> from geobeta.solvers import PowerLaw
        >>> PowerLaw(a=3.4, b=0.6).d
        0.0
    """

    is_curved = True
    _cohesive, _frictional = ("c", "d"), ("a",)

    a: Property
    b: Property
    c: Property = 0.0
    d: Property = 0.0

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        a, b, c = at_least(numbers["a",], 0.0), within(numbers["b",], 0.0, 1.0), at_least(numbers["c",], 0.0)
        above_apex = at.normal - self.apex(numbers)
        stress = at_least(above_apex, _NEAR_APEX)
        slope, holds = a * b * stress ** (b - 1), np.real(above_apex) >= 0
        return (a * stress**b + c - slope * at.normal) * holds, slope * holds

    def apex(self, numbers: Numbers) -> Any:
        return -at_least(numbers["d",], 0.0)


@dataclass(frozen=True)
class HoekBrown(StrengthModel):
    """The generalised criterion of Hoek, Carranza-Torres and Corkum (2002): σ1 = σ3 + σci Bᵃ, B = mb σ3 / σci + s.

    With k = 1 + a mb B^(a − 1), its envelope is σ = σ3 + (σ1 − σ3) / (k + 1) and τ = (σ − σ3) √k (Balmer 1952).

    Args:
        ucs: σci, the intact rock's uniaxial strength, in the section's own unit of stress.
        gsi: The geological strength index, up to 100.
        mi: The intact rock's constant.
        disturbance: D, from 0 to 1.

    Example:
        >>> from geobeta.solvers import HoekBrown
        >>> HoekBrown(ucs=30_000, gsi=45, mi=10).disturbance
        0.0
    """

    is_curved = True
    _cohesive, _frictional = ("ucs",), ("mi",)

    ucs: Property
    gsi: Property
    mi: Property
    disturbance: Property = 0.0

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        ucs, mb, s, a = self._constants(numbers)
        above_apex = mb * at.normal / ucs + s
        wanted = at_least(above_apex, _NEAR_APEX * s)
        # In the units of B, σ is B + mb Bᵃ / (k + 1). Its logarithm is nearly straight in ln B.
        b = wanted
        for _ in range(_HOEK_BROWN_STEPS):
            steepness = a * mb * b ** (a - 1)
            share = steepness / (a * (2 + steepness))
            slope = 1 + (a - 1) * 2 * share / ((2 + steepness) * (1 + share))
            b = b * (wanted / (b * (1 + share))) ** (1 / slope)
        k = 1 + a * mb * b ** (a - 1)
        shear, friction = ucs * b**a * np.sqrt(k) / (k + 1), (k - 1) / (2 * np.sqrt(k))
        holds = np.real(above_apex) >= 0
        return (shear - friction * at.normal) * holds, friction * holds

    def apex(self, numbers: Numbers) -> Any:
        ucs, mb, s, _ = self._constants(numbers)
        return -s * ucs / mb

    @staticmethod
    def _constants(numbers: Numbers) -> tuple[Any, Any, Any, Any]:
        gsi, disturbance = within(numbers["gsi",], 0.0, 100.0), within(numbers["disturbance",], 0.0, 1.0)
        mb = at_least(numbers["mi",], _NEAR_APEX) * np.exp((gsi - 100) / (28 - 14 * disturbance))
        s = np.exp((gsi - 100) / (9 - 3 * disturbance))
        return at_least(numbers["ucs",], _NEAR_APEX), mb, s, 1 / 2 + (np.exp(-gsi / 15) - np.exp(-20 / 3)) / 6


@dataclass(frozen=True)
class ShearCurve(StrengthModel):
    """A table of τ against σ, straight between its points and past its ends, and never below zero.

    Args:
        points: Pairs of σ and τ, with σ rising.

    Example:
        >>> from geobeta.solvers import ShearCurve
        >>> len(ShearCurve(points=((0, 0), (50, 35), (200, 90))).points)
        3
    """

    is_curved = True
    _frictional = ("points",)

    points: Table

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        intercept, slope = _chord(numbers, len(self.points), at.normal)
        holds = np.real(intercept + slope * at.normal) >= 0
        return intercept * holds, slope * holds

    def apex(self, numbers: Numbers) -> Any:
        # A concave table reaches zero where the last of its rising chords does.
        apex: Any = -np.inf
        for row in range(len(self.points) - 1):
            intercept, slope = _chord(numbers, len(self.points), numbers["points", row, 0])
            rises = np.real(slope) > 0
            apex = np.maximum(apex, np.where(rises, -intercept / np.where(rises, slope, 1.0), -np.inf))
        return apex

    def knots(self, numbers: Numbers) -> list[Any]:
        return [numbers["points", row, 0] for row in range(len(self.points))]


@dataclass(frozen=True)
class Shansep(StrengthModel):
    """Undrained strength su = max(least, S σv′ OCRᵐ), with OCR = σy / σv′ (Ladd and Foott 1974).

    The yield stress σy comes from the material's `preconsolidation` and the section's earlier `stages`.

    Args:
        ratio: S, the normally consolidated strength over σv′.
        exponent: m, from 0 to 1.
        least: The least su.

    Example:
        >>> from geobeta.solvers import Shansep
        >>> Shansep(ratio=0.25).exponent
        0.8
    """

    has_history = True
    _cohesive, _frictional = ("least",), ("ratio",)

    ratio: Property
    exponent: Property = 0.8
    least: Property = 0.0

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        strength = numbers["ratio",] * at.vertical * _ocr(at) ** within(numbers["exponent",], 0.0, 1.0)
        return at_least(strength, at_least(numbers["least",], 0.0)), 0.0 * strength


@dataclass(frozen=True)
class UndrainedTable(StrengthModel):
    """A table of normally consolidated su against σv′. It is straight between its points and past its ends.

    Soil that is unloaded from σy keeps su(σy) OCRᵐ⁻¹. For a straight table through the origin, that is SHANSEP.

    Args:
        points: Pairs of σv′ and su, with σv′ rising.
        exponent: m, from 0 to 1.

    Example:
        >>> from geobeta.solvers import UndrainedTable
        >>> UndrainedTable(points=((0, 5), (100, 30))).exponent
        0.8
    """

    has_history = True
    _cohesive = ("points",)

    points: Table
    exponent: Property = 0.8

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        intercept, slope = _chord(numbers, len(self.points), at.preconsolidation)
        exponent = within(numbers["exponent",], 0.0, 1.0)
        # The OCR of wholly unloaded soil is infinite.
        keeps_any = (np.real(at.vertical) > 0) | (np.real(at.preconsolidation) <= 0) | (np.real(exponent) == 1)
        strength = at_least(intercept + slope * at.preconsolidation, 0.0) * _ocr(at) ** (exponent - 1) * keeps_any
        return strength, 0.0 * strength


def _ocr(at: Stresses) -> Any:
    """One where there is no effective stress, and so no ratio."""
    stressed = np.real(at.vertical) > 0
    return np.where(stressed, at.preconsolidation / np.where(stressed, at.vertical, 1.0), 1.0)


def _chord(numbers: Numbers, rows: int, stress: Any) -> Line:
    """The intercept and the slope of the table's segment that holds each stress."""
    intercept: Any = 0.0
    slope: Any = 0.0
    for row in range(rows - 1):
        x0, y0, x1, y1 = (numbers["points", row + step, side] for step in (0, 1) for side in (0, 1))
        has_width = np.real(x1 - x0) > 0
        own = (y1 - y0) / np.where(has_width, x1 - x0, np.inf)
        applies = (row == 0) | (has_width & (np.real(stress) >= np.real(x0)))
        intercept, slope = np.where(applies, y0 - own * x0, intercept), np.where(applies, own, slope)
    return intercept, slope
