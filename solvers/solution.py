"""What every solver takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, Literal, Protocol, TypeVar

from .arrays import Point
from .gradient import Gradient
from .section.section import Section

Mechanism = TypeVar("Mechanism", covariant=True)


@dataclass(frozen=True, eq=False)
class Solution(Generic[Mechanism]):
    """One converged solve. `diagnostics` holds what it cost and what it checked, such as iterations."""

    value: float
    gradient: Gradient
    mechanism: Mechanism
    warnings: tuple[str, ...] = ()
    diagnostics: Mapping[str, float] = field(default_factory=dict)


class Solver(Protocol[Mechanism]):
    """A frozen, picklable recipe for solving sections. The same section always gives the same solution."""

    def check(self, section: Section) -> None:
        """Raise `SectionError`, without solving, if this solver cannot take the section."""

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Mechanism]:
        """Solve, or raise `SolverError`."""


@dataclass(frozen=True)
class SearchLimits:
    """Which slides count. `face` is the way that the soil moves; `entry` (uphill) and `exit` are ranges of x."""

    face: Literal["left", "right"] | None = None
    least_depth: float = 0.0
    entry: Point | None = None
    exit: Point | None = None
