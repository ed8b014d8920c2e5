"""Limit equilibrium, by the methods of slices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import shapely

from ....solvers.section.section import Section
from ....solvers.section.strength_models import Bedded
from ....solvers.solution import SearchLimits, Solver
from ..adapter import Effort
from ..evaluating import Values, line, number, point, span
from ..model_schema import ModelTable, SurfaceTable
from ..relevance import has_flow
from ..schema import StudyTable
from ..section_messages import weak_seam
from ..solvers import SurfaceAdapter
from ..validation import place

if TYPE_CHECKING:
    from ....solvers.limit_equilibrium.solver import LimitEquilibrium

_ON_CIRCLES = Effort(40_000, 0.025, 1e-3)


class LimitEquilibriumAdapter(SurfaceAdapter):
    title = "Limit equilibrium"
    picture = "The slip surface and its slices"
    needs_cross_check = True

    def slope_solver(self, model: ModelTable, values: Values) -> "LimitEquilibrium":
        from ....solvers.limit_equilibrium.solver import LimitEquilibrium
        from ....solvers.limit_equilibrium.surfaces import Circle, Polyline, TensionCrack, TwoArcs

        surface: Any = model.surface or "circular"
        sides: tuple[float, ...] = ()
        if isinstance(surface, SurfaceTable):
            sides = tuple(number(x, values) for x in surface.slice_sides or ())
            if surface.center:
                surface = Circle(point(surface.center, values), number(surface.radius, values))
            elif surface.centers:
                active, passive = line(surface.centers, values)
                surface = TwoArcs((active, passive), number(surface.tangent, values))
            else:
                surface = Polyline(line(surface.points or (), values))
        crack = model.tension_crack
        is_circle = surface == "circular" or isinstance(surface, Circle)
        return LimitEquilibrium(
            method=model.method
            or ("bishop" if is_circle else "uplift-van" if isinstance(surface, TwoArcs) else "spencer"),
            surface=surface,
            tension_crack=TensionCrack(number(crack.depth, values), number(crack.water, values)) if crack else None,
            limits=self.limits(model, values),
            janbu_correction=model.janbu_correction,
            slice_sides=sides,
        )

    def single_solver(self, model: ModelTable, values: Values) -> Solver[Any]:
        from ....solvers.cross_check import CrossChecked

        return CrossChecked(self.slope_solver(model, values))

    def screening_solver(self, model: ModelTable, values: Values) -> Solver[Any]:
        own = self.slope_solver(model, values)
        return replace(own, method="bishop", surface="circular") if own.surface == "noncircular" else own

    def sampling_solver(self, model: ModelTable, sections: Sequence[Section]) -> Solver[Any]:
        return self.slope_solver(model, {}).for_sampling(sections)

    def keeping(self, model: ModelTable, values: Values, mechanism: Any) -> Solver[Any]:
        return self.slope_solver(model, values).keeping(mechanism)

    def limits(self, model: ModelTable, values: Values) -> SearchLimits:
        ranges = model.entry, model.exit, model.lowest_level
        entry, leaving, level = (span(pair, values) if pair else None for pair in ranges)
        length = number(model.least_length, values)
        return replace(
            super().limits(model, values), entry=entry, exit=leaving, least_length=length, lowest_level=level
        )

    def as_read(self, model: ModelTable, section: Section) -> Section:
        from ....solvers.cross_check import as_slices_read

        return as_slices_read(section)

    def advice(self, model: ModelTable, excess: float) -> str:
        if excess < 0:
            return 'The method of slices is too conservative on this surface. Use solver = "srm".'
        better = 'solver = "srm"' if model.surface == "noncircular" else 'surface = "noncircular" or solver = "srm"'
        return f"A mechanism exists that the slices do not find. Use {better}."

    def effort(self, tables: StudyTable, vectorised: bool) -> Effort:
        # After a drawdown, as with a flow, each sample needs the full search.
        if tables.model.surface == "noncircular" or has_flow(tables) or tables.water.drawdown is not None:
            return super().effort(tables, vectorised)
        # So it does with reinforcement, unless the surface is given.
        if tables.reinforcement and tables.model.surface in (None, "circular"):
            return super().effort(tables, vectorised)
        return _ON_CIRCLES

    def defaults(self, model: ModelTable, means: Values) -> dict[str, Any]:
        method = self.slope_solver(model, means).method
        return {
            "method": method,
            "surface": "two arcs and a bar, or a circle" if method == "uplift-van" else "circular",
        }

    def key_warnings(self, tables: StudyTable) -> Iterator[str]:
        if not tables.model.davis_reduction and any(each.dilation_angle for each in tables.materials.values()):
            yield 'dilation_angle is ignored by solver = "lem", unless model.davis_reduction = true.'
        if tables.model.davis_reduction and not any(each.dilation_angle for each in tables.materials.values()):
            yield "model.davis_reduction changes nothing, as no material has a dilation_angle. Give each soil its own."

    def method_warnings(self, model: ModelTable, section: Section) -> Iterator[str]:
        yield from _idle_lines(section)
        bedded = [each.name for each in section.materials if isinstance(each.strength, Bedded)]
        if model.surface in (None, "circular") and bedded:
            yield (
                f"{bedded[0]} has bedding, which a circle cannot follow, so F may be too high. "
                'Check with surface = "noncircular" or solver = "srm".'
            )
        if model.surface in (None, "circular") and model.method != "uplift-van" and (seam := weak_seam(section)):
            yield (
                f"{seam} is a thin weak layer, which a circle cannot follow, so F may be too high. "
                'Check with surface = "noncircular" or solver = "srm".'
            )


def _idle_lines(section: Section) -> Iterator[str]:
    for index, ends in enumerate(section.forbidden_lines):
        if not shapely.LineString(ends).intersects(shapely.Polygon(section.geometry.outline)):
            yield f"{place(('model', 'forbidden_lines', index))} lies outside the section, so it forbids nothing."


ADAPTER = LimitEquilibriumAdapter()
