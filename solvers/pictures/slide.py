"""The slip surface with its slices, and the best of the other slides that the search found."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon

from ..limit_equilibrium.slide import Slide
from ..limit_equilibrium.surfaces import TwoArcs
from ..section.section import Section
from .style import INK, RED

# More sides than this merge into a grey patch, so every second or third is drawn.
_MOST_SIDES = 50
# A slide shorter than this share of the section is ringed, or it would not be found.
_TINY = 0.03


def draw_slide(axes: Axes, section: Section, slide: Slide) -> None:
    corners = slide.slices
    outline = np.vstack([slide.points, corners[::-1, 2:].reshape(-1, 2)])
    axes.add_patch(Polygon(outline, facecolor=RED, alpha=0.12, linewidth=0))
    sides = corners[:: -(-len(corners) // _MOST_SIDES), [0, 3]]
    axes.add_collection(LineCollection(list(sides), colors=RED, linewidths=0.4, alpha=0.45))
    axes.plot(*slide.points.T, color=RED, linewidth=2, zorder=4, label="slip surface")
    if isinstance(surface := slide.surface, TwoArcs):
        x = np.array(surface.centers)[:, 0]
        ground = section.geometry.ground_level(x)
        axes.vlines(x, surface.tangent, ground, colors=RED, linewidths=1.2, label="ends of the Uplift-Van bar")
    _draw_local_minima(axes, slide, section.model_factor)
    left, _, right, _ = section.geometry.bounds
    if slide.arc_length < _TINY * (right - left):
        axes.plot(*slide.points.mean(axis=0), "o", markersize=18, fillstyle="none", color=RED)


def _draw_local_minima(axes: Axes, slide: Slide, model_factor: float) -> None:
    if not slide.local_minima:
        return
    factors = [other.factor / model_factor for other in slide.local_minima]
    span = " to ".join(dict.fromkeys(f"{factor:.2f}" for factor in (min(factors), max(factors))))
    lines = [other.points for other in slide.local_minima]
    label = f"other slides, F = {span}"
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.8, linestyles="--", label=label))
