"""The seepage solver: a section with boundaries in; one output, its gradient and the flow out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Point
from ..errors import SolverError
from ..gradient import Gradient
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..solution import Solution
from . import outputs
from .checks import check_output, check_section, warnings_about
from .equations import Equations
from .fitting import grid_on
from .flipping import flipped, typical_ratios
from .flow import Flow
from .grid import Grid
from .meshing import first_mesh, fitted_mesh
from .newton import solve_heads
from .outline import Domain


@dataclass(frozen=True)
class Seepage:
    """Steady flow. With a `mesh` it solves once on that; without, on a coarse mesh and then on one fitted to it.

    `at` is where a head or an exit gradient is read, and `depth` is what the gradient is averaged over.
    """

    output: Literal["discharge", "head", "exit_height", "exit_gradient"] = "discharge"
    at: Point | None = None
    depth: float | None = None
    mesh: Mesh | None = None

    def check(self, section: Section) -> None:
        self.check_flow(section)
        check_output(section, self.output, self.at, self.depth)

    def check_flow(self, section: Section) -> None:
        check_section(section)

    def on_mesh(self, mesh: Mesh, fineness: float) -> "Seepage":
        """This solver as `frozen` left it, given the mesh that it made."""
        return replace(self, mesh=mesh)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Flow]:
        self.check(section)
        grid, coarse = (grid_on(self.mesh, section), []) if self.mesh else self._fitted_grid([section], 1.0)
        state, steps = solve_heads(Equations.of(section, grid), coarse[0].head(grid.points) if coarse else None)
        flow = Flow(state, section.water_unit_weight)
        reading = self.read(flow)
        diagnostics = {
            "mass_balance": state.mass_balance,
            "solves": 1 if self.mesh else 2,
            "elements": len(grid.corners),
            "iterations": steps,
        }
        gradient = reading.gradient(flow) if gradients else Gradient()
        return Solution(reading.value, gradient, flow, warnings_about(state) + reading.warnings, diagnostics)

    def frozen(self, typical: Sequence[Section], fineness: float = 1.0) -> "Seepage":
        """This solver on one mesh that suits all these sections, for one coarse solve of each.

        The mesh is of the first one's geometry. `fineness` multiplies the number of elements.
        """
        self.check(typical[0])
        return replace(self, mesh=self._fitted_grid(typical, fineness)[0].mesh)

    def _fitted_grid(self, typical: Sequence[Section], fineness: float) -> tuple[Grid, list[Flow]]:
        """The grid for the first section, and the coarse flows that it was fitted to."""
        domain = Domain.of(typical[0])
        first = suited_grid(first_mesh(domain, self.probes()), typical[0])
        flows = []
        for section in typical:
            check_section(section)
            # These solves only guide the mesh. A section that cannot be solved says so when it is solved in earnest.
            with suppress(SolverError):
                grid = first if Domain.of(section) == domain else grid_on(first.mesh, section)
                flows.append(Flow(solve_heads(Equations.of(section, grid))[0], section.water_unit_weight))
        focus = _face_tops(flows) if self.output == "exit_height" else self.probes()
        return suited_grid(fitted_mesh(first, flows, focus, fineness), typical[0]), flows

    def probes(self) -> list[Point]:
        """The points at which the output reads a head."""
        if self.at is None or self.output not in ("head", "exit_gradient"):
            return []
        x, y = self.at
        return [(x, y), (x, y - self.depth)] if self.output == "exit_gradient" and self.depth else [(x, y)]

    def read(self, flow: Flow) -> outputs.Reading:
        if self.output == "head" and self.at is not None:
            return outputs.head(flow, self.at)
        if self.output == "exit_gradient" and self.at is not None and self.depth is not None:
            return outputs.exit_gradient(flow, self.at, self.depth)
        return outputs.exit_height(flow) if self.output == "exit_height" else outputs.discharge(flow)


def suited_grid(mesh: Mesh, section: Section) -> Grid:
    domain = Domain.of(section)
    return Grid.of(flipped(mesh, domain, typical_ratios(section, mesh)), domain)


def _face_tops(flows: Sequence[Flow]) -> list[Point]:
    """Points about the top of each seepage face, which a coarse mesh places to within an edge or two."""
    shares = np.linspace(-1, 1, 9)[:, None]
    edges = [flow.grid.points[nodes] for flow in flows if (nodes := outputs.exit_height(flow).edge)]
    return [(x, y) for wet, dry in edges for x, y in (wet + shares * (dry - wet)).tolist()]
