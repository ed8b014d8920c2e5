"""Fill the kernels' table of strength, weight and water for one section."""

from collections.abc import Hashable
from functools import lru_cache
from math import inf, nan, radians, tan
from typing import cast

import numpy as np

from ..arrays import Floats
from ..section.material import Material
from ..section.section import Load, Section
from ..section.soil import STEEPEST_FRICTION, Soil
from ..section.water import PoreWater, WaterTable
from ..solution import SearchLimits
from .equilibrium import LEAST_M_ALPHA
from .kernel import kernel
from .layout import Layout, layout_of
from .problem import METHODS, NODE, SLICE, Problem, Table
from .surfaces import TensionCrack

# Equal slices for the F that is reported. The error falls as the inverse square, and is about 1e-4 here.
FINAL_PIECES = 96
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


def layout_for(section: Section, direction: int, least_depth: float = 0.0) -> Layout:
    return layout_of(
        section.geometry,
        direction,
        tuple(x for load in section.loads for x in load.x),
        tuple(x for x, _ in section.water.line) if isinstance(section.water, WaterTable) else (),
        tuple(material.impenetrable for material in section.materials),
        least_depth,
        not _is_plain(section),
    )


def pose(
    section: Section,
    layout: Layout,
    method: str,
    crack: TensionCrack | None,
    limits: SearchLimits,
    vertices: int = _MOST_VERTICES,
) -> Problem:
    """A problem with its own room to work in, for surfaces of up to this many vertices."""
    pressure, pond = _water(layout, cast(Hashable, section.water))
    properties = _by_soil(section, layout, pressure) if layout.fine else _by_material(section, layout)
    table = np.empty(pressure.shape, NODE)
    _fill_table(table, layout.nodes, properties, pressure)
    strips, layers = layout.materials.shape
    most_cuts = FINAL_PIECES + 2 + (strips + vertices) * (2 * layers + 3)
    return Problem(
        breaks=layout.breaks,
        layers=layout.layers,
        levels=layout.levels,
        materials=layout.materials,
        columns=layout.columns,
        soil=table,
        cover=np.concatenate([pond, _surcharge(layout, section.loads)], axis=1),
        profile=layout.profile,
        seams=layout.seams,
        size=layout.size,
        kh=float(section.kh),
        water_weight=float(section.water_unit_weight),
        method=METHODS.index(method),
        pieces=FINAL_PIECES,
        least_m_alpha=LEAST_M_ALPHA,
        crack_depth=float(max(crack.depth, 0)) if crack else 0.0,
        crack_water=float(min(max(crack.water, 0), 1)) if crack else 0.0,
        least_depth=float(limits.least_depth),
        most_depth=inf,
        ends=_ends(layout, limits),
        line=np.empty((vertices, 2)),
        cuts=np.empty(most_cuts),
        slices=np.empty(most_cuts, SLICE),
        tally=np.array([0, 0, inf]),
    )


def _by_material(section: Section, layout: Layout) -> Floats:
    """The same as `_by_soil` for plain soils, in a tenth of the time."""
    return np.array([_constants(material) for material in section.materials]).take(layout.node_materials, axis=0)


def _constants(material: Material) -> tuple[float, float, float, float]:
    cohesion, angle, weight, ru = (
        max(value, 0.0) if value is not None and not callable(value) else 0.0
        for value in (material.cohesion, material.friction_angle, material.unit_weight, material.ru)
    )
    return cohesion, tan(radians(min(angle, STEEPEST_FRICTION))), weight, nan if material.ru is None else ru


def _by_soil(section: Section, layout: Layout, pressure: Floats) -> Floats:
    y = layout.nodes[..., 1]
    spacing = np.broadcast_to(np.maximum(y[:, :, 1:2] - y[:, :, :1], 1e-9 * layout.size), y.shape)
    soil = Soil(section, layout.nodes.reshape(-1, 2), layout.node_materials.ravel(), spacing.ravel(), pressure.ravel())
    properties = (soil.cohesion(), soil.tan_friction(), soil.unit_weight(), np.maximum(soil.given("ru", nan), 0.0))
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
def _water(layout: Layout, water: PoreWater | None) -> tuple[Floats, Floats]:
    """Pore pressure at the nodes, and the pond's pressure on each side of each column."""
    shape = layout.nodes.shape[:-1]
    pressure = water.pressure(layout.nodes.reshape(-1, 2)).reshape(shape) if water else np.zeros(shape)
    if water is None or isinstance(water, WaterTable):
        return pressure, pressure[:, -1, -1]
    return pressure, water.ponding(layout.nodes[:, -1, -1].reshape(-1, 2)).reshape(-1, 2)


@lru_cache(maxsize=4)
def _surcharge(layout: Layout, loads: tuple[Load, ...]) -> Floats:
    x = layout.frame.outward_x((layout.columns[:-1, None] + layout.columns[1:, None]) / 2)
    return sum((load.pressure * is_under(load, x) for load in loads), np.zeros_like(x))


def is_under(load: Load, x: Floats) -> Floats:
    return np.asarray(1.0 * ((x > min(load.x)) & (x < max(load.x))))


@lru_cache(maxsize=4)
def _ends(layout: Layout, limits: SearchLimits) -> tuple[float, float, float, float]:
    def distances(span: tuple[float, float] | None) -> tuple[float, float]:
        first, last = np.sort(layout.frame.inward_x(np.array(span or (-inf, inf), dtype=float)))
        return layout.distance_at(first, last=False), layout.distance_at(last, last=True)

    return (*distances(limits.entry), *distances(limits.exit))
