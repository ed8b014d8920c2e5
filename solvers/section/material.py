"""The properties of one soil."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Floats

# A number, or a field: a function from points (n, 2) to values (n,).
Property: TypeAlias = float | Callable[[Floats], Floats]


@dataclass(frozen=True)
class VanGenuchten:
    """Retention parameters: `alpha` in 1/length, and `n` above 1."""

    alpha: float
    n: float


@dataclass(frozen=True)
class Material:
    """A soil, with the names and meanings of `[materials.NAME]` in a study. Angles are in degrees."""

    name: str
    unit_weight: Property | None = None
    saturated_unit_weight: Property | None = None
    cohesion: Property | None = None
    cohesion_gradient: Property = 0.0
    datum: float = 0.0
    friction_angle: Property | None = None
    dilation_angle: Property | None = None
    suction_angle: Property = 0.0
    ru: Property | None = None
    impenetrable: bool = False
    permeability: Property | None = None
    permeability_ratio: Property = 1.0
    van_genuchten: VanGenuchten | None = None


def values_at(quantity: Property, points: Floats) -> Floats:
    return quantity(points) if callable(quantity) else np.full(len(points), float(quantity))
