"""Faults in a study's water lines, stress history, loads and reinforcement, which show only as a whole."""

from collections.abc import Iterator
from itertools import pairwise

from ...solvers.gradient import Key
from ...solvers.section.material import DRY
from ...solvers.section.piezometric import TABLE
from ..common.spelling import suggestion
from .evaluating import Values, line, number
from .fields import KeyProblem
from .load_schema import MOST_MEMBERS
from .relevance import is_read, materials_used
from .schema import StudyTable
from .sections import SectionPlan
from .validation import place
from .water_schema import WaterLinesTable

# Intact rock is at least this many times as strong as its weight over a unit height, in kPa and m or in psf and ft.
_LEAST_UCS = 15.0


def check_ground(plan: SectionPlan, means: Values) -> None:
    """Before the section is built."""
    tables = plan.tables
    _check_water(tables, tables.water, ("water",))
    for index, stage in enumerate(tables.stages):
        _check_stage(tables, index)
        _check_water(tables, plan.water_in(index), ("stages", index, "water"))
        if tables.seepage.boundaries and not stage.water.has_table:
            raise KeyProblem(("stages", index, "water", "table"), "an earlier stage has no flow, so it needs a table")
    for key, loads in ((), tables.loads), *((("stages", at), each.loads) for at, each in enumerate(tables.stages)):
        for index, load in enumerate(loads):
            for name in load.consolidation if isinstance(load.consolidation, dict) else ():
                if name not in tables.materials:
                    cause = f"{name!r} is not a material{suggestion(name, tables.materials)}"
                    raise KeyProblem((*key, "loads", index, "consolidation"), cause)
    for name, material in tables.materials.items():
        for which, model in material.models.items():
            _check_table(("materials", name, which, "points"), line(model.points or (), means))
    if (count := sum(each.count for each in tables.reinforcement)) > MOST_MEMBERS:
        raise KeyProblem(("reinforcement",), f"it has {count:,} rows, and the limit is {MOST_MEMBERS}")


def ground_warnings(tables: StudyTable, means: Values) -> Iterator[str]:
    """Keys that are given in vain, or are likely in the wrong units."""
    used = {name: tables.materials[name] for name in tables.materials if name in materials_used(tables)}
    waters = (tables.water, *(stage.water for stage in tables.stages))
    named = {each.water for each in used.values()}
    named |= {name for water in waters for each in water.reference_lines for name in (each.above, each.below)}
    for name in dict.fromkeys(name for water in waters for name in water.lines if name not in named):
        yield f'water.lines.{name} is never used. Give a material water = "{name}", or name it in a reference line.'
    if tables.stages and not tables.has_history:
        yield "The stages are ignored, as no soil's strength depends on its yield stress."
    elif tables.stages and not any(each.model_fields_set - {"name"} for each in tables.stages):
        yield "The stages are the same as the study itself, so they set nothing. Give the ground or the water then."
    yield from _water_warnings(tables)
    for index, region in enumerate(tables.zones):
        key, models = region.preconsolidation_key, used[region.material].models.values()
        if key and not any(each.has_history for each in models):
            ignored = place((tables.zones_key, index, key))
            yield f"{ignored} is ignored, as {region.material} has no strength that it changes."
    for name, material in used.items():
        if material.tensile_strength and not is_read(tables, ("materials", name, "tensile_strength")):
            yield f"materials.{name}.tensile_strength is ignored by limit equilibrium. Use model.tension_crack."
        for which, model in material.models.items():
            if model.ucs and (ucs := number(model.ucs, means)) < _LEAST_UCS * number(material.unit_weight, means):
                yield f"materials.{name}.{which}.ucs is {ucs:g}. It is in the study's unit of stress: kPa, not MPa."


def _water_warnings(tables: StudyTable) -> Iterator[str]:
    """A soil that does not meet the water in the way that its keys suppose."""
    has_water = tables.water.has_table or tables.seepage.boundaries
    for name in dict.fromkeys(region.material for region in tables.zones):
        soil, key = tables.materials[name], place(("materials", name))
        if soil.strength_above_water and (soil.water.lower() == DRY if soil.water else not has_water):
            yield (
                f"{name} has no water table or piezometric line, so {key}.strength_above_water holds at every depth. "
                "Give its water, or only one strength."
            )
        if not tables.water.drawdown or soil.ru or soil.impenetrable:
            continue
        if soil.water and soil.b_bar:
            yield f"{key}.b_bar is ignored, as the drawdown does not reach a soil with its own `water`. Give only one."
        # Where no soil has one, that is said of them all.
        lacks_b_bar = not soil.b_bar and any(each.b_bar or each.ru for each in tables.materials.values())
        if soil.strength and soil.strength.has_history and not soil.water and lacks_b_bar:
            yield f"{name} is undrained but has no b_bar, so it drains and gains strength in the drawdown. Give it one."


def _check_water(tables: StudyTable, water: WaterLinesTable, key: Key) -> None:
    for name in water.lines:
        if name.lower() in (TABLE, DRY):
            raise KeyProblem((*key, "lines", name), f"{name!r} has a meaning of its own, so choose another name")
    for name, material in tables.materials.items():
        if material.water is not None and material.water not in water.lines and material.water.lower() != DRY:
            hint = suggestion(material.water, [*water.lines, DRY])
            raise KeyProblem(("materials", name, "water"), f"{material.water!r} is not a line in [water.lines]{hint}")
    for index, reference in enumerate(water.reference_lines):
        for side in ("above", "below"):
            name = getattr(reference, side)
            if name is not None and name not in water.lines and name.lower() != TABLE:
                cause = f"{name!r} is not a line in [water.lines]{suggestion(name, [*water.lines, TABLE])}"
                raise KeyProblem((*key, "reference_lines", index, side), cause)
    if water.reference_lines and (not water.has_table or (key == ("water",) and tables.water.drawdown)):
        raise KeyProblem((*key, "reference_lines"), "they need a water table to start from, with no drawdown")


def _check_stage(tables: StudyTable, index: int) -> None:
    stage = tables.stages[index]
    if stage.regions == ():
        raise KeyProblem(("stages", index, "regions"), "it is empty; leave it out to keep the study's own")
    for at, region in enumerate(stage.regions or ()):
        if region.material not in tables.materials:
            cause = f"{region.material!r} is not a material{suggestion(region.material, tables.materials)}"
            raise KeyProblem(("stages", index, "regions", at, "material"), cause)
        if (material := tables.materials[region.material]).unit_weight is None and not material.impenetrable:
            raise KeyProblem(("materials", region.material, "unit_weight"), "an earlier stage needs it")
    for at, load in enumerate(stage.loads):
        if load.consolidation is None:
            cause = "only a pressure with a degree of consolidation leaves a yield stress; 1 is fully consolidated"
            raise KeyProblem(("stages", index, "loads", at, "consolidation"), cause)


def _check_table(key: Key, points: tuple[tuple[float, float], ...]) -> None:
    for index, (before, after) in enumerate(pairwise(points), 1):
        if after[0] <= before[0]:
            raise KeyProblem((*key, index), "the stress must rise from each point to the next")
    for index, (_, strength) in enumerate(points):
        if strength < 0:
            raise KeyProblem((*key, index), "a strength cannot be negative")
