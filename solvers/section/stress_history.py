"""The vertical effective stress σv′ at points, and the yield stress σy that earlier stages have left there."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..gradient import Gradient, Key, PointValues
from .properties import values_at
from .section import Section
from .soil import Soil
from .water import WaterTable

# Midpoints in each layer above a point, where its weight is not piecewise constant. Otherwise one is exact.
_CELLS_IN_A_LAYER = 6
# More points than one surface has slices.
_WORTH_KEEPING = 1_000


class Pulled(NamedTuple):
    """Derivatives by the section's numbers, by its water's pressure, and by the pore pressure at the soil's points."""

    gradient: Gradient
    by_water: PointValues
    by_pore_pressure: Floats


@dataclass(frozen=True, eq=False)
class VerticalStress:
    """σv′ is the weight of the soil and the pond above a point, less its pore pressure, and never negative.

    Only a load with a degree of consolidation adds to it.
    """

    soil: Soil
    above: "_Overburden"
    value: Floats

    @classmethod
    def of(cls, soil: Soil) -> "VerticalStress":
        section, x = soil.section, soil.points[:, 0]
        above = _Overburden.of(section, soil.points)
        total = above.weight()
        if section.water:
            total += section.water.ponding(_ground_above(soil))
        total += sum(load.pressure_at(x) for load in section.loads if load.consolidation is not None)
        return cls(soil, above, np.maximum(total - soil.pore_pressure(), 0.0))

    def pull_back(self, by_stress: Floats) -> Pulled:
        section, by_total = self.soil.section, by_stress * (self.value > 0)
        gradient, by_water = self.above.pull_back(by_total)
        for index, load in enumerate(section.loads):
            if load.consolidation is not None:
                gradient += Gradient(load.pull_back(index, self.soil.points[:, 0], by_total))
        if section.water and (ponded := section.water.ponding(ground := _ground_above(self.soil)) > 0).any():
            gradient += section.water.pull_back(PointValues.none(), PointValues(ground[ponded], by_total[ponded]))
        return Pulled(gradient, by_water, -by_total)

    def gradient(self, by_stress: Floats) -> Gradient:
        """The whole chain, for a stress that is all that its soil's points serve for."""
        gradient, by_water, by_pore_pressure = self.pull_back(by_stress)
        of_soil, of_water = self.soil.pull_back(np.zeros_like(by_stress), by_pore_pressure)
        water = self.soil.section.water
        return gradient + of_soil + (water.pull_back(by_water + of_water, PointValues.none()) if water else Gradient())


@dataclass(frozen=True, eq=False)
class YieldStress:
    """σy is set by a material's `preconsolidation`, and then rises to any greater σv′ of a later stage.

    `stages` ends with the section's own σv′. At each point σy follows σv′ of the stage `source` at the rate
    `by_vertical`, and the preconsolidation of the material `setter` (or −1) at the rate `by_setting`.
    """

    stages: tuple[VerticalStress, ...]
    value: Floats
    source: Integers
    by_vertical: Floats
    setter: Integers
    by_setting: Floats

    @classmethod
    def of(cls, now: VerticalStress) -> "YieldStress":
        soil, count = now.soil, len(now.value)
        earlier = _earlier_stages(soil)
        stages = [*earlier, (now, np.ones(count, dtype=bool))]
        value, by_vertical, by_setting = np.zeros((3, count))
        source, setter = np.full((2, count), -1)
        was_soil = np.zeros(count, dtype=bool)
        settings = [(index, each.preconsolidation) for index, each in enumerate(soil.section.materials)]
        for stage, (stress, is_soil) in enumerate(stages):
            value *= was_soil & is_soil
            # What a stage sets itself comes last, and so prevails.
            for applies, material in ((None, np.where(was_soil, -1, soil.material)), (stage, stress.soil.material)):
                for index, setting in settings:
                    if setting and setting.stage == applies and (here := is_soil & (material == index)).any():
                        given, vertical = values_at(setting.value, soil.points[here]), stress.value[here]
                        by_vertical[here] = given if setting.kind == "ocr" else float(setting.kind == "pop")
                        by_setting[here] = vertical if setting.kind == "ocr" else 1.0
                        value[here] = given * by_setting[here] + vertical * (setting.kind == "pop")
                        source[here], setter[here] = stage, index
            yields = is_soil & (value < stress.value)
            value[yields], source[yields], by_vertical[yields], setter[yields] = stress.value[yields], stage, 1.0, -1
            was_soil = is_soil
        return cls(tuple(stress for stress, _ in stages), value, source, by_vertical, setter, by_setting)

    def pull_back(self, by_yield_stress: Floats) -> tuple[Gradient, Floats]:
        """Derivatives by the settings and the earlier stages, and by the section's own σv′."""
        soil, by_setting = self.stages[-1].soil, by_yield_stress * self.by_setting
        gradient = Gradient.of_points(
            {
                ("materials", index, "preconsolidation"): PointValues(soil.points[here], by_setting[here])
                for index, here in enumerate(self.setter == each for each in range(len(soil.section.materials)))
            }
        )
        by_stage = [by_yield_stress * self.by_vertical * (self.source == index) for index in range(len(self.stages))]
        for index, stage in enumerate(self.stages[:-1]):
            own = stage.gradient(by_stage[index])
            gradient += Gradient({_in_stage_key(index, key): each for key, each in own.totals.items()}, own.pointwise)
        return gradient, by_stage[-1]


def _in_stage_key(stage: int, key: Key) -> Key:
    """All stages share the materials and the water's weight."""
    return key if key[0] == "materials" or key == ("water", "unit_weight") else ("stages", stage, *key)


@dataclass(frozen=True)
class _Past:
    """Soils with equal `inputs` had the same stresses in the earlier stages, whatever their strengths."""

    inputs: Hashable
    soil: Soil = field(compare=False)


def _earlier_stages(soil: Soil) -> tuple[tuple[VerticalStress, Flags], ...]:
    """Samples mostly differ only in strength, so the stresses at a solver's large, fixed set of points are kept."""
    section = soil.section
    weights = tuple((each.unit_weight, each.saturated_unit_weight, each.ru, each.water) for each in section.materials)
    if len(soil.points) < _WORTH_KEEPING or any(callable(each) for own in weights for each in own):
        return _stresses_in.__wrapped__(_Past(None, soil))
    arrays = (np.asarray(each).tobytes() for each in (soil.points, soil.material, soil.band))
    return _stresses_in(_Past((section.geometry, section.stages, section.water_unit_weight, weights, *arrays), soil))


@lru_cache(maxsize=4)
def _stresses_in(past: _Past) -> tuple[tuple[VerticalStress, Flags], ...]:
    return tuple(_in_stage(past.soil, index) for index in range(len(past.soil.section.stages)))


def _in_stage(soil: Soil, index: int) -> tuple[VerticalStress, Flags]:
    """σv′ at the same places in an earlier stage, and whether each was in the ground then."""
    section, points = soil.section.in_stage(index), soil.inner_points
    geometry, x = section.geometry, points[:, 0]
    # A point on the ground itself may have been moved out of it.
    lowest = np.minimum(points[:, 1], 2 * soil.points[:, 1] - points[:, 1])
    is_soil = (x >= geometry.bounds[0]) & (x <= geometry.bounds[2]) & (lowest <= geometry.ground_level(x))
    return VerticalStress.of(Soil.at(section, soil.points, geometry.material_at(points), soil.band)), is_soil


def _ground_above(soil: Soil) -> Floats:
    return np.column_stack([soil.points[:, 0], soil.section.geometry.ground_level(soil.points[:, 0])])


@dataclass(frozen=True, eq=False)
class _Overburden:
    """The soil above some points, in `cells` that each stand for a `thickness`.

    Points on one `vertical` share its whole layers, where they are `stacked`, and these come first among the cells.
    Then each point has the part of its own `layer` that is above it.
    """

    cells: Soil
    thickness: Floats
    vertical: Integers
    layer: Integers
    stacked: Flags

    @classmethod
    def of(cls, section: Section, points: Floats) -> "_Overburden":
        hydrostatic = section.water is None or isinstance(section.water, WaterTable)
        is_stepwise = all(
            not (callable(each.unit_weight) or callable(each.saturated_unit_weight))
            and (hydrostatic or each.saturated_unit_weight in (None, each.unit_weight))
            for each in section.materials
        )
        count, columns = 1 if is_stepwise else _CELLS_IN_A_LAYER, section.geometry.columns
        x, vertical = np.unique(points[:, 0], return_inverse=True)
        levels, materials = columns.levels_at(x), columns.materials[columns.strip_at(x)]
        layer = (levels[vertical, 1:-1] <= points[:, 1:]).sum(axis=1)
        lowest = np.full(len(x), materials.shape[1])
        np.minimum.at(lowest, vertical, layer)
        stacked = (np.diff(levels, axis=1) > 0) & (np.arange(materials.shape[1]) > lowest[:, None])
        on, of = (np.concatenate(pair) for pair in zip(np.nonzero(stacked), (vertical, layer), strict=True))
        floor = np.maximum(levels[on, of], np.concatenate([np.full(stacked.sum(), -np.inf), points[:, 1]]))
        thickness = np.maximum(levels[on, of + 1] - floor, 0.0)[:, None].repeat(count, axis=1) / count
        y = floor[:, None] + thickness * (np.arange(count) + 0.5)
        band = np.where(thickness > 0, thickness, 1.0).ravel()
        cells = Soil.at(
            section, np.column_stack([x[on].repeat(count), y.ravel()]), materials[on, of].repeat(count), band
        )
        return cls(cells, thickness, vertical, layer, stacked)

    def weight(self) -> Floats:
        weights = (self.cells.unit_weight().reshape(self.thickness.shape) * self.thickness).sum(axis=1)
        whole, shared = np.zeros(self.stacked.shape), int(self.stacked.sum())
        whole[self.stacked] = weights[:shared]
        over = whole[:, ::-1].cumsum(axis=1)[:, ::-1] - whole
        return np.asarray(over[self.vertical, self.layer] + weights[shared:])

    def pull_back(self, by_weight: Floats) -> tuple[Gradient, PointValues]:
        in_layer = np.zeros(self.stacked.shape)
        np.add.at(in_layer, (self.vertical, self.layer), by_weight)
        by_cell = np.concatenate([(in_layer.cumsum(axis=1) - in_layer)[self.stacked], by_weight])
        return self.cells.pull_back_weight((by_cell[:, None] * self.thickness).ravel())
