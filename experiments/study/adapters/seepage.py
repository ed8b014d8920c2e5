"""Seepage, with one of its quantities as the output."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....reliability.limit_state import Threshold
from ....solvers.solution import Solver
from ..evaluating import Values, number, point
from ..expressions.expression import Expression
from ..fields import KeyProblem
from ..model_schema import ModelTable
from ..schema import StudyTable
from ..solvers import SectionAdapter

if TYPE_CHECKING:
    from ....solvers.seepage.solver import Seepage


class SeepageAdapter(SectionAdapter):
    title = "Finite-element steady seepage"
    picture = "The flow net"

    def build(
        self,
        tables: StudyTable,
        values: Values,
        slope: Solver[Any] | None = None,
        flow: "Seepage | None" = None,
        *,
        cross_checked: bool = False,
    ) -> Solver[Any]:
        return self.flow_solver(tables, values, flow)

    def flow_solver(self, tables: StudyTable, values: Values, frozen: "Seepage | None" = None) -> "Seepage":
        model = tables.model
        output: Any = model.flow_output
        at = point(model.at, values) if model.at else None
        depth = number(model.depth, values) if model.depth else None
        return replace(super().flow_solver(tables, values, frozen), output=output, at=at, depth=depth)

    def describe(self, tables: StudyTable) -> str:
        return super().describe(tables).replace("steady", "transient" if tables.time else "steady")

    def output_name(self, model: ModelTable) -> str:
        return model.flow_output.replace("_", " ")

    def threshold(self, model: ModelTable, means: Values) -> Threshold:
        if model.limit is None:
            raise KeyProblem(("model", "limit"), "a failure probability needs the output's limit")
        limit = number(model.limit, means)
        # Discharge is proportional to permeability, which spans decades.
        return Threshold(limit, False, model.flow_output == "discharge" and limit > 0 and not model.limit.names)

    def has_threshold(self, model: ModelTable) -> bool:
        return model.limit is not None

    def limit(self, model: ModelTable) -> Expression | None:
        return model.limit

    def key_warnings(self, tables: StudyTable) -> Iterator[str]:
        if tables.water.drawdown:
            yield 'water.drawdown is ignored by solver = "seepage", which gives the steady flow before it.'


ADAPTER = SeepageAdapter()
