"""Build a study's random variables."""

from pathlib import Path

from ...reliability.distributions import Distribution, distribution
from ...reliability.errors import VariableError
from ...reliability.variables import Variables
from ...solvers.gradient import Key
from ..common.messages import Messages, merged
from ..common.spelling import suggestion
from .conditioning import conditioned
from .evaluating import number
from .field_shapes import field_shape
from .fields import KeyProblem
from .schema import StudyTable
from .sections import SectionPlan
from .variable_schema import DistributionTable


def marginals(tables: StudyTable) -> dict[str, Distribution]:
    return {name: marginal(("variables", name), table) for name, table in tables.variables.items()}


def build_variables(tables: StudyTable, plan: SectionPlan | None, folder: Path) -> tuple[Variables, Messages]:
    """With the messages about the readings of their fields, whose files are relative to `folder`."""
    distributions = marginals(tables)
    fields, box, said = {}, None, Messages()
    if names := [name for name, table in tables.variables.items() if table.field]:
        if plan is None:
            raise KeyProblem(("variables", names[0], "field"), "a random field needs a solver with a section")
        section = plan.build({name: each.mean for name, each in distributions.items()})
        for name in names:
            shape = field_shape(name, distributions, plan, section)
            fields[name], of_readings = conditioned(name, shape, distributions[name], plan, section, folder)
            said = merged(said, of_readings)
        box = section.geometry.bounds
    try:
        return Variables(distributions, _correlations(tables), fields, box), said
    except VariableError as error:
        raise KeyProblem(_place(tables, error), error.cause) from None


def marginal(place: Key, table: DistributionTable) -> Distribution:
    given = {key: getattr(table, key) for key in ("mean", "std", "cov", "lower", "upper")}
    try:
        return distribution(table.distribution, **{key: number(value, {}) for key, value in given.items() if value})
    except VariableError as error:
        raise KeyProblem((*place, *filter(None, [error.parameter])), error.cause) from None


def _correlations(tables: StudyTable) -> dict[tuple[str, str], float]:
    correlations: dict[tuple[str, str], float] = {}
    for index, table in enumerate(tables.correlations):
        key = ("correlations", index, "between")
        for name in table.between:
            if name not in tables.variables:
                raise KeyProblem(key, f"{name!r} is not a variable{suggestion(name, tables.variables)}")
        if table.between[0] == table.between[1]:
            raise KeyProblem(key, "it needs two different variables")
        if table.between in correlations or table.between[::-1] in correlations:
            raise KeyProblem(key, "this pair already has a correlation")
        correlations[table.between] = number(table.rho, {})
    return correlations


def _place(tables: StudyTable, error: VariableError) -> Key:
    if error.parameter == "field" and len(error.names) == 1:
        return "variables", error.names[0], "field"
    for index, table in enumerate(tables.correlations):
        if set(table.between) == set(error.names):
            return "correlations", index, "rho"
    return ("correlations",)
