"""The solver of flow in time: a section with `time` in; one output at its worst or at a time, and its gradient, out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Point
from ..errors import SolverError
from ..gradient import Gradient
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..seepage.fitting import grid_on
from ..seepage.flow import Flow
from ..seepage.grid import Grid
from ..seepage.inputs import hydraulic_part, is_hashable
from ..seepage.meshing import first_mesh
from ..seepage.outline import Domain
from ..seepage.solver import Seepage, suited_grid
from ..solution import Mechanism, Solution
from .accuracy import about_step_error, in_other_steps
from .checks import check_history, check_section, notes_about, warnings_about
from .flow import Snapshot
from .history import History
from .marching import march
from .meshing import carried_grid, fitted_grid
from .peak import between_steps, follows_jump
from .problem import Problem

# The coarse solves that guide a mesh take steps about three times as long.
_ROUGH = 0.1
# A history takes several megabytes. These few serve samples that differ only in strength, and a sweep of floods.
_KEPT_HISTORIES = 12
# A larger one than this, as under a long series, is kept alone.
_MOST_KEPT_BYTES = 30e6
_AFTER_JUMP = (
    "The worst comes just after a sudden change at a boundary, where the result depends on the mesh and the first "
    "step, and a discharge has no bound. Spread the change over the time that it really takes, or give [time] at."
)


@dataclass(frozen=True)
class TransientSeepage(Seepage):
    """Flow in time. With a `mesh` it solves once on that. Without, it fits a mesh to a coarse solve, and afterwards
    estimates the error of its steps. Steps shorten as the root of `fineness`.
    """

    fineness: float = 1.0

    def check_flow(self, section: Section) -> None:
        check_section(section)

    def on_mesh(self, mesh: Mesh, fineness: float) -> "TransientSeepage":
        return replace(self, mesh=mesh, fineness=fineness)

    def history(self, section: Section) -> History:
        """The flow up to the time of the output, or to the end. It is solved again only if its own inputs change."""
        hydraulic = hydraulic_part(section)
        return (_history if is_hashable(hydraulic) else _history.__wrapped__)(self, hydraulic)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Flow]:
        self.check(section)
        whole = self.history(section)
        flow = Snapshot.of(whole, section.water_unit_weight) if whole.problem.time.at is not None else None
        flow = flow or self._greatest(whole, section.water_unit_weight)
        reading = self.read(flow)
        if is_given := self.output == "discharge" and flow.time == 0 and whole.problem.time.initial is not None:
            reading = replace(reading, by_outflow=0.0)
        solution = Solution(
            reading.value,
            reading.gradient(flow) if gradients else Gradient(),
            flow,
            reading.warnings + ("A given state has no discharge at time 0, before the boundaries act.",) * is_given,
            {"solves": 1 if self.mesh else 2},
        )
        error = None
        if self.mesh is None:
            other, ratio = in_other_steps(flow.history)
            error = ratio * abs(self.read(Snapshot.of(other, flow.unit_weight)).value - reading.value)
        scale = float(whole.problem.elevation.max()) if self.output in ("head", "exit_height") else abs(reading.value)
        return described(solution, whole, flow, error, scale)

    def frozen(self, typical: Sequence[Section], fineness: float = 1.0) -> "TransientSeepage":
        """This solver on one mesh that suits all these sections. `fineness` refines both the mesh and the steps."""
        self.check(typical[0])
        return self.on_mesh(self.grid_for(typical, fineness).mesh, fineness)

    def grid_for(self, typical: Sequence[Section], fineness: float) -> Grid:
        probes = tuple(self.probes())
        first, histories = _first_grid(Domain.of(typical[0]), probes), []
        for section in map(hydraulic_part, typical):
            check_section(section)
            # These solves only guide the mesh. A section that cannot be solved says so when it is solved in earnest.
            with suppress(SolverError):
                histories.append((_pilot if is_hashable(section) else _pilot.__wrapped__)(first.mesh, section))
        return fitted_grid(first, typical[0], histories, probes, fineness)

    def through_time(self, section: Section) -> tuple[Floats, Floats]:
        """The times of the steps up to the end, and the output at each."""
        history = self.history(to_the_end(section))
        return history.times, self.values(history, section.water_unit_weight)

    def values(self, history: History, unit_weight: float) -> Floats:
        """The output at every step."""
        if self.output == "discharge":
            return np.array([step.discharge for step in history.steps])
        if self.output == "exit_height" or history.problem.grid.domain.walls:
            states = map(history.state, range(len(history.steps)))
            return np.array([self.read(Flow(state, unit_weight)).value for state in states])
        first = self.read(Flow(history.state(0), unit_weight))
        nodes = np.flatnonzero(first.by_head)
        heads = history.heads_at(nodes)
        return np.asarray(first.value + (heads - heads[0]) @ np.asarray(first.by_head)[nodes])

    def _greatest(self, history: History, unit_weight: float) -> Snapshot:
        values = self.values(history, unit_weight)
        index = int(values.argmax())
        times = [float(history.times[index]), *between_steps(history, -values, index)]
        return max(
            (Snapshot.of(history.until(time), unit_weight) for time in times), key=lambda one: self.read(one).value
        )


def described(
    solution: Solution[Mechanism], whole: History, flow: Snapshot, error: float | None, scale: float
) -> Solution[Mechanism]:
    """A solution with when it holds, and what its flow cost and checked. `error` is that of the steps, if known."""
    diagnostics = {
        "time": flow.time,
        "time_steps": len(whole.steps) - 1,
        "water_balance": whole.water_balance,
        "flow_elements": len(flow.grid.corners),
        "flow_iterations": sum(step.iterations for step in whole.steps),
    }
    warnings = warnings_about(whole) + solution.warnings
    if whole.problem.time.at is None and follows_jump(flow.history, len(flow.history.steps) - 1):
        warnings += (_AFTER_JUMP,)
    if error is not None:
        diagnostics["time_step_error"] = error
        warnings += about_step_error(error, scale)
    notes = solution.notes + notes_about(whole)
    return replace(solution, warnings=warnings, notes=notes, diagnostics={**solution.diagnostics, **diagnostics})


def to_the_end(section: Section) -> Section:
    return replace(section, time=section.time and replace(section.time, at=None))


@lru_cache(maxsize=2)
def _first_grid(domain: Domain, probes: tuple[Point, ...]) -> Grid:
    return Grid.of(first_mesh(domain, probes), domain)


@lru_cache(maxsize=2 * _KEPT_HISTORIES)
def _pilot(mesh: Mesh, section: Section) -> History:
    """A coarse solve, which guides the meshes of every fineness."""
    return _marched(section, suited_grid(grid_on(mesh, section).mesh, section), _ROUGH)


def _marched(section: Section, grid: Grid, fineness: float) -> History:
    problem = Problem.of(section, grid)
    return march(problem, problem.time.end if problem.time.at is None else problem.time.at, fineness)


@lru_cache(maxsize=_KEPT_HISTORIES)
def _history(solver: TransientSeepage, section: Section) -> History:
    grid = carried_grid(solver.mesh, section) if solver.mesh else solver.grid_for([section], solver.fineness)
    history = _marched(section, grid, solver.fineness)
    check_history(history)
    if history.bytes > _MOST_KEPT_BYTES:
        _history.cache_clear()
        _pilot.cache_clear()
    return history
