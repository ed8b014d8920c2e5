"""The soil of one surface's slices, read from the section itself and not from the search's table."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from ..section.section import Section
from ..section.soil import Soil, column_above
from ..section.strength import ShearStrength
from .cutting import ROUNDING
from .frame import Frame
from .problem import Slices, copied

# A base along the water table passes from one strength to the other over this share of its length, in depth.
_LEAST_BAND = 0.02


@dataclass(frozen=True, eq=False)
class SlicedSoil:
    """The soil on the bases, and at points above them that each stand for a `thickness`, a row for each slice."""

    base: Soil
    body: Soil
    thickness: Floats
    height: Floats
    ground: Floats

    @classmethod
    def of(cls, section: Section, frame: Frame, slices: Slices) -> "SlicedSoil":
        points, middle, ground = (
            frame.outward(np.column_stack([slices["x"], slices[y]])) for y in ("floor", "y", "top")
        )
        body, thickness = column_above(section, points)
        height = body.points[:, 1].reshape(thickness.shape) - middle[:, 1:]
        material = slices["material"].astype(np.int64)
        base = Soil.at(section, _inside(section, points, material), material, slices["length"])
        if any(each.strength_above_water for each in section.materials) or any(
            load.consolidation is not None for load in section.loads
        ):
            base = replace(base, band=_fall_of_head(base, frame, slices))
        return cls(base, body, thickness, height, ground)

    def filled(self, slices: Slices) -> Slices:
        """A copy of the slices with this soil."""
        filled = copied(slices)
        weight = self.body.unit_weight().reshape(self.thickness.shape) * self.thickness
        filled["stress"], filled["weight_moment"] = weight.sum(axis=1), (weight * self.height).sum(axis=1)
        filled["cohesion"], filled["friction"] = ShearStrength(self.base).tangent()
        filled["pressure"] = self.base.pore_pressure()
        if water := self.base.section.water:
            filled["pond"] = water.ponding(self.ground)
        return filled


def _fall_of_head(base: Soil, frame: Frame, slices: Slices) -> Floats:
    """How much the pressure head changes along each base. With this band, its saturation is its share under water."""
    quarter = np.column_stack([frame.direction * slices["cos"], -slices["sin"]]) * slices["length"][:, None] / 4
    uphill, downhill = (
        Soil.at(base.section, base.points + step, base.material, base.band).water_pressure
        for step in (-quarter, quarter)
    )
    return np.maximum(2 * np.abs(downhill - uphill) / base.section.water_unit_weight, _LEAST_BAND * slices["length"])


def _inside(section: Section, points: Floats, material: Integers) -> Floats:
    """After a drawdown the pore pressure jumps between soils, so a base on a boundary is moved into its own."""
    if section.drawdown is None:
        return points
    _, bottom, _, top = section.geometry.bounds
    step = np.array([0.0, 4 * ROUNDING * (top - bottom)])
    above = section.geometry.material_at(points + step) == material
    return np.asarray(np.where(above[:, None], points + step, points - step))
