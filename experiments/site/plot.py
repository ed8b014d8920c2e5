"""The picture of a fit: each column's histogram, and its values against the fitted quantiles."""

import io
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ..errors import InputError
from ..tables.writing import write_atomically
from .fitting import Fit, FittedColumn

_FORMATS = ("png", "svg", "pdf")
_FIT, _TESTS, _RIVAL = "#b5442e", "#39668c", "#777777"
_MOST_BINS = 40


def fit_figure(fit: Fit) -> Figure:
    figure = Figure(figsize=(9, 2.9 * len(fit.columns)), layout="constrained")
    rows = figure.subplots(len(fit.columns), 2, squeeze=False)
    for number, (column, (left, right)) in enumerate(zip(fit.columns, rows, strict=True), 1):
        _draw_histogram(left, column)
        _draw_quantiles(right, column)
        font = _font_for(column.heading)
        label = column.heading if font else f"variable {number}"
        left.set_xlabel(label, parse_math=False, fontfamily=font)
        right.set_ylabel(label, parse_math=False, fontfamily=font)
        for axes in (left, right):
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def save_fit_figure(fit: Fit, path: Path) -> None:
    if (kind := path.suffix.lower().lstrip(".")) not in _FORMATS:
        raise InputError(path, "", "a picture's name must end in .png, .svg or .pdf")
    content = io.BytesIO()
    fit_figure(fit).savefig(content, format=kind, dpi=130)
    write_atomically(path, content.getvalue())


def _draw_histogram(axes: Axes, column: FittedColumn) -> None:
    values, count = column.values, len(column.values)
    axes.hist(values, bins=min(round(count**0.5) + 1, _MOST_BINS), density=True, color=_TESTS, alpha=0.45)
    margin = 0.25 * np.ptp(values)
    x = np.linspace(values.min() - margin, values.max() + margin, 300)
    for candidate, colour, style in zip(column.candidates, (_FIT, _RIVAL), ("-", "--"), strict=False):
        label = f"{candidate.kind}, p = {candidate.p_value:.2g}"
        axes.plot(x, candidate.distribution.pdf(x), style, color=colour, label=label)
    axes.set_ylabel("density")
    axes.set_title(f"{count} tests", loc="left", fontsize=10)
    axes.legend(frameon=False, fontsize=9)


def _draw_quantiles(axes: Axes, column: FittedColumn) -> None:
    count = len(column.values)
    # Blom's plotting positions.
    expected = column.best.distribution.from_standard(special.ndtri((np.arange(count) + 0.625) / (count + 0.25)))
    axes.plot(expected[[0, -1]], expected[[0, -1]], color=_FIT)
    axes.plot(expected, np.sort(column.values), "o", color=_TESTS, markersize=4)
    axes.set_xlabel(f"quantile of the {column.best.kind} distribution")


def _font_for(text: str) -> str | None:
    """An installed font that has every letter of the text. Matplotlib's own has no Korean, Chinese or Japanese."""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: font.name != "DejaVu Sans")
    for font in fonts:
        is_plain = font.style == "normal" and font.weight == 400 and "last" not in font.name.lower()
        if is_plain and all(font_manager.get_font(font.fname).get_char_index(ord(letter)) for letter in text):
            return str(font.name)
    return None
