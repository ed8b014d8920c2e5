"""What every workflow does around its runs: one session, one report and one record."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from ..analysis.publishing import publish, ready_to_publish
from ..messages import merged
from ..models.session import open_session
from ..options import Options
from ..study.model_schema import SECTION_SOLVERS
from ..study.study import Study
from ..tracking.record import Record
from .records import files_of, record_of
from .results import Assessment, Finished
from .updating import check_weighing
from .work import Work, check_leaves, leaves

if TYPE_CHECKING:
    from ..report.page import Page

Found = TypeVar("Found", bound=Assessment | Finished)


def carried_out(
    study: Study, options: Options, kind: str, compute: Callable[[Work], Found], *, checked: Study | None = None
) -> Found:
    """`kind` is the command's name. `checked` is the study as it will be run, where that has other variables."""
    started = time.perf_counter()
    check_leaves(checked or study, options)
    for leaf in leaves(checked or study):
        check_weighing(leaf, options)
    solvers = [leaf.solver for leaf in leaves(study)]
    # The session suits the solver that asks most of it.
    solver = next((each for each in (*SECTION_SOLVERS, "command") if each in solvers), solvers[0])
    with ready_to_publish(study, options, kind) as recorder:
        with open_session(options, solver) as session:
            found = compute(Work(options, session))
        said = merged(options.warnings, found, session.warnings)
        found = replace(found, seconds=time.perf_counter() - started, **said.keywords)

        def page() -> "Page":
            from .pages.choosing import page_of

            return page_of(found, study, options)

        def record() -> Record:
            return record_of(found, f"{study.name}, {kind}, seed {options.seed}")

        files = files_of(found)
        published = publish(
            study, options, kind, found.to_json(), page, record, files, recorder=recorder, started=started
        )
    ending: dict[str, Any] = {
        "report": published.report,
        "mlflow_run": published.mlflow_run,
        "seconds": published.seconds,
        "notes": (*said.notes, *published.notes),
    }
    return replace(found, warnings=(*said.warnings, *published.warnings), **ending)
