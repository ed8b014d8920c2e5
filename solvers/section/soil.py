"""Strength, weight and pore pressure at points, and the chain rule back to the section's own numbers."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..gradient import Gradient, Key, PointValues
from .material import values_at
from .section import Section

# tan φ has no bound at 90°, which a wide distribution can reach.
STEEPEST_FRICTION = 89.0
# Midpoints in each layer of a column, where the weight above a point is summed, and the most in all its layers.
_OVERBURDEN_POINTS, _MOST_COLUMN_POINTS = 8, 128


@dataclass(frozen=True, eq=False)
class Soil:
    """The soil at some points. Strengths and weights below zero are used as zero, and have no gradient there.

    The weight turns from moist to saturated across a layer `band` thick about the free surface. A solver sets the
    band to the spacing of its points, so that its output is smooth in the water level.
    """

    section: Section
    points: Floats
    material: Integers
    band: Floats
    water_pressure: Floats

    @classmethod
    def at(cls, section: Section, points: Floats, material: Integers, band: Floats) -> "Soil":
        pressure = section.water.pressure(points) if section.water else np.zeros(len(points))
        return cls(section, points, material, band, pressure)

    def given(self, name: str, default: float = 0.0) -> Floats:
        """A material property at the points, as the section gives it."""
        quantities = [getattr(material, name) for material in self.section.materials]
        constants = [default if each is None or callable(each) else each for each in quantities]
        values: Floats = np.array(constants, dtype=float)[self.material]
        for index, quantity in enumerate(quantities):
            if callable(quantity) and (here := self.material == index).any():
                values[here] = values_at(quantity, self.points[here])
        return values

    def cohesion(self) -> Floats:
        """c + gradient · depth below the datum + suction · tan φb (Fredlund, Morgenstern and Widger 1978)."""
        return np.maximum(self._own_cohesion(), 0.0) + self._suction() * self._tangent("suction_angle")

    def tan_friction(self) -> Floats:
        return self._tangent("friction_angle")

    def unit_weight(self) -> Floats:
        moist, saturated = self._weights()
        return moist + self._saturation() * (saturated - moist)

    def pore_pressure(self) -> Floats:
        """The water's pressure, or ru times the overburden where a material has an ru. Never negative."""
        pressure = np.maximum(self.water_pressure, 0.0)
        if (by_ru := self._has("ru")).any():
            pressure[by_ru] = np.maximum(self.given("ru")[by_ru], 0.0) * overburden(self.section, self.points[by_ru])
        return pressure

    def pull_back(
        self, by_cohesion: Floats, by_tan_friction: Floats, by_weight: Floats, by_pressure: Floats
    ) -> tuple[Gradient, PointValues]:
        """From derivatives by this soil's four quantities to those by material properties and by water pressure.

        Pass the second to `section.water.pull_back`, with the derivatives by ponding.
        """
        by_own = by_cohesion * (self._own_cohesion() >= 0)
        by_ru = self._has("ru")
        gradient, by_water = self._pull_back_weight(by_weight)
        gradient += self.by_material(
            cohesion=by_own,
            cohesion_gradient=by_own * self._depth(),
            datum=by_own * self.given("cohesion_gradient") * (self._depth() > 0),
            friction_angle=by_tan_friction * self._tangent_slope("friction_angle"),
            suction_angle=by_cohesion * self._suction() * self._tangent_slope("suction_angle"),
        )
        by_suction = by_cohesion * self._tangent("suction_angle") * (self._suction() > 0)
        by_water += PointValues(self.points, by_pressure * (self.water_pressure > 0) * ~by_ru - by_suction)
        if by_ru.any():
            ru = self.given("ru")
            column, thickness = column_above(self.section, self.points)
            above = (column.unit_weight().reshape(thickness.shape) * thickness).sum(axis=1)
            by_above = by_pressure * np.maximum(ru, 0.0)
            of_column, of_water = column._pull_back_weight((by_above[:, None] * thickness).ravel())
            gradient += of_column + self.by_material(ru=by_pressure * above * by_ru * (ru >= 0))
            by_water += of_water
        else:
            gradient += self.by_material(ru=np.zeros(len(self.points)))
        return gradient, by_water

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

    def _pull_back_weight(self, by_weight: Floats) -> tuple[Gradient, PointValues]:
        moist, saturated = self._weights()
        saturation = self._saturation()
        wet_share = saturation * self._has("saturated_unit_weight")
        gradient = self.by_material(
            unit_weight=by_weight * (1 - wet_share) * (moist > 0),
            saturated_unit_weight=by_weight * wet_share * (saturated > 0),
        )
        in_band = (saturation > 0) & (saturation < 1)
        by_water = by_weight * (saturated - moist) * in_band / (self.section.water_unit_weight * self.band)
        if self.section.water:
            # The band is measured in head, which is pressure over the water's unit weight.
            by_head = -float(by_water @ self.water_pressure) / self.section.water_unit_weight
            gradient += Gradient({("water", "unit_weight"): by_head})
        return gradient, PointValues(self.points[in_band], by_water[in_band])

    def _has(self, name: str) -> np.ndarray:
        return np.array([getattr(material, name) is not None for material in self.section.materials])[self.material]

    def _depth(self) -> Floats:
        return np.maximum(self.given("datum") - self.points[:, 1], 0.0)

    def _own_cohesion(self) -> Floats:
        return self.given("cohesion") + self.given("cohesion_gradient") * self._depth()

    def _suction(self) -> Floats:
        return np.asarray(np.maximum(-self.water_pressure, 0.0) * ~self._has("ru"))

    def _tangent(self, angle: str) -> Floats:
        return np.asarray(np.tan(np.radians(np.clip(self.given(angle), 0.0, STEEPEST_FRICTION))))

    def _tangent_slope(self, angle: str) -> Floats:
        degrees = self.given(angle)
        return np.asarray(
            (1 + self._tangent(angle) ** 2) * np.pi / 180 * (degrees >= 0) * (degrees < STEEPEST_FRICTION)
        )

    def _weights(self) -> tuple[Floats, Floats]:
        moist = np.maximum(self.given("unit_weight"), 0.0)
        saturated = np.maximum(self.given("saturated_unit_weight"), 0.0)
        return moist, np.where(self._has("saturated_unit_weight"), saturated, moist)

    def _saturation(self) -> Floats:
        if not self.section.water:
            return np.zeros(len(self.points))
        return np.asarray(np.clip(0.5 + self.water_pressure / (self.section.water_unit_weight * self.band), 0.0, 1.0))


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
