"""Strength reduction by finite-element limit analysis."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....solvers.solution import Solver
from ..evaluating import Values
from ..model_schema import ModelTable
from ..schema import StudyTable
from ..solvers import SlopeAdapter
from ..validation import place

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
        # Only least_depth can vary, and the frozen trial surfaces would hold each sample at their own depth.
        return replace(self.slope_solver(model, values), mesh=getattr(frozen, "mesh", None))

    def advice(self, model: ModelTable, excess: float) -> str:
        return "The mesh of strength reduction has not resolved the slide, so use the bounds."

    def key_warnings(self, tables: StudyTable) -> Iterator[str]:
        for index in [at for at, each in enumerate(tables.reinforcement) if each.direction == "tangent"][:1]:
            key = place(("reinforcement", index, "direction"))
            yield f'{key} is ignored by solver = "srm", where a member pulls along itself. Use solver = "lem".'


ADAPTER = StrengthReductionAdapter()
