"""A variable's own distribution, from its stated one: a typical COV, a budget, and measurements in closed form."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...reliability.cov_budget import CovBudget, cov_budget
from ...reliability.distributions import Distribution
from ...reliability.errors import VariableError
from ...reliability.updating import Measurements, updated
from ...solvers.gradient import Key
from .evaluating import number, point
from .expressions.expression import Expression
from .fields import KeyProblem
from .schema import StudyTable
from .typical import TYPICAL_COVS
from .variable_schema import MeasurementTable, VariableTable
from .variables import marginal


def settled(stated: StudyTable) -> StudyTable:
    """A resolved study with each variable as plain numbers, so that nothing after it need know how they came."""
    variables = {name: prior_table(name, table) for name, table in stated.variables.items()}
    for index, measurement in enumerate(stated.measurements):
        if name := exactly_updated(stated, index):
            with _at(("measurements", index)):
                posterior = updated(marginal(("variables", name), variables[name]), readings_of(measurement))
            assert posterior is not None
            variables[name] = _with_moments(variables[name], posterior.stated.mean, posterior.stated.std)
    return stated.model_copy(update={"variables": variables})


def prior_table(name: str, table: VariableTable) -> VariableTable:
    """The variable before any measurement."""
    if table.budget is None:
        return _with_typical_cov(table)
    factor = number(table.budget.field_factor, {}, 1.0)
    if factor <= 0:
        raise KeyProblem(("variables", name, "budget", "field_factor"), "it must be above zero")
    mean, cov = factor * _of_one_test(name, table).mean, budget_of(name, table).cov
    return _with_moments(table, mean, cov * abs(mean))


def budget_of(name: str, table: VariableTable) -> CovBudget:
    one_test, budget = _of_one_test(name, table), table.budget
    assert budget is not None
    if one_test.mean == 0:
        raise KeyProblem(("variables", name, "budget"), "a COV has no meaning with a mean of zero")
    with _at(("variables", name, "budget")):
        return cov_budget(
            one_test.std / abs(one_test.mean),
            averaging=[point(pair, {}) for pair in budget.averaging],
            tests=number(budget.tests, {}) if budget.tests else None,
            model_errors=[number(error, {}) for error in budget.model_errors],
            field_factor_cov=number(budget.field_factor_cov, {}),
        )


def exactly_updated(stated: StudyTable, index: int) -> str | None:
    """The variable that this measurement updates in closed form. A correlated one would move its partners too."""
    measurement = stated.measurements[index]
    with _at(("measurements", index)):
        readings = readings_of(measurement)
        if measurement.of is None or len(measurement.of.steps) > 1 or not measurement.of.names:
            return None
        (name,) = measurement.of.names
        if any(name in each.between for each in stated.correlations):
            return None
        prior = marginal(("variables", name), prior_table(name, stated.variables[name]))
        return name if updated(prior, readings) else None


def readings_of(measurement: MeasurementTable) -> Measurements:
    std, cov = (number(error, {}) if error else None for error in (measurement.std, measurement.cov))
    return Measurements([number(value, {}) for value in measurement.values], std, cov)


def _of_one_test(name: str, table: VariableTable) -> Distribution:
    return marginal(("variables", name), _with_typical_cov(table)).stated


def _with_typical_cov(table: VariableTable) -> VariableTable:
    if table.typical_cov is None:
        return table
    return table.model_copy(update={"cov": Expression.number(TYPICAL_COVS[table.typical_cov].cov), "typical_cov": None})


def _with_moments(table: VariableTable, mean: float, std: float) -> VariableTable:
    moments = {"mean": Expression.number(mean), "std": Expression.number(std)}
    return table.model_copy(update={**moments, "cov": None, "typical_cov": None, "budget": None})


@contextmanager
def _at(key: Key) -> Iterator[None]:
    try:
        yield
    except VariableError as error:
        raise KeyProblem((*key, *filter(None, [error.parameter])), error.cause) from None
