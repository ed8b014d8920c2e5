"""The picture of a fit: each column's histogram, and its values against the fitted quantiles."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ...study.site.fitting import Fit, FittedColumn
from .files import save_figure
from .style import BLUE, GREY, RED, WIDE, house_style, plain

_ROW_INCHES = 2.6
_MOST_BINS = 40


@house_style()
def save_fit_figure(fit: Fit, path: Path) -> None:
    figure = Figure(figsize=(WIDE, _ROW_INCHES * len(fit.columns)), layout="constrained")
    for column, (left, right) in zip(fit.columns, figure.subplots(len(fit.columns), 2, squeeze=False), strict=True):
        _draw_histogram(left, column)
        _draw_quantiles(right, column)
        left.set_xlabel(plain(column.heading))
        right.set_ylabel(plain(column.heading))
    save_figure(figure, path)


def _draw_histogram(axes: Axes, column: FittedColumn) -> None:
    values, count = column.values, len(column.values)
    axes.hist(values, bins=min(round(count**0.5) + 1, _MOST_BINS), density=True, color=BLUE, alpha=0.45)
    margin = 0.25 * np.ptp(values)
    x = np.linspace(values.min() - margin, values.max() + margin, 300)
    for candidate, colour, style in zip(column.candidates, (RED, GREY), ("-", "--"), strict=False):
        label = f"{candidate.kind}, p = {candidate.p_value:.2g}"
        axes.plot(x, candidate.distribution.pdf(x), style, color=colour, label=label)
    axes.set_ylabel("density")
    axes.set_title(f"{count} tests", loc="left")
    axes.margins(y=0.25)
    axes.legend(ncols=2, loc="upper center")


def _draw_quantiles(axes: Axes, column: FittedColumn) -> None:
    count = len(column.values)
    # Blom's plotting positions.
    expected = column.best.distribution.from_standard(special.ndtri((np.arange(count) + 0.625) / (count + 0.25)))
    axes.plot(expected[[0, -1]], expected[[0, -1]], color=RED)
    axes.plot(expected, np.sort(column.values), "o", color=BLUE, markersize=4)
    axes.set_xlabel(f"quantile of the {column.best.kind} distribution")
