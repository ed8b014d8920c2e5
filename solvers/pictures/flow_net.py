"""The flow net: equipotentials, flow lines and the free surface."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ..arrays import Floats
from ..section.section import Section
from ..seepage.flow import Flow
from ..seepage.outline import noise
from ..seepage.stream import stream_function
from ..transient.flow import Snapshot
from .section import WATER_COLOUR, stations

_HEAD_COLOUR, _FACE_COLOUR = "#8a3b12", "#d1791b"
_HEAD_DROPS, _CHANNELS = 12, 6
# Heads that span less than this share of the section's height are still water, with no lines to draw.
_STILL = 1e-5


def draw_flow_net(axes: Axes, section: Section, flow: Flow) -> None:
    """Equipotentials stop at the free surface. Flow lines part equal shares of the flow, above it too."""
    grid, held = flow.grid, flow.state.equations.conditions.prescribed
    triangles = Triangulation(grid.points[:, 0], grid.points[:, 1], grid.corners)
    # A node at zero pressure is wet, unless it is on a drain that takes no water.
    is_idle = flow.state.fixed & ~held & ~flow.state.seeps & (flow.state.equations.conditions.supply == 0)
    pressure = flow.heads - grid.points[:, 1] + np.where(is_idle, -1, 1) * noise(section.geometry)
    _draw_ponds(axes, section, flow)
    if isinstance(flow, Snapshot):
        _draw_wetting(axes, triangles, flow)
    elif np.ptp(flow.heads) > _STILL * np.ptp(grid.points[:, 1]):
        _draw_flow_lines(axes, triangles, stream_function(flow))
    if pressure.max() > 0:
        _draw_saturated_soil(axes, triangles, flow.heads, pressure)
    seeping = grid.boundary_edges[
        flow.state.seeps[grid.boundary_edges].all(axis=1) & ~held[grid.boundary_edges].all(axis=1)
    ]
    if len(seeping):
        broken = np.pad(grid.points[seeping], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
        axes.plot(*broken.T, color=_FACE_COLOUR, linewidth=3, label="seepage face")


def _draw_ponds(axes: Axes, section: Section, flow: Flow) -> None:
    ground = section.geometry.ground
    x = stations(section, ground[0, 0], ground[-1, 0])
    y = section.geometry.ground_level(x)
    depth = flow.ponding(np.column_stack([x, y])) / flow.unit_weight
    if section.water is None and depth.any():
        axes.fill_between(x, y, y + depth, where=(depth > 0).tolist(), color=WATER_COLOUR, alpha=0.18, linewidth=0)


def _draw_wetting(axes: Axes, triangles: Triangulation, flow: Snapshot) -> None:
    """Flow that fills the soil has no stream function, so the change in head since time 0 is shown in its place."""
    problem = flow.history.problem
    # The suction of drained soil means nothing, and that of very dry soil would hide the rest.
    has_curve = np.bincount(problem.storage.node, problem.storage.curves[problem.storage.material, 0]) > 0
    driest = problem.elevation - has_curve * problem.elevation.max()
    change = np.maximum(flow.state.head, driest) - np.maximum(problem.start.head, driest)
    if (most := float(np.abs(change).max())) > _STILL * problem.elevation.max():
        levels = MaxNLocator(_HEAD_DROPS, symmetric=True).tick_values(-most, most)
        shades = axes.tricontourf(triangles, change, levels, cmap="BrBG", alpha=0.6, antialiased=True, zorder=1.5)
        bar = axes.inset_axes((1.01, 0.0, 0.015, 1.0))
        axes.figure.colorbar(shades, cax=bar, label="rise in head")


def _draw_flow_lines(axes: Axes, triangles: Triangulation, psi: Floats) -> None:
    levels = np.linspace(0, psi.max(), _CHANNELS + 1)[1:-1]
    axes.tricontour(triangles, psi, levels, colors=WATER_COLOUR, linewidths=0.8)
    axes.plot([], [], color=WATER_COLOUR, linewidth=0.8, label=f"flow lines, {levels[0]:.2g} apart")


def _draw_saturated_soil(axes: Axes, triangles: Triangulation, heads: Floats, pressure: Floats) -> None:
    wet = axes.tricontourf(triangles, pressure, [0, 2 * pressure.max()], colors=WATER_COLOUR, alpha=0.12)
    wet_heads = heads[pressure >= 0]
    if np.ptp(wet_heads) > _STILL * np.ptp(triangles.y):
        levels = np.array(MaxNLocator(_HEAD_DROPS).tick_values(wet_heads.min(), wet_heads.max()))
        drop, margin = levels[1] - levels[0], (levels[1] - levels[0]) / 20
        levels = levels[(levels > wet_heads.min() + margin) & (levels < wet_heads.max() - margin)]
        lines = axes.tricontour(triangles, heads, levels, colors=_HEAD_COLOUR, linewidths=0.7, linestyles="dashed")
        lines.set_clip_path(wet.get_paths()[0], axes.transData)
        label = f"heads {levels[0]:.6g} to {levels[-1]:.6g}, {drop:.3g} apart"
        axes.plot([], [], color=_HEAD_COLOUR, linewidth=0.7, linestyle="--", label=label)
    if pressure.min() < 0:
        axes.tricontour(triangles, pressure, [0.0], colors=WATER_COLOUR, linewidths=1.8)
        axes.plot([], [], color=WATER_COLOUR, linewidth=1.8, label="free surface")
