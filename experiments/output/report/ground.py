"""Tables of the water, the loads, the reinforcement and the earlier stages, as the study gives them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...study.fields import Table as Keys
from ...study.material_schema import PRECONSOLIDATION_KEYS
from ...study.relevance import is_read
from ...study.schema import StageTable, StudyTable
from ...study.validation import place
from ...study.writing import inline
from .page import Table
from .wording import capital, counted, given

# A longer line is only counted. The section's picture shows it.
_MOST_POINTS = 8


def ground_tables(tables: StudyTable) -> Iterator[Table]:
    """Each holds only what the solver reads, and is left out if that is nothing."""
    if not tables.model.is_slope:
        return
    water = _read(tables, tables.water, "water")
    rows = [(f"Piezometric line {name}", written(line)) for name, line in water.pop("lines", {}).items()]
    rows += [(f"Reference line {at}", written(each)) for at, each in enumerate(water.pop("reference_lines", ()), 1)]
    if rows := [(capital(_words(key)), written(value)) for key, value in water.items()] + rows:
        yield Table(("", ""), rows, "The water.")
    loads = [_read(tables, each, "loads", at) for at, each in enumerate(tables.loads)]
    yield from _listed("Load", loads, "The loads on the ground.")
    if tables.seismic:
        yield Table(("", ""), [(key, written(each)) for key, each in _plain(tables.seismic).items()], "The shaking.")
    members = [_read(tables, each, "reinforcement", at) for at, each in enumerate(tables.reinforcement)]
    yield from _listed("Reinforcement", members, "Capacities are for one member, or for a unit width of sheet.")
    if tables.has_history:
        stages = [_stage(each) for each in tables.stages]
        yield from _listed("Stage", stages, "From the oldest. Blank ground or water is the study's own.")
        if settings := list(_yield_stresses(tables)):
            yield Table(("Where", "Soil", "Set by"), settings, "Yield stresses that prevail over the soil's own.")


def written(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {written(item)}" for name, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return given(value)
    if not isinstance(value, list | tuple):
        return value or ""
    if value and isinstance(value[0], Mapping):
        return "; ".join(map(written, value))
    is_long_line = len(value) > _MOST_POINTS and isinstance(value[0], list | tuple)
    return counted(len(value), "point") if is_long_line else inline(value)


def _listed(noun: str, items: Sequence[Mapping[str, Any]], caption: str) -> Iterator[Table]:
    if items:
        keys = list(dict.fromkeys(key for each in items for key in each))
        rows = [[str(at), *(written(each.get(key)) for key in keys)] for at, each in enumerate(items, 1)]
        yield Table([noun, *(key if key == "x" else capital(_words(key)) for key in keys)], rows, caption)


def _stage(stage: StageTable) -> dict[str, Any]:
    soils = ", ".join(dict.fromkeys(each.material for each in stage.regions or ()))
    return {"name": stage.name, "ground": soils, "water": _plain(stage.water), "loads": _plain(stage).get("loads")}


def _yield_stresses(tables: StudyTable) -> Iterator[tuple[str, str, str]]:
    earlier = ((("stages", at, "regions"), each.regions or ()) for at, each in enumerate(tables.stages))
    for key, regions in (*earlier, ((tables.zones_key,), tables.zones)):
        for at, region in enumerate(regions):
            if setting := region.model_dump(include=set(PRECONSOLIDATION_KEYS), exclude_none=True):
                yield place((*key, at)), region.material, written(setting)


def _read(tables: StudyTable, table: Keys, *key: str | int) -> dict[str, Any]:
    return {name: value for name, value in _plain(table).items() if is_read(tables, (*key, name))}


def _plain(table: Keys) -> dict[str, Any]:
    return table.model_dump(exclude_unset=True, exclude_none=True)


def _words(key: str) -> str:
    return key.replace("_", " ")
