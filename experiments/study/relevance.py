"""Which of a study's numbers its solver reads."""

from collections.abc import Iterator

from ...solvers.gradient import Key
from ..expressions.expression import Expression
from .model_schema import FLOW_OUTPUTS, SOLVER_KEYS
from .schema import StudyTable

SLOPE_SOLVERS = ("srm", "lem")
SECTION_SOLVERS = (*SLOPE_SOLVERS, "seepage")
_FLOW_PROPERTIES = ("permeability", "permeability_ratio", "van_genuchten")


def has_flow(tables: StudyTable) -> bool:
    solver = tables.model.solver
    return solver == "seepage" or (solver in SLOPE_SOLVERS and bool(tables.seepage.boundaries))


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
        case ("materials" | "water" | "loads" | "seismic", *_):
            return solver in SLOPE_SOLVERS
    return False
