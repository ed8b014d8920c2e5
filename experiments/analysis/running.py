"""The whole job: a study in; its failure probability, report and record out."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..models.session import open_session
from ..options import Options
from ..study.loading import StudyLike, load_study
from ..tracking.recorder import Recorder
from ..tracking.run import run_record, write_solves
from .estimating import check_request, estimate
from .publishing import Writer, publish, ready_to_publish
from .result import Result, evidence_of

if TYPE_CHECKING:
    from ..report.page import Page


def run(study: StudyLike, **options: Any) -> Result:
    """Find a study's probability of failure, write its report, and record it in MLflow.

    The options are the flags of `geobeta run`, such as `seed=1`, `direct=1000` or `surrogate=False`.
    Raises `InputError` for bad input, and `AnalysisError` where no answer can be reached.
    """
    start = time.perf_counter()
    study, chosen = load_study(study), Options(**options)
    if study.is_compound:
        from ..workflows.running import run_whole

        return run_whole(study, chosen)
    check_request(study, chosen)
    with ready_to_publish(study, chosen, "run") as recorder:
        with open_session(chosen, study.solver) as session:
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
    return replace(result, report=done.report, mlflow_run=done.mlflow_run, warnings=warnings, seconds=done.seconds)


def run_files(result: Result) -> dict[str, Writer]:
    files: dict[str, Writer] = {}
    if evidence_of(result).learned:
        files["training.csv"] = lambda path: write_solves(result, path)
    if points := result.next_points:
        from ..retraining.runs_table import write_points

        files["next-points.csv"] = lambda path: write_points(path, points, result.output)
    return files


def _page(result: Result) -> "Page":
    from ..report.run import run_page

    return run_page(result)
