"""The page for a workflow's result."""

from dataclasses import replace

from ...analysis.workflows.results import Assessment, Batch, Finished, Fragility, Sweep, Target
from ...common.options import Options
from ...study.study import Study
from ..report.inputs import closing_sections
from ..report.page import Page
from .assessment import assessment_page
from .batch import batch_page
from .fragility import fragility_page
from .searches import sweep_page, target_page


def page_of(found: Assessment | Finished, study: Study, options: Options) -> Page:
    match found:
        case Assessment():
            page = assessment_page(found, study)
        case Fragility():
            page = fragility_page(found, study)
        case Batch():
            page = batch_page(found, study)
        case Sweep():
            page = sweep_page(found, study)
        case _:
            assert isinstance(found, Target)
            page = target_page(found, study)
    solves = f"{found.solver_calls:,} new, {found.reused_solves:,} reused; {found.failed_solves or 'none'} failed"
    cost = [("Solves", solves), ("Time", f"{found.seconds:.1f} s, before this report")]
    return replace(
        page,
        warnings=found.warnings,
        notes=found.notes,
        sections=[*page.sections, *closing_sections(study, options, cost)],
    )
