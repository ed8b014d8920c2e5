"""One solve, at the means."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ...reliability.errors import AnalysisError
from ...solvers.section.section import Section
from ...solvers.solution import MemberForce, SlideGeometry
from ..common.display import Displayed
from ..common.messages import merged
from ..common.options import Options
from ..common.plain_data import plain_data
from ..common.progress import Notices
from ..execution.models.binding import black_box_task, input_messages
from ..execution.models.inputs import Inputs
from ..execution.solving.task import Outcome
from ..study.relevance import is_coupled
from ..study.solvers import build_solver, slope_adapter
from ..study.study import Study
from .bounding import bounds_at_means


@dataclass(frozen=True, eq=False)
class Solved(Displayed):
    """The `value` of the model's `output`. `seconds` covers meshing and searching, but not imports or compilation.

    `warnings` could change the value, and `notes` could not. A slope's `slide` has its `entry` and `exit` as (x, y),
    its greatest `depth`, its `area`, and the `points` of its slip surface. `bounds`, if they were asked for, are a
    lower and an upper bound on F by limit analysis. `stored_value` is the F in the file that the study was imported
    from, if there is one. With [time], `time` is when the value holds.
    `members` lists the rows of reinforcement that hold the slide: each one's `index`, from 0
    and with repeated rows counted singly, its `force` for a unit width, what `limit`s it, and the point it acts `at`.

    Its `diagnostics` say what the solve cost and checked.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> geobeta.solve(study).to_frame()
           title  output  value
        0  study  margin    2.0
    """

    value: float
    output: str
    seconds: float
    warnings: tuple[str, ...] = ()
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    slide: SlideGeometry | None = None
    bounds: tuple[float, float] | None = None
    stored_value: float | None = None
    time: float | None = None
    members: tuple[MemberForce, ...] = ()

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = plain_data({**vars(self), "slide": self.slide and asdict(self.slide)})
        return {**data, "members": plain_data([asdict(each) for each in self.members])}


@dataclass(frozen=True, eq=False)
class Shown:
    """A solved section, to draw."""

    section: Section
    mechanism: Any
    value: float
    members: tuple[MemberForce, ...] = ()


def solve_section(study: Study, bounded: bool = False, *, cross_checked: bool = True) -> tuple[Solved, Any]:
    """With the mechanism."""
    from ..execution.compiling.watching import watching_compilation

    section, solver = study.section(), build_solver(study.tables, study.means, cross_checked=cross_checked)
    with watching_compilation(Notices()) as compiling, study.blamed():
        start = time.perf_counter()
        solution = solver.solve(section, gradients=False)
        wetted = with_its_water(study, solution.diagnostics.get("time")) if bounded else None
        bounds, of_solve = bounds_at_means(study, wetted, solution) if wetted else (None, merged(solution))
        seconds = time.perf_counter() - start - compiling()
    said = merged(study, of_solve, _which_mode(study))
    solved = Solved(
        solution.value,
        study.output_name,
        seconds,
        diagnostics=solution.diagnostics,
        slide=solution.slide,
        bounds=bounds,
        time=solution.diagnostics.get("time"),
        members=solution.members,
        **said.keywords,
    )
    return solved, solution.mechanism


def with_its_water(study: Study, time: float | None = None) -> Section:
    """A slope's mechanism does not hold the flow that gave its pore pressures."""
    if not is_coupled(study.tables):
        return study.section()
    if study.tables.time:
        return slope_adapter(study.tables.model).in_time(study.tables, study.means).wetted(study.section(), time)
    from ...solvers.coupling import wetted
    from ...solvers.seepage.solver import Seepage

    return wetted(Seepage(), study.section())


def solve_black_box(study: Study, allow_command: bool) -> Solved:
    start = time.perf_counter()
    if expression := study.formula:
        outcome = Outcome(float(expression.value(study.means)))
    else:
        outcome = black_box_task(study, Options(allow_command=allow_command))(Inputs(study.variables).at_means, False)
    if math.isnan(outcome.value):
        raise AnalysisError(outcome.failure or "the expression is undefined at the means")
    said = merged(input_messages(study), outcome.warnings, _which_mode(study))
    return Solved(outcome.value, study.output_name, time.perf_counter() - start, **said.keywords)


def _which_mode(study: Study) -> Iterator[str]:
    if solved := next((name for name, each in study.written.modes.items() if each == study.written.model), None):
        yield f"This is the mode {solved}, of {', '.join(study.modes)}. Choose one with --mode."
