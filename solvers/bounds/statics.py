"""A section's strengths and loads as the lower bound needs them: linear in each element, and on the safe side."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..strength_reduction.criteria import Criteria
from ..strength_reduction.elements import GAUSS
from ..strength_reduction.loading import Loading
from ..strength_reduction.resistance import ByResistance, Resistance
from ..strength_reduction.strength import Strength
from .stress_elements import StressElements

# With no cohesion, the stress at the ground is the apex of the cone, which has no interior. So a corner has at least
# this share of γh as its cohesion, where h is its element's least height. It moves F by about the same share.
_TOKEN = 1e-4
# The estimate of a corner's strength is at least this many times its token.
_LEAST_ESTIMATE = 300.0
# Any finite strength is safe for an impenetrable material, and a vast one spoils the conditioning. It gets this many
# times the greatest stress as its cohesion, and this tan φ, which bounds its pressure.
_RIGID_COHESION, _RIGID_FRICTION = 30.0, 1.0


@dataclass(frozen=True, eq=False)
class Statics:
    """`load` has no kh, and `sideways` is the load of kh towards the right. `token` is the cohesion that was added.

    `pressure` is a guess at the effective mean pressure, and `least_estimate` the least that a strength is guessed at.
    """

    elements: StressElements
    resistance: Resistance
    load: Floats
    sideways: Floats
    token: Floats
    pressure: Floats
    least_estimate: Floats
    soft: np.ndarray

    @classmethod
    def of(cls, inside: Loading) -> "Statics":
        """From the loading at the Gauss points of the same mesh."""
        section, elements = inside.section, StressElements.on(inside.elements)
        corner = Loading.of(section, replace(inside.elements, points=elements.points, depths=elements.depths))
        cohesion = _below(corner.strength.cohesion - corner.floor, inside.strength.cohesion - inside.floor)
        friction = _below(corner.strength.friction, inside.strength.friction)
        stress = max(float(corner.pressure.max()), float(elements.weights @ (cohesion * corner.soft))) or 1.0
        cohesion = np.where(corner.soft, cohesion, _RIGID_COHESION * stress)
        friction = np.where(corner.soft, friction, _RIGID_FRICTION)
        pore = corner.soil.pore_pressure()
        # On the ground the pore pressure must stay that of the pond, or soil with no cohesion would lift.
        buried = ~np.isin(elements.mesh.triangles, inside.elements.ground).ravel()
        pore = pore + buried * _excess(-pore, -inside.soil.pore_pressure())
        weight = inside.weight[:, None] * elements.length
        load = elements.from_points(weight * [0.0, -1.0 - section.kv]) + elements.from_ground(section)
        load += elements.force(pore[:, None] * [1.0, 0.0, 0.0])
        least = _TOKEN * _own_stress(inside)
        token = np.maximum(least - cohesion, 0.0)
        strength = Strength(cohesion + token, friction, corner.strength.dilation)
        criteria = Criteria.of(corner.shear, corner.soft, strength.dilation, least, inscribed=True)
        return cls(
            elements,
            Resistance(strength, criteria, least),
            load,
            elements.from_points(weight * [section.kh, 0.0]),
            token,
            corner.pressure,
            _LEAST_ESTIMATE * least,
            corner.soft,
        )

    def token_part(self, by: ByResistance) -> float:
        """What the reserve owes to the token strengths, from its derivatives."""
        _, criteria, added, _ = self.resistance
        owed = float(by.strength.cohesion @ self.token)
        if criteria and by.criteria:
            owed += float((by.cohesion - by.strength.cohesion) @ added + by.criteria.token @ criteria.token)
        return owed


def _excess(at_corners: Floats, inside: Floats) -> Floats:
    """The most by which the plane through an element's corners lies above the values at its Gauss points."""
    above = at_corners.reshape(-1, 3) @ GAUSS - inside.reshape(-1, 3)
    return np.repeat(above.max(axis=1).clip(min=0.0), 3)


def _below(at_corners: Floats, inside: Floats) -> Floats:
    return np.asarray(np.maximum(at_corners - _excess(at_corners, inside), 0.0))


def _own_stress(loading: Loading) -> Floats:
    """γh at each corner, with the mean γ. In weightless soil, the greatest pressure is spread over the section."""
    elements, mesh = loading.elements, loading.elements.mesh
    corners = mesh.vertices[mesh.triangles]
    heights = 2 * mesh.areas / np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    weight = float(elements.weights @ loading.weight) or (float(loading.pressure.max()) or 1.0) / elements.length
    return np.repeat(weight * heights, 3)
