"""From a solver's derivatives by the section's numbers to derivatives by the study's variables."""

from dataclasses import dataclass

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.gradient import Gradient, Key, PointValues
from ...study.evaluating import FieldProperty, Values, soil_property
from ...study.expressions.expression import Expression
from ...study.keys import BY_DIFFERENCES, declared
from ...study.places import section_keys
from ...study.relevance import numbers_read
from ...study.schema import StudyTable
from ...study.sections import SectionPlan
from .inputs import Inputs


@dataclass(frozen=True, eq=False)
class ChainRule:
    """`links` holds each number that depends on the inputs, under every key that the solvers give it.

    `by_differences` names the inputs that move a number by which the solvers are not expected to give a derivative.
    """

    inputs: Inputs
    links: dict[Key, Expression]
    by_differences: frozenset[str]

    @classmethod
    def of(cls, tables: StudyTable, inputs: Inputs) -> "ChainRule":
        plan, means = SectionPlan(tables), inputs.values(inputs.at_means)
        varying = [(key, expression) for key, expression in numbers_read(tables) if expression.names]
        links = {place: expression for key, expression in varying for place in section_keys(plan, key, means)}
        moving = (each for key, each in varying if not declared(tables, key, BY_DIFFERENCES).is_exact(key))
        return cls(inputs, links, frozenset(name for each in moving for name in each.names))

    def unlinked(self, gradient: Gradient) -> list[str]:
        """The inputs that move a number by which the solver has no derivative, such as a vertex."""
        names = {name for key, each in self.links.items() if key not in gradient.totals for name in each.names}
        return [name for name in self.inputs.columns if name in names]

    def by_point(self, gradient: Gradient, values: Values) -> Floats:
        total = np.zeros(self.inputs.size)
        for key in (key for key in self.links if key in gradient.totals):
            expression = self.links[key]
            if isinstance(field := soil_property(expression, values), FieldProperty):
                total += self._through_field(field, gradient.pointwise[key], values)
            else:
                for name, slope in expression.derivatives(values).items():
                    total[self.inputs.columns[name]] += gradient.totals[key] * slope
        return total

    def _through_field(self, field: FieldProperty, spread: PointValues, values: Values) -> Floats:
        total = np.zeros(self.inputs.size)
        for name, slope in field.expression.derivatives(field.values_at(spread.points)).items():
            if name in self.inputs.columns:
                total[self.inputs.columns[name]] += np.sum(spread.values * slope)
            else:
                total[: self.inputs.variables.dimension] += values[name].pull_back(spread.points, spread.values * slope)
        return total
