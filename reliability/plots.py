"""The pictures that results draw. They use no pyplot, and follow the user's own matplotlib settings."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .limit_state import Floats


class NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been started."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def _canvas(axes: Axes | None) -> tuple[Figure, Axes]:
    axes = axes or NotebookFigure(figsize=(5.0, 3.5), layout="constrained").subplots()
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    return figure, axes


def bars(values: Mapping[str, float], label: str, axes: Axes | None) -> Figure:
    figure, axes = _canvas(axes)
    places = -np.arange(len(values))
    axes.barh(places, list(values.values()))
    axes.set_yticks(places, list(values), parse_math=False)
    axes.axvline(0.0, color="grey", linewidth=0.8)
    axes.set_xlabel(label)
    return figure


def convergence(
    calls: Sequence[int], pf: Sequence[float], intervals: Sequence[tuple[float, float]], axes: Axes | None
) -> Figure:
    figure, axes = _canvas(axes)
    low, high = np.transpose(intervals)
    (line,) = axes.plot(calls, pf, marker=".", label="estimate")
    axes.vlines(calls, low, high, color=line.get_color(), alpha=0.35, label="95% interval")
    axes.set(xscale="log", yscale="log" if max(pf) > 0 else "linear", xlabel="samples", ylabel="Pf")
    axes.legend()
    return figure


def parity(groups: Mapping[str, tuple[Floats, Floats]], axes: Axes | None) -> Figure:
    """Each group is the model's margins, and the surrogate's at the same points."""
    figure, axes = _canvas(axes)
    for label, (actual, predicted) in groups.items():
        axes.scatter(actual, predicted, s=12, label=label, rasterized=True)
    for slope in (0.0, 1.0, np.inf):
        axes.axline((0.0, 0.0), slope=slope, color="grey", linewidth=0.8, zorder=0)
    axes.set(xlabel="g from the model", ylabel="g from the surrogate")
    axes.legend()
    return figure
