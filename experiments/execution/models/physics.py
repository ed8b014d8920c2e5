"""A study's section and physics solver, as a task that turns a point into an outcome."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.errors import SectionError, SolverError
from ....solvers.gradient import Gradient
from ....solvers.section.section import Section
from ....solvers.solution import Solution, Solver
from ...study.evaluating import Values, number
from ...study.schema import StudyTable
from ...study.sections import SectionPlan
from ...study.solvers import build_solver, section_adapter, slope_adapter
from ...study.validation import place
from ..solving.task import Mechanism, Outcome
from .chain_rule import ChainRule
from .field_nodes import NodeGrid, node_grids
from .fingerprints import digest, model_fingerprint
from .inputs import Inputs
from .ledger import NOTE, listed
from .slides import packed_slide

if TYPE_CHECKING:
    from ....solvers.seepage.solver import Seepage
    from ....solvers.transient.slopes import WithTransientFlow
    from ....solvers.transient.solver import TransientSeepage

# A difference steps this share of a variable's standard deviation: far above solver noise, and well within curvature.
_STEP = 0.01
_LIMIT = ("model", "limit")
_RETRIED = f"{NOTE}The first try failed, so it was solved again with a mesh or search of its own."


@dataclass(frozen=True, eq=False)
class PhysicsTask:
    """`slope` and `flow` are solvers frozen for all samples, so that the output is smooth; `frozen_as` says how.

    A random limit is folded into the output, which is then measured against `limit`, the limit at the means.
    """

    tables: StudyTable
    inputs: Inputs
    limit: float
    slope: Solver[Any] | None = None
    flow: "Seepage | None" = None
    frozen_as: tuple[str, str] = ("", "")

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def fingerprint(self) -> str:
        return digest(model_fingerprint(self.tables, self.inputs), self.limit, self.frozen_as)

    @cached_property
    def chain_rule(self) -> ChainRule:
        return ChainRule.of(self.tables, self.inputs)

    @cached_property
    def node_grids(self) -> tuple[NodeGrid, ...]:
        return node_grids(self.inputs.variables, self.chain_rule.links)

    @cached_property
    def solver_varies(self) -> bool:
        """Whether a number of [model], such as a crack's depth, differs between samples."""
        return any(key[0] == "model" and key != _LIMIT for key in self.chain_rule.links)

    @cached_property
    def solves_for_gradient(self) -> int:
        """At most: one, and one more for each input that moves a line or changes the solver."""
        return 1 + len(self.chain_rule.by_differences)

    @property
    def fits_mesh(self) -> bool:
        return section_adapter(self.tables.model).fits_mesh

    def with_slope(self, slope: Solver[Any], *how: Any) -> "PhysicsTask":
        return replace(self, slope=slope, frozen_as=(digest(*how), self.frozen_as[1]))

    def with_flow(self, flow: "Seepage", *how: Any) -> "PhysicsTask":
        return replace(self, flow=flow, frozen_as=(self.frozen_as[0], digest(*how)))

    def section(self, point: Floats) -> Section:
        return self._plan.build(self.inputs.values(point))

    def wetted(self, section: Section) -> Section:
        """The section with its flow as its water, where the flow is frozen for a slope solver."""
        if self.flow is None or not self.tables.model.is_slope:
            return section
        if self.tables.time:
            return self._in_time(self.inputs.values(self.inputs.at_means)).wetted(section)
        from ....solvers.coupling import wetted

        return wetted(self.flow, section)

    def through_time(self, point: Floats) -> tuple[Floats, Floats]:
        """Times from 0 to the end of a flow in time, and the output at each."""
        values = self.inputs.values(point)
        section = self._plan.build(values)
        if not self.tables.model.is_slope:
            times, outputs = cast("TransientSeepage", self._solver(values)).through_time(section)
            return times, self._folded(outputs, values)
        times, factors = self._in_time(values).through_time(section)
        return times, factors / section.model_factor

    def solution(self, values: Values, gradients: bool = False) -> Solution[Any]:
        solver = self._fixed_solver or self._solver(values)
        return solver.solve(self._plan.build(values), gradients=gradients)

    def __call__(self, point: Floats, gradients: bool) -> Outcome:
        # Solves with gradients are few. Their mechanisms later guide a mesh or are drawn, for no further solve.
        if gradients and self.tables.model.is_slope:
            return self.with_mechanism(point, gradients)
        return self.traced(point, gradients)[0]

    def with_mechanism(self, point: Floats, gradients: bool) -> Outcome:
        outcome, solution = self.traced(point, gradients)
        mechanism = Mechanism(solution.mechanism, solution.members) if solution else None
        return replace(outcome, mechanism=mechanism)

    def traced(self, point: Floats, gradients: bool) -> tuple[Outcome, Solution[Any] | None]:
        """The outcome, with the solution where there is one."""
        try:
            return self._solved(point, gradients)
        except SolverError as error:
            if self.slope is None and self.flow is None:
                return Outcome(math.nan, failure=str(error)), None
        except (ValueError, ArithmeticError) as error:
            cause = f"{place(error.key)}: {error.cause}" if isinstance(error, SectionError) else error
            return Outcome(math.nan, failure=f"the sample makes no valid section ({cause})"), None
        outcome, solution = replace(self, slope=None, flow=None).traced(point, gradients)
        warnings = outcome.warnings if outcome.failure else (*outcome.warnings, _RETRIED)
        return replace(outcome, calls=outcome.calls + 1, warnings=warnings), solution

    def _solved(self, point: Floats, gradients: bool) -> tuple[Outcome, Solution[Any]]:
        values = self.inputs.values(point)
        solution = self.solution(values, gradients)
        output, calls = self._output(solution, values), solves_in(solution)
        if not gradients:
            return Outcome(output, None, calls, listed(solution)), solution
        exact = solution.gradient + Gradient({_LIMIT: -1.0})
        gradient = self.chain_rule.by_point(exact, values)
        for name in self.chain_rule.unlinked(exact):
            step = self._step(name, values[name])
            moved = {**values, name: values[name] + step}
            beside = self.solution(moved)
            gradient[self.inputs.columns[name]] = (self._output(beside, moved) - output) / step
            calls += solves_in(beside)
        details = self._details(solution, values) if self.tables.model.is_slope else None
        return Outcome(output, gradient, calls, listed(solution), details=details), solution

    def _details(self, solution: Solution[Any], values: Values) -> Floats:
        """∂ln F/∂z at the nodes of each strength's field, and then the slide."""
        nodes = [each.gathered(solution.gradient, self.chain_rule.links, values) for each in self.node_grids]
        return np.concatenate([*(each / (solution.value or math.inf) for each in nodes), packed_slide(solution.slide)])

    def _output(self, solution: Solution[Any], values: Values) -> float:
        return float(self._folded(solution.value, values))

    def _folded(self, output: Any, values: Values) -> Any:
        limit = self.chain_rule.links.get(_LIMIT)
        return output if limit is None else output - number(limit, values) + self.limit

    def _step(self, name: str, value: float) -> float:
        """Towards the mean, so that a bounded variable stays within its bounds."""
        if marginal := self.inputs.variables.marginals.get(name):
            return math.copysign(_STEP * marginal.std, marginal.mean - value)
        # A parameter has no spread. If it is an elevation, its size says nothing of its scale.
        return _STEP * min(0.1 * abs(value) or 1.0, 1.0)

    @cached_property
    def _plan(self) -> SectionPlan:
        return SectionPlan(self.tables)

    @cached_property
    def _fixed_solver(self) -> Solver[Any] | None:
        return None if self.solver_varies else self._solver(self.inputs.values(self.inputs.at_means))

    def _solver(self, values: Values) -> Solver[Any]:
        return build_solver(self.tables, values, self._slope(values), self.flow)

    def _in_time(self, values: Values) -> "WithTransientFlow[Any]":
        return slope_adapter(self.tables.model).in_time(self.tables, values, self._slope(values), self.flow)

    def _slope(self, values: Values) -> Solver[Any] | None:
        if self.solver_varies and self.slope is not None:
            return slope_adapter(self.tables.model).with_values(self.slope, self.tables.model, values)
        return self.slope


def solves_in(solution: Solution[Any]) -> int:
    """A solver that adapts its own mesh solves on several."""
    return int(solution.diagnostics.get("solves", 1))
