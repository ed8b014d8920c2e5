"""The adapters of solvers that take a section. Each imports its solver only when it builds it."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, cast

from ...reliability.limit_state import Threshold
from ...solvers.model_factor import WithModelFactor
from ...solvers.section.section import Section
from ...solvers.solution import SearchLimits, Solver
from .adapter import Adapter, Effort, adapter_of
from .elevations import elevation_warnings
from .evaluating import Values, number
from .ground_checks import ground_warnings
from .model_schema import ModelTable
from .relevance import has_flow
from .schema import StudyTable
from .section_messages import boundary_warnings
from .time_checks import class_warnings, time_warnings
from .units import unit_warnings

if TYPE_CHECKING:
    from ...solvers.seepage.solver import Seepage
    from ...solvers.strength_reduction.collapse import Collapse
    from ...solvers.transient.slopes import WithTransientFlow
    from ...solvers.transient.solver import TransientSeepage

SLOPE_THRESHOLD = Threshold(1.0, logarithmic=True)
_EFFORT = Effort(2_000, 0.05, 1e-3)


class SectionAdapter(Adapter):
    """For a solver in the schema's group `SECTION`."""

    picture = "The section"
    """What the picture of its mechanism shows, to begin a caption."""
    fits_mesh = False
    """Whether its slope solver is a `MeshSolver`. A run then fits one mesh for all samples, and corrects its bias."""

    @abstractmethod
    def build(
        self,
        tables: StudyTable,
        values: Values,
        slope: Solver[Any] | None = None,
        flow: "Seepage | None" = None,
        *,
        cross_checked: bool = False,
    ) -> Solver[Any]:
        """As `build_solver`."""

    def effort(self, tables: StudyTable, vectorised: bool) -> Effort:
        return _EFFORT

    def flow_solver(self, tables: StudyTable, values: Values, frozen: "Seepage | None" = None) -> "Seepage":
        """For a study that has a flow."""
        if tables.time:
            from ...solvers.transient.solver import TransientSeepage

            return frozen or TransientSeepage()
        from ...solvers.seepage.solver import Seepage

        return frozen or Seepage()

    def describe(self, tables: StudyTable) -> str:
        return self.title + _when(tables)

    def section_warnings(self, tables: StudyTable, means: Values, section: Section) -> Iterator[str]:
        yield from time_warnings(tables, section)
        yield from class_warnings(tables, section)


class SlopeAdapter(SectionAdapter):
    """For a solver in the group `SLOPE`, whose output is F. The flow and the model factor are applied here."""

    needs_cross_check = False
    """Whether its F has no bound on its error, so that a run checks the design point by limit analysis."""

    @abstractmethod
    def slope_solver(self, model: ModelTable, values: Values) -> Solver[Any]:
        """One that meshes or searches afresh for each section."""

    def single_solver(self, model: ModelTable, values: Values) -> Solver[Any]:
        """With any check that is too slow for every sample of a run."""
        return self.slope_solver(model, values)

    def sampling_solver(self, model: ModelTable, sections: Sequence[Section]) -> Solver[Any] | None:
        """A quicker one, prepared on these typical samples. It is asked for only where [model] holds no variable."""
        return None

    def with_values(self, frozen: Solver[Any], model: ModelTable, values: Values) -> Solver[Any]:
        """A solver that was frozen for all samples, with one sample's numbers of [model]."""
        return frozen

    def limits(self, model: ModelTable, values: Values) -> SearchLimits:
        return SearchLimits(model.face, number(model.least_depth, values))

    def as_read(self, model: ModelTable, section: Section) -> Section:
        """Without what this method ignores, so that limit analysis bounds the same problem."""
        return section

    def advice(self, model: ModelTable, excess: float) -> str:
        """What to do where F is above its upper bound by this share, or below its lower one if that is negative."""
        return "Use the bounds."

    def build(
        self,
        tables: StudyTable,
        values: Values,
        slope: Solver[Any] | None = None,
        flow: "Seepage | None" = None,
        *,
        cross_checked: bool = False,
    ) -> Solver[Any]:
        model = tables.model
        if slope is None:
            slope = self.single_solver(model, values) if cross_checked else self.slope_solver(model, values)
        if tables.time:
            slope = self.in_time(tables, values, slope, flow)
        elif has_flow(tables):
            from ...solvers.coupling import WithFlow

            slope = WithFlow(slope, self.flow_solver(tables, values, flow))
        return WithModelFactor(slope) if model.model_factor else slope

    def in_time(
        self, tables: StudyTable, values: Values, slope: Solver[Any] | None = None, flow: "Seepage | None" = None
    ) -> "WithTransientFlow[Any]":
        """For a study with [time], before any model factor."""
        from ...solvers.transient.slopes import WithTransientFlow

        slope, screening = slope or self.slope_solver(tables.model, values), self.screening_solver(tables.model, values)
        in_time = cast("TransientSeepage", self.flow_solver(tables, values, flow))
        return WithTransientFlow(slope, in_time, None if screening == slope else screening)

    def screening_solver(self, model: ModelTable, values: Values) -> Solver[Any]:
        """A quick solver that finds about when F is least, in a flow that changes with time."""
        from ...solvers.limit_equilibrium.solver import LimitEquilibrium

        return LimitEquilibrium(limits=self.limits(model, values))

    def output_name(self, model: ModelTable) -> str:
        return "factor of safety"

    def threshold(self, model: ModelTable, means: Values) -> Threshold:
        return SLOPE_THRESHOLD

    def describe(self, tables: StudyTable) -> str:
        flow = f", with pore pressures from {'transient' if tables.time else 'steady'} seepage"
        return self.title + flow * has_flow(tables) + _when(tables)

    def section_warnings(self, tables: StudyTable, means: Values, section: Section) -> Iterator[str]:
        yield from unit_warnings(tables, means, section)
        yield from elevation_warnings(tables, section)
        yield from ground_warnings(tables, means)
        yield from self.method_warnings(tables.model, section)
        yield from boundary_warnings(section)
        yield from super().section_warnings(tables, means, section)

    def method_warnings(self, model: ModelTable, section: Section) -> Iterable[str]:
        """Of a section that this method may misjudge."""
        return ()


class SurfaceAdapter(SlopeAdapter):
    """For a slope solver that can also solve one given slip surface, as --keep-surface asks."""

    @abstractmethod
    def keeping(self, model: ModelTable, values: Values, mechanism: Any) -> Solver[Any]:
        """A solver of this mechanism's surface alone."""


class MeshSolver(Solver["Collapse"], Protocol):
    """A slope solver whose mesh can be fixed."""

    def on_first_mesh(self, section: Section, elements: int) -> "MeshSolver": ...

    def within(self, tolerance: float) -> "MeshSolver": ...

    def adapted_to(
        self, section: Section, collapses: Sequence["Collapse"], elements: int, weights: Sequence[float]
    ) -> "MeshSolver": ...


def _when(tables: StudyTable) -> str:
    if (time := tables.time) is None:
        return ""
    unit = f" {time.unit}" if time.unit else ""
    return f", at time {time.at.source}{unit}" if time.at else f", at its worst from time 0 to {time.end.source}{unit}"


def section_adapter(model: ModelTable) -> SectionAdapter:
    adapter = adapter_of(model.solver)
    assert isinstance(adapter, SectionAdapter)
    return adapter


def slope_adapter(model: ModelTable) -> SlopeAdapter:
    adapter = adapter_of(model.solver)
    assert isinstance(adapter, SlopeAdapter)
    return adapter


def build_solver(
    tables: StudyTable,
    values: Values,
    slope: Solver[Any] | None = None,
    flow: "Seepage | None" = None,
    *,
    cross_checked: bool = False,
) -> Solver[Any]:
    """`slope` and `flow` stand in for solvers that would mesh or search afresh.

    `cross_checked` adds the checks that are too slow for every sample of a run.
    """
    return section_adapter(tables.model).build(tables, values, slope, flow, cross_checked=cross_checked)
