"""Shear strength τ as a function of the effective normal stress σ, which is positive in compression.

Each model gives the line τ = c + σ tan φ that touches its envelope at the acting σ. The formulas also take complex
numbers, so that their derivatives come from a complex step (Squire and Trapp 1998), exact to rounding.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from ..gradient import Key
from .properties import Property, at_least, tan_degrees

# A model's numbers at some points, real or complex, by their place in it: ("gsi",) or ("points", 2, 1).
Numbers: TypeAlias = Mapping[Key, Any]
Line: TypeAlias = tuple[Any, Any]
Table: TypeAlias = tuple[tuple[Property, Property], ...]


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


def chord(numbers: Numbers, rows: int, stress: Any) -> Line:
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
