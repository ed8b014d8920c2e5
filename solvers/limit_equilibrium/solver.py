"""The factor of safety by a method of slices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..section.section import Section
from ..solution import SearchLimits, Solution, Solver
from .checks import check_input
from .critical import solve_critical
from .sampling import Sampler
from .settings import Settings
from .single import sliding_mass, solve_given
from .slide import Slide


@dataclass(frozen=True)
class LimitEquilibrium(Settings):
    """A `Solver` for one given surface, or for the critical one among circles or among polylines."""

    def check(self, section: Section) -> None:
        check_input(self, section)
        if not isinstance(self.surface, str):
            sliding_mass(section, self, self.surface)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Slide]:
        check_input(self, section)
        if isinstance(self.surface, str):
            solution = solve_critical(section, self, gradients)
        else:
            solution = solve_given(section, self, self.surface, gradients)
        return replace(solution, slide=solution.mechanism.geometry)

    def for_sampling(self, typical: Sequence[Section]) -> Solver[Slide]:
        """A faster solver for samples like these. The first is at the means, and the rest are spread out."""
        check_input(self, typical[0])
        return Sampler.of(self, typical) if isinstance(self.surface, str) else self

    def keeping(self, slide: Slide) -> "LimitEquilibrium":
        """The same method on that one surface, sliding the same way."""
        limits = SearchLimits(face="right" if slide.direction > 0 else "left")
        crack = self.tension_crack if slide.cracked else None
        return replace(self, surface=slide.surface, tension_crack=crack, limits=limits)
