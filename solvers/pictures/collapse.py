"""The mechanism that strength reduction finds: its shear band, and arrows for the soil's motion."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.tri import Triangulation

from ..arrays import Floats
from ..mesh.locating import Locator
from ..section.section import Section
from ..strength_reduction.collapse import Collapse
from .style import INK, RED

# The band is shaded in steps. Each step's outline holds this share of all the shearing, so one hot element or one
# singular corner does not set the scale.
_SHEAR_SHARES, _OPACITIES = (0.95, 0.8, 0.55, 0.25), (0.15, 0.35, 0.6, 0.9)
# About this many arrows cover the soil that moves, and never more than this many fit across the section.
_ARROWS, _MOST_ACROSS = 45, 70
# Soil that is slower than this share of the slide's typical speed gets no arrow.
_STILL = 0.15


def draw_collapse(axes: Axes, section: Section, collapse: Collapse) -> None:
    if collapse.shear_rate.any():
        _draw_band(axes, collapse)
        _draw_arrows(axes, section, collapse)


def _draw_band(axes: Axes, collapse: Collapse) -> None:
    mesh = collapse.mesh
    corners, areas = mesh.triangles.ravel(), np.repeat(mesh.areas, 3)
    # Gauss point k of an element is the one nearest to its corner k.
    shearing = np.bincount(corners, areas * collapse.shear_rate.ravel())
    rates = shearing / np.bincount(corners, areas)
    order = np.argsort(-rates)
    levels = np.unique(np.interp(_SHEAR_SHARES, np.cumsum(shearing[order]) / shearing.sum(), rates[order]))
    colours = [to_rgba(RED, opacity) for opacity in _OPACITIES[-len(levels) :]]
    triangles = Triangulation(mesh.vertices[:, 0], mesh.vertices[:, 1], mesh.triangles)
    axes.tricontourf(triangles, rates, [*levels, 2 * rates.max()], colors=colours, antialiased=True)
    axes.fill([], [], color=colours[-2:][0], linewidth=0, label="shear band")


def _draw_arrows(axes: Axes, section: Section, collapse: Collapse) -> None:
    mesh = collapse.mesh
    speeds = np.hypot(*collapse.velocity.T)[mesh.triangles].mean(axis=1)
    typical = float(mesh.areas @ speeds**2 / (mesh.areas @ speeds or 1.0))
    moving = speeds > _STILL * typical
    if not moving.any():
        return
    stretch = float(axes.get_aspect()) if axes.get_aspect() != "auto" else 1.0
    spacing = max(np.sqrt(stretch * mesh.areas[moving].sum() / _ARROWS), np.ptp(mesh.vertices[:, 0]) / _MOST_ACROSS)
    points = _lattice(section, mesh.vertices[mesh.triangles[moving]].reshape(-1, 2), spacing, spacing / stretch)
    triangle, weights = Locator(mesh).locate(points)
    velocity = np.einsum("pk,pkd->pd", weights, collapse.velocity[mesh.triangles[triangle]])
    speed = np.hypot(*velocity.T)
    shown = (speed > _STILL * typical) & (weights.min(axis=1) >= 0)
    arrows = 0.7 * spacing * velocity[shown] / np.maximum(speed[shown, None], typical)
    arrows /= np.hypot(*(arrows * [1, stretch]).T)[:, None] / np.hypot(*arrows.T)[:, None]
    axes.quiver(
        *points[shown].T, *arrows.T, color=INK, angles="xy", scale_units="xy", scale=1, width=0.002, pivot="mid"
    )
    axes.plot([], [], " ", marker="$→$", markersize=10, markeredgewidth=0, color=INK, label="motion at collapse")


def _lattice(section: Section, around: Floats, across: float, down: float) -> Floats:
    """Rows that follow the ground. The first is near enough to it to fall within a thin skin."""
    x = np.arange(around[:, 0].min() + across / 2, around[:, 0].max(), across)
    deepest = float((section.geometry.ground_level(around[:, 0]) - around[:, 1]).max())
    depths = np.arange(min(down / 2, deepest / 4), deepest, down)
    y = section.geometry.ground_level(x)[:, None] - depths
    return np.column_stack([np.repeat(x, len(depths)), y.ravel()])
