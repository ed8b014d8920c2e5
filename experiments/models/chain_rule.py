"""From a solver's derivatives by the section's numbers to derivatives by the study's variables."""

from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.gradient import Gradient, Key, PointValues
from ..expressions.expression import Expression
from ..study.relevance import numbers_read
from ..study.schema import StudyTable
from ..study.sections import FieldProperty, Values, soil_property
from .inputs import Inputs


@dataclass(frozen=True, eq=False)
class ChainRule:
    """`links` holds each number that depends on the inputs, under the key that the solvers give it."""

    inputs: Inputs
    links: dict[Key, Expression]

    @classmethod
    def of(cls, tables: StudyTable, inputs: Inputs) -> "ChainRule":
        index = {name: place for place, name in enumerate(tables.materials)}
        links = {
            ("materials", index[str(key[1])], *key[2:]) if key[0] == "materials" else key: expression
            for key, expression in numbers_read(tables)
            if expression.names
        }
        return cls(inputs, links)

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
