"""Fill the kernels' table of strength, weight and water for one section."""

from collections.abc import Hashable
from functools import lru_cache
from math import inf, nan, radians, tan
from typing import cast

import numpy as np

from ..arrays import Floats, Point
from ..section.drawdown import DrawnDown
from ..section.loads import Load
from ..section.material import Material
from ..section.properties import STEEPEST_FRICTION
from ..section.section import SameSection, Section
from ..section.soil import Soil
from ..section.strength import ShearStrength
from ..section.water import PoreWater, WaterTable
from ..solution import SearchLimits
from .equilibrium import LEAST_M_ALPHA
from .ground_tables import ground_of, has_ground, has_strengths, typical_stress
from .kernel import kernel
from .problem import FINAL_SLICES, METHODS, NODE, SLICE, Problem, Table
from .restrictions import forbidden_rows, with_guides
from .stratigraphy import Stratigraphy, stratigraphy_of
from .surfaces import TensionCrack

# Room for the vertices of a polyline that a search makes.
_MOST_VERTICES = 64
# Slices break at every vertex of a named line that has no more than this many, and otherwise only at its steps.
_FEW_VERTICES = 12
# The properties at a node. Its ru is NaN if it has none.
_COHESION, _FRICTION, _WEIGHT, _RU = range(4)


def _is_varied(section: Section) -> bool:
    """Whether a field, a flow or a change about the water table makes the soil vary within its layers."""
    wet = section.water is not None or bool(section.piezometric_lines)
    return not (section.water is None or isinstance(section.water, WaterTable)) or any(
        any(map(callable, (soil.cohesion, soil.friction_angle, soil.unit_weight, soil.ru)))
        or soil.cohesion_gradient != 0
        or (wet and (soil.suction_angle != 0 or soil.saturated_unit_weight not in (None, soil.unit_weight)))
        or ((bool(soil.models) or section.davis_reduction) and soil.has_field)
        for soil in section.materials
    )


def _has_other_water(section: Section) -> bool:
    """Whether the pore pressure is anywhere not that of the section's own water, or of ru."""
    return (
        bool(section.reference_lines)
        or any(soil.water is not None for soil in section.materials)
        or any(load.consolidation is not None for load in section.loads)
    )


def _is_linear(section: Section) -> bool:
    """Whether the strength and the pore pressure of uniform soil are linear within each layer of each strip."""
    return not _has_other_water(section) and not any(
        soil.strength_above_water or (soil.strength and soil.strength.has_history) for soil in section.materials
    )


def is_plain(section: Section, strata: Stratigraphy) -> bool:
    """Whether each soil has one c and one φ, and the table is exact."""
    return not (strata.fine or section.davis_reduction or any(soil.strength for soil in section.materials))


def _water_vertices(section: Section) -> tuple[float, ...]:
    """Where the water may jump: at its lines' vertices, or at a flow's cut-off walls and the ends of its ponds."""
    water = section.water.before if isinstance(section.water, DrawnDown) else section.water
    lines = [each.line for each in section.piezometric_lines] + [each.line for each in section.reference_lines]
    steps = tuple(x for line in lines for x in (WaterTable(line).steps if len(line) > _FEW_VERTICES else _x_of(line)))
    if isinstance(water, WaterTable):
        return _x_of(water.line) + steps
    ends = (boundary.line[end] for boundary in section.boundaries for end in (0, -1))
    return tuple(x for line in (*section.cutoffs, ends) for x, _ in line) + steps


def _x_of(line: tuple[Point, ...]) -> tuple[float, ...]:
    return tuple(x for x, _ in line)


def stratigraphy_for(section: Section, direction: int, least_depth: float = 0.0) -> Stratigraphy:
    is_varied = _is_varied(section)
    return stratigraphy_of(
        section.geometry,
        direction,
        (*(x for load in section.loads for x in load.x), *(load.at for load in section.line_loads)),
        _water_vertices(section),
        tuple(material.impenetrable for material in section.materials),
        least_depth,
        is_varied or not _is_linear(section),
        is_varied,
        tuple(member.line for member in section.reinforcement),
    )


def build_problem(
    section: Section,
    strata: Stratigraphy,
    method: str,
    crack: TensionCrack | None,
    limits: SearchLimits,
    vertices: int = _MOST_VERTICES,
) -> Problem:
    """A problem with its own room to work in, for surfaces of up to this many vertices."""
    pressure, pond = _water(strata, cast(Hashable, section.water))
    if is_plain(section, strata):
        strength, properties = None, _by_material(section, strata)
    elif not (_is_linear(section) or has_strengths(section)):
        strength, (properties, pressure) = None, _either_way(section, strata)
    else:
        strength = ShearStrength(Soil(section, *strata.soil_points, pressure[strata.used_nodes]))
        properties, pressure = _by_soil(strength, strata, pressure)
    table = np.empty(pressure.shape, NODE)
    _fill_table(table, strata.nodes, properties, pressure)
    strips, layers = strata.materials.shape
    low, high = (float(y - strata.frame.origin[1]) for y in sorted(limits.lowest_level or (-inf, inf)))
    forbidden, guides = (forbidden_rows(section.forbidden_lines, strata.frame, strata.size, n) for n in (1, 2))
    most_cuts = FINAL_SLICES + 2 + (strips + vertices) * (2 * layers + 3)
    return Problem(
        breaks=strata.breaks,
        is_minor=strata.is_minor,
        layers=strata.layers,
        levels=strata.levels,
        materials=strata.materials,
        columns=strata.columns,
        soil=table,
        cover=np.concatenate([pond, _surcharge(strata, section.loads)], axis=1),
        profile=strata.profile,
        interfaces=with_guides(strata.interfaces, guides, (low, high), strata.breaks),
        size=strata.size,
        kh=float(section.kh),
        water_weight=float(section.water_unit_weight),
        method=METHODS.index(method),
        slice_count=FINAL_SLICES,
        least_m_alpha=LEAST_M_ALPHA,
        crack_depth=float(max(crack.depth, 0)) if crack else 0.0,
        crack_water=float(min(max(crack.water, 0), 1)) if crack else 0.0,
        least_depth=float(limits.least_depth),
        most_depth=inf,
        ends=_ends(strata, limits),
        least_length=float(limits.least_length),
        lowest_level=(low, high),
        forbidden=forbidden,
        janbu_correction=False,
        line=np.empty((vertices, 2)),
        cuts=np.empty(most_cuts),
        slices=np.zeros(most_cuts, SLICE),
        counts=np.array([0, 0, inf]),
        ground=ground_of(section, strata, strength) if has_ground(section) else None,
    )


def _by_material(section: Section, strata: Stratigraphy) -> Floats:
    """The same as `_by_soil` for plain soils, in a tenth of the time."""
    return np.array([_constants(material) for material in section.materials]).take(strata.node_materials, axis=0)


def _constants(material: Material) -> tuple[float, float, float, float]:
    cohesion, angle, weight, ru = (
        max(value, 0.0) if value is not None and not callable(value) else 0.0
        for value in (material.cohesion, material.friction_angle, material.unit_weight, material.ru)
    )
    return cohesion, tan(radians(min(angle, STEEPEST_FRICTION))), weight, nan if material.ru is None else ru


def _by_soil(strength: ShearStrength, strata: Stratigraphy, pressure: Floats) -> tuple[Floats, Floats]:
    """The properties at the nodes, and their pore pressure. Layers that only pad a strip are left out."""
    used, properties = strata.used_nodes, np.zeros((*pressure.shape, 4))
    soil = strength.soil
    ru = np.maximum(soil.given("ru", nan), 0.0)
    if _has_other_water(soil.section):
        # Above the water the pressure stays negative, so that it is interpolated to zero at the right level.
        pressure, ru = np.zeros_like(pressure), np.full_like(ru, nan)
        pressure[used] = soil.pore_pressure() - soil.suction()
    properties[used] = np.column_stack([*strength.tangent(typical_stress(strength)), soil.unit_weight(), ru])
    return properties, pressure


def _either_way(section: Section, strata: Stratigraphy) -> tuple[Floats, Floats]:
    """`_by_soil` for ground that is slow to read. Both ways of sliding have the same nodes, mirrored."""
    properties, pressure = _rightward(SameSection(section), strata.least_depth)
    if strata.direction > 0:
        return properties, pressure
    return np.ascontiguousarray(properties[::-1, :, :, ::-1]), np.ascontiguousarray(pressure[::-1, :, :, ::-1])


@lru_cache(maxsize=1)
def _rightward(same: SameSection, least_depth: float) -> tuple[Floats, Floats]:
    strata = stratigraphy_for(same.section, 1, least_depth)
    pressure = _water(strata, cast(Hashable, same.section.water))[0]
    return _by_soil(
        ShearStrength(Soil(same.section, *strata.soil_points, pressure[strata.used_nodes])), strata, pressure
    )


@kernel
def _fill_table(table: Table, nodes: Floats, properties: Floats, pressure: Floats) -> None:
    """Sum the weight down each side of each column, and turn ru into a pressure."""
    columns, layers, rows, sides = table.shape
    for column in range(columns):
        for side in range(sides):
            stress = 0.0
            for layer in range(layers - 1, -1, -1):
                y, soil = nodes[column, layer, :, side, 1], properties[column, layer, :, side]
                for row in range(rows - 1, -1, -1):
                    node, above, ru = table[column, layer, row, side], min(row + 1, rows - 1), soil[row, _RU]
                    stress += (soil[row, _WEIGHT] + soil[above, _WEIGHT]) / 2 * (y[above] - y[row])
                    node.cohesion, node.friction, node.stress = soil[row, _COHESION], soil[row, _FRICTION], stress
                    node.pressure = pressure[column, layer, row, side] if np.isnan(ru) else ru * stress


@lru_cache(maxsize=4)
def _water(strata: Stratigraphy, water: PoreWater | None) -> tuple[Floats, Floats]:
    """Pore pressure at the nodes, and the pond's pressure on each side of each column."""
    nodes = strata.nodes
    if water is None:
        return np.zeros(nodes.shape[:-1]), np.zeros((len(nodes), 2))
    if isinstance(water, WaterTable):
        # The table is straight within a column, but may step at either side. So it is read inside, and extended.
        x = nodes[:, 0, 0, :, 0] @ np.array([[0.75, 0.25], [0.25, 0.75]])
        level = water.level(x.ravel()).reshape(-1, 2) @ np.array([[1.5, -0.5], [-0.5, 1.5]])
        pressure = water.unit_weight * (level[:, None, None] - nodes[..., 1])
        return pressure, pressure[:, -1, -1]
    pressure = water.pressure(nodes.reshape(-1, 2)).reshape(nodes.shape[:-1])
    return pressure, water.ponding(strata.nodes[:, -1, -1].reshape(-1, 2)).reshape(-1, 2)


@lru_cache(maxsize=4)
def _surcharge(strata: Stratigraphy, loads: tuple[Load, ...]) -> Floats:
    x = strata.frame.outward_x((strata.columns[:-1, None] + strata.columns[1:, None]) / 2)
    return sum((load.pressure_at(x) for load in loads), np.zeros_like(x))


@lru_cache(maxsize=4)
def _ends(strata: Stratigraphy, limits: SearchLimits) -> tuple[float, float, float, float]:
    def distances(span: tuple[float, float] | None) -> tuple[float, float]:
        first, last = np.sort(strata.frame.inward_x(np.array(span or (-inf, inf), dtype=float)))
        return strata.distance_at(first, last=False), strata.distance_at(last, last=True)

    return (*distances(limits.entry), *distances(limits.exit))
