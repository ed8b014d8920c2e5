"""The report of one run."""

from ...analysis.result import Result, evidence_of
from .answer import answer_sentence, certainty_section, headline
from .checks import mesh_section, next_runs_section, surrogate_section
from .failures import failures_section
from .fields import field_section
from .imported import imported_section
from .inputs import closing_sections, input_sections
from .mechanisms import mechanism_section
from .methods import direct_section, methods_section
from .next_boring import next_boring_section
from .page import Page, Section
from .sensitivity import sensitivity_section
from .timeline import time_section


def run_page(result: Result) -> Page:
    study, options = evidence_of(result).study, evidence_of(result).options
    certainty, imported, *findings = result_sections(result)
    sections = [certainty, imported, *input_sections(study), *findings]
    sections += closing_sections(study, options, _cost(result))
    return Page(result.title, answer_sentence(result), result.warnings, sections, headline(result), result.notes)


def result_sections(result: Result) -> list[Section]:
    parts = (
        certainty_section,
        imported_section,
        time_section,
        mechanism_section,
        failures_section,
        field_section,
        next_boring_section,
        sensitivity_section,
        methods_section,
        surrogate_section,
        direct_section,
        mesh_section,
        next_runs_section,
    )
    return [part(result) for part in parts]


def _cost(result: Result) -> list[tuple[str, object]]:
    counts = {"new": result.solver_calls, "reused": result.reused_solves}
    solves = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count or kind == "new")
    solves += f"; {result.failed_solves:,} failed" if result.failed_solves else "; none failed"
    solves += ". Those of direct Monte Carlo are not counted." * ("direct" in result.methods)
    return [("Solves", solves), ("Time", f"{result.seconds:.1f} s, before this report")]
