"""The pore water on the two verticals of an Uplift-Van surface, read from the section itself, with its gradient."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..gradient import Gradient, PointValues
from ..section.section import Section
from ..section.soil import Soil, column_above
from .cutting import ROUNDING
from .problem import Slices
from .slide import Slide
from .uplift_van import arcs_of

# The two Gauss points of a cell, as shares of its thickness from its middle.
_GAUSS = np.array([-1.0, 1.0]) / np.sqrt(12)


@dataclass(frozen=True, eq=False)
class Thrusts:
    """The `couple` on each of two slices, the `owners`, is the sum of a row of `weights` times the soil's pressure."""

    owners: Integers
    soil: Soil
    weights: Floats

    @classmethod
    def of(cls, section: Section, slide: Slide, size: float) -> "Thrusts":
        (active, centre_y, radius), (passive, _, _) = arcs_of(slide.line, len(slide.line))
        after = np.searchsorted(slide.records["x"], [active, passive])
        inset, x = ROUNDING * size, np.array([active, passive])
        # At a step in the ground, only the lower side is all in soil.
        steps_down = slide.slices[after, 3, 1] < slide.slices[after - 1, 2, 1] - 10 * inset
        x += np.where(steps_down, 2 * inset, -2 * inset)
        feet = slide.frame.outward(np.column_stack([x, np.full(2, centre_y - radius)]))
        cells, thickness = column_above(section, feet)
        points = cells.points.repeat(2, axis=0)
        points[:, 1] += np.outer(thickness, _GAUSS).ravel()
        lever = thickness.sum(axis=1, keepdims=True) / 3 - (points[:, 1].reshape(2, -1) - feet[:, 1:])
        soil = Soil.at(section, points, cells.material.repeat(2), cells.band.repeat(2))
        return cls(np.array([after[0] - 1, after[1]]), soil, lever * thickness.repeat(2, axis=1) / 2 * [[-1], [1]])

    def fill(self, slices: Slices) -> None:
        slices["couple"][self.owners] = (self.weights * self.soil.pore_pressure().reshape(2, -1)).sum(axis=1)

    def pull_back(self, by_moment: Floats) -> Gradient:
        """From the derivatives by each slice's moment."""
        by_pressure = (self.weights * by_moment[self.owners, None]).ravel()
        gradient, by_water = self.soil.pull_back(0 * by_pressure, by_pressure)
        water = self.soil.section.water
        return gradient + water.pull_back(by_water, PointValues.none()) if water else gradient
