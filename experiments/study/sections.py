"""Build the section that a study describes, for one value of each variable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import dist
from typing import Any

from ...solvers.errors import SectionError
from ...solvers.gradient import Key
from ...solvers.section.drawdown import Drawdown
from ...solvers.section.geometry import Geometry
from ...solvers.section.loads import LineLoad, Load
from ...solvers.section.piezometric import TABLE, PiezometricLine, ReferenceLine
from ...solvers.section.reinforcement import Reinforcement
from ...solvers.section.section import VALUE_KEYS, FlowBoundary, Section, Stage, drawn_down
from ...solvers.section.time import Initial, Series, Time
from ...solvers.section.water import WaterTable
from .evaluating import Values, along_x, line, number, point
from .expressions.expression import Expression
from .layers import layered_geometry
from .load_schema import LoadTable, ReinforcementTable
from .relevance import is_read
from .schema import StudyTable
from .soils import SoilPlan, plan_soils
from .time_schema import TimeTable
from .water_schema import BoundaryTable, WaterLinesTable

WATER_UNIT_WEIGHT = 9.81


@dataclass(frozen=True, eq=False)
class SectionPlan:
    """A resolved study's section. What no variable touches is built once, as sampling builds a great many."""

    tables: StudyTable

    @cached_property
    def soils(self) -> list[SoilPlan]:
        """One for each of the section's materials."""
        return self._planned[0]

    def build(self, values: Values) -> Section:
        tables, seismic = self.tables, self.tables.seismic
        geometry = self._geometry(-1, values)
        water_unit_weight = number(tables.water.unit_weight, values, WATER_UNIT_WEIGHT)
        stages = range(len(tables.stages) if tables.has_history else 0)
        forbidden = tables.model.forbidden_lines
        forbidden = forbidden if forbidden and is_read(tables, ("model", "forbidden_lines")) else ()
        section = Section(
            geometry=geometry,
            materials=tuple(soil.build(values) for soil in self.soils),
            water_unit_weight=water_unit_weight,
            **_water(tables.water, ("water",), values, geometry, water_unit_weight),
            loads=self._pressures(tables.loads, values),
            line_loads=tuple(_line_load(each, values) for each in tables.loads if each.at),
            kh=number(seismic.kh, values) if seismic else 0.0,
            kv=number(seismic.kv, values) if seismic else 0.0,
            reinforcement=tuple(row for each in tables.reinforcement for row in _rows(each, values)),
            stages=tuple(self._stage(index, values, water_unit_weight) for index in stages),
            boundaries=tuple(_boundary(boundary, values) for boundary in tables.seepage.boundaries),
            time=_time(tables.time, values) if tables.time else None,
            cutoffs=tuple(line(cutoff.line, values) for cutoff in tables.seepage.cutoffs),
            davis_reduction=tables.model.davis_reduction and is_read(tables, ("model", "davis_reduction")),
            model_factor=number(tables.model.model_factor, values, 1.0),
            forbidden_lines=tuple((point(start, values), point(end, values)) for start, end in forbidden),
        )
        return drawn_down(replace(section, drawdown=self._drawdown(values))) if tables.water.drawdown else section

    def water_in(self, stage: int) -> WaterLinesTable:
        """An earlier stage's water: the study's own, with what the stage changes."""
        own, then = self.tables.water, self.tables.stages[stage].water
        free = then if then.has_table else own
        references = then if "reference_lines" in then.model_fields_set else own
        return WaterLinesTable.model_construct(
            table=free.table, depth=free.depth, lines=own.lines | then.lines, reference_lines=references.reference_lines
        )

    @cached_property
    def _planned(self) -> tuple[list[SoilPlan], list[list[int]]]:
        return plan_soils(self.tables)

    @cached_property
    def _fixed_geometries(self) -> dict[int, Geometry]:
        return {}

    def _geometry(self, stage: int, values: Values) -> Geometry:
        """Of an earlier stage, or for −1 of the study itself."""
        if geometry := self._fixed_geometries.get(stage):
            return geometry
        regions = self.tables.stages[stage].regions if stage >= 0 else self.tables.regions
        if regions is None:
            return self._geometry(-1, values)
        if not regions:
            return self._layered(values)
        try:
            geometry = Geometry.of(
                zip(self._planned[1][stage], (line(each.polygon, values) for each in regions), strict=True)
            )
        except SectionError as error:
            raise SectionError(("stages", stage, *error.key) if stage >= 0 else error.key, error.cause) from None
        if not any(each.names for region in regions for pair in region.polygon for each in pair):
            self._fixed_geometries[stage] = geometry
        return geometry

    def _layered(self, values: Values) -> Geometry:
        tables = self.tables
        geometry = layered_geometry(tables, self._planned[1][-1], values)
        if not any(each.names for table in (tables.ground, *tables.layers) for _, each in table.numbers()):
            self._fixed_geometries[-1] = geometry
        return geometry

    def _stage(self, index: int, values: Values, water_unit_weight: float) -> Stage:
        geometry = self._geometry(index, values)
        water = _water(self.water_in(index), ("stages", index, "water"), values, geometry, water_unit_weight)
        return Stage(geometry, **water, loads=self._pressures(self.tables.stages[index].loads, values))

    def _pressures(self, loads: Sequence[LoadTable], values: Values) -> tuple[Load, ...]:
        return tuple(_pressure(each, self.soils, values) for each in loads if each.x)

    def _drawdown(self, values: Values) -> Drawdown:
        b_bars = (number(each.table.b_bar, values) if each.table.b_bar else None for each in self.soils)
        return Drawdown(number(self.tables.water.drawdown, values), tuple(b_bars))


def _water(water: WaterLinesTable, key: Key, values: Values, geometry: Geometry, unit_weight: float) -> dict[str, Any]:
    table = None if water.table is None else along_x(water.table, (*key, "table"), values)
    if water.depth:
        # A sample above the ground is at the ground: a pond does not follow a slope.
        depth = max(number(water.depth, values), 0.0)
        table = tuple((x, y - depth) for x, y in geometry.ground.tolist())
    named = (PiezometricLine(name, along_x(each, (*key, "lines", name), values)) for name, each in water.lines.items())
    references = (
        ReferenceLine(
            along_x(each.line, (*key, "reference_lines", index, "line"), values),
            *(TABLE if name.lower() == TABLE else name for name in (each.above, each.below or each.above)),
        )
        for index, each in enumerate(water.reference_lines)
    )
    return {
        "water": WaterTable.over(geometry, table, unit_weight) if table else None,
        "piezometric_lines": tuple(named),
        "reference_lines": tuple(references),
    }


def _pressure(table: LoadTable, soils: Sequence[SoilPlan], values: Values) -> Load:
    assert table.x
    start, end = point(table.x, values)
    first, last = table.pressure if isinstance(table.pressure, tuple) else (table.pressure, None)
    if start > end:
        start, end, first, last = end, start, last or first, last and first
    degrees = table.consolidation
    by_soil = (degrees.get(each.name) if isinstance(degrees, dict) else degrees for each in soils)
    consolidation = None if degrees is None else tuple(number(each, values, 1.0) for each in by_soil)
    end_pressure = number(last, values) if last else None
    return Load((start, end), number(first, values), end_pressure, table.direction, consolidation)


def _line_load(table: LoadTable, values: Values) -> LineLoad:
    return LineLoad(number(table.at, values), number(table.force, values), number(table.angle, values, -90.0))


def _rows(table: ReinforcementTable, values: Values) -> Iterator[Reinforcement]:
    (x, y), (tip_x, tip_y) = head, tip = line(table.line, values)
    stretch = number(table.length, values) / (dist(head, tip) or 1.0) if table.length else 1.0
    run, rise = (tip_x - x) * stretch, (tip_y - y) * stretch
    step_x, step_y = point(table.step, values) if table.step else (0.0, 0.0)
    numbers: dict[str, Any] = {
        key: number(given, values) for key, given in table if isinstance(given, Expression) and key != "length"
    }
    for row in range(table.count):
        start = x + row * step_x, y + row * step_y
        ends = start, (start[0] + run, start[1] + rise)
        yield Reinforcement(table.kind, ends, direction=table.direction or "axial", factored=table.factored, **numbers)


def _boundary(table: BoundaryTable, values: Values) -> FlowBoundary:
    given, numbers = table.value, dict[str, Any]()
    if isinstance(given, tuple):
        series = Series(*zip(*line(given, values), strict=True))
        numbers = {"series": series}
    elif given is not None:
        numbers = {VALUE_KEYS[table.kind]: number(given, values)}
    return FlowBoundary(table.kind, line(table.line, values), **numbers)


def _time(table: TimeTable, values: Values) -> Time:
    initial = None
    if state := table.initial:
        head, pressure_head = (number(each, values) if each else None for each in (state.head, state.pressure_head))
        initial = Initial(
            head, pressure_head, along_x(state.table, ("time", "initial", "table"), values) if state.table else None
        )
    return Time(number(table.end, values), initial, number(table.at, values) if table.at else None)
