"""The picture for each type of mechanism."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..limit_equilibrium.slide import Slide
from ..section.section import Section
from ..seepage.flow import Flow
from ..solution import SlideGeometry
from ..strength_reduction.collapse import Collapse
from .collapse import draw_collapse
from .flow_net import draw_flow_net
from .slide import draw_slide
from .style import RED


def _draw_slip_surface(axes: Axes, _: Section, slide: SlideGeometry) -> None:
    axes.plot(*np.transpose(slide.points), color=RED, label="Slip surface")


_PICTURES: dict[type, Callable[[Axes, Section, Any], None]] = {
    Collapse: draw_collapse,
    Slide: draw_slide,
    Flow: draw_flow_net,
    SlideGeometry: _draw_slip_surface,
}


def draw_mechanism(axes: Axes, section: Section, mechanism: Any) -> None:
    """A solver that needs no picture of its own gives a `SlideGeometry` as its mechanism."""
    draw = next((each for kind, each in _PICTURES.items() if isinstance(mechanism, kind)), None)
    if draw is None:
        raise TypeError(f"there is no picture of a {type(mechanism).__name__}")
    draw(axes, section, mechanism)
