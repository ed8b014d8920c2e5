"""A section, with or without a solution, as a figure or a file."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...solvers.section.section import Section
from ..errors import InputError
from .section import draw_section, plain

_FORMATS = (".png", ".svg", ".pdf")


def section_figure(section: Section, mechanism: Any = None, title: str = "") -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    draw_section(axes, section, faint=mechanism is not None)
    if mechanism is not None:
        _draw_mechanism(axes, section, mechanism)
    axes.set_title(plain(title), loc="left")
    if axes.get_legend_handles_labels()[0] and not axes.get_legend():
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
    return figure


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(path, "", f"a picture's name ends in one of {', '.join(_FORMATS)}")


def save_figure(figure: Figure, path: Path) -> Path:
    check_picture_name(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150, bbox_inches="tight")
    return path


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
