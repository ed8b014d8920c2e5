"""Weight and pore pressure at points, and the chain rule back to the section's own numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..gradient import Gradient, Key, PointValues
from .material import DRY
from .piezometric import InterpolatedHeads, level_of, pull_back_level
from .section import Section
from .water import WaterTable

# Midpoints in each layer of a column, where the weight above a point is summed, and the most in all its layers.
_OVERBURDEN_POINTS, _MOST_COLUMN_POINTS = 8, 128
# A point on a boundary is moved into its own soil by this share of the section's height.
_INSET = 1e-6


@dataclass(frozen=True, eq=False)
class Soil:
    """The soil at some points. Weights below zero are used as zero, and have no gradient there.

    The weight turns from moist to saturated across a layer `band` thick about the free surface. A solver sets the
    band to the spacing of its points, so that its output is smooth in the water level. `common_pressure` is that of the
    section's own water, which serves every material that names no other.
    """

    section: Section
    points: Floats
    material: Integers
    band: Floats
    common_pressure: Floats

    @classmethod
    def at(cls, section: Section, points: Floats, material: Integers, band: Floats) -> "Soil":
        pressure = section.water.pressure(points) if section.water else np.zeros(len(points))
        return cls(section, points, material, band, pressure)

    def given(self, name: str, default: float = 0.0) -> Floats:
        """A material property at the points, as the section gives it."""
        quantities = [getattr(material, name) for material in self.section.materials]
        constants = [default if each is None or callable(each) else each for each in quantities]
        values = np.array(constants, dtype=float)[self.material]
        for index, quantity in enumerate(quantities):
            if callable(quantity) and (here := self.material == index).any():
                values[here] = quantity(self.points[here])
        return values

    def has(self, name: str) -> Flags:
        return np.array([getattr(material, name) is not None for material in self.section.materials])[self.material]

    @cached_property
    def inner_points(self) -> Floats:
        """The points, moved just inside their own soil, for whatever may jump at its boundary."""
        geometry = self.section.geometry
        step = np.array([0.0, _INSET * (geometry.bounds[3] - geometry.bounds[1])])
        fits_above = geometry.material_at(self.points + step) == self.material
        return np.asarray(self.points + np.where(fits_above[:, None], step, -step))

    @cached_property
    def water_pressure(self) -> Floats:
        """The pressure of the water that each material follows. It is negative above that water's free surface."""
        if not self._names_water:
            return self.common_pressure
        pressure = self.common_pressure * self._follows(None)
        for each in self.section.piezometric_lines:
            x, y = self.points[here := self._follows(each.name)].T
            pressure[here] = self.section.water_unit_weight * (level_of(each.line, x) - y)
        return pressure

    @cached_property
    def saturation(self) -> Floats:
        """One below the free surface, zero above it, and linear across the band."""
        share = np.clip(0.5 + self.water_pressure / (self.section.water_unit_weight * self.band), 0.0, 1.0)
        if self._names_water:
            return np.asarray(share * ~(self._follows(DRY) | (self._follows(None) & (self.section.water is None))))
        return np.asarray(share * (self.section.water is not None))

    def unit_weight(self) -> Floats:
        moist, saturated = self._weights()
        return moist + self.saturation * (saturated - moist)

    def suction(self) -> Floats:
        return np.asarray(np.maximum(-self.water_pressure, 0.0) * ~self.has("ru"))

    def pore_pressure(self) -> Floats:
        """The water's pressure, or ru times the overburden, with any excess under a load. Never negative."""
        pressure = np.maximum(self._pressure_of_heads(), 0.0)
        if (by_ru := self.has("ru")).any():
            pressure[by_ru] = np.maximum(self.given("ru")[by_ru], 0.0) * overburden(self.section, self.points[by_ru])
        for load in self.section.loads:
            if load.consolidation is not None:
                left = 1 - np.clip(load.consolidation, 0.0, 1.0)[self.material]
                pressure += left * np.maximum(load.pressure_at(self.points[:, 0]), 0.0) * self.saturation
        return pressure

    def pull_back(
        self,
        by_weight: Floats,
        by_pore_pressure: Floats,
        by_suction: Floats | float = 0.0,
        by_saturation: Floats | float = 0.0,
    ) -> tuple[Gradient, PointValues]:
        """From derivatives by this soil's quantities to those by the section's numbers and by `common_pressure`.

        Pass the second to `section.water.pull_back`, with the derivatives by ponding.
        """
        by_ru = self.has("ru")
        of_loads, by_wetting = self._pull_back_excess(by_pore_pressure)
        by_pressure = by_pore_pressure * (self._pressure_of_heads() > 0) * ~by_ru
        if self._heads:
            of_loads += self._heads.pull_back(self.section.water_unit_weight * by_pressure * self._is_confined)
            by_head = float((by_pressure * self._is_confined) @ (self._heads.head - self.points[:, 1]))
            of_loads += Gradient({("water", "unit_weight"): by_head})
            by_pressure = by_pressure * ~self._is_confined
        by_pressure = by_pressure - by_suction * (self.suction() > 0)
        gradient, by_water = self.pull_back_weight(by_weight, by_saturation + by_wetting, by_pressure)
        if not by_ru.any():
            return gradient + of_loads + self.by_material(ru=np.zeros(len(self.points))), by_water
        ru = self.given("ru")
        column, thickness = column_above(self.section, self.points)
        above = (column.unit_weight().reshape(thickness.shape) * thickness).sum(axis=1)
        by_above = by_pore_pressure * np.maximum(ru, 0.0)
        of_column, of_water = column.pull_back_weight((by_above[:, None] * thickness).ravel())
        gradient += of_loads + of_column + self.by_material(ru=by_pore_pressure * above * by_ru * (ru >= 0))
        return gradient, by_water + of_water

    def pull_back_weight(
        self, by_weight: Floats, by_saturation: Floats | float = 0.0, by_water_pressure: Floats | float = 0.0
    ) -> tuple[Gradient, PointValues]:
        """As `pull_back`, for a soil whose pore pressure plays no part."""
        moist, saturated = self._weights()
        saturation, water_weight = self.saturation, self.section.water_unit_weight
        wet_share = saturation * self.has("saturated_unit_weight")
        gradient = self.by_material(
            unit_weight=by_weight * (1 - wet_share) * (moist > 0),
            saturated_unit_weight=by_weight * wet_share * (saturated > 0),
        )
        in_band = (saturation > 0) & (saturation < 1)
        by_water = (by_weight * (saturated - moist) + by_saturation) * in_band / (water_weight * self.band)
        # The band is measured in head, which is pressure over the water's unit weight.
        by_water_weight = -float(by_water @ self.water_pressure) / water_weight
        by_water = by_water + by_water_pressure
        for index, each in enumerate(self.section.piezometric_lines):
            here = self._follows(each.name)
            by_level = water_weight * by_water[here]
            gradient += pull_back_level(("piezometric_lines", index), each.line, self.points[here, 0], by_level)
            by_water_weight += float(by_water[here] @ self.water_pressure[here]) / water_weight
        common = (by_water != 0) & self._follows(None)
        gradient += Gradient({("water", "unit_weight"): by_water_weight})
        return gradient, PointValues(self.points[common], by_water[common])

    def by_material(self, **derivatives: Floats) -> Gradient:
        """Sort derivatives by properties, each given at every point, under the keys of their materials."""
        pointwise: dict[Key, PointValues] = {}
        order = np.argsort(self.material, kind="stable")
        stops = np.searchsorted(self.material[order], np.arange(1, len(self.section.materials)))
        for index, here in enumerate(np.split(order, stops)):
            points = self.points[here]
            for name, values in derivatives.items():
                pointwise["materials", index, name] = PointValues(points, values[here])
        return Gradient.of_points(pointwise)

    def _pull_back_excess(self, by_pore_pressure: Floats) -> tuple[Gradient, Floats | float]:
        """Through the excess pore pressure under loads. Also gives the derivative by saturation."""
        totals: dict[Key, float] = {}
        by_saturation: Floats | float = 0.0
        for index, load in enumerate(self.section.loads):
            if load.consolidation is not None:
                x, degrees = self.points[:, 0], np.array(load.consolidation)
                left, pressure = 1 - degrees.clip(0.0, 1.0)[self.material], np.maximum(load.pressure_at(x), 0.0)
                by_excess = by_pore_pressure * self.saturation
                totals |= load.pull_back(index, x, by_excess * left * (pressure > 0))
                by_degree = np.bincount(self.material, -by_excess * pressure, len(degrees)) * (
                    abs(degrees - 0.5) <= 0.5
                )
                totals |= {("loads", index, "consolidation", k): float(each) for k, each in enumerate(by_degree)}
                by_saturation = by_saturation + by_pore_pressure * left * pressure
        return Gradient(totals), by_saturation

    @cached_property
    def _heads(self) -> InterpolatedHeads | None:
        section = self.section
        if not section.reference_lines or not isinstance(section.water, WaterTable):
            return None
        lines = enumerate(section.piezometric_lines)
        named = {each.name: (("piezometric_lines", index), each.line) for index, each in lines}
        return InterpolatedHeads.at(self.inner_points, section.geometry, section.water, named, section.reference_lines)

    @property
    def _is_confined(self) -> Flags:
        return self._follows(None) & (self.common_pressure > 0)

    def _pressure_of_heads(self) -> Floats:
        if self._heads is None:
            return self.water_pressure
        confined = self.section.water_unit_weight * (self._heads.head - self.points[:, 1])
        return np.where(self._is_confined, confined, self.water_pressure)

    @property
    def _names_water(self) -> bool:
        return any(material.water is not None for material in self.section.materials)

    def _follows(self, water: str | None) -> Flags:
        return np.array([material.water == water for material in self.section.materials])[self.material]

    def _weights(self) -> tuple[Floats, Floats]:
        moist = np.maximum(self.given("unit_weight"), 0.0)
        saturated = np.maximum(self.given("saturated_unit_weight"), 0.0)
        return moist, np.where(self.has("saturated_unit_weight"), saturated, moist)


def overburden(section: Section, points: Floats) -> Floats:
    """The weight of the soil above each point, for a unit of area. Ponded water and loads are no part of it."""
    column, thickness = column_above(section, points)
    return np.asarray((column.unit_weight().reshape(thickness.shape) * thickness).sum(axis=1))


def column_above(section: Section, points: Floats) -> tuple[Soil, Floats]:
    """The soil at quadrature points above each point, and the thickness that each stands for, a row for each point."""
    columns = section.geometry.columns
    levels = np.maximum(columns.levels_at(points[:, 0]), points[:, 1:])
    count = min(max(_MOST_COLUMN_POINTS // columns.materials.shape[1], 1), _OVERBURDEN_POINTS)
    thickness = np.repeat(np.diff(levels, axis=1) / count, count, axis=1)
    y = levels[:, :1] + np.cumsum(thickness, axis=1) - thickness / 2
    material = np.repeat(columns.materials[columns.strip_at(points[:, 0])], count, axis=1)
    above = np.column_stack([np.repeat(points[:, 0], y.shape[1]), y.ravel()])
    band = np.where(thickness > 0, thickness, 1.0).ravel()
    return Soil.at(section, above, material.ravel(), band), thickness
