"""A slope solver whose F is divided by the section's model factor."""

from dataclasses import dataclass, replace
from typing import Generic

from .errors import SectionError
from .gradient import Gradient
from .section.section import Section
from .solution import Mechanism, Solution, Solver


@dataclass(frozen=True)
class WithModelFactor(Generic[Mechanism]):
    """The factor stands for the error of the method itself, so it changes no mechanism."""

    slope: Solver[Mechanism]

    def check(self, section: Section) -> None:
        self.slope.check(section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Mechanism]:
        if (factor := section.model_factor) <= 0:
            raise SectionError(("model", "model_factor"), "it must be above zero")
        solution = self.slope.solve(section, gradients=gradients)
        value = solution.value / factor
        gradient = solution.gradient.scaled(1 / factor) + Gradient({("model_factor",): -value / factor})
        diagnostics = {**solution.diagnostics, "before_model_factor": solution.value}
        return replace(solution, value=value, gradient=gradient, diagnostics=diagnostics)
