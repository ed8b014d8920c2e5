"""A section, with or without a solution, as a figure."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..section.section import Section
from .section import draw_section
from .style import WIDE, chart, house_style, legend_below, plain

# In inches: the drawing's least and greatest height, and the room around it.
_HEIGHTS, _MARGINS, _LEGEND_ROW = (0.9, 4.0), 1.05, 0.2
# The width of a legend, and of the sample beside each label, in letters.
_LEGEND_LETTERS, _HANDLE_LETTERS = 130, 8


@house_style()
def section_figure(section: Section, mechanism: Any = None, title: str = "") -> Figure:
    figure, axes = chart(WIDE)
    draw_section(axes, section, faint=mechanism is not None)
    if mechanism is not None:
        # It imports every solver, which a section alone does not need.
        from .mechanisms import draw_mechanism

        draw_mechanism(axes, section, mechanism)
    axes.set_title(plain(title), loc="left", wrap=True)
    return fitted(figure, axes)


def fitted(figure: Figure, axes: Axes) -> Figure:
    """The figure of a drawing to scale, as tall as that needs, with its legend."""
    shape = float(axes.get_aspect()) * np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim())
    labels = set(axes.get_legend_handles_labels()[1])
    columns = max(_LEGEND_LETTERS // (max(map(len, labels), default=0) + _HANDLE_LETTERS), 1)
    legend_rows = math.ceil(len(labels) / columns)
    figure.set_figheight(np.clip(0.9 * WIDE * shape, *_HEIGHTS) + _MARGINS + _LEGEND_ROW * legend_rows)
    figure.set_layout_engine("compressed")
    if legend := axes.get_legend():
        legend.remove()
    legend_below(axes, columns)
    return figure
