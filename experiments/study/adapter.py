"""All that geobeta asks of a solver. Each answers in `adapters/NAME.py`, and no other code tests its name."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from ...reliability.limit_state import Threshold
from .evaluating import Values, number
from .expressions.expression import Expression
from .model_schema import ModelTable
from .schema import StudyTable


class Effort(NamedTuple):
    """What a run with no surrogate may spend, and the COV of Pf that it aims at.

    `step` is that of differences in standard normal space, which must stand clear of the output's noise.
    """

    max_calls: int
    target_cov: float
    step: float


class Adapter(ABC):
    """The defaults suit a model that can only be called. One that solves a section extends `SectionAdapter`."""

    title: str
    """The model's name in a report."""
    is_stored = True
    """Whether its solves are kept in the store."""
    solves_new_points = True
    """If not, it holds only runs that were made elsewhere."""
    calls_function = False
    """Whether the study carries a Python function. That may hold state, so by default it stays in this process."""
    runs_program = False
    """Whether it starts `model.run`, which the user must allow."""
    takes_parameters = True
    """Whether a parameter can be one more input of a solve, so that one surrogate serves a whole curve."""

    @abstractmethod
    def effort(self, tables: StudyTable, vectorised: bool) -> Effort: ...

    def output_name(self, model: ModelTable) -> str:
        return "output"

    def threshold(self, model: ModelTable, means: Values) -> Threshold:
        """What counts as failure. Raises `KeyProblem` if the study does not say."""
        return Threshold(number(model.fails_below or model.fails_above, {}), model.fails_below is not None)

    def has_threshold(self, model: ModelTable) -> bool:
        return True

    def limit(self, model: ModelTable) -> Expression | None:
        """The output's limit, if that may hold variables."""
        return None

    def formula(self, model: ModelTable) -> Expression | None:
        """The output, if it is a formula, which costs nothing to evaluate."""
        return None

    def describe(self, tables: StudyTable) -> str:
        return self.title

    def defaults(self, model: ModelTable, means: Values) -> dict[str, Any]:
        """The keys of [model] that a report shows even where the study leaves them out."""
        return {}

    def key_warnings(self, tables: StudyTable) -> Iterable[str]:
        """Of keys that it ignores or lacks, and that could change the answer."""
        return ()

    def key_notes(self, tables: StudyTable) -> Iterable[str]:
        return ()


def adapter_of(solver: str) -> Adapter:
    """For a name in the schema's `SOLVERS`. It is found by that name, so that no second list of solvers is kept."""
    adapter: Adapter = import_module(f".adapters.{solver}", __package__).ADAPTER
    return adapter
