"""A slope solver that takes its pore pressures and ponded water from steady flow."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Generic

from .section.section import Section, drawn_down
from .seepage.flow import Flow
from .seepage.inputs import hydraulic_part, is_hashable
from .seepage.solver import Seepage
from .solution import Mechanism, Solution, Solver

# Enough flows for a sweep of river levels. Each takes a megabyte or two.
_KEPT_FLOWS = 32


@dataclass(frozen=True)
class WithFlow(Generic[Mechanism]):
    """Flow is solved again only when the geometry, a boundary, a wall or a hydraulic property changes."""

    slope: Solver[Mechanism]
    flow: Seepage

    def check(self, section: Section) -> None:
        self.flow.check(section)
        self.slope.check(section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Mechanism]:
        flow = flow_in(self.flow, section)
        solution = self.slope.solve(_under(flow, section), gradients=gradients)
        diagnostics = {f"flow_{name}": value for name, value in flow.diagnostics.items()}
        return replace(
            solution, warnings=flow.warnings + solution.warnings, diagnostics={**solution.diagnostics, **diagnostics}
        )


def wetted(flow: Seepage, section: Section) -> Section:
    """The section with its flow as its `water`, after any drawdown."""
    return _under(flow_in(flow, section), section)


def _under(flow: Solution[Flow], section: Section) -> Section:
    return drawn_down(replace(section, water=flow.mechanism))


def flow_in(flow: Seepage, section: Section) -> Solution[Flow]:
    """A kept flow, unless a permeability is a field that cannot be a key. Heads do not depend on the water's weight."""
    hydraulic = hydraulic_part(section)
    solve = _solved if is_hashable(hydraulic) else _solved.__wrapped__
    solution = solve(flow, hydraulic)
    if section.water_unit_weight == solution.mechanism.unit_weight:
        return solution
    return replace(solution, mechanism=replace(solution.mechanism, unit_weight=section.water_unit_weight))


@lru_cache(maxsize=_KEPT_FLOWS)
def _solved(flow: Seepage, hydraulic: Section) -> Solution[Flow]:
    return flow.solve(hydraulic, gradients=False)
