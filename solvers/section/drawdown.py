"""Pore pressures just after a rapid drawdown, by Bishop's (1954) B-bar rule."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..gradient import Gradient, Key, PointValues
from .geometry import Geometry
from .material import Material
from .properties import values_at
from .water import PoreWater


@dataclass(frozen=True)
class Drawdown:
    """Standing water falls to `level`. `b_bars` has a B̄ for each material, or None for one that drains freely."""

    level: float
    b_bars: tuple[float | None, ...]


@dataclass(frozen=True, eq=False)
class _Layers:
    """The layers above some points, a row for each point. `emptied` is the thickness that the water has left."""

    floors: Floats
    middles: Floats
    material: Integers
    emptied: Floats
    by_old_head: NDArray[np.bool_]
    by_level: NDArray[np.bool_]


@dataclass(frozen=True)
class DrawnDown:
    """u = u₀ − B̄·Δσ where the soil cannot drain, and no more than hydrostatic below the new level where it can.

    Δσ is the weight that has gone from above the point: the pond's, and that of the water in the soils that drain.
    """

    before: PoreWater
    drawdown: Drawdown
    geometry: Geometry
    materials: tuple[Material, ...]
    unit_weight: float

    def pressure(self, points: Floats) -> Floats:
        old, b_bar = self.before.pressure(points), self._b_bars[self.geometry.material_at(points)]
        pressure, held = np.minimum(old, self._hydrostatic(points)), ~np.isnan(b_bar)
        if held.any():
            pressure[held] = old[held] - b_bar[held] * self._relief(points[held])
        return np.asarray(pressure)

    def ponding(self, points: Floats) -> Floats:
        return np.asarray(np.minimum(self.before.ponding(points), np.maximum(self._hydrostatic(points), 0.0)))

    def level(self, x: Floats) -> Floats:
        columns = self.geometry.columns
        holds = ~np.isnan(self._b_bars[columns.materials[columns.strip_at(x)]])
        highest = np.where(holds, columns.levels_at(x)[:, 1:], -np.inf).max(axis=1)
        return np.asarray(np.minimum(self.before.level(x), np.maximum(highest, self.drawdown.level)))

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        points, material = by_pressure.points, self.geometry.material_at(by_pressure.points)
        b_bar = self._b_bars[material]
        falls = np.isnan(b_bar) & (self._hydrostatic(points) < self.before.pressure(points))
        by_relief = PointValues(self._ground_above(points), -by_pressure.values * np.nan_to_num(b_bar))
        by_new_pond = by_ponding + PointValues(by_relief.points, -by_relief.values)
        still = self._hydrostatic(by_new_pond.points)
        lowered = np.maximum(still, 0.0) < self.before.ponding(by_new_pond.points)
        by_old = PointValues(points, by_pressure.values * ~falls)
        by_old_pond = by_relief + PointValues(by_new_pond.points, by_new_pond.values * ~lowered)
        by_still = PointValues(points, by_pressure.values * falls)
        by_still += PointValues(by_new_pond.points, by_new_pond.values * lowered * (still > 0))
        totals: dict[Key, float] = {
            ("water", "drawdown"): self.unit_weight * float(by_still.values.sum()),
            ("water", "unit_weight"): float(by_still.values @ self._hydrostatic(by_still.points)) / self.unit_weight,
        }
        by_b_bar = -by_pressure.values * self._relief(points)
        for index in np.flatnonzero(~np.isnan(self._b_bars)).tolist():
            totals["materials", index, "b_bar"] = float(by_b_bar[material == index].sum())
        of_layers, by_floors = self._pull_back_layers(points, by_relief.values)
        return Gradient(totals) + of_layers + self.before.pull_back(by_old + by_floors, by_old_pond)

    @property
    def _b_bars(self) -> Floats:
        return np.array([np.nan if b_bar is None else b_bar for b_bar in self.drawdown.b_bars])

    def _hydrostatic(self, points: Floats) -> Floats:
        return self.unit_weight * (self.drawdown.level - points[:, 1])

    def _ground_above(self, points: Floats) -> Floats:
        return np.column_stack([points[:, 0], self.geometry.ground_level(points[:, 0])])

    def _relief(self, points: Floats) -> Floats:
        ground, layers = self._ground_above(points), self._layers(points)
        in_pores = (self._water_held(layers) * layers.emptied).sum(axis=1)
        return np.asarray(self.before.ponding(ground) - self.ponding(ground) + in_pores)

    def _layers(self, points: Floats) -> _Layers:
        columns, level = self.geometry.columns, self.drawdown.level
        levels = np.maximum(columns.levels_at(points[:, 0]), points[:, 1:])
        low, high, material = levels[:, :-1], levels[:, 1:], columns.materials[columns.strip_at(points[:, 0])]
        x = np.broadcast_to(points[:, :1], low.shape)
        floors, middles = np.stack([x, low], axis=-1), np.stack([x, (low + high) / 2], axis=-1)
        drains = np.isnan(self._b_bars[material]) & (high > low)
        head = low.copy()
        head[drains] += self.before.pressure(floors[drains]) / self.unit_weight
        emptied = np.maximum(np.minimum(head, high) - np.maximum(level, low), 0.0)
        return _Layers(floors, middles, material, emptied, (emptied > 0) & (head < high), (emptied > 0) & (level > low))

    def _water_held(self, layers: _Layers) -> Floats:
        """Saturated less moist unit weight."""
        held = np.zeros(layers.emptied.shape)
        for index, soil in enumerate(self.materials):
            here = (layers.material == index) & (layers.emptied > 0)
            if soil.saturated_unit_weight is not None and soil.unit_weight is not None and here.any():
                middles = layers.middles[here]
                held[here] = values_at(soil.saturated_unit_weight, middles) - values_at(soil.unit_weight, middles)
        return held

    def _pull_back_layers(self, points: Floats, by_relief: Floats) -> tuple[Gradient, PointValues]:
        """Through the water that left the pores above: a gradient, and the derivatives by the old pressures."""
        layers = self._layers(points)
        by_held, by_emptied = by_relief[:, None] * layers.emptied, by_relief[:, None] * self._water_held(layers)
        pointwise: dict[Key, PointValues] = {}
        for index, soil in enumerate(self.materials):
            if soil.saturated_unit_weight is not None:
                here = layers.material == index
                pointwise["materials", index, "saturated_unit_weight"] = PointValues(
                    layers.middles[here], by_held[here]
                )
                pointwise["materials", index, "unit_weight"] = PointValues(layers.middles[here], -by_held[here])
        by_floors = PointValues(layers.floors[layers.by_old_head], by_emptied[layers.by_old_head] / self.unit_weight)
        totals: dict[Key, float] = {
            ("water", "drawdown"): -float(by_emptied[layers.by_level].sum()),
            ("water", "unit_weight"): -float(by_floors.values @ self.before.pressure(by_floors.points))
            / self.unit_weight,
        }
        return Gradient(totals) + Gradient.of_points(pointwise), by_floors
