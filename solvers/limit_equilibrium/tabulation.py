"""Fill the kernels' table of strength, weight and water for one section."""

from collections.abc import Hashable
from functools import lru_cache
from math import inf, nan, radians, tan
from typing import cast

import numpy as np

from ..arrays import Floats
from ..section.drawdown import DrawnDown
from ..section.loads import Load
from ..section.material import Material
from ..section.properties import STEEPEST_FRICTION
from ..section.section import Section
from ..section.soil import Soil
from ..section.strength import ShearStrength
from ..section.water import PoreWater, WaterTable
from ..solution import SearchLimits
from .equilibrium import LEAST_M_ALPHA
from .kernel import kernel
from .problem import FINAL_SLICES, METHODS, NODE, SLICE, Problem, Table
from .stratigraphy import Stratigraphy, stratigraphy_of
from .surfaces import TensionCrack

# Room for the vertices of a polyline that a search makes.
_MOST_VERTICES = 64
# The properties at a node. Its ru is NaN if it has none.
_COHESION, _FRICTION, _WEIGHT, _RU = range(4)


def _is_plain(section: Section) -> bool:
    """Whether everything is linear within each layer of each strip, so that a table of corners is exact."""
    wet = section.water is not None
    return (not wet or isinstance(section.water, WaterTable)) and all(
        not any(map(callable, (soil.cohesion, soil.friction_angle, soil.unit_weight, soil.ru)))
        and soil.cohesion_gradient == 0
        and (not wet or (soil.suction_angle == 0 and soil.saturated_unit_weight in (None, soil.unit_weight)))
        for soil in section.materials
    )


def _water_vertices(section: Section) -> tuple[float, ...]:
    """Where the water may jump: at the vertices of a table, or at a flow's cut-off walls and the ends of its ponds."""
    water = section.water.before if isinstance(section.water, DrawnDown) else section.water
    if isinstance(water, WaterTable):
        return tuple(x for x, _ in water.line)
    ends = (boundary.line[end] for boundary in section.boundaries for end in (0, -1))
    return tuple(x for line in (*section.cutoffs, ends) for x, _ in line)


def stratigraphy_for(section: Section, direction: int, least_depth: float = 0.0) -> Stratigraphy:
    return stratigraphy_of(
        section.geometry,
        direction,
        tuple(x for load in section.loads for x in load.x),
        _water_vertices(section),
        tuple(material.impenetrable for material in section.materials),
        least_depth,
        not _is_plain(section),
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
    properties = _by_soil(section, strata, pressure) if strata.fine else _by_material(section, strata)
    table = np.empty(pressure.shape, NODE)
    _fill_table(table, strata.nodes, properties, pressure)
    strips, layers = strata.materials.shape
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
        interfaces=strata.interfaces,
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
        line=np.empty((vertices, 2)),
        cuts=np.empty(most_cuts),
        slices=np.empty(most_cuts, SLICE),
        counts=np.array([0, 0, inf]),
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


def _by_soil(section: Section, strata: Stratigraphy, pressure: Floats) -> Floats:
    y = strata.nodes[..., 1]
    spacing = np.broadcast_to(np.maximum(y[:, :, 1:2] - y[:, :, :1], 1e-9 * strata.size), y.shape)
    soil = Soil(section, strata.nodes.reshape(-1, 2), strata.node_materials.ravel(), spacing.ravel(), pressure.ravel())
    properties = (*ShearStrength(soil).tangent(), soil.unit_weight(), np.maximum(soil.given("ru", nan), 0.0))
    return np.column_stack(properties).reshape(*y.shape, 4)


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
    return sum((load.pressure * is_under(load, x) for load in loads), np.zeros_like(x))


def is_under(load: Load, x: Floats) -> Floats:
    return np.asarray(1.0 * ((x > min(load.x)) & (x < max(load.x))))


@lru_cache(maxsize=4)
def _ends(strata: Stratigraphy, limits: SearchLimits) -> tuple[float, float, float, float]:
    def distances(span: tuple[float, float] | None) -> tuple[float, float]:
        first, last = np.sort(strata.frame.inward_x(np.array(span or (-inf, inf), dtype=float)))
        return strata.distance_at(first, last=False), strata.distance_at(last, last=True)

    return (*distances(limits.entry), *distances(limits.exit))
