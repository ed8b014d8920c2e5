"""Limit equilibrium for a single solve, with its result checked by strength reduction.

Slices ignore shear inside the sliding mass and the rotation of walls. On most sections that costs under 3%, but on
some it costs over 10% either way, and no feature of the surface tells them apart reliably. A second method does.
"""

from dataclasses import dataclass, replace

from .errors import SectionError, SolverError
from .limit_equilibrium.messages import NO_FACTOR, SMALL_STEP, TINY, is_skin, with_suspicions_as_warnings
from .limit_equilibrium.problem import HIGHEST_FACTOR
from .limit_equilibrium.slide import Slide
from .limit_equilibrium.solver import LimitEquilibrium
from .section.section import Section
from .solution import SearchLimits, Solution

# Elements, and the error allowed in F, on each mesh. The last is used only where the others leave room for doubt.
_MESHES = ((500, 6e-3), (700, 3e-3), (1400, 2e-3), (3000, 5e-4))
# Strength reduction converges from above, and is 0.5 to 2% high on these meshes. So F is reported outside these ratios
# to it, which is where F is about 4% or more from the true value.
_TOO_LOW, _TOO_HIGH = 0.948, 1.03
# The last mesh is spared if the ratio is above `_TOO_LOW` and below this, and F last changed by less than this share.
_CLEAR, _SETTLED = 1.01, 0.015
# A section with more vertices or regions than this has no small mesh.
_MOST_VERTICES, _MOST_REGIONS = 2000, 100
# In every verdict of the check.
BY_SLICES = "by slices and"


@dataclass(frozen=True)
class CrossChecked:
    """A `Solver` with the F of `slope`, which warns where strength reduction disagrees with it.

    It checks every non-circular search by Spencer's or Morgenstern-Price's method, and any other search that raises a
    suspicion. Where strength reduction cannot pose the same problem, the suspicions become warnings.
    Each F that it quotes is over the section's model factor, as the user will see the result.
    """

    slope: LimitEquilibrium

    def check(self, section: Section) -> None:
        self.slope.check(section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Slide]:
        solution = self.slope.solve(section, gradients=gradients)
        if solution.mechanism.is_tiny:
            return self._with_larger_slide(section, solution)
        is_rigorous = self.slope.surface == "noncircular" and self.slope.method != "janbu"
        is_due = (is_rigorous or solution.mechanism.suspicions) and NO_FACTOR < solution.value < HIGHEST_FACTOR
        if not (is_due and self.slope.is_checkable(section)):
            return with_suspicions_as_warnings(solution)
        try:
            reference = _by_strength_reduction(as_slices_read(section), self.slope.limits, solution.value)
        except SolverError as error:
            unchecked = f"F was not checked by strength reduction: {error}."
            return with_suspicions_as_warnings(replace(solution, notes=(*solution.notes, unchecked)))
        return _compared(section, solution, reference)

    def _with_larger_slide(self, section: Section, solution: Solution[Slide]) -> Solution[Slide]:
        """Add to the warning about a tiny slide the F of one that is deeper than any small step."""
        ground, (left, bottom, right, top) = section.geometry.ground[:, 1], section.geometry.bounds
        height = max(ground.max() - ground.min(), min(right - left, top - bottom) / 2)
        depth = float(f"{1.5 * SMALL_STEP * height:.1g}")
        try:
            deeper = replace(self.slope, limits=replace(self.slope.limits, least_depth=depth))
            larger = deeper.solve(section, gradients=False)
        except (SolverError, ValueError):
            # The section is too thin for such a slide, and the warning stands without it.
            return with_suspicions_as_warnings(solution)
        shown = larger.value / section.model_factor
        more = f" With least_depth = {depth:g}, F is {shown:.3f}, {larger.mechanism.geometry.place}."
        warnings = tuple(text + more * text.startswith(TINY) for text in solution.warnings)
        return with_suspicions_as_warnings(replace(solution, warnings=warnings))


def as_slices_read(section: Section) -> Section:
    """Without what limit equilibrium ignores, so that limit analysis solves the same problem."""
    soils = [replace(each, tensile_strength=None) for each in section.materials]
    return replace(
        section,
        materials=tuple(each if section.davis_reduction else replace(each, dilation_angle=None) for each in soils),
        reinforcement=tuple(replace(each, plate_width=None) for each in section.reinforcement),
    )


def _by_strength_reduction(section: Section, limits: SearchLimits, factor: float) -> float:
    """On meshes fitted to the mechanism, until it is clear whether `factor` agrees; or `SolverError`."""
    # Imported here, so that a plain circular search does not wait for the finite elements to load.
    from .strength_reduction.adaptivity import first_mesh, fitted_mesh
    from .strength_reduction.collapse import Collapse
    from .strength_reduction.slides import solve_on
    from .strength_reduction.solver import StrengthReduction

    try:
        StrengthReduction().check(section)
    except SectionError as error:
        raise SolverError(error.cause) from error
    if any(member.is_tangent for member in section.reinforcement):
        raise SolverError("it takes a member's force along the member, and not along the slip surface")
    regions = section.geometry.regions
    if len(regions) > _MOST_REGIONS or sum(len(region.polygon) for region in regions) > _MOST_VERTICES:
        raise SolverError("the section is too detailed for a small mesh")
    free, solutions = SearchLimits(limits.face), list[Solution[Collapse]]()
    for elements, tolerance in _MESHES:
        if len(solutions) == len(_MESHES) - 1:
            earlier, latest = solutions[-2].value, solutions[-1].value
            if _TOO_LOW * latest < factor < _CLEAR * latest and abs(earlier - latest) < _SETTLED * latest:
                break
        if solutions:
            mesh, guess = fitted_mesh(section, [solutions[-1].mechanism], [1.0], elements), solutions[-1].value
        else:
            mesh, guess = first_mesh(section, elements), factor
        solutions.append(solve_on(mesh, section, free, guess or factor, tolerance, False))
    # A lower F on a slide that the user has ruled out says nothing of theirs.
    if solutions[-1].mechanism.depth < limits.least_depth:
        raise SolverError("its slide is shallower than least_depth")
    return solutions[-1].value


def _compared(section: Section, solution: Solution[Slide], reference: float) -> Solution[Slide]:
    """The solution with the verdict in place of its suspicions."""
    slide, factor = solution.mechanism, solution.value
    left, bottom, right, top = section.geometry.bounds
    # A skin with no cohesion has the exact F of an infinite slope, which a mesh only approaches.
    is_exact = is_skin(min(right - left, top - bottom), slide) and not slide.records["cohesion"].any()
    shown, shown_reference = factor / section.model_factor, reference / section.model_factor
    both = f"F is {shown:.3f} {BY_SLICES} {shown_reference:.3f} by strength reduction"
    warnings, notes = solution.warnings, tuple(note for note in solution.notes if note not in slide.suspicions)
    if factor > _TOO_HIGH * reference:
        advice = (
            f"{both}, so it is too high. Slices miss a mechanism, such as a wall that tilts, a weak layer that is "
            'squeezed out or a mass in tension. Use solver = "srm".'
        )
        warnings += (slide.placed(advice),)
    elif factor < _TOO_LOW * reference and not is_exact:
        advice = (
            f"{both}, so it is probably too low. Slices take no account of shear inside the sliding mass, nor of the "
            'soil that confines a small slide. Use solver = "srm", or bracket F with --bounds.'
        )
        warnings += (slide.placed(advice),)
    else:
        notes += (f"As a check, {both} on a coarse mesh, which errs on the high side.",)
    return replace(
        solution,
        mechanism=replace(slide, suspicions=()),
        warnings=warnings,
        notes=notes,
        diagnostics={**solution.diagnostics, "cross_check": shown_reference},
    )
