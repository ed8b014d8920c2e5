"""A formula, which fails where it is zero or less."""

from ....reliability.limit_state import Threshold
from ..adapter import Adapter, Effort
from ..evaluating import Values
from ..expressions.expression import Expression
from ..model_schema import ModelTable
from ..schema import StudyTable

EFFORT = Effort(10_000_000, 0.02, 1e-5)


class ExpressionAdapter(Adapter):
    title = "A formula"
    is_stored = False

    def formula(self, model: ModelTable) -> Expression | None:
        return model.expression

    def effort(self, tables: StudyTable, vectorised: bool) -> Effort:
        return EFFORT

    def output_name(self, model: ModelTable) -> str:
        return "margin"

    def threshold(self, model: ModelTable, means: Values) -> Threshold:
        return Threshold()


ADAPTER = ExpressionAdapter()
