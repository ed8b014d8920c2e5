"""A cross-section with one value for every number: what a solver solves."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..arrays import Point
from ..errors import SectionError
from .drawdown import Drawdown, DrawnDown
from .geometry import Geometry
from .loads import LineLoad, Load
from .material import Material
from .piezometric import PiezometricLine, ReferenceLine
from .reinforcement import Reinforcement
from .time import Series, Time
from .water import PoreWater, WaterTable

# The key that holds the value of each kind of boundary. An exit has none.
VALUE_KEYS = {"head": "head", "flux": "flux", "rain": "intensity", "pressure": "pressure_head"}


@dataclass(frozen=True)
class FlowBoundary:
    """A stretch of the outline with a total head, an inflow, rain, a pressure head, or a possible seepage face.

    Args:
        kind: "head", "flux", "exit", "rain" or "pressure".
        line: Its points, along the outline.
        head, flux, intensity, pressure_head: The value, for a boundary of that kind. Rain is by horizontal length.
        series: A `Series` that the value follows, in a section with `time`.

    Example:
        >>> from geobeta.solvers import FlowBoundary
        >>> FlowBoundary("head", ((0, 0), (0, 8)), head=8).kind
        'head'
    """

    kind: Literal["head", "flux", "exit", "rain", "pressure"]
    line: tuple[Point, ...]
    head: float = 0.0
    flux: float = 0.0
    intensity: float = 0.0
    pressure_head: float = 0.0
    series: Series | None = None

    def __post_init__(self) -> None:
        # Steady flow at time 0 reads the number under the value's own key.
        if isinstance(self.series, Series) and len(self.series.values) and self.kind in VALUE_KEYS:
            object.__setattr__(self, VALUE_KEYS[self.kind], self.series.values[0])

    def at(self, time: float) -> "FlowBoundary":
        """The boundary as it is at one instant."""
        if self.series is None:
            return self
        value: dict[str, Any] = {VALUE_KEYS[self.kind]: self.series.at(time)}
        return replace(self, series=None, **value)


@dataclass(frozen=True)
class Stage:
    """An earlier state of the ground, which sets or raises its yield stress. It shares the section's materials.

    Args:
        geometry: The ground then.
        water: The water table then.
        piezometric_lines: The named lines then. They must include any that a material names.
        reference_lines: The reference lines then.
        loads: The loads then. Only those with a degree of consolidation count.

    Example:
        >>> Stage(Geometry.of([(0, [(0, 0), (0, 9), (30, 9), (30, 0)])])).water is None
        True
    """

    geometry: Geometry
    water: WaterTable | None = None
    piezometric_lines: tuple[PiezometricLine, ...] = ()
    reference_lines: tuple[ReferenceLine, ...] = ()
    loads: tuple[Load, ...] = ()


@dataclass(frozen=True)
class Section:
    """Samples that differ only in their soils share one `geometry` object, so work on it can be cached.

    The slope solvers read `water`. The flow solver reads `boundaries` and `cutoffs`, and its solution is a `water`.
    No slip surface of limit equilibrium crosses one of the `forbidden_lines`.
    """

    geometry: Geometry
    materials: tuple[Material, ...]
    water: PoreWater | None = None
    water_unit_weight: float = 9.81
    loads: tuple[Load, ...] = ()
    kh: float = 0.0
    boundaries: tuple[FlowBoundary, ...] = ()
    cutoffs: tuple[tuple[Point, ...], ...] = ()
    drawdown: Drawdown | None = None
    kv: float = 0.0
    line_loads: tuple[LineLoad, ...] = ()
    reinforcement: tuple[Reinforcement, ...] = ()
    piezometric_lines: tuple[PiezometricLine, ...] = ()
    reference_lines: tuple[ReferenceLine, ...] = ()
    stages: tuple[Stage, ...] = ()
    davis_reduction: bool = False
    model_factor: float = 1.0
    forbidden_lines: tuple[tuple[Point, Point], ...] = ()
    time: Time | None = None

    def in_stage(self, index: int) -> "Section":
        """The section as it was in one of its earlier stages, which run from the oldest."""
        return replace(self, **vars(self.stages[index]), stages=self.stages[:index], drawdown=None)

    def require(self, purpose: str, *properties: str, of_impenetrable: bool = True) -> None:
        """Raise `SectionError` for the first material in use that lacks one of the properties."""
        for index in sorted({region.material for region in self.geometry.regions}):
            material = self.materials[index]
            for name in properties:
                if name in ("cohesion", "friction_angle") and not material.has_own_strength:
                    continue
                if getattr(material, name) is None and (of_impenetrable or not material.impenetrable):
                    raise SectionError(("materials", index, name), f"{purpose} needs it, and it is not given")


@dataclass(frozen=True, eq=False)
class SameSection:
    """A section as a cache's key, by its identity: its fields need not be hashable."""

    section: Section

    def __hash__(self) -> int:
        return id(self.section)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SameSection) and other.section is self.section


def drawn_down(section: Section) -> Section:
    """The section after its drawdown, if it has one. Its `water` is the state before."""
    if section.drawdown is None or section.water is None:
        return section
    water = DrawnDown(section.water, section.drawdown, section.geometry, section.materials, section.water_unit_weight)
    return replace(section, water=water)


def water_table(section: Section) -> WaterTable | None:
    """The section's water table, before any drawdown."""
    water = section.water.before if isinstance(section.water, DrawnDown) else section.water
    return water if isinstance(water, WaterTable) else None
