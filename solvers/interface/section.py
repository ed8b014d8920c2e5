"""A section as a script states it: by materials and points, with no indices."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

from ..errors import SectionError
from ..gradient import Key
from ..section import section as core
from ..section.geometry import Geometry
from ..section.loads import LineLoad, Load
from ..section.material import DRY, Material
from ..section.piezometric import TABLE, PiezometricLine
from ..section.placing import check_placing
from ..section.reinforcement import Reinforcement
from ..section.time import Time
from ..section.water import WaterTable
from .checks import along_x, check_material, check_member, number, part, points

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Points: TypeAlias = Sequence[Sequence[float]]

# The solvers spell a place as a study file does. These starts are spelled otherwise here.
_RENAMED: dict[Key, Key] = {
    ("water", "table"): ("water_table",),
    ("water", "unit_weight"): ("water_unit_weight",),
    ("water", "lines"): ("piezometric_lines",),
    ("seepage",): (),
    ("seismic",): (),
    ("model", "tension_crack"): ("crack_depth",),
    ("model",): (),
}
# A loop over soils gives the same polygons each time, and the solvers keep their work on a geometry.
_geometry_of = lru_cache(maxsize=16)(Geometry.of)


@dataclass(frozen=True, eq=False)
class Section:
    """A cross-section, in any consistent units, with y upward. Change one with `dataclasses.replace`.

    Args:
        regions: Pairs of a `Material` and its polygon. They must tile the section, though a lens may lie in its host.
        water_table: Its points, in order along x. Water stands wherever it is above the ground.
        boundaries: Each `FlowBoundary` of a flow. A slope takes its pore pressures from that, and has no table.
        cutoffs: Lines that flow cannot cross.
        piezometric_lines: Lines of total head, by the names that materials give as their `water`.
        water_unit_weight: By default for kN and m.
        loads, line_loads, reinforcement: Each `Load`, `LineLoad` and `Reinforcement`.
        kh, kv: The pseudo-static coefficients.
        time: With a `Time`, the flow is followed from time 0, and its boundaries may have series.

    Raises:
        SectionError: With the place and the cause of a fault.

    Example:
        >>> from geobeta.solvers import Material, Section
        >>> clay = Material("clay", unit_weight=19, cohesion=10, friction_angle=20)
        >>> section = Section([(clay, [(0, 0), (0, 15), (15, 15), (35, 5), (50, 5), (50, 0)])])
        >>> [each.name for each in section.materials]
        ['clay']
    """

    regions: Sequence[tuple[Material, Points]]
    _: KW_ONLY
    water_table: Points | None = None
    boundaries: Sequence[core.FlowBoundary] = ()
    cutoffs: Sequence[Points] = ()
    piezometric_lines: Mapping[str, Points] = field(default_factory=dict)
    water_unit_weight: float = 9.81
    loads: Sequence[Load] = ()
    line_loads: Sequence[LineLoad] = ()
    reinforcement: Sequence[Reinforcement] = ()
    kh: float = 0.0
    kv: float = 0.0
    time: Time | None = None
    _built: core.Section = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("regions", "boundaries", "cutoffs", "loads", "line_loads", "reinforcement"):
            if not hasattr(given := getattr(self, name), "__iter__"):
                raise SectionError((name,), f"it must be a list, not one {type(given).__name__}")
            object.__setattr__(self, name, tuple(given))
        object.__setattr__(self, "_built", self._build())

    @property
    def materials(self) -> tuple[Material, ...]:
        """Each material once, in the order of the regions."""
        return self._built.materials

    def plot(self) -> "Figure":
        """The section, drawn to scale."""
        from ..pictures.figure import section_figure

        return section_figure(self._built)

    def _build(self) -> core.Section:
        materials, geometry = self._ground()
        weight = number(self.water_unit_weight, ("water_unit_weight",))
        if self.water_table is not None and self.boundaries:
            raise SectionError(("water_table",), "give either a water table or flow boundaries, not both")
        if self.cutoffs and not self.boundaries:
            raise SectionError(("cutoffs",), "they act only on a flow, so give its boundaries too")
        if {TABLE, DRY} & set(heads := self.piezometric_lines):
            raise SectionError(("piezometric_lines",), f'none can be called "{TABLE}" or "{DRY}"')
        table = None if self.water_table is None else along_x(self.water_table, ("water_table",))
        built = core.Section(
            geometry,
            materials,
            water=WaterTable.over(geometry, table, weight) if table else None,
            water_unit_weight=weight,
            boundaries=self._parts("boundaries", core.FlowBoundary),
            cutoffs=tuple(points(each, ("cutoffs", index)) for index, each in enumerate(self.cutoffs)),
            piezometric_lines=tuple(
                PiezometricLine(name, along_x(line, ("piezometric_lines", name))) for name, line in heads.items()
            ),
            loads=self._parts("loads", Load),
            line_loads=self._parts("line_loads", LineLoad),
            reinforcement=self._parts("reinforcement", Reinforcement),
            kh=number(self.kh, ("kh",)),
            kv=number(self.kv, ("kv",)),
            time=None if self.time is None else part(self.time, Time, ("time",)),
        )
        if built.time is None and any(each.series for each in built.boundaries):
            raise SectionError(("time",), "a boundary has a series, so it is needed")
        for index, load in enumerate(built.loads):
            if load.x[0] > load.x[1]:
                raise SectionError(("loads", index, "x"), "it must run from left to right")
            if load.consolidation is not None and len(load.consolidation) != len(materials):
                raise SectionError(("loads", index, "consolidation"), "it needs a degree for each of the materials")
        for index, member in enumerate(built.reinforcement):
            check_member(member, ("reinforcement", index))
        check_placing(built)
        return built

    def _ground(self) -> tuple[tuple[Material, ...], Geometry]:
        if not self.regions:
            raise SectionError(("regions",), "a section needs at least one")
        named: dict[str, Material] = {}
        regions = []
        for index, region in enumerate(self.regions):
            if not isinstance(region, Sequence) or len(region) != 2 or not isinstance(region[0], Material):
                raise SectionError(("regions", index), "it must be a pair of a Material and its polygon")
            soil = part(region[0], Material, ("materials", region[0].name))
            check_material(soil, self.piezometric_lines)
            if named.setdefault(soil.name, soil) != soil:
                raise SectionError(("regions", index), f"another material is also called {soil.name!r}")
            regions.append((list(named).index(soil.name), points(region[1], ("regions", index, "polygon"), 3)))
        return tuple(named.values()), _geometry_of(tuple(regions))

    def _parts(self, name: str, kind: type) -> tuple[Any, ...]:
        return tuple(part(each, kind, (name, index)) for index, each in enumerate(getattr(self, name)))


def built(section: Section) -> core.Section:
    if not isinstance(section, Section):
        raise TypeError(f"a Section is needed, not {type(section).__name__}; for a study, use geobeta.solve")
    return section._built


def own_key(section: Section, key: Key) -> Key:
    """A solver's key, as the arguments of `Section` spell it."""
    if key[0] == "materials" and len(key) > 1 and isinstance(key[1], int):
        return "materials", section.materials[key[1]].name, *key[2:]
    start = next((start for start in _RENAMED if key[: len(start)] == start), ())
    key = (*_RENAMED.get(start, ()), *key[len(start) :]) or key
    if key[0] == "piezometric_lines" and len(key) > 1 and isinstance(key[1], int):
        return key[0], list(section.piezometric_lines)[key[1]], *key[2:]
    return key


@contextmanager
def own_keys(section: Section) -> Iterator[None]:
    try:
        yield
    except SectionError as error:
        raise SectionError(own_key(section, error.key), error.cause) from None
