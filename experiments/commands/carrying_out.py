"""What every workflow does around its runs: one session, one report and one record."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from ..analysis.workflows.results import Assessment, Curve, Finished, Fragility, Target
from ..analysis.workflows.updating import check_weighing
from ..analysis.workflows.work import Work, Workflow, check_leaves, leaves
from ..common.display import with_view
from ..common.messages import merged
from ..common.options import Options
from ..execution.models.session import open_session
from ..output.tracking.record import Record
from ..output.views import CurveView, WorkflowView
from ..output.workflow_records import files_of, record_of
from ..study.study import Study
from .publishing import publish, ready_to_publish

if TYPE_CHECKING:
    from ..output.report.page import Page

Found = TypeVar("Found", bound=Assessment | Finished)


def carried_out(workflow: Workflow[Found], kind: str) -> Found:
    """`kind` is the command's name."""
    study, options, checked = workflow.study, workflow.options, workflow.checked
    started = time.perf_counter()
    check_leaves(checked or study, options)
    for leaf in leaves(checked or study):
        check_weighing(leaf, options)
    # The session suits the solver that asks most of it.
    solver = max(leaves(study), key=lambda leaf: (leaf.plan is not None, leaf.adapter.is_stored)).solver
    with ready_to_publish(study, options, kind) as recorder:
        with open_session(options, solver) as session:
            found = workflow.compute(Work(options, session))
        said = merged(options.warnings, found, session.warnings)
        found = replace(found, seconds=time.perf_counter() - started, **said.keywords)

        def page() -> "Page":
            from ..output.workflow_pages.choosing import page_of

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
    return _with_views(replace(found, warnings=(*said.warnings, *published.warnings), **ending), study, options)


def _with_views(found: Found, study: Study, options: Options) -> Found:
    """The results within it show themselves too."""
    if isinstance(found, Target):
        _with_views(found.result, study.with_values({found.over: found.value}), options)
    if isinstance(found, Assessment):
        studies = study.scenarios if found.scenarios else study.modes
        for name, part in (found.scenarios or found.modes).items():
            _with_views(part, studies[name], options)
    if isinstance(found, Fragility):
        _with_curve_views(found, found)
    return with_view(found, WorkflowView(study, options))


def _with_curve_views(whole: Fragility, curve: Curve) -> None:
    for name, part in {**curve.scenarios, **curve.modes}.items():
        _with_curve_views(whole, with_view(part, CurveView(name, whole.over, whole.levels)))
