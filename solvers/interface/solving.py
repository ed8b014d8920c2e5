"""Solve a section. Each solver is imported only when it is asked for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ..limit_equilibrium.surfaces import Circle, Polyline, TensionCrack
from ..section import section as core
from ..solution import SearchLimits, Solver
from .checks import choice, number, pair, part, points
from .results import Bounds, Solution
from .section import Points, Section, built, own_key, own_keys

if TYPE_CHECKING:
    from ..transient.slopes import WithTransientFlow

Face: TypeAlias = Literal["left", "right"]
Method: TypeAlias = Literal["ordinary", "bishop", "janbu", "spencer", "morgenstern-price"]
Output: TypeAlias = Literal["discharge", "head", "exit_height", "exit_gradient"]


def solve_lem(
    section: Section,
    method: Method | None = None,
    *,
    surface: Literal["circular", "noncircular"] | Circle | Points = "circular",
    face: Face | None = None,
    least_depth: float = 0.0,
    entry: Sequence[float] | None = None,
    exit: Sequence[float] | None = None,
    crack_depth: float = 0.0,
    crack_water: float = 0.0,
    cross_check: bool = True,
    gradients: bool = True,
) -> Solution:
    """The factor of safety by limit equilibrium.

    Args:
        section: What to solve.
        method: By default Bishop's for circles, and otherwise Spencer's.
        surface: The kind to search among, or one `Circle`, or the points of one surface.
        face: The way that the soil moves. By default both are searched.
        least_depth: Shallower slides do not count.
        entry, exit: The ranges of x in which a slide starts (uphill) and ends.
        crack_depth, crack_water: The depth of a tension crack, and the share of it that is full of water.
        cross_check: Check a doubtful F by strength reduction, and warn if they disagree. It may take a second.
        gradients: Also find the derivatives of F.

    Returns:
        F, with its gradient and its slide.

    Example:
        >>> from geobeta import solvers
        >>> clay = solvers.Material("clay", unit_weight=20, cohesion=10, friction_angle=20)
        >>> section = solvers.Section([(clay, [(0, 0), (0, 10), (12, 10), (32, 0)])])
        >>> print(f"{solvers.solve_lem(section).value:.2f}")
        1.38
    """
    from ..cross_check import CrossChecked
    from ..limit_equilibrium.solver import LimitEquilibrium

    shape: Any = surface
    if not isinstance(surface, str):
        is_circle = isinstance(surface, Circle)
        shape = part(surface, Circle, ("surface",)) if is_circle else Polyline(points(surface, ("surface",)))
    crack = TensionCrack(number(crack_depth, ("crack_depth",)), number(crack_water, ("crack_water",)))
    solver = LimitEquilibrium(
        method or ("bishop" if shape == "circular" or isinstance(shape, Circle) else "spencer"),
        shape,
        crack if crack.depth else None,
        _limits(face, least_depth, entry, exit),
    )
    screening = replace(solver, method="bishop", surface="circular") if shape == "noncircular" else solver
    return _of_slope(section, CrossChecked(solver) if cross_check else solver, gradients, screening)


def solve_srm(
    section: Section, *, face: Face | None = None, least_depth: float = 0.0, gradients: bool = True
) -> Solution:
    """The factor of safety by strength reduction: finite-element limit analysis, on meshes fitted to the mechanism.

    Args:
        section, face, least_depth, gradients: As for `solve_lem`.

    Returns:
        F, with its gradient and its slide.

    Example:
        >>> from geobeta import solvers
        >>> clay = solvers.Material("clay", unit_weight=20, cohesion=10, friction_angle=20)
        >>> section = solvers.Section([(clay, [(0, 0), (0, 10), (12, 10), (32, 0)])])
        >>> print(f"{solvers.solve_srm(section).value:.1f}")
        1.4
    """
    from ..strength_reduction.solver import StrengthReduction

    limits = _limits(face, least_depth)
    return _of_slope(section, StrengthReduction(limits=limits), gradients, _circles(section, limits))


def solve_bounds(section: Section, *, face: Face | None = None, gap: float = 0.005) -> Bounds:
    """A lower and an upper bound on the factor of safety, by limit analysis with associated flow.

    In a section with `time`, they are for the moment at which Bishop's F is least.

    Args:
        section, face: As for `solve_lem`.
        gap: The meshes are refined until the bounds are within this share of each other, or the meshes are large.

    Returns:
        The two bounds.

    Example:
        >>> from geobeta import solvers
        >>> clay = solvers.Material("clay", unit_weight=20, cohesion=10, friction_angle=20)
        >>> section = solvers.Section([(clay, [(0, 0), (0, 10), (12, 10), (32, 0)])])
        >>> bounds = solvers.solve_bounds(section, gap=0.1)
        >>> bounds.low < 1.38 < bounds.high
        True
    """
    from ..bounds.bracket import find_bounds

    with own_keys(section):
        if search := _circles(section, _limits(face)):
            in_time = _in_time(search, None)
            worst = in_time.solve(built(section), gradients=False)
            wet, of_flow = in_time.wetted(built(section), worst.diagnostics["time"]), worst.warnings
        else:
            wet, of_flow = _with_its_flow(built(section))
        found = find_bounds(wet, _limits(face), gap=number(gap, ("gap",)))
    said: dict[str, Any] = {"warnings": (*of_flow, *found.warnings), "notes": found.notes}
    return Bounds(low=float(found.low), high=float(found.high), _section=wet, _mechanism=found.collapse, **said)


def solve_seepage(
    section: Section,
    output: Output = "discharge",
    *,
    at: Sequence[float] | None = None,
    depth: float | None = None,
    gradients: bool = True,
) -> Solution:
    """Flow between the section's `boundaries`, with its free surface. It is steady unless the section has `time`.

    Args:
        section: What to solve. Each material needs its permeability.
        output: What to read from the flow.
        at: The point at which a head or an exit gradient is read.
        depth: The depth below it, over which an exit gradient is averaged.
        gradients: Also find the output's derivatives.

    Returns:
        The output, with its gradient. Its picture is the flow net.

    Example:
        >>> from geobeta.solvers import FlowBoundary, Material, Section, solve_seepage
        >>> block = Material("sand", permeability=2), [(0, 0), (0, 1), (10, 1), (10, 0)]
        >>> ends = [FlowBoundary("head", [(x, 0), (x, 1)], head=head) for x, head in ((0, 8), (10, 3))]
        >>> print(f"{solve_seepage(Section([block], boundaries=ends)).value:.3f}")
        1.000
    """
    from ..seepage.solver import Seepage
    from ..transient.solver import TransientSeepage

    solver = (TransientSeepage if built(section).time else Seepage)(
        output=choice(output, Output, ("output",)),
        at=None if at is None else pair(at, ("at",)),
        depth=None if depth is None else number(depth, ("depth",)),
    )
    return _solved(section, built(section), solver, output.replace("_", " "), gradients)


def _limits(face: Face | None, least_depth: float = 0.0, entry: Any = None, leaving: Any = None) -> SearchLimits:
    ends = (None if given is None else pair(given, (name,)) for name, given in (("entry", entry), ("exit", leaving)))
    first, last = (each and (min(each), max(each)) for each in ends)
    side = None if face is None else choice(face, Face, ("face",))
    return SearchLimits(side, number(least_depth, ("least_depth",)), first, last)


def _of_slope(section: Section, solver: Solver[Any], gradients: bool, screening: Solver[Any] | None) -> Solution:
    if built(section).time:
        in_time = _in_time(solver, None if screening == solver else screening)
        solution = _solved(section, built(section), in_time, "factor of safety", gradients)
        return replace(solution, _section=in_time.wetted(built(section), solution.time))
    with own_keys(section):
        wet, of_flow = _with_its_flow(built(section))
    return _solved(section, wet, solver, "factor of safety", gradients, of_flow)


def _circles(section: Section, limits: SearchLimits) -> Solver[Any] | None:
    """For a flow in time, a quick search that finds when F is least."""
    if not built(section).time:
        return None
    from ..limit_equilibrium.solver import LimitEquilibrium

    return LimitEquilibrium(limits=limits)


def _in_time(slope: Solver[Any], screening: Solver[Any] | None) -> "WithTransientFlow[Any]":
    from ..transient.slopes import WithTransientFlow
    from ..transient.solver import TransientSeepage

    return WithTransientFlow(slope, TransientSeepage(), screening)


def _with_its_flow(section: core.Section) -> tuple[core.Section, tuple[str, ...]]:
    """The section with any flow as its water, and that flow's warnings."""
    if not section.boundaries:
        return section, ()
    from ..coupling import flow_in, wetted
    from ..seepage.solver import Seepage

    (solver := Seepage()).check(section)
    return wetted(solver, section), flow_in(solver, section).warnings


def _solved(
    section: Section, wet: core.Section, solver: Solver[Any], output: str, gradients: bool, said: tuple[str, ...] = ()
) -> Solution:
    with own_keys(section):
        found = solver.solve(wet, gradients=gradients)
    totals = {own_key(section, key): total for key, total in found.gradient.totals.items() if gradients}
    return Solution(
        value=float(found.value),
        output=output,
        gradient={
            ".".join(map(str, key)): float(total) for key, total in totals.items() if hasattr(section, str(key[0]))
        },
        slide=found.slide,
        time=found.diagnostics.get("time"),
        members=found.members,
        warnings=(*said, *found.warnings),
        notes=found.notes,
        _section=wet,
        _mechanism=found.mechanism,
    )
