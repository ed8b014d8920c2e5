"""The section: its soils, water, loads and flow boundaries."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ..arrays import Floats
from ..section.geometry import Geometry
from ..section.piezometric import level_of
from ..section.properties import values_at
from ..section.section import VALUE_KEYS, Section, water_table
from ..section.strength_models import Bedded
from .forces import draw_loads, draw_reinforcement
from .style import plain

_SOIL_COLOURS = ("#e8d5a3", "#c9a66b", "#a9b98a", "#b9a5a0", "#d9b38c", "#9fb3b8", "#c7c19a", "#b08968", "#cfcfcf")
WATER_COLOUR = "#1f6fb2"
_EDGE_COLOUR = "#666666"
_LONGEST_NAME = 40
# The legend names this many soils, and outlines grow finer beyond this many layers, or they would hide the section.
_MOST_NAMED, _MOST_OUTLINED = 24, 40
_BOUNDARY_STYLES = {
    "rain": ("#2a9d8f", "rain"),
    "pressure": ("#7b4ea3", "pressure head"),
    "head": (WATER_COLOUR, "head"),
    "flux": ("#2a9d8f", "inflow"),
    "exit": ("#d1791b", "exit face"),
}
_HEAD_COLOURS = (WATER_COLOUR, "#6cc0ee", "#12305c", "#8a7fd0")
# A section that is longer than this many heights is stretched upward, or nothing would show.
_LONGEST_TRUE_SCALE = 12.0


def draw_section(axes: Axes, section: Section, *, faint: bool = False) -> None:
    """`faint` draws a pale background with only the water in its legend, for a result to be drawn over."""
    # A soil has several materials where its regions differ in their yield stress.
    labelled, names = set[str](), list(dict.fromkeys(material.name for material in section.materials))
    width = 0.6 * min(_MOST_OUTLINED / section.geometry.columns.layers.max(), 1.0)
    for index, rings in _drawn_regions(section.geometry):
        material = section.materials[index]
        colour = to_rgba(_SOIL_COLOURS[names.index(material.name) % len(_SOIL_COLOURS)], 0.45 if faint else 1.0)
        is_named = not faint and material.name not in labelled and len(labelled) < _MOST_NAMED
        label = plain(material.name, _LONGEST_NAME) if is_named else None
        hatch = "xx" if material.impenetrable else None
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        axes.add_patch(PathPatch(path, facecolor=colour, edgecolor=_EDGE_COLOUR, linewidth=0, hatch=hatch, label=label))
        # The outlines stay above whatever fills the soil.
        axes.add_patch(PathPatch(path, fill=False, edgecolor=_EDGE_COLOUR, linewidth=width, zorder=1.8))
        labelled.add(material.name)
    _draw_water(axes, section)
    if not faint:
        _draw_drawdown(axes, section)
        _draw_heads(axes, section)
        _draw_stages(axes, section)
        _draw_bedding(axes, section)
    draw_loads(axes, section, faint)
    draw_reinforcement(axes, section)
    _draw_boundaries(axes, section, faint)
    for index, line in enumerate(section.forbidden_lines):
        label = None if index else "forbidden line"
        axes.plot(*np.transpose(line), color="black", linewidth=2.5, marker="x", markersize=5, zorder=3, label=label)
    left, bottom, right, top = section.geometry.bounds
    stretch = int(np.ceil((right - left) / (top - bottom) / _LONGEST_TRUE_SCALE))
    axes.use_sticky_edges = False
    axes.margins(0.015, 0.05)
    axes.autoscale_view()
    axes.set_aspect(stretch)
    axes.set(xlabel="x", ylabel="y" if stretch == 1 else f"y, stretched {stretch} times")
    axes.ticklabel_format(useOffset=False, style="plain")


def _drawn_regions(geometry: Geometry) -> Iterator[tuple[int, list[Floats]]]:
    """Each region's material and closed rings. The pieces of a lens's host are joined again, so it may have holes."""
    for _, group in groupby(zip(geometry.sources, geometry.regions, strict=True), key=lambda pair: pair[0]):
        pieces = [region for _, region in group]
        whole = shapely.normalize(shapely.union_all([shapely.Polygon(piece.polygon) for piece in pieces]))
        yield pieces[0].material, [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(whole))]


def stations(section: Section, left: float, right: float) -> Floats:
    """Values of x at which to draw a line, with one on each side of every place where it may bend or jump."""
    table = water_table(section)
    lines = [*section.cutoffs, *((each.line[0], each.line[-1]) for each in section.boundaries)]
    lines += [table.line] if table else []
    jumps = np.append(section.geometry.columns.breaks, [x for line in lines for x, _ in line])
    sides = jumps[:, None] + np.array([-1e-6, 1e-6]) * (right - left)
    return np.union1d(np.linspace(left, right, 400), sides.clip(left, right))


def _draw_water(axes: Axes, section: Section) -> None:
    if section.water is None:
        return
    left, _, right, _ = section.geometry.bounds
    x = stations(section, left, right)
    level, levels = section.water.level(x), section.geometry.columns.levels_at(x)
    shown = np.where(level >= levels[:, 0], level, np.nan)
    axes.plot(x, shown, color=WATER_COLOUR, linewidth=1.2, linestyle="--", label="water level")
    axes.fill_between(x, levels[:, -1], np.fmax(level, levels[:, -1]), color=WATER_COLOUR, alpha=0.18, linewidth=0)


def _draw_drawdown(axes: Axes, section: Section) -> None:
    if section.drawdown:
        x, level = stations(section, *section.geometry.bounds[::2]), section.drawdown.level
        shown = np.where(section.geometry.ground_level(x) <= level, level, np.nan)
        axes.plot(x, shown, color=WATER_COLOUR, linewidth=1.2, linestyle=":", label="level after drawdown")


def _draw_heads(axes: Axes, section: Section) -> None:
    x = np.linspace(*section.geometry.bounds[::2], 400)
    for index, each in enumerate(section.piezometric_lines):
        colour, label = _HEAD_COLOURS[1 + index % (len(_HEAD_COLOURS) - 1)], f"head {plain(each.name, _LONGEST_NAME)}"
        axes.plot(x, level_of(each.line, x), color=colour, linewidth=1.1, linestyle="-.", label=label)
    for reference in section.reference_lines:
        y = level_of(reference.line, x)
        shown = np.where(y >= section.geometry.bounds[1], y, np.nan)
        axes.plot(x, shown, color=WATER_COLOUR, linewidth=1.2, linestyle=":", label="reference line")


def _draw_stages(axes: Axes, section: Section) -> None:
    x = np.linspace(*section.geometry.bounds[::2], 400)
    for stage in section.stages:
        if not np.array_equal(stage.geometry.ground, section.geometry.ground):
            axes.plot(
                *stage.geometry.ground.T, color=_EDGE_COLOUR, linestyle="--", linewidth=0.9, label="earlier ground"
            )
        if stage.water and stage.water != section.water:
            axes.plot(
                x, stage.water.level(x), "--", color=WATER_COLOUR, linewidth=0.9, alpha=0.45, label="earlier water"
            )


def _draw_bedding(axes: Axes, section: Section) -> None:
    left, bottom, right, top = section.geometry.bounds
    step = max(right - left, top - bottom) / 30
    grid = np.mgrid[left + step / 2 : right : step, bottom + step / 2 : top : step].reshape(2, -1).T
    levels = section.geometry.columns.levels_at(grid[:, 0])
    grid = grid[(grid[:, 1] > levels[:, 0] + step / 4) & (grid[:, 1] < levels[:, -1] - step / 4)]
    for index, material in enumerate(section.materials):
        if isinstance(material.strength, Bedded):
            points = grid[section.geometry.material_at(grid) == index]
            dip = np.radians(values_at(material.strength.dip, points))
            half = 0.3 * step * np.column_stack([np.cos(dip), np.sin(dip)])
            dashes = np.stack([points - half, points + half, np.nan * points], axis=1).reshape(-1, 2)
            axes.plot(*dashes.T, color=_EDGE_COLOUR, linewidth=0.6, label="bedding")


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
        series, digits = boundary.series, 3 if boundary.kind in ("flux", "rain") else 5
        values = [getattr(boundary, VALUE_KEYS[boundary.kind])] if boundary.kind in VALUE_KEYS else []
        ends = dict.fromkeys((min(series.values), max(series.values)) if series else values)
        value = " to".join(f" {each:.{digits}g}" for each in ends)
        axes.plot(*np.array(boundary.line).T, color=colour, linewidth=2.5, label=name + value)
