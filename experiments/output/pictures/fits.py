"""The picture of a fit: each column's histogram and quantiles, and each sounding's trend and autocorrelation."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ...study.site.fitting import Fit, FittedColumn
from ...study.site.fluctuation import CORRELATIONS, autocorrelation
from ...study.site.soundings import FittedSounding
from .files import save_figure
from .style import BLUE, GREY, RED, WIDE, house_style, plain

_ROW_INCHES = 2.6
_MOST_BINS = 40


@house_style()
def save_fit_figure(fit: Fit, path: Path) -> None:
    count = len(fit.columns) + len(fit.soundings)
    figure = Figure(figsize=(WIDE, _ROW_INCHES * count), layout="constrained")
    rows = iter(figure.subplots(count, 2, squeeze=False))
    for sounding, (left, right) in zip(fit.soundings, rows, strict=False):
        _draw_profile(left, sounding)
        _draw_autocorrelation(right, sounding)
    for column, (left, right) in zip(fit.columns, rows, strict=True):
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


def _draw_profile(axes: Axes, sounding: FittedSounding) -> None:
    for series in sounding.series:
        axes.plot(sounding.values(series), series.depths, color=BLUE, linewidth=0.6, alpha=0.8)
    axes.plot(sounding.ends, sounding.span, color=RED, label="trend")
    axes.invert_yaxis()
    axes.set(xlabel=plain(sounding.heading), ylabel="depth")
    axes.legend(loc="upper right")


def _draw_autocorrelation(axes: Axes, sounding: FittedSounding) -> None:
    found, (lags, measured) = sounding.found, autocorrelation(sounding.series)
    reach = min(max(4 * found.scale, lags[min(5, len(lags) - 1)]), lags[-1])
    axes.plot(lags[lags <= reach], measured[lags <= reach], "o", color=BLUE, markersize=2.5, label="about the trend")
    smooth = np.linspace(0, reach, 200)
    fitted = (1 - found.noise_share) * CORRELATIONS[found.correlation](smooth / found.scale)
    axes.plot(smooth, fitted, color=RED, label=f"{found.correlation}, scale {found.scale:.2g}")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel="vertical distance", ylabel="correlation")
    axes.legend(loc="upper right")
