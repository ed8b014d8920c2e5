"""An outside program, which is run once for each point."""

from ..adapter import Adapter, Effort
from ..schema import StudyTable

# It may print only two decimals, so a difference must span several of its steps.
_EFFORT = Effort(1_000, 0.1, 0.5)


class CommandAdapter(Adapter):
    title = "An outside program"
    runs_program = True

    def effort(self, tables: StudyTable, vectorised: bool) -> Effort:
        return _EFFORT


ADAPTER = CommandAdapter()
