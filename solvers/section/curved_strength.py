"""Envelopes that curve: their tangent depends on the normal stress σ."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .properties import Property, at_least, within
from .strength_models import Line, Numbers, StrengthModel, Stresses, Table, chord

# A curve is upright at its apex, so its tangent is taken no nearer than this, which is rounding in any unit of stress.
_NEAR_APEX = 1e-12
# Newton's method on ln B gains a factor of at least two with each step, and then converges quadratically.
_HOEK_BROWN_STEPS = 8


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
        intercept, slope = chord(numbers, len(self.points), at.normal)
        holds = np.real(intercept + slope * at.normal) >= 0
        return intercept * holds, slope * holds

    def apex(self, numbers: Numbers) -> Any:
        # A concave table reaches zero where the last of its rising chords does.
        apex: Any = -np.inf
        for row in range(len(self.points) - 1):
            intercept, slope = chord(numbers, len(self.points), numbers["points", row, 0])
            rises = np.real(slope) > 0
            apex = np.maximum(apex, np.where(rises, -intercept / np.where(rises, slope, 1.0), -np.inf))
        return apex

    def knots(self, numbers: Numbers) -> list[Any]:
        return [numbers["points", row, 0] for row in range(len(self.points))]
