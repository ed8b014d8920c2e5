"""What the many runs of one command share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from ....reliability.errors import AnalysisError
from ....solvers.errors import SolverError
from ...common.errors import InputError
from ...common.options import Options
from ...execution.models.ledger import Ledger
from ...execution.models.session import Session
from ...study.study import Study
from ..direct import keeps_surface
from ..estimating import check_request, estimate
from ..result import Result

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Work:
    """`ledger` sums the cost of every run. `fitted` keeps what several runs would each have to fit.

    `only_pf` spares the runs for the whole crest and for Pf before the measurements, where neither is shown.
    `checked` is false for the many trials of a search or a sweep, which limit analysis does not check.
    """

    options: Options
    session: Session
    ledger: Ledger = field(default_factory=Ledger)
    fitted: dict[Any, Any] = field(default_factory=dict)
    free_formulas: bool = False
    only_pf: bool = False
    checked: bool = True

    def for_modes_of(self, study: Study) -> "Work":
        """A formula beside modes that need a solver is evaluated itself, and its calls are no solves."""
        return replace(self, free_formulas=any(mode.formula is None for mode in study.modes.values()))

    def options_for(self, study: Study) -> Options:
        options = replace(self.options, keep_surface=self.options.keep_surface and keeps_surface(study))
        return replace(options.without_surrogate(), max_calls=None) if self.is_free(study) else options

    def is_free(self, study: Study) -> bool:
        return self.free_formulas and study.formula is not None

    def estimate(self, study: Study, *, drawn: bool = False) -> Result:
        """For a study of one scenario and one mode."""
        result = estimate(study, self.options_for(study), self.session, drawn=drawn, checked=self.checked)
        if self.is_free(study):
            return replace(result, solver_calls=0)
        self.count(Ledger(result.solver_calls, result.reused_solves, failed=result.failed_solves))
        return result

    def count(self, spent: Ledger) -> None:
        self.ledger.calls += spent.calls
        self.ledger.reused += spent.reused
        self.ledger.failed += spent.failed

    def cost(self, since: Ledger | None = None) -> dict[str, Any]:
        """Under the names that a result gives it."""
        before = since or Ledger()
        return {
            "solver_calls": self.ledger.calls - before.calls,
            "reused_solves": self.ledger.reused - before.reused,
            "failed_solves": self.ledger.failed - before.failed,
        }


@dataclass(frozen=True, eq=False)
class Workflow(Generic[Found]):
    """A checked request, ready to `compute`. `checked` is the study as it will be run, if it has other variables."""

    study: Study
    options: Options
    compute: Callable[[Work], Found]
    checked: Study | None = None


def leaves(study: Study) -> list[Study]:
    """Every mode of every scenario."""
    return [mode for each in study.scenarios.values() or [study] for mode in each.modes.values() or [each]]


def check_leaves(study: Study, options: Options) -> None:
    """Refuse, before any solving, what cannot be done for some scenario or mode."""
    any_keeps = any(map(keeps_surface, leaves(study)))
    for scenario, each in study.scenarios.items() or [("", study)]:
        for mode, leaf in each.modes.items() or [("", each)]:
            with about(scenario), about(mode):
                skips_surface = any_keeps and not keeps_surface(leaf)
                check_request(leaf, replace(options, keep_surface=False) if skips_surface else options)


@contextmanager
def about(what: str) -> Iterator[None]:
    """Say in an error which of the many runs it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(error.file, error.place, f"{error.cause} ({what})" if what else error.cause) from None
    except (AnalysisError, SolverError) as error:
        raise AnalysisError(f"{what}: {error}" if what else str(error)) from None
