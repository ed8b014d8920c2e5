"""What every solver takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, Literal, Protocol, TypeVar

from .arrays import Point
from .gradient import Gradient
from .section.section import Section

Mechanism = TypeVar("Mechanism", covariant=True)


@dataclass(frozen=True)
class SlideGeometry:
    """Where a slide lies. `points` follow its slip surface from the `entry` (uphill) to the `exit`, each as (x, y).

    `depth` is its greatest vertical thickness, and `area` that of its cross-section.

    Example:
        >>> from geobeta import solvers
        >>> clay = solvers.Material("clay", unit_weight=20, cohesion=10, friction_angle=20)
        >>> slide = solvers.solve_lem(solvers.Section([(clay, [(0, 0), (0, 10), (12, 10), (32, 0)])])).slide
        >>> print(f"{slide.entry[1]:.0f}")
        10
    """

    entry: Point
    exit: Point
    depth: float
    area: float
    points: tuple[Point, ...]

    @property
    def place(self) -> str:
        """The slide's place, as a warning gives it."""
        return f"from x = {round(self.entry[0], 2) + 0:.10g} to x = {round(self.exit[0], 2) + 0:.10g}"


@dataclass(frozen=True)
class MemberForce:
    """What the section's row of reinforcement `index` carries `at` the point (x, y) where the slide cuts it.

    `force` is for a unit length out of the plane, before any division by F. `limit` says what sets it.
    """

    index: int
    force: float
    limit: str
    at: Point


@dataclass(frozen=True, eq=False)
class Solution(Generic[Mechanism]):
    """One converged solve. `diagnostics` holds what it cost and what it checked, such as iterations.

    `warnings` could change the answer, and `notes` could not. A slope solver gives its `slide`, and the
    forces in the `members` that it cuts.
    """

    value: float
    gradient: Gradient
    mechanism: Mechanism
    warnings: tuple[str, ...] = ()
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    slide: SlideGeometry | None = None
    members: tuple[MemberForce, ...] = ()


class Solver(Protocol[Mechanism]):
    """A frozen, picklable recipe for solving sections. The same section always gives the same solution."""

    def check(self, section: Section) -> None:
        """Raise `SectionError`, without solving, if this solver cannot take the section."""

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Mechanism]:
        """Solve, or raise `SolverError`."""


@dataclass(frozen=True)
class SearchLimits:
    """Which slides count. `face` is the way that the soil moves; `entry` (uphill) and `exit` are ranges of x.

    `least_length` is of the straight line from the entry to the exit, and `lowest_level` is a range of y for the
    lowest point of the slip surface. Strength reduction reads only `face` and `least_depth`.
    """

    face: Literal["left", "right"] | None = None
    least_depth: float = 0.0
    entry: Point | None = None
    exit: Point | None = None
    least_length: float = 0.0
    lowest_level: Point | None = None

    def on_surfaces(self, section: Section) -> list[str]:
        """The names of the limits in force that only a search among slip surfaces can keep to."""
        names = [name for name in ("entry", "exit", "least_length", "lowest_level") if getattr(self, name)]
        return names + ["forbidden_lines"] * bool(section.forbidden_lines)
