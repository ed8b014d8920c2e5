"""A table of runs that were made in another program."""

from collections.abc import Iterator

from ..adapter import Adapter, Effort
from ..model_schema import ModelTable
from ..schema import StudyTable


class TableAdapter(Adapter):
    title = "A table of runs made elsewhere"
    is_stored = False
    solves_new_points = False
    takes_parameters = False

    def effort(self, tables: StudyTable, vectorised: bool) -> Effort:
        """Its runs are all made already."""
        return Effort(0, 0.05, 1e-3)

    def output_name(self, model: ModelTable) -> str:
        return str(model.output)

    def key_notes(self, tables: StudyTable) -> Iterator[str]:
        if tables.surrogate:
            yield (
                'The [surrogate] recipe is ignored by solver = "table", whose network is tuned on the rows that it has.'
            )


ADAPTER = TableAdapter()
