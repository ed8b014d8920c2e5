"""Which of a study's keys its solver reads, by what the schema declares of them."""

from collections.abc import Iterator
from typing import Any

from ...solvers.gradient import Key
from ...solvers.section.material import HYDRAULIC_PROPERTIES
from .expressions.expression import Expression
from .fields import numbers_in
from .keys import FLOW, SLOPE, ReadBy, marks_on, tables_along
from .material_schema import PRECONSOLIDATION_KEYS
from .model_schema import ModelTable
from .schema import StudyTable
from .variable_schema import MeasurementTable

_WEIGHTS = ("unit_weight", "saturated_unit_weight")


def has_flow(tables: StudyTable) -> bool:
    groups = tables.model.groups
    return FLOW in groups or (SLOPE in groups and bool(tables.seepage.boundaries))


def is_coupled(tables: StudyTable) -> bool:
    """Whether a flow gives the pore pressures of a slope."""
    return tables.model.is_slope and has_flow(tables)


def is_read(tables: StudyTable, key: Key) -> bool:
    """Whether the solver's output depends on the value at a key."""
    marks = [each for table, name in tables_along(tables, key) if (each := marks_on(table, name, ReadBy))]
    readers = {tables.model.solver, *tables.model.groups, *[FLOW] * has_flow(tables)}
    if key[0] == "materials" and key[2] in HYDRAULIC_PROPERTIES:
        return has_flow(tables) and all(each.when is None or each.when(tables) for each in marks[-1])
    if key[0] == "stages" and not tables.has_history:
        return False
    return any(each.readers & readers and (each.when is None or each.when(tables)) for each in marks[-1])


def materials_used(tables: StudyTable) -> set[str]:
    regions = (tables.zones, *(stage.regions or () for stage in tables.stages))
    return {region.material for each in regions for region in each}


def model_keys(tables: StudyTable) -> tuple[str, ...]:
    """The keys of [model] that its solver reads, with the needed ones first."""
    read = (key for key in ModelTable.model_fields if is_read(tables, ("model", key)))
    return tuple(dict.fromkeys(("solver", *tables.model.needed_keys, *read)))


def numbers_read(tables: StudyTable) -> Iterator[tuple[Key, Expression]]:
    """The numbers that the solver's output depends on."""
    for key, node in parts_read(tables):
        yield from numbers_in(node, key)


def parts_read(tables: StudyTable) -> Iterator[tuple[Key, Any]]:
    """The value of each key that is given and is read. A line or a table of numbers is one value."""
    used = materials_used(tables)
    for key, node in tables.given():
        if (key[0] != "materials" or key[1] in used) and is_read(tables, key):
            yield key, node


def names_read(tables: StudyTable) -> set[str]:
    return {name for _, expression in numbers_read(tables) for name in expression.names}


def soil_variables(tables: StudyTable) -> set[str]:
    """Those in a property of a soil, which includes the yield stress that a region sets."""
    of_soil = (each for key, each in numbers_read(tables) if key[0] == "materials" or key[-1] in PRECONSOLIDATION_KEYS)
    return {name for each in of_soil for name in each.names}


def names_measured(tables: StudyTable, measurement: MeasurementTable) -> set[str]:
    """The variables that a reading depends on."""
    if measurement.of is not None:
        return set(measurement.of.names)
    weighs = tables.water.drawdown or any(material.ru for material in tables.materials.values())
    properties = (*HYDRAULIC_PROPERTIES * bool(tables.seepage.boundaries), "ru", "b_bar", *_WEIGHTS * bool(weighs))
    return {
        name
        for key, expression in tables.numbers()
        if key[0] in ("regions", "ground", "layers", "water", "seepage")
        or (key[0] == "materials" and key[2] in properties)
        or (key[0] == "loads" and tables.loads[int(key[1])].consolidation is not None)
        for name in expression.names
    }


def idle_variables(tables: StudyTable, as_measured: StudyTable) -> list[str]:
    """The variables that can change nothing. What an outside program, a table or a function reads is unknown."""
    if tables.model.is_black_box:
        return []
    measured = {name for each in as_measured.measurements for name in names_measured(as_measured, each)}
    partners = {name for each in tables.correlations if measured & set(each.between) for name in each.between}
    used = names_read(tables) | measured | partners
    # Readings of a field that no soil has still inform those that it is correlated with.
    read = {name for name, each in tables.variables.items() if each.field and each.field.readings}
    used |= {name for each in tables.correlations if used & set(each.between) for name in read & set(each.between)}
    return [name for name in tables.variables if name not in used]
