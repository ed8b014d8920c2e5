"""A cross-section with one value for every number: what a solver solves."""

from dataclasses import dataclass
from typing import Literal

from ..arrays import Point
from ..errors import SectionError
from .drawdown import Drawdown
from .geometry import Geometry
from .material import Material
from .water import PoreWater


@dataclass(frozen=True)
class Load:
    """A vertical pressure on the ground between two values of x, for each unit of horizontal length."""

    x: Point
    pressure: float


@dataclass(frozen=True)
class FlowBoundary:
    """A stretch of the outline with a total head, an inflow per length, or a possible seepage face."""

    kind: Literal["head", "flux", "exit"]
    line: tuple[Point, ...]
    head: float = 0.0
    flux: float = 0.0


@dataclass(frozen=True)
class Section:
    """Samples that differ only in their soils share one `geometry` object, so work on it can be cached.

    The slope solvers read `water`. The flow solver reads `boundaries` and `cutoffs`, and its solution is a `water`.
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

    def require(self, purpose: str, *properties: str, of_impenetrable: bool = True) -> None:
        """Raise `SectionError` for the first material in use that lacks one of the properties."""
        for index in sorted({region.material for region in self.geometry.regions}):
            material = self.materials[index]
            for name in properties:
                if getattr(material, name) is None and (of_impenetrable or not material.impenetrable):
                    raise SectionError(("materials", index, name), f"{purpose} needs it, and it is not given")
