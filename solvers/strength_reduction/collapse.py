"""The mechanism that strength reduction finds."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..mesh.mesh import Mesh
from .elements import Elements

# Soil that moves at this share of the fastest speed is part of the slide.
_MOVING = 0.2


@dataclass(frozen=True, eq=False)
class Collapse:
    """The `velocity` of each vertex, the fastest being one, and the `shear_rate` at each element's three Gauss points.

    `direction` is 1 for a slide to the right and −1 for one to the left, and `depth` is how far below ground it goes.
    `trial_surface` (n, 2) is the surface about which a least depth was enforced, and is empty if none was.
    """

    mesh: Mesh
    velocity: Floats
    shear_rate: Floats
    direction: int
    depth: float
    trial_surface: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, elements: Elements, velocity: Floats) -> "Collapse":
        at_points = elements.at_points(velocity)
        speeds = np.hypot(*at_points.T)
        fastest = float(speeds.max()) or 1.0
        shear_rate = np.hypot(*elements.strain(velocity)[:, 1:].T) / (fastest * elements.length)
        return cls(
            mesh=elements.mesh,
            velocity=velocity[elements.numbers[: len(elements.mesh.vertices)]] / fastest,
            shear_rate=shear_rate.reshape(-1, 3),
            direction=1 if elements.weights @ at_points[:, 0] >= 0 else -1,
            depth=float(elements.depths[speeds >= _MOVING * typical_speed(elements, velocity)].max()),
        )


def typical_speed(elements: Elements, velocity: Floats) -> float:
    """One loose element at the surface can be far faster than the slide, so speeds are weighed by their flux."""
    speeds = np.hypot(*elements.at_points(velocity).T)
    return float(elements.weights @ speeds**2 / (elements.weights @ speeds or 1.0))
