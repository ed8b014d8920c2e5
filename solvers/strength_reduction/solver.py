"""The strength-reduction solver: a section in; F, its gradient and the mechanism out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..errors import SectionError
from ..mesh.mesh import Mesh
from ..mesh.morphing import carried, moved
from ..section.section import Section
from ..slope_checks import check_least_depth, check_soils
from ..solution import SearchLimits, Solution
from .adaptivity import first_mesh, fitted_mesh, like, mesh_around
from .collapse import Collapse
from .criteria import check_concave
from .least_depth import Trials, first_trial, grouped_trials, next_trial
from .messages import place_of
from .reduction import HIGHEST_FACTOR
from .slides import solve_on

FIRST_ELEMENTS = 700
# The meshes that follow it, each fitted to the mechanism of the one before.
ADAPTED_ELEMENTS = (800, 1600, 3400)
# These follow while F changes by more than this share from one mesh to the next. If it still does, the user is told.
_FURTHER_ELEMENTS, _UNSETTLED = (6000, 11000), 0.02
# The error allowed in F: on a mesh that only guides the next, on one that may be the last, where the mesh's own error
# is ten times as large, and on a frozen mesh, where F must be smooth.
_ROUGH, _FINE, _SMOOTH = 6e-3, 2e-4, 2e-6
# Gauss points sample a slide's depth coarsely, so this share of the least depth counts as reaching it.
_DEEP_ENOUGH = 0.9


@dataclass(frozen=True)
class StrengthReduction:
    """With a `mesh` it solves once on that. Without, it solves on a series of meshes that close in on the mechanism.

    `trials` are the slip surfaces about which the least depth is enforced on that mesh, so that F is smooth.
    `tolerance` is the relative error allowed in F on that mesh.
    """

    limits: SearchLimits = field(default_factory=SearchLimits)
    mesh: Mesh | None = None
    trials: tuple[Trials, ...] = field(default=(), compare=False)
    tolerance: float = _SMOOTH

    def check(self, section: Section) -> None:
        check_soils(section, "strength reduction")
        check_least_depth(section, self.limits.least_depth)
        check_concave(section)
        for index, member in enumerate(section.reinforcement):
            if member.kind == "pile":
                cause = 'a pile resists by bending, which strength reduction does not model, so it needs solver = "lem"'
                raise SectionError(("reinforcement", index, "kind"), cause)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Collapse]:
        self.check(section)
        solution = self._solved(section, gradients)
        if ignored := " and ".join(self.limits.on_surfaces(section)):
            warning = f"Strength reduction ignores {ignored}, so F may be too low. Use limit equilibrium."
            return replace(solution, warnings=(*solution.warnings, warning))
        return solution

    def _solved(self, section: Section, gradients: bool) -> Solution[Collapse]:
        if self.mesh is not None:
            return self._on_frozen(self.mesh, section, gradients)
        free = solve_on(first_mesh(section, FIRST_ELEMENTS), section, self.limits, 1.0, _ROUGH, False)
        free = self._refined(free, section, gradients)
        if not self._is_too_shallow(free):
            return free
        trial = first_trial(section, self.limits)
        mesh = mesh_around(section, trial, self.limits.least_depth, FIRST_ELEMENTS)
        held = solve_on(mesh, section, self.limits, 1.0, _ROUGH, False, [(trial,)])
        held = self._refined(held, section, gradients)
        solves = free.diagnostics["solves"] + held.diagnostics["solves"]
        return replace(held, diagnostics={**held.diagnostics, "solves": solves})

    def on_first_mesh(self, section: Section, elements: int = FIRST_ELEMENTS) -> "StrengthReduction":
        return replace(self, mesh=first_mesh(section, elements), trials=())

    def within(self, tolerance: float) -> "StrengthReduction":
        return replace(self, tolerance=tolerance)

    def adapted_to(
        self, section: Section, collapses: Sequence[Collapse], elements: int, weights: Sequence[float] = ()
    ) -> "StrengthReduction":
        """This solver on one mesh of the section, of about that many elements, fitted to all these mechanisms."""
        weights = weights or [1.0] * len(collapses)
        ranked = [collapses[index] for index in sorted(range(len(weights)), key=lambda index: -weights[index])]
        is_held = any(len(each.trial_surface) for each in collapses)
        trials = grouped_trials(ranked, self.limits.least_depth) if is_held else ()
        return replace(self, mesh=fitted_mesh(section, collapses, weights, elements), trials=trials)

    def _on_frozen(self, frozen: Mesh, section: Section, gradients: bool) -> Solution[Collapse]:
        mesh, trials = frozen, self.trials
        if frozen.geometry != section.geometry:
            if stretched := moved(frozen, section.geometry):
                mesh = stretched
                trials = tuple(tuple(carried(each, frozen, stretched) for each in group) for group in trials)
            else:
                mesh, trials = like(frozen, section), ()
        solution = solve_on(mesh, section, self.limits, 1.0, self.tolerance, gradients, trials)
        if not self._is_too_shallow(solution):
            return solution
        # This mesh was not fitted to a slide that the least depth holds, and is too coarse for the penalty.
        trial = first_trial(section, self.limits)
        mesh = mesh_around(section, trial, self.limits.least_depth, len(mesh.triangles))
        return solve_on(mesh, section, self.limits, 1.0, self.tolerance, gradients, [(trial,)])

    def _refined(self, solution: Solution[Collapse], section: Section, gradients: bool) -> Solution[Collapse]:
        """Solve on ever finer meshes until F settles, or until a free slide proves to be too shallow."""
        solves, change = 1, 0.0
        for elements in (*ADAPTED_ELEMENTS, *_FURTHER_ELEMENTS):
            # Thin layers can make a mesh far larger than was asked, and a further one would then take too long.
            # A skin or a step, which have their own warnings, would only shrink with the elements.
            is_done = abs(change) <= _UNSETTLED or solution.diagnostics["elements"] > 2 * elements or solution.warnings
            if self._is_too_shallow(solution) or (elements in _FURTHER_ELEMENTS and is_done):
                break
            earlier, collapse, may_be_last = solution.value, solution.mechanism, elements >= ADAPTED_ELEMENTS[-1]
            trials = [(next_trial(collapse, self.limits.least_depth),)] if len(collapse.trial_surface) else []
            mesh, tolerance = fitted_mesh(section, [collapse], [1.0], elements), _FINE if may_be_last else _ROUGH
            solution = solve_on(mesh, section, self.limits, earlier, tolerance, gradients and may_be_last, trials)
            solves, change = solves + 1, solution.value / earlier - 1 if earlier else 0.0
        unsettled = (
            f"F of the slide{place_of(solution.slide)} changed by {change:.1%} on the last mesh, so it has not settled "
            "and is probably too high. Bracket it with --bounds."
        )
        return replace(
            solution,
            warnings=solution.warnings + (unsettled,) * (abs(change) > _UNSETTLED and solution.value > 0),
            diagnostics={**solution.diagnostics, "solves": solves, "last_change": change},
        )

    def _is_too_shallow(self, solution: Solution[Collapse]) -> bool:
        is_free = not len(solution.mechanism.trial_surface) and solution.value < HIGHEST_FACTOR
        return is_free and solution.mechanism.depth < _DEEP_ENOUGH * self.limits.least_depth
