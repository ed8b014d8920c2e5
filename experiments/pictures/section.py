"""The section: its soils, water, loads and flow boundaries."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Polygon

from ...solvers.section.section import Section
from .style import plain

_SOIL_COLOURS = ("#e8d5a3", "#c9a66b", "#a9b98a", "#b9a5a0", "#d9b38c", "#9fb3b8", "#c7c19a", "#b08968", "#cfcfcf")
WATER_COLOUR = "#1f6fb2"
_LOAD_COLOUR, _EDGE_COLOUR = "#9c2f2f", "#666666"
_LONGEST_NAME = 40
_BOUNDARY_STYLES = {"head": (WATER_COLOUR, "head"), "flux": ("#2a9d8f", "inflow"), "exit": ("#d1791b", "exit face")}
_HEAD_COLOURS = (WATER_COLOUR, "#6cc0ee", "#12305c", "#8a7fd0")
# A section that is longer than this many heights is stretched upward, or nothing would show.
_LONGEST_TRUE_SCALE = 12.0


def draw_section(axes: Axes, section: Section, *, faint: bool = False) -> None:
    """`faint` draws a pale background with only the water in its legend, for a result to be drawn over."""
    labelled = set()
    for index, polygon in section.geometry.regions:
        material = section.materials[index]
        colour = to_rgba(_SOIL_COLOURS[index % len(_SOIL_COLOURS)], 0.45 if faint else 1.0)
        label = None if faint or index in labelled else plain(material.name, _LONGEST_NAME)
        hatch = "xx" if material.impenetrable else None
        axes.add_patch(
            Polygon(polygon, facecolor=colour, edgecolor=_EDGE_COLOUR, linewidth=0, hatch=hatch, label=label)
        )
        # The outlines stay above whatever fills the soil.
        axes.add_patch(Polygon(polygon, fill=False, edgecolor=_EDGE_COLOUR, linewidth=0.6, zorder=1.8))
        labelled.add(index)
    _draw_water(axes, section)
    if not faint:
        _draw_drawdown(axes, section)
    _draw_loads(axes, section, faint)
    _draw_boundaries(axes, section, faint)
    left, bottom, right, top = section.geometry.bounds
    stretch = int(np.ceil((right - left) / (top - bottom) / _LONGEST_TRUE_SCALE))
    axes.use_sticky_edges = False
    axes.margins(0.015, 0.05)
    axes.autoscale_view()
    axes.set_aspect(stretch)
    axes.set(xlabel="x", ylabel="y" if stretch == 1 else f"y, stretched {stretch} times")
    axes.ticklabel_format(useOffset=False, style="plain")


def _draw_water(axes: Axes, section: Section) -> None:
    if section.water is None:
        return
    left, _, right, _ = section.geometry.bounds
    x = np.union1d(np.linspace(left, right, 400), section.geometry.ground[:, 0])
    level, levels = section.water.level(x), section.geometry.columns.levels_at(x)
    shown = np.where(level >= levels[:, 0], level, np.nan)
    axes.plot(x, shown, color=WATER_COLOUR, linewidth=1.2, linestyle="--", label="water level")
    axes.fill_between(x, levels[:, -1], np.fmax(level, levels[:, -1]), color=WATER_COLOUR, alpha=0.18, linewidth=0)


def _draw_drawdown(axes: Axes, section: Section) -> None:
    if section.drawdown:
        x, level = np.linspace(*section.geometry.bounds[::2], 400), section.drawdown.level
        shown = np.where(section.geometry.ground_level(x) <= level, level, np.nan)
        axes.plot(x, shown, color=WATER_COLOUR, linewidth=1.2, linestyle=":", label="level after drawdown")


def _draw_loads(axes: Axes, section: Section, faint: bool) -> None:
    left, bottom, right, top = section.geometry.bounds
    for load in section.loads:
        x = np.linspace(max(load.x[0], left), min(load.x[1], right), 50)
        ground = section.geometry.ground_level(x)
        label = None if faint else f"load {load.pressure:.4g}"
        roof = ground + 0.06 * (top - bottom)
        axes.fill_between(x, ground, roof, facecolor="none", edgecolor=_LOAD_COLOUR, hatch="|||", label=label)
    if section.kh and not faint:
        axes.plot([], [], " ", label=f"kh = {section.kh:.3g}")


def _draw_boundaries(axes: Axes, section: Section, faint: bool) -> None:
    for wall in section.cutoffs:
        axes.plot(*np.array(wall).T, color="black", linewidth=2)
    if faint:
        return
    heads = sorted({each.head for each in section.boundaries if each.kind == "head"}, reverse=True)
    for boundary in section.boundaries:
        colour, name = _BOUNDARY_STYLES[boundary.kind]
        if boundary.kind == "head":
            colour = _HEAD_COLOURS[heads.index(boundary.head) % len(_HEAD_COLOURS)]
        value = {"head": f" {boundary.head:.5g}", "flux": f" {boundary.flux:.3g}"}.get(boundary.kind, "")
        axes.plot(*np.array(boundary.line).T, color=colour, linewidth=2.5, label=name + value)
