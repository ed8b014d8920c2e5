"""Build the section that a study describes, for one value of each variable."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...solvers.arrays import Floats, Point
from ...solvers.section.drawdown import Drawdown, drawn_down
from ...solvers.section.geometry import Geometry
from ...solvers.section.material import Material, Property, VanGenuchten
from ...solvers.section.section import FlowBoundary, Load, Section
from ...solvers.section.water import PoreWater, WaterTable
from ..expressions.expression import Expression
from .fields import KeyProblem, Pair, Points
from .schema import BoundaryTable, MaterialTable, StudyTable

# A number for each variable, or a function of position for a random field.
Values = Mapping[str, Any]

WATER_UNIT_WEIGHT = 9.81


@dataclass(frozen=True)
class FieldProperty:
    """A soil property whose expression holds a random field."""

    expression: Expression
    values: tuple[tuple[str, Any], ...]

    def values_at(self, points: Floats) -> Values:
        return {name: value(points) if callable(value) else value for name, value in self.values}

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self.expression.value(self.values_at(points)), dtype=float)


class UndefinedNumber(ArithmeticError):
    """An expression has no finite value for this sample."""


def number(expression: Expression | None, values: Values, default: float = 0.0) -> float:
    if expression is None:
        return default
    value = float(expression.value(values))
    if not math.isfinite(value):
        raise UndefinedNumber(f"{expression.source!r} has no finite value")
    return value


def point(pair: Pair, values: Values) -> Point:
    return number(pair[0], values), number(pair[1], values)


def span(pair: Pair, values: Values) -> Point:
    """A range, which may be written either way round."""
    ends = point(pair, values)
    return min(ends), max(ends)


def line(points: Points, values: Values) -> tuple[Point, ...]:
    return tuple(point(pair, values) for pair in points)


def soil_property(expression: Expression, values: Values) -> Property:
    if any(callable(values[name]) for name in expression.names):
        return FieldProperty(expression, tuple((name, values[name]) for name in sorted(expression.names)))
    return number(expression, values)


@dataclass(frozen=True, eq=False)
class SectionPlan:
    """A resolved study's section. What no variable touches is built once, as sampling builds a great many."""

    tables: StudyTable

    def build(self, values: Values) -> Section:
        tables = self.tables
        geometry = self._fixed_geometry or self._geometry(values)
        water_unit_weight = number(tables.water.unit_weight, values, WATER_UNIT_WEIGHT)
        section = Section(
            geometry=geometry,
            materials=tuple(
                self._fixed_materials.get(name) or self._material(name, table, values)
                for name, table in tables.materials.items()
            ),
            water=self._water(values, geometry, water_unit_weight),
            water_unit_weight=water_unit_weight,
            loads=tuple(Load(span(load.x, values), number(load.pressure, values)) for load in tables.loads),
            kh=number(tables.seismic.kh, values) if tables.seismic else 0.0,
            boundaries=tuple(_boundary(boundary, values) for boundary in tables.seepage.boundaries),
            cutoffs=tuple(line(cutoff.line, values) for cutoff in tables.seepage.cutoffs),
        )
        return drawn_down(replace(section, drawdown=self._drawdown(values))) if tables.water.drawdown else section

    @cached_property
    def _fixed_geometry(self) -> Geometry | None:
        moves = any(expression.names for region in self.tables.regions for _, expression in region.numbers())
        return None if moves else self._geometry({})

    @cached_property
    def _fixed_materials(self) -> dict[str, Material]:
        return {
            name: self._material(name, table, {})
            for name, table in self.tables.materials.items()
            if not any(expression.names for _, expression in table.numbers())
        }

    def _geometry(self, values: Values) -> Geometry:
        names = list(self.tables.materials)
        return Geometry.of((names.index(each.material), line(each.polygon, values)) for each in self.tables.regions)

    @staticmethod
    def _material(name: str, table: MaterialTable, values: Values) -> Material:
        properties: dict[str, Any] = {
            key: soil_property(given, values)
            for key, given in vars(table).items()
            if isinstance(given, Expression) and key != "b_bar"
        }
        if curve := table.van_genuchten:
            properties["van_genuchten"] = VanGenuchten(number(curve.alpha, values), number(curve.n, values))
        return Material(name, impenetrable=table.impenetrable, **properties)

    def _drawdown(self, values: Values) -> Drawdown:
        b_bars = (number(each.b_bar, values) if each.b_bar else None for each in self.tables.materials.values())
        return Drawdown(number(self.tables.water.drawdown, values), tuple(b_bars))

    def _water(self, values: Values, geometry: Geometry, unit_weight: float) -> PoreWater | None:
        if self.tables.water.depth:
            # A sample above the ground is at the ground: a pond does not follow a slope.
            depth = max(number(self.tables.water.depth, values), 0.0)
            return WaterTable.over(geometry, tuple((x, y - depth) for x, y in geometry.ground.tolist()), unit_weight)
        if self.tables.water.table is None:
            return None
        table = line(self.tables.water.table, values)
        for index in range(1, len(table)):
            if (table[index][0] - table[index - 1][0]) * (table[-1][0] - table[0][0] or 1.0) < 0:
                raise KeyProblem(("water", "table", index), "x goes back; list the points in order along the section")
        return WaterTable.over(geometry, table, unit_weight)


def _boundary(table: BoundaryTable, values: Values) -> FlowBoundary:
    return FlowBoundary(table.kind, line(table.line, values), number(table.head, values), number(table.flux, values))
