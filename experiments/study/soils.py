"""The section's materials: the study's own, and a copy for each yield stress that a region sets."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from ...solvers.gradient import Key
from ...solvers.section.material import DRY, Gardner, Material, Preconsolidation, VanGenuchten
from ...solvers.section.strength_models import StrengthModel
from .evaluating import Values, number, soil_property
from .expressions.expression import Expression
from .layer_schema import LayerTable
from .material_schema import (
    STRENGTH_MODELS,
    CurveTable,
    MaterialTable,
    PreconsolidationTable,
    RegionTable,
    StrengthTable,
)
from .schema import StudyTable

_PLACING = ("polygon", "top", "depth", "shift")


@dataclass(frozen=True, eq=False)
class SoilPlan:
    """One of the section's materials. The table `setting`, at `setting_key`, sets its yield stress in `stage`."""

    name: str
    table: MaterialTable
    setting: PreconsolidationTable | None
    setting_key: Key
    stage: int | None = None

    def build(self, values: Values) -> Material:
        return self._fixed or self._material(values)

    @cached_property
    def _fixed(self) -> Material | None:
        tables = filter(None, (self.table, self.setting))
        varies = any(each.names for table in tables for key, each in table.numbers() if key[0] not in _PLACING)
        return None if varies else self._material({})

    def _material(self, values: Values) -> Material:
        table = self.table
        properties: dict[str, Any] = {
            key: soil_property(given, values)
            for key, given in vars(table).items()
            if isinstance(given, Expression) and key != "b_bar"
        }
        properties |= {key: _strength(model, values) for key, model in table.models.items()}
        if curve := table.van_genuchten:
            properties["van_genuchten"] = VanGenuchten(**curve.assumed, **_numbers(curve, values))
        if table.gardner:
            properties["gardner"] = Gardner(**_numbers(table.gardner, values))
        if self.setting:
            kind = self.setting.preconsolidation_key
            value = soil_property(getattr(self.setting, kind), values)
            properties["preconsolidation"] = Preconsolidation(kind, value, self.stage)
        water = DRY if table.water and table.water.lower() == DRY else table.water
        return Material(self.name, impenetrable=table.impenetrable, water=water, **properties)


def plan_soils(tables: StudyTable) -> tuple[list[SoilPlan], list[list[int]]]:
    """The soils, and which of them fills each region: first for each earlier stage, and last for the study itself."""
    soils = []
    for name, table in tables.materials.items():
        key = next((key for key, model in table.models.items() if model.preconsolidation_key), None)
        soils.append(SoilPlan(name, table, table.models[key] if key else None, ("materials", name, key or "")))
    index = {name: place for place, name in enumerate(tables.materials)}

    def filling(regions: Sequence[RegionTable | LayerTable], key: Key, stage: int | None) -> list[int]:
        fills = []
        for place, region in enumerate(regions):
            fills.append(len(soils) if region.preconsolidation_key else index[region.material])
            if region.preconsolidation_key:
                table = tables.materials[region.material]
                soils.append(SoilPlan(region.material, table, region, (*key, place), stage))
        return fills

    own = filling(tables.zones, (tables.zones_key,), None)
    stages = enumerate(tables.stages)
    earlier = [filling(each.regions, ("stages", at, "regions"), at) if each.regions else own for at, each in stages]
    return soils, [*earlier, own]


def _numbers(curve: CurveTable, values: Values) -> dict[str, float]:
    return {key: number(given, values) for key, given in curve if isinstance(given, Expression)}


def _strength(table: StrengthTable, values: Values) -> StrengthModel:
    model, numbers = STRENGTH_MODELS[table.model], dict[str, Any]()
    for name in (each.name for each in fields(model)):
        if isinstance(given := getattr(table, name), Expression):
            numbers[name] = soil_property(given, values)
        elif given is not None:
            numbers[name] = tuple((soil_property(x, values), soil_property(y, values)) for x, y in given)
    return model(**numbers)
