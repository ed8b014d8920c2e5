"""The report's pictures with no section under them and no axes, for the workbench to lay over its own drawing."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....solvers.arrays import Floats
from ....solvers.pictures.flow_net import draw_flow_net
from ....solvers.pictures.mechanisms import draw_mechanism
from ....solvers.pictures.style import WIDE, house_style
from ....solvers.section.drawdown import DrawnDown
from ....solvers.section.section import Section
from ....solvers.seepage.flow import Flow

# `svg` fills the `box` (left, bottom, right, top). `legend` and `scale` hold pairs of a label and a colour.
Overlay = dict[str, Any]

_SHADES = 8


def mechanism_overlay(section: Section, mechanism: Any) -> Overlay:
    return _overlay(section, lambda axes: draw_mechanism(axes, section, mechanism))


def flow_overlay(section: Section) -> Overlay:
    """Of a section whose water is its flow."""
    flow = section.water.before if isinstance(section.water, DrawnDown) else section.water
    if not isinstance(flow, Flow):
        return {"nothing": "No water flows here. Draw seepage boundaries to see a flow net."}
    return _overlay(section, lambda axes: draw_flow_net(axes, section, flow))


def pressure_overlay(section: Section, x: Floats, y: Floats, pressure: Floats) -> Overlay:
    if not pressure.max() > 0:
        return {"nothing": "There is no pore pressure in this section."}
    levels = np.array(MaxNLocator(_SHADES).tick_values(0, pressure.max()))
    levels[0] = 1e-3 * levels[1]
    overlay = _overlay(section, lambda axes: axes.contourf(x, y, pressure, levels, cmap="Blues", alpha=0.8), True)
    return overlay | {"scale_title": "pore pressure"}


@house_style()
def _overlay(section: Section, draw: Callable[[Axes], object], is_shaded: bool = False) -> Overlay:
    left, bottom, right, top = section.geometry.bounds
    # Ponds and arrows reach above the ground.
    top += top - bottom
    figure = Figure(figsize=(WIDE, WIDE * (top - bottom) / (right - left)))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(left, right), ylim=(bottom, top), autoscale_on=False)
    axes.set_axis_off()
    draw(axes)
    title = next((bar.get_ylabel() for bar in axes.child_axes), "")
    shades = [each for each in axes.collections if isinstance(each, ContourSet) and each.filled]
    for bar in axes.child_axes:
        bar.set_visible(False)
    with io.StringIO() as image:
        figure.savefig(image, format="svg", transparent=True, metadata={"Date": None})
        svg = image.getvalue()
    legend = {label: _colour(handle) for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    scale = _scale(shades[0]) if shades and (title or is_shaded) else []
    box = left, bottom, right, top
    return {"svg": svg, "box": box, "legend": list(legend.items()), "scale": scale, "scale_title": title}


def _scale(shades: Any) -> list[tuple[str, str]]:
    """The top of each band, and its colour."""
    bands = zip(shades.levels[1:], shades.get_facecolor(), strict=True)
    return [(f"{level:.4g}", to_hex(colour, keep_alpha=True)) for level, colour in bands]


def _colour(handle: Any) -> str:
    colour = handle.get_color() if hasattr(handle, "get_color") else handle.get_facecolor()
    return to_hex(colour[0] if np.ndim(colour) == 2 else colour, keep_alpha=True)
