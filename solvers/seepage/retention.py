"""Kirchhoff's potential Φ(p) = ∫ kr dp of a soil, for a pressure head p. It is zero when the soil is dry."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..compiled import compiled
from ..section.material import Curve, VanGenuchten

# The table runs over ln(α·suction): from as good as saturated to as good as dry, in steps that suit n up to 20.
_FIRST, _STEP, _KNOTS = -14.0, 0.02, 1400
# The pore sizes of real soils give n of 1.05 or more, and kr vanishes at every suction as n falls to 1.
LEAST_N = 1.001


class Retention(NamedTuple):
    """A row for each material. `alpha` is zero where the free surface is sharp; `tables` has α·Φ and its slope."""

    alpha: Floats
    tables: Floats

    @classmethod
    def of(cls, soils: Sequence[Curve | None]) -> "Retention":
        return cls(
            np.array([soil.alpha if soil else 0.0 for soil in soils], dtype=float),
            np.array(
                [
                    _table(soil.n if isinstance(soil, VanGenuchten) else None) if soil else np.zeros((_KNOTS, 2))
                    for soil in soils
                ]
            ),
        )


def relative_conductivity(log_suction: Floats, n: float) -> Floats:
    """kr = √S (1 − (1 − S^(1/m))^m)², with S = (1 + (α·suction)ⁿ)^−m and m = 1 − 1/n (van Genuchten 1980)."""
    m = 1 - 1 / n
    root_saturation = np.exp(-m / 2 * np.logaddexp(0.0, n * log_suction))
    return np.asarray(root_saturation * np.expm1(-m * np.logaddexp(0.0, -n * log_suction)) ** 2)


@lru_cache(maxsize=64)
def _table(n: float | None) -> Floats:
    """Simpson's rule, summed from the dry end so that small values keep their digits. With no n it is Gardner's."""
    log_suction = _FIRST + _STEP / 2 * np.arange(2 * _KNOTS - 1)
    if n is None:
        suction = np.exp(log_suction[::2])
        return np.column_stack([np.exp(-suction), -_STEP * suction * np.exp(-suction)])
    rate = _STEP * relative_conductivity(log_suction, n) * np.exp(log_suction)
    pieces = (rate[:-1:2] + 4 * rate[1::2] + rate[2::2]) / 6
    return np.column_stack([np.append(np.cumsum(pieces[::-1])[::-1], 0.0), -rate[::2]])


@compiled
def potential(alpha: float, tables: Floats, material: int, pressure: float) -> tuple[float, float]:
    """Φ and its slope kr, by cubic Hermite interpolation."""
    if alpha == 0:
        return (pressure, 1.0) if pressure >= 0 else (0.0, 0.0)
    suction = -alpha * pressure
    if not suction > math.exp(_FIRST):
        return (tables[material, 0, 0] + math.exp(_FIRST) - suction) / alpha, 1.0
    place = (math.log(suction) - _FIRST) / _STEP
    if place >= _KNOTS - 1:
        return 0.0, 0.0
    knot = int(place)
    t = place - knot
    value, slope = tables[material, knot, 0], tables[material, knot, 1]
    change, next_slope = tables[material, knot + 1, 0] - value, tables[material, knot + 1, 1]
    square, cube = 3 * change - 2 * slope - next_slope, slope + next_slope - 2 * change
    return (
        (value + t * (slope + t * (square + t * cube))) / alpha,
        -(slope + t * (2 * square + 3 * t * cube)) / (_STEP * suction),
    )
