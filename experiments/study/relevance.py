"""Which of a study's numbers its solver reads."""

from collections.abc import Iterator

from ...solvers.gradient import Key
from ..expressions.expression import Expression
from .model_schema import FLOW_OUTPUTS, SECTION_SOLVERS, SLOPE_SOLVERS, SOLVER_KEYS
from .schema import StudyTable
from .variable_schema import MeasurementTable

_FLOW_PROPERTIES = ("permeability", "permeability_ratio", "van_genuchten")
_WEIGHTS = ("unit_weight", "saturated_unit_weight")


def has_flow(tables: StudyTable) -> bool:
    solver = tables.model.solver
    return solver == "seepage" or (solver in SLOPE_SOLVERS and bool(tables.seepage.boundaries))


def solvers_of(tables: StudyTable) -> set[str]:
    return {model.solver for model in (tables.model, *tables.modes.values())}


def model_keys(tables: StudyTable) -> tuple[str, ...]:
    model = tables.model
    needed, optional = SOLVER_KEYS[model.solver]
    if model.solver == "seepage":
        optional = ("limit", *FLOW_OUTPUTS[model.flow_output])
    return ("solver", *needed, *optional)


def numbers_read(tables: StudyTable) -> Iterator[tuple[Key, Expression]]:
    """The numbers that the solver's output depends on."""
    used = {region.material for region in tables.regions}
    for key, expression in tables.numbers():
        if _is_read(tables, key) and (key[0] != "materials" or key[1] in used):
            yield key, expression


def names_read(tables: StudyTable) -> set[str]:
    return {name for _, expression in numbers_read(tables) for name in expression.names}


def names_measured(tables: StudyTable, measurement: MeasurementTable) -> set[str]:
    """The variables that a reading depends on."""
    if measurement.of is not None:
        return set(measurement.of.names)
    weighs = tables.water.drawdown or any(material.ru for material in tables.materials.values())
    properties = (*_FLOW_PROPERTIES * bool(tables.seepage.boundaries), "ru", "b_bar", *_WEIGHTS * bool(weighs))
    return {
        name
        for key, expression in tables.numbers()
        if key[0] in ("regions", "water", "seepage") or (key[0] == "materials" and key[2] in properties)
        for name in expression.names
    }


def idle_variables(tables: StudyTable, as_measured: StudyTable) -> list[str]:
    """The variables that can change nothing. What an outside program, a table or a function reads is unknown."""
    if tables.model.solver not in (*SECTION_SOLVERS, "expression"):
        return []
    measured = {name for each in as_measured.measurements for name in names_measured(as_measured, each)}
    partners = {name for each in tables.correlations if measured & set(each.between) for name in each.between}
    used = names_read(tables) | measured | partners
    return [name for name in tables.variables if name not in used]


def _is_read(tables: StudyTable, key: Key) -> bool:
    solver = tables.model.solver
    match key:
        case ("model", name, *_):
            return name in model_keys(tables)
        case ("regions", *_):
            return solver in SECTION_SOLVERS
        case ("seepage", *_):
            return has_flow(tables)
        case ("materials", _, name, *_) if name in _FLOW_PROPERTIES:
            return has_flow(tables)
        case ("materials", _, "dilation_angle"):
            return solver == "srm"
        case ("materials", _, "b_bar"):
            return solver in SLOPE_SOLVERS and tables.water.drawdown is not None
        case ("materials" | "water" | "loads" | "seismic", *_):
            return solver in SLOPE_SOLVERS
    return False
