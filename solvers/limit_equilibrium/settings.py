"""What is asked of limit equilibrium, and the families of slides that it covers."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ..section.section import Section
from ..solution import SearchLimits
from .search import Family
from .surfaces import Circle, Polyline, TensionCrack, TwoArcs
from .tabulation import build_problem, stratigraphy_for

Method: TypeAlias = Literal["ordinary", "bishop", "uplift-van", "janbu", "spencer", "morgenstern-price"]
DIRECTIONS = {None: (1, -1), "right": (1,), "left": (-1,)}


@dataclass(frozen=True)
class Settings:
    """Of the `limits`, only the face holds for a given surface. `slice_sides` are x, on a given circle or two arcs."""

    method: Method = "bishop"
    surface: Literal["circular", "noncircular"] | Circle | Polyline | TwoArcs = "circular"
    tension_crack: TensionCrack | None = None
    limits: SearchLimits = field(default_factory=SearchLimits)
    janbu_correction: bool = False
    slice_sides: tuple[float, ...] = ()

    def is_checkable(self, section: Section) -> bool:
        """Whether strength reduction poses the same problem. It has no given surface or crack, and few limits."""
        cracked = self.tension_crack is not None and self.tension_crack.depth > 0
        return isinstance(self.surface, str) and not (cracked or self.limits.on_surfaces(section))

    def family(self, section: Section, direction: int, above_crack: bool = False) -> Family:
        strata = stratigraphy_for(section, direction, self.limits.least_depth)
        problem = build_problem(section, strata, self.method, self.tension_crack, self.limits)
        problem = problem._replace(janbu_correction=True) if self.janbu_correction else problem
        return Family(
            strata, problem._replace(crack_depth=0.0, most_depth=problem.crack_depth) if above_crack else problem
        )

    def families(self, section: Section) -> list[Family]:
        """A crack must not hide the slides that are too shallow to reach its foot, so they are searched too."""
        has_room = self.tension_crack is not None and self.tension_crack.depth > self.limits.least_depth
        return [
            self.family(section, direction, above_crack)
            for direction in DIRECTIONS[self.limits.face]
            for above_crack in ((False, True) if has_room else (False,))
        ]
