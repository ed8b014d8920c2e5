"""The answers that follow each edit. These run in worker processes, and take and give plain values."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...reliability.errors import AnalysisError
from ...solvers.errors import SolverError
from ...solvers.section.section import Section
from ..analysis.first_order import first_order_beta, trace_at_means
from ..analysis.imported import as_stored, document_as_stored
from ..analysis.single import Solved, solve_section, with_its_water
from ..commands.solve import solve
from ..common.errors import InputError
from ..common.messages import merged
from ..common.plain_data import plain_data
from ..study.documents import Document
from ..study.loading import load_study
from ..study.solvers import SlopeAdapter, build_solver
from ..study.study import Study
from .asking import Question, refuse_program
from .describing import NAMING_TABLES, fault_of, named_numbers
from .editing import as_read
from .folder import Folder

Answer = dict[str, Any]

_WATER_POINTS = 300

_last: list[tuple[object, tuple[Solved, Any]]] = []


@dataclass(frozen=True)
class Job:
    folder: Folder
    question: Question
    allow_command: bool

    def study(self, prepare: Callable[[Document], Document] = dict) -> Study:
        refuse_program(study := self.question.part(self.folder, prepare), self.allow_command)
        return study


def answered(work: Callable[[Job], Answer], job: Job) -> Answer:
    """Bad input gives a `fault`, and a solve that reaches no answer gives a `failure`.

    A drag that moves a parameter moves every formula of it, so their new `numbers` come too.
    """
    answer: Answer = {}
    try:
        if any(edit.key[0] in NAMING_TABLES for edit in job.question.edits):
            answer["numbers"] = named_numbers(as_read(job.question.document())).get("numbers")
        answer |= plain_data(work(job))
    except InputError as error:
        answer["fault"] = fault_of(error, job.question)
    except (SolverError, AnalysisError) as error:
        answer["failure"] = str(error)
    return answer


def quick(job: Job) -> Answer:
    """As `geobeta solve`, less the check by a second solver. `follow_ups` are what else can be asked of it."""
    whole = job.study()
    if whole.adapter.runs_program:
        # Half-typed text must never start a program.
        return {"output": whole.output_name, "follow_ups": [], "on_request": True}
    if not whole.adapter.solves_new_points:
        return {"output": whole.output_name, "follow_ups": []}
    if whole.plan is None:
        return {**solve(whole).to_json(), "follow_ups": ["beta"] * bool(whole.means)}
    study, of_values = as_stored(whole)
    solved, found = _solved(study)
    adapter = study.adapter
    due = {
        "checked": isinstance(adapter, SlopeAdapter) and adapter.needs_cross_check,
        "beta": bool(whole.means) and adapter.has_threshold(study.tables.model),
        "trace": study.tables.time is not None,
    }
    return {
        **solved.to_json(),
        **merged(solved, of_values).keywords,
        **_as_drawn(job, study, solved.time, found),
        "follow_ups": [name for name, is_due in due.items() if is_due],
    }


def dragged(job: Job) -> Answer:
    """The same solve of a section, with none of the study's own warnings, which wait for the end of the drag."""
    study = as_stored(job.study(document_as_stored))[0]
    with study.blamed():
        section = study.section()
        solution = build_solver(study.tables, study.means).solve(section, gradients=False)
    time = solution.diagnostics.get("time")
    return {
        "value": solution.value,
        "output": study.output_name,
        "slide": solution.slide and asdict(solution.slide),
        "members": list(map(asdict, solution.members)),
        "time": time,
        **_as_drawn(job, study, time, solution.mechanism),
    }


def checked(job: Job) -> Answer:
    """All that `geobeta solve` gives."""
    return solve(job.study(), allow_command=job.allow_command).to_json()


def bounds(job: Job) -> Answer:
    return solve(job.study(), bounds=True).to_json()


def beta(job: Job) -> Answer:
    found = first_order_beta(job.study())
    return {"beta": math.copysign(min(abs(found), 99.0), found)}


def trace(job: Job) -> Answer:
    times, outputs = trace_at_means(as_stored(job.study())[0])
    return {"times": times, "outputs": outputs}


def mechanism(job: Job) -> Answer:
    from ..output.pictures.overlays import mechanism_overlay

    section, found = _wetted(job)
    return mechanism_overlay(section, found)


def flow(job: Job) -> Answer:
    from ..output.pictures.overlays import flow_overlay

    return flow_overlay(_wetted(job)[0])


def pressure(job: Job) -> Answer:
    from ..analysis.plotted import pore_pressure_grid
    from ..output.pictures.overlays import pressure_overlay

    section = _wetted(job)[0]
    return pressure_overlay(section, *pore_pressure_grid(section))


def warm_up() -> None:
    """Import the solvers' modules while the user chooses a study."""
    load_study("two-layer-normal")


def _wetted(job: Job) -> tuple[Section, Any]:
    """The section with the water that it was solved with, and the mechanism."""
    study = as_stored(job.study())[0]
    solved, found = _solved(study)
    return _with_water(study, solved.time, found), found


def _with_water(study: Study, time: float | None, found: Any) -> Section:
    return with_its_water(study, time) if study.tables.model.is_slope else replace(study.section(), water=found)


def _as_drawn(job: Job, study: Study, time: float | None, found: Any) -> Answer:
    """The free surface and a scenario's ground, where the page cannot draw them from the study's own keys."""
    drawn: Answer = {"is_slope": study.tables.model.is_slope}
    if job.question.scenario or study.tables.water.table is None:
        section = _with_water(study, time, found)
        left, bottom, right, _ = section.geometry.bounds
        x = np.linspace(left, right, _WATER_POINTS + 2)[1:-1]
        drawn["water"] = np.column_stack([x, np.fmax(section.water.level(x), bottom)]) if section.water else None
        drawn["ground"] = section.geometry.ground if job.question.scenario else None
    return drawn


def _solved(study: Study) -> tuple[Solved, Any]:
    """The last solve is kept, for its pictures. `stated` holds the lines that were read from other files."""
    key = study.source, study.written, study.stated, study.series_warnings
    if not _last or _last[0][0] != key:
        _last[:] = [(key, solve_section(study, cross_checked=False))]
    return _last[0][1]
