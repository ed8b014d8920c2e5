"""Where a study's number stands in its section. One number may stand in several places, as in each of ten rows."""

from collections.abc import Iterator, Sequence

from ...solvers.gradient import Key
from .evaluating import Values, point
from .load_schema import LoadTable
from .material_schema import PRECONSOLIDATION_KEYS
from .sections import SectionPlan


def section_keys(plan: SectionPlan, key: Key, means: Values) -> Iterator[Key]:
    """The keys under which the solvers give their derivatives by the study's number at `key`."""
    tables = plan.tables
    match key:
        case (*setting, str(name)) if name in PRECONSOLIDATION_KEYS:
            soils = enumerate(plan.soils)
            yield from (
                ("materials", at, "preconsolidation") for at, each in soils if each.setting_key == tuple(setting)
            )
        case ("materials", name, *rest):
            yield from (("materials", at, *rest) for at, each in enumerate(plan.soils) if each.name == name)
        case ("loads", int(index), *rest):
            yield from _of_load(plan, tables.loads, index, tuple(rest), means)
        case ("stages", int(stage), "loads", int(index), *rest):
            own = _of_load(plan, tables.stages[stage].loads, index, tuple(rest), means)
            yield from (("stages", stage, *each) for each in own)
        case ("stages", int(stage), "water", "lines", name, *rest):
            yield "stages", stage, "piezometric_lines", list(plan.water_in(stage).lines).index(str(name)), *rest
        case ("water", "lines", name, *rest):
            own_key = "piezometric_lines", list(tables.water.lines).index(str(name)), *rest
            yield own_key
            yield from (("stages", at, *own_key) for at in _stages(plan) if name not in tables.stages[at].water.lines)
        case ("water", "table", *_):
            yield key
            yield from (("stages", at, *key) for at in _stages(plan) if not tables.stages[at].water.has_table)
        case ("reinforcement", int(index), *rest):
            first = sum(each.count for each in tables.reinforcement[:index])
            yield from (("reinforcement", first + row, *rest) for row in range(tables.reinforcement[index].count))
        case ("model", "model_factor"):
            yield ("model_factor",)
        case _:
            yield key


def study_key(plan: SectionPlan, key: Key) -> Key:
    """The place in the study of a fault in its section."""
    tables = plan.tables
    match key:
        case ("materials", int(index), *rest):
            return "materials", plan.soils[index].name, *rest
        case ("regions", *_) if tables.layers:
            return ("layers",)
        case ("loads" | "line_loads" as kind, int(index), *rest):
            places = [at for at, each in enumerate(tables.loads) if (each.x is None) == (kind == "line_loads")]
            return "loads", places[index], *rest
        case ("reinforcement", int(index), *rest):
            return (
                "reinforcement",
                [at for at, each in enumerate(tables.reinforcement) for _ in range(each.count)][index],
                *rest,
            )
    return key


def _stages(plan: SectionPlan) -> range:
    return range(len(plan.tables.stages) if plan.tables.has_history else 0)


def _of_load(plan: SectionPlan, loads: Sequence[LoadTable], index: int, key: Key, means: Values) -> Iterator[Key]:
    load = loads[index]
    own = "loads" if load.x else "line_loads", sum((each.x is None) == (load.x is None) for each in loads[:index])
    match key:
        case ("pressure", int(end)) if load.x:
            start, stop = point(load.x, means)
            yield *own, "end_pressure" if end != (start > stop) else "pressure"
        case ("consolidation", *names):
            yield from ((*own, "consolidation", at) for at, each in enumerate(plan.soils) if names in ([], [each.name]))
        case _:
            yield *own, *key
