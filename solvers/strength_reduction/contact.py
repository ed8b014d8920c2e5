"""Where a Mohr circle of centre p touches a rounded envelope that is reduced by F.

With τ and its slope t both over F, the normal to the envelope at σ meets the axis at p = σ + τ t. The circle that
touches there reaches back to σ − τ / (t + √(1 + t²)), which may not pass the apex. Both relations are nearly straight
in the logarithm of the distance from the apex, so one step of Newton's method keeps up with each step of p.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .criteria import Criteria

# The change of slope is a difference over this share of the distance from the apex.
_STEP = 1e-4
# The contact stays this share of the likely stress from the apex, where the tangent is upright.
_NEAREST = 1e-6
# Newton's steps take the logarithmic slopes as no less than this. They are less only near where the apex governs.
_LEAST_SLOPE = 0.1
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Contact:
    """At the criteria's `rounded` points: the `distance` from the apex, and there c, tan φ and −d(tan φ)/dσ.

    `is_free` is false where the circle touches the apex instead.
    """

    criteria: Criteria
    nearest: Floats
    distance: Floats
    cohesion: Floats
    friction: Floats
    bend: Floats
    is_free: Floats

    @classmethod
    def near(cls, criteria: Criteria, pressure: Floats) -> "Contact":
        """A first guess, from the likely pressure."""
        distance = np.abs(pressure - criteria.strength.apex)[criteria.rounded] + _NEAREST * (pressure.max() or 1.0)
        return cls._at(criteria, _NEAREST * distance, distance, np.ones(len(distance)))

    @property
    def stress(self) -> Floats:
        return np.asarray(self._apex + self.distance)

    def following(self, pressure: Floats, added: Floats, factor: float) -> "Contact":
        """One step towards the contact of circles about `pressure`, with cohesion `added` to the envelope."""
        x, where = self.distance, self.criteria.rounded
        shear, slope, bend = self._reduced(added, factor)
        centre, secant = x + shear * slope, np.sqrt(1 + slope**2)
        wanted = np.maximum(pressure[where] - self._apex, self.nearest)
        to_centre = np.log(wanted / centre) / np.maximum(x * (1 + slope**2 - shear * bend) / centre, _LEAST_SLOPE)
        steepness = np.maximum(1 - x * (slope / shear + bend / secant), _LEAST_SLOPE)
        to_apex = np.log(shear / (slope + secant) / x) / steepness
        # The contact lies between the apex and the centre, unless the apex holds it back.
        distance = np.maximum(np.minimum(x * np.exp(to_centre), wanted), x * np.exp(np.minimum(to_apex, 2.0)))
        is_free = (to_centre > to_apex) & (distance > self.nearest)
        return self._at(self.criteria, self.nearest, np.maximum(distance, self.nearest), is_free.astype(float))

    def curvature(self, added: Floats, factor: float) -> Floats:
        """−d²R/dp², where R is the radius of the circle that touches."""
        shear, slope, bend = self._reduced(added, factor)
        speed = np.maximum(1 + slope**2 - shear * bend, _LEAST_SLOPE * (1 + shear * slope / self.distance))
        return np.asarray(self.is_free * bend / (1 + slope**2) ** 1.5 / speed)

    @classmethod
    def _at(cls, criteria: Criteria, nearest: Floats, distance: Floats, is_free: Floats) -> "Contact":
        where, strength = criteria.rounded, criteria.strength
        stress, lines = np.zeros(len(criteria.curved)), []
        for share in (1.0, 1 + _STEP):
            stress[where] = strength.apex[where] + share * distance
            lines.append([part[where] for part in strength.tangent(stress)])
        bend = np.maximum(lines[0][1] - lines[1][1], 0.0) / (_STEP * distance)
        return cls(criteria, nearest, distance, lines[0][0], lines[0][1], bend, is_free)

    @property
    def _apex(self) -> Floats:
        return self.criteria.strength.apex[self.criteria.rounded]

    def _reduced(self, added: Floats, factor: float) -> tuple[Floats, Floats, Floats]:
        shear = np.maximum(self.cohesion + added[self.criteria.rounded] + self.friction * self.stress, _TINY)
        return shear / factor, self.friction / factor, self.bend / factor
