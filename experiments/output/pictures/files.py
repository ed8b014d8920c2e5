"""A section, with or without a solution, as a figure or a file."""

import io
import math
from pathlib import Path
from typing import IO, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....solvers.section.section import Section
from ...common.errors import InputError
from ...common.progress import Notices
from ...files.writing import write_atomically
from .fonts import find_fonts
from .section import draw_section
from .style import WIDE, chart, house_style, legend_below, plain

_FORMATS = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 170
# Beyond this many points, a drawing is smaller and quicker as pixels.
_MOST_POINTS = 4000
# In inches: the drawing's least and greatest height, and the room around it.
_HEIGHTS, _MARGINS, _LEGEND_ROW = (0.9, 4.0), 1.05, 0.2
# The width of a legend, and of the sample beside each label, in letters.
_LEGEND_LETTERS, _HANDLE_LETTERS = 130, 8


@house_style()
def section_figure(section: Section, mechanism: Any = None, title: str = "") -> Figure:
    figure, axes = chart(WIDE)
    draw_section(axes, section, faint=mechanism is not None)
    if mechanism is not None:
        _draw_mechanism(axes, section, mechanism)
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


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(path, "", f"a picture's name ends in one of {', '.join(_FORMATS)}")


def save_figure(figure: Figure, path: Path) -> Path:
    check_picture_name(path)
    kind, drawn = path.suffix.lower()[1:], io.BytesIO()
    if kind != "svg" and (missing := find_fonts(figure)):
        Notices().say(f"No installed font has {missing[:10]}, so {path} shows boxes for them. An SVG file would not.")
    write_figure(figure, drawn, kind)
    write_atomically(path, drawn.getvalue())
    return path


@house_style()
def write_figure(figure: Figure, file: IO[bytes], kind: str) -> None:
    for axes in figure.axes:
        for collection in axes.collections:
            if sum(len(path) for path in collection.get_paths()) > _MOST_POINTS:
                collection.set_rasterized(True)
    # A drawing to scale leaves a border to trim. Trimming draws twice, so charts are spared it.
    trimmed = "tight" if any(axes.get_aspect() != "auto" for axes in figure.axes) else None
    undated = {"Date": None} if kind == "svg" else None
    figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH, bbox_inches=trimmed, metadata=undated)


def _draw_mechanism(axes: Axes, section: Section, mechanism: Any) -> None:
    # By name, so that drawing one solver's result does not load the other two.
    match type(mechanism).__name__:
        case "Collapse":
            from .collapse import draw_collapse

            draw_collapse(axes, section, mechanism)
        case "Slide":
            from .slide import draw_slide

            draw_slide(axes, section, mechanism)
        case _:
            from .flow_net import draw_flow_net

            draw_flow_net(axes, section, mechanism)
