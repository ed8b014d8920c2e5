"""The whole job: a study in; its failure probability, report and record out."""

import time
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Unpack

from ..analysis.estimating import check_request, estimate
from ..analysis.result import Result, evidence_of
from ..common.display import with_view
from ..common.keywords import RunOptions, lists_options
from ..common.options import Options
from ..execution.models.session import open_session
from ..output.run_files import run_files
from ..output.tracking.recorder import Recorder
from ..output.tracking.run import run_record
from ..output.views import RunView
from ..study.loading import StudyLike, load_study
from .publishing import publish, ready_to_publish

if TYPE_CHECKING:
    from ..output.report.page import Page


@lists_options
def run(study: StudyLike, **options: Unpack[RunOptions]) -> Result:
    """Find a study's probability of failure, write its report, and record it in MLflow.

    Args:
        study: Anything that `load_study` takes.
        **options: Any of `RunOptions`.

    Returns:
        Pf with its interval. Scenarios, modes, budgets, measurements, a crest or a target make it an `Assessment`.

    Raises:
        InputError: For bad input.
        AnalysisError: Where no answer can be reached.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> print(f"{geobeta.run(study, **quick).beta:.2f}")
        2.00
    """
    start = time.perf_counter()
    study, chosen = load_study(study), Options(**options)
    if study.is_compound:
        from ..analysis.workflows.assessing import assess
        from ..analysis.workflows.work import Workflow
        from .carrying_out import carried_out

        return carried_out(Workflow(study, chosen, lambda work: assess(study, work, drawn=chosen.report)), "run")
    check_request(study, chosen)
    with ready_to_publish(study, chosen, "run") as recorder:
        with open_session(chosen, study.solver) as session:
            if chosen.report:
                session.workers.when_idle(_load_report)
            result = estimate(study, chosen, session, drawn=chosen.report)
        result = replace(result, warnings=(*result.warnings, *session.warnings), seconds=time.perf_counter() - start)
        return published_run(result, "run", recorder, start)


def published_run(result: Result, kind: str, recorder: Recorder | None, started: float) -> Result:
    """The result once its report, tables and record are written."""
    evidence = evidence_of(result)
    result = replace(result, warnings=(*evidence.options.warnings, *result.warnings))
    contents = result.to_json(), lambda: _page(result), lambda: run_record(result), run_files(result)
    done = publish(evidence.study, evidence.options, kind, *contents, recorder=recorder, started=started)
    warnings = (*result.warnings, *done.warnings)
    result = replace(result, notes=(*result.notes, *done.notes))
    result = replace(result, report=done.report, mlflow_run=done.mlflow_run, warnings=warnings, seconds=done.seconds)
    return with_view(result, RunView())


def _load_report() -> None:
    # A fault here comes up again when the report is written, and is then only a warning.
    with suppress(Exception):
        import_module("..output.report.run", __package__)


def _page(result: Result) -> "Page":
    from ..output.report.run import run_page

    return run_page(result)
