"""The four numbers that a study can ask of a flow, each with its derivatives by what it reads."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Point
from ..gradient import Gradient
from .conditions import edges_of_kind
from .flow import Flow
from .outline import extent, noise

# A suction below this share of the section's size is within the accuracy of the free surface.
_NEARLY_WET = 1e-3


@dataclass(frozen=True, eq=False)
class Reading:
    """A value, with its derivatives by three quantities at the nodes. An exit height names its `edge`."""

    value: float
    by_head: Floats | float = 0.0
    by_outflow: Floats | float = 0.0
    by_node_conductance: Floats | float = 0.0
    edge: list[int] | None = None
    warnings: tuple[str, ...] = ()

    def gradient(self, flow: Flow) -> Gradient:
        zeros = np.zeros(len(flow.heads))
        by_nodes = zeros + self.by_head, zeros + self.by_outflow, zeros + self.by_node_conductance
        no_ponds = np.zeros(len(flow.section.boundaries))
        return flow.gradient(*by_nodes, no_ponds) + Gradient({("water", "unit_weight"): 0.0})


def discharge(flow: Flow) -> Reading:
    """The sum of all inflows. Rain that runs off is no part of it."""
    return Reading(flow.discharge, by_outflow=(flow.state.inflow > 0).astype(float))


def head(flow: Flow, at: Point) -> Reading:
    return _of_heads(flow, np.array([at], dtype=float), np.ones(1))


def exit_gradient(flow: Flow, at: Point, depth: float) -> Reading:
    """(head a depth below the point − head at the point) / depth."""
    return _of_heads(flow, np.array([at, (at[0], at[1] - depth)], dtype=float), np.array([-1.0, 1.0]) / depth)


def _of_heads(flow: Flow, points: Floats, factors: Floats) -> Reading:
    """Σ factors·head(points). A wall has a head on each face, and the face that gives more counts."""
    reach = noise(flow.grid.mesh.geometry)
    readings = []
    for side in (-reach, reach) if flow.grid.domain.walls else (0.0,):
        nodes, weights = flow.stencil(points + np.array([side, 0.0]))
        by_head = flow.grid.gathered(nodes, factors[:, None] * weights)
        readings.append(Reading(float(by_head @ flow.heads), by_head))
    reading = max(readings, key=lambda reading: reading.value)
    section = flow.section
    is_sharp = np.array([material.curve is None for material in section.materials])
    is_dry = flow.head(points) < points[:, 1] - _NEARLY_WET * extent(section.geometry)
    if (is_dry & is_sharp[section.geometry.material_at(points)]).any():
        warning = "The output is read above a sharp free surface, where the head has no physical meaning."
        return replace(reading, warnings=(warning,))
    return reading


def exit_height(flow: Flow) -> Reading:
    """The top of the highest seepage face.

    It lies on an edge between a node that seeps and one that does not. The first has an outflow, which over its
    conductance is a head, and the second has a suction. Each is zero as the face's top passes, so the top is put
    where a line between them crosses zero.
    """
    state, grid = flow.state, flow.grid
    equations, y = state.equations, grid.points[:, 1]
    conditions, section = equations.conditions, equations.section
    edges = grid.boundary_edges[~edges_of_kind(section, grid, "flux") & ~edges_of_kind(section, grid, "pressure")]
    edges = np.r_[edges, edges[:, ::-1]]
    # The highest water only feeds the soil, whatever rounding says.
    feeds = conditions.prescribed & (conditions.greatest_head >= state.head.max() - noise(section.geometry))
    seeps = state.seeps & ~feeds
    edges = edges[seeps[edges[:, 0]]]
    if not len(edges):
        return _no_face(flow)
    wet, dry = edges.T
    push = -state.inflow[wet] / equations.node_conductance[wet]
    suction = np.maximum(y[dry] - flow.heads[dry], 0.0)
    # Under tailwater the face starts from the waterline.
    climbs = ~state.fixed[dry] & (y[dry] > flow.heads[wet])
    foot = np.where(climbs, flow.heads[wet], y[wet])
    rise = np.where(climbs, y[dry] - foot, 0.0)
    share = push / (push + suction)
    top = int(np.argmax(foot + share * rise))
    by_head, by_outflow, by_conductance = np.zeros((3, len(y)))
    by_push, by_suction = rise[top] * np.array([suction[top], -push[top]]) / (push[top] + suction[top]) ** 2
    by_head[wet[top]], by_head[dry[top]] = climbs[top] * (1 - share[top]), -by_suction
    by_outflow[wet[top]] = -by_push / equations.node_conductance[wet[top]]
    by_conductance[wet[top]] = by_outflow[wet[top]] * push[top]
    height = float(foot[top] + share[top] * rise[top])
    return Reading(height, by_head, by_outflow, by_conductance, [int(wet[top]), int(dry[top])])


def _no_face(flow: Flow) -> Reading:
    section, grid = flow.section, flow.grid
    exits = edges_of_kind(section, grid, "exit")
    outlets = next((each for each in (exits, edges_of_kind(section, grid, "head")) if each.any()), ~exits)
    lowest = grid.points[grid.boundary_edges[outlets], 1].min()
    warning = "No water leaves the soil, so the exit height is that of the lowest point where it could."
    return Reading(float(lowest), warnings=(warning,))
