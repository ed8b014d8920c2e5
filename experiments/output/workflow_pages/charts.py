"""The charts of Pf that several workflows draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..pictures.style import legend_below, log_scale, plain

# A chart of Pf goes no lower than this, unless all of it lies lower.
_FLOOR = 1e-9
_MOST_IN_LEGEND = 16


def draw_curve(
    axes: Axes, x: Sequence[float], pf: Sequence[float], bands: Sequence[Sequence[float]], label: str, **style: Any
) -> None:
    """A Pf of zero leaves a gap, as a logarithmic axis has no place for it."""
    values = positive(pf)
    (line,) = axes.plot(x, values, **{"marker": "o", "markersize": 2.5, "label": plain(label, 40), **style})
    low, high = np.transpose(bands)
    shown = ~np.isnan(values)
    axes.fill_between(x, np.maximum(low, 1e-300), high, where=shown.tolist(), color=line.get_color(), alpha=0.2, lw=0)


def positive(pf: Sequence[float]) -> np.ndarray:
    return np.where(np.array(pf, dtype=float) > 0, pf, np.nan)


def finish_pf_chart(figure: Figure, axes: Axes, x_label: str, columns: int = 2, floor: float = _FLOOR) -> Figure:
    drawn = np.concatenate([[], *(np.asarray(line.get_ydata(), dtype=float) for line in axes.lines)])
    drawn = drawn[drawn > 0]
    if len(drawn):
        highest = float(drawn.max())
        axes.set_ylim(max(float(drawn.min()) / 2, min(floor, highest / 100)), min(2 * highest, 1.3))
        log_scale(axes)
    else:
        axes.text(0.5, 0.5, "No failure was found.", ha="center", transform=axes.transAxes)
    axes.set(xlabel=plain(x_label), ylabel="Pf")
    return finish_chart(figure, axes, columns)


def finish_chart(figure: Figure, axes: Axes, columns: int = 2) -> Figure:
    axes.grid(True)
    if len(axes.get_legend_handles_labels()[1]) <= _MOST_IN_LEGEND:
        legend_below(axes, columns)
    return figure
