"""A random field over the soils that it belongs to."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path

from ....reliability.field_shape import Readings
from ....solvers.arrays import Floats
from ....solvers.pictures.figure import fitted
from ....solvers.pictures.section import draw_section
from ....solvers.section.section import Section
from .style import RED, WIDE, chart, plain

COLUMNS, ROWS = 220, 90
_MOST_DOTS = 600


def pixels(section: Section) -> Floats:
    """The centres (ROWS · COLUMNS, 2) of an image of the section."""
    left, bottom, right, top = section.geometry.bounds
    x, y = np.linspace(left, right, 2 * COLUMNS + 1)[1::2], np.linspace(bottom, top, 2 * ROWS + 1)[1::2]
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def draw_readings(axes: Axes, readings: Sequence[Readings], colour: str) -> None:
    if readings:
        places = np.vstack([each.places for each in readings])
        x, y = places[:: 1 + len(places) // _MOST_DOTS].T
        axes.plot(x, y, ".", color=colour, markersize=3, zorder=5, label="Readings so far")


def field_figures(
    section: Section,
    soils: Collection[str],
    name: str,
    fields: Sequence[Callable[[Floats], Floats]],
    readings: Sequence[Readings] = (),
) -> list[Figure]:
    """One for each sample of the field, all on one colour scale."""
    points = pixels(section)
    regions = [polygon for index, polygon in section.geometry.regions if section.materials[index].name in soils]
    outlines = [Path([*polygon, polygon[0]], closed=True) for polygon in regions]
    inside = np.any([outline.contains_points(points) for outline in outlines], axis=0)
    samples = np.array([field(points) for field in fields])
    shown = samples[:, inside] if inside.any() else samples
    scale = (LogNorm if shown.max() > 8 * shown.min() > 0 else Normalize)(shown.min(), shown.max())
    figures = [_figure(section, outlines, values.reshape(ROWS, COLUMNS), scale, name) for values in samples]
    for figure in figures:
        draw_readings(figure.axes[0], readings, RED)
    return figures


def _figure(section: Section, outlines: Sequence[Path], values: Floats, scale: Normalize, name: str) -> Figure:
    figure, axes = chart(WIDE)
    left, bottom, right, top = section.geometry.bounds
    extent = (left, right, bottom, top)
    image = axes.imshow(values, "viridis", scale, origin="lower", extent=extent, interpolation="none", zorder=1.5)
    image.set_clip_path(Path.make_compound_path(*outlines), axes.transData)
    axes.set_autoscale_on(True)
    draw_section(axes, section, faint=True)
    figure.colorbar(image, ax=axes, label=plain(name, 24), pad=0.02, aspect=14)
    return fitted(figure, axes)
