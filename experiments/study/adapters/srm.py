"""Strength reduction by finite-element limit analysis."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....solvers.solution import Solver
from ..evaluating import Values
from ..model_schema import ModelTable
from ..solvers import SlopeAdapter

if TYPE_CHECKING:
    from ....solvers.strength_reduction.solver import StrengthReduction


class StrengthReductionAdapter(SlopeAdapter):
    title = "Finite-element strength reduction"
    picture = "The collapse mechanism"
    fits_mesh = True

    def slope_solver(self, model: ModelTable, values: Values) -> "StrengthReduction":
        from ....solvers.strength_reduction.solver import StrengthReduction

        return StrengthReduction(limits=self.limits(model, values))

    def with_values(self, frozen: Solver[Any], model: ModelTable, values: Values) -> Solver[Any]:
        return replace(self.slope_solver(model, values), mesh=getattr(frozen, "mesh", None))

    def advice(self, model: ModelTable, excess: float) -> str:
        return "The mesh of strength reduction has not resolved the slide, so use the bounds."


ADAPTER = StrengthReductionAdapter()
