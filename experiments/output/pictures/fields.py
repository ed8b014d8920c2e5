"""A random field over the soils that it belongs to."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path

from ....solvers.arrays import Floats
from ....solvers.pictures.figure import fitted
from ....solvers.pictures.section import draw_section
from ....solvers.section.section import Section
from .style import WIDE, chart, plain

_COLUMNS, _ROWS = 220, 90


def field_figures(
    section: Section, soils: Collection[str], name: str, fields: Sequence[Callable[[Floats], Floats]]
) -> list[Figure]:
    """One for each sample of the field, all on one colour scale."""
    left, bottom, right, top = section.geometry.bounds
    x, y = np.linspace(left, right, 2 * _COLUMNS + 1)[1::2], np.linspace(bottom, top, 2 * _ROWS + 1)[1::2]
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    regions = [polygon for index, polygon in section.geometry.regions if section.materials[index].name in soils]
    outlines = [Path([*polygon, polygon[0]], closed=True) for polygon in regions]
    inside = np.any([outline.contains_points(points) for outline in outlines], axis=0)
    samples = np.array([field(points) for field in fields])
    shown = samples[:, inside] if inside.any() else samples
    scale = (LogNorm if shown.max() > 8 * shown.min() > 0 else Normalize)(shown.min(), shown.max())
    return [_figure(section, outlines, values.reshape(_ROWS, _COLUMNS), scale, name) for values in samples]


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
