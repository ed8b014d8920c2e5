"""The strength-reduction solver: a section in; F, its gradient and the mechanism out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..mesh.mesh import Mesh
from ..mesh.morphing import moved
from ..section.section import Section
from ..slope_checks import check_least_depth, check_soils
from ..solution import SearchLimits, Solution
from .adaptivity import first_mesh, fitted_mesh, like
from .collapse import Collapse
from .slides import solve_on

FIRST_ELEMENTS = 700
# The meshes that follow it, each fitted to the mechanism of the one before.
ADAPTED_ELEMENTS = (800, 1600, 3400)
# The error allowed in F: on a mesh that only guides the next, on the last of the series, where the mesh's own error
# is ten times as large, and on a frozen mesh, where F must be smooth.
_ROUGH, _FINE, _SMOOTH = 6e-3, 2e-4, 2e-6
# If F fell by more than this share on the last mesh, the user is told that it has not settled.
_UNSETTLED = 0.02


@dataclass(frozen=True)
class StrengthReduction:
    """With a `mesh` it solves once on that. Without, it solves on a series of meshes that close in on the mechanism."""

    limits: SearchLimits = field(default_factory=SearchLimits)
    mesh: Mesh | None = None

    def check(self, section: Section) -> None:
        check_soils(section, "strength reduction")
        check_least_depth(section, self.limits.least_depth)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Collapse]:
        self.check(section)
        if self.mesh is not None:
            fits = self.mesh.geometry == section.geometry
            mesh = self.mesh if fits else moved(self.mesh, section.geometry) or like(self.mesh, section)
            return solve_on(mesh, section, self.limits, 1.0, _SMOOTH, gradients)
        solution = earlier = solve_on(first_mesh(section, FIRST_ELEMENTS), section, self.limits, 1.0, _ROUGH, False)
        for elements in ADAPTED_ELEMENTS:
            is_last, earlier = elements == ADAPTED_ELEMENTS[-1], solution
            mesh = fitted_mesh(section, [earlier.mechanism], [1.0], elements)
            tolerance = _FINE if is_last else _ROUGH
            solution = solve_on(mesh, section, self.limits, earlier.value, tolerance, gradients and is_last)
        change = solution.value / earlier.value - 1 if earlier.value else 0.0
        unsettled = f"F changed by {change:.1%} on the last mesh, so it has not settled and is probably too high."
        return replace(
            solution,
            warnings=solution.warnings + (unsettled,) * (abs(change) > _UNSETTLED),
            diagnostics={**solution.diagnostics, "solves": 1 + len(ADAPTED_ELEMENTS), "last_change": change},
        )

    def on_first_mesh(self, section: Section) -> "StrengthReduction":
        return replace(self, mesh=first_mesh(section, FIRST_ELEMENTS))

    def adapted_to(
        self, section: Section, collapses: Sequence[Collapse], elements: int, weights: Sequence[float] = ()
    ) -> "StrengthReduction":
        """This solver on one mesh of the section, of about that many elements, fitted to all these mechanisms."""
        return replace(self, mesh=fitted_mesh(section, collapses, weights or [1.0] * len(collapses), elements))
