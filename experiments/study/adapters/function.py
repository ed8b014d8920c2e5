"""A user's Python function."""

from ..adapter import Adapter, Effort
from ..schema import StudyTable
from .expression import EFFORT as FORMULA_EFFORT

_EFFORT = Effort(500_000, 0.025, 1e-4)


class FunctionAdapter(Adapter):
    title = "A Python function"
    # Nothing tells us what a function depends on.
    is_stored = False
    calls_function = True
    takes_parameters = False

    def effort(self, tables: StudyTable, vectorised: bool) -> Effort:
        return _EFFORT._replace(max_calls=FORMULA_EFFORT.max_calls) if vectorised else _EFFORT


ADAPTER = FunctionAdapter()
