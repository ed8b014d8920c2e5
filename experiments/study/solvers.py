"""Build the physics solver that a study's [model] table asks for. Each is imported only when it is needed."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...solvers.model_factor import WithModelFactor
from ...solvers.solution import SearchLimits, Solver
from .evaluating import Values, line, number, point, span
from .model_schema import ModelTable, SurfaceTable
from .relevance import has_flow
from .schema import StudyTable

if TYPE_CHECKING:
    from ...solvers.limit_equilibrium.solver import LimitEquilibrium
    from ...solvers.seepage.solver import Seepage
    from ...solvers.strength_reduction.solver import StrengthReduction


def build_solver(
    tables: StudyTable,
    values: Values,
    slope: Solver[Any] | None = None,
    flow: "Seepage | None" = None,
    *,
    cross_checked: bool = False,
) -> Solver[Any]:
    """`slope` and `flow` stand in for solvers that would mesh or search afresh.

    `cross_checked` has limit equilibrium checked by strength reduction, which is too slow for every sample of a run.
    """
    model = tables.model
    if model.solver == "seepage":
        return flow_solver(model, values, flow)
    if slope is None and cross_checked and model.solver == "lem":
        from ...solvers.cross_check import CrossChecked

        slope = CrossChecked(limit_equilibrium(model, values))
    if slope is None:
        slope = strength_reduction(model, values) if model.solver == "srm" else limit_equilibrium(model, values)
    if has_flow(tables):
        from ...solvers.coupling import WithFlow

        slope = WithFlow(slope, flow_solver(model, values, flow))
    return WithModelFactor(slope) if model.model_factor else slope


def strength_reduction(model: ModelTable, values: Values) -> "StrengthReduction":
    from ...solvers.strength_reduction.solver import StrengthReduction

    return StrengthReduction(limits=SearchLimits(model.face, number(model.least_depth, values)))


def limit_equilibrium(model: ModelTable, values: Values) -> "LimitEquilibrium":
    from ...solvers.limit_equilibrium.solver import LimitEquilibrium
    from ...solvers.limit_equilibrium.surfaces import Circle, Polyline, TensionCrack

    surface: Any = model.surface or "circular"
    if isinstance(surface, SurfaceTable):
        if surface.center:
            surface = Circle(point(surface.center, values), number(surface.radius, values))
        else:
            surface = Polyline(line(surface.points or (), values))
    crack = model.tension_crack
    entry, leaving = (span(pair, values) if pair else None for pair in (model.entry, model.exit))
    return LimitEquilibrium(
        method=model.method or ("bishop" if surface == "circular" or isinstance(surface, Circle) else "spencer"),
        surface=surface,
        tension_crack=TensionCrack(number(crack.depth, values), number(crack.water, values)) if crack else None,
        limits=SearchLimits(model.face, number(model.least_depth, values), entry, leaving),
    )


def flow_solver(model: ModelTable, values: Values, frozen: "Seepage | None" = None) -> "Seepage":
    from ...solvers.seepage.solver import Seepage

    if model.solver != "seepage":
        return frozen or Seepage()
    output: Any = model.flow_output
    at = point(model.at, values) if model.at else None
    depth = number(model.depth, values) if model.depth else None
    return replace(frozen, at=at, depth=depth) if frozen else Seepage(output=output, at=at, depth=depth)
