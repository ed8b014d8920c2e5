"""Faults that only show when a study is read as a whole."""

from collections.abc import Iterable

from ...solvers.section.placing import check_placing
from ...solvers.section.section import Section
from ..common.spelling import suggestion
from .adapter import adapter_of
from .evaluating import UndefinedNumber, Values, number
from .fields import MOST_VERTICES, KeyProblem
from .ground_checks import check_ground
from .keys import ANY, declared
from .layers import check_layers
from .relevance import numbers_read
from .schema import StudyTable
from .sections import SectionPlan
from .solvers import build_solver
from .time_checks import check_time


def check_section(plan: SectionPlan, means: Values) -> Section:
    """The section at the means, once the ground and the solver have accepted it."""
    check_ground(plan, means)
    check_placing(section := plan.build(means))
    build_solver(plan.tables, means).check(section)
    return section


def check_settable(tables: StudyTable, names: Iterable[str]) -> None:
    for name in names:
        if name not in tables.parameters and name not in tables.variables:
            hint = suggestion(name, [*tables.parameters, *tables.variables])
            raise KeyProblem(("parameters", name), f"the study has no such parameter to set{hint}")
        if name in tables.variables and not adapter_of(tables.model.solver).solves_new_points:
            raise KeyProblem(("variables", name), "it is a column of the table, and cannot be fixed")


def check_structure(tables: StudyTable) -> None:
    if not tables.model.has_section:
        return
    if tables.layers or tables.ground.model_fields_set:
        check_layers(tables)
    elif not tables.regions:
        needs = "needs at least one [[regions]] table, or [ground] with [[layers]]"
        raise KeyProblem(("regions",), f'solver = "{tables.model.solver}" {needs}')
    for index, region in enumerate(tables.zones):
        if region.material not in tables.materials:
            hint = suggestion(region.material, tables.materials)
            raise KeyProblem((tables.zones_key, index, "material"), f"{region.material!r} is not a material{hint}")
    if (count := sum(len(region.polygon) for region in tables.regions)) > MOST_VERTICES:
        raise KeyProblem(("regions",), f"they have {count:,} vertices, and the limit is {MOST_VERTICES:,}")
    check_time(tables)
    water = tables.water
    if water.has_table and tables.seepage.boundaries:
        key = "depth" if water.table is None else "table"
        raise KeyProblem(("water", key), "give either a water table or seepage boundaries, not both")
    if water.drawdown and not (water.has_table or tables.seepage.boundaries):
        raise KeyProblem(("water", "drawdown"), "it needs the water before it, as a table or as seepage boundaries")


def check_numbers(tables: StudyTable, means: Values) -> None:
    for key, expression in numbers_read(tables):
        if key == ("model", "expression"):
            continue
        try:
            value = number(expression, means)
        except UndefinedNumber as error:
            raise KeyProblem(key, f"{error} at the means") from None
        if not (allowed := declared(tables, key, ANY)).holds(value):
            at_means = " at the means" if expression.names else ""
            raise KeyProblem(key, f"it is {value:g}{at_means}, and it must be {allowed.wording}")
