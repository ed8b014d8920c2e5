"""The charts of a run, from plain numbers."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ....reliability.limit_state import Floats, Threshold
from ...analysis.intervals import Interval
from .style import BLUE, GREY, INK, RED, chart, house_style, legend_below, log_scale, plain

_MOST_BINS = 45
# This share of the samples at each end is left off a histogram, or one wild value would squeeze the rest.
_TAIL = 0.001
# The limit is brought into view if it is within this many widths of the histogram.
_REACH = 1.5
_MOST_MARKERS = 600
_LONGEST_LABEL = 22
_PF = "probability of failure"


def bar_chart(series: Mapping[str, Mapping[str, float]], label: str, *, signed: bool = False) -> Figure:
    """Each series has a value for the same names. `signed` colours the bars by their sign."""
    names = list(next(iter(series.values())))
    figure, axes = chart(height=max(1.0 + 0.22 * len(names), 1.7))
    thickness = 0.7 / len(series)
    for index, (title, values) in enumerate(series.items()):
        lengths = np.array([values[name] for name in names])
        colours = np.where(lengths < 0, BLUE, RED).tolist() if signed else (BLUE, GREY)[index]
        places = np.arange(len(names)) + (index - (len(series) - 1) / 2) * thickness
        axes.barh(places, lengths, thickness, color=colours, label=title)
    axes.set_yticks(range(len(names)), [plain(name, _LONGEST_LABEL) for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.4, -0.6))
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    if len(series) > 1:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return figure


def interval_chart(intervals: Mapping[str, Interval], pf: float) -> Figure:
    """The last interval is the whole, and the others are its parts."""
    figure, axes = chart(height=0.9 + 0.3 * len(intervals))
    colours = [GREY] * (len(intervals) - 1) + [BLUE]
    lows, highs = np.array(list(intervals.values())).T
    axes.barh(list(intervals), highs - lows, 0.5, left=lows, color=colours)
    axes.axvline(pf, color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.invert_yaxis()
    axes.set_xlabel(_PF)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_xscale("log" if lows.min() > 0 else "linear")
    if lows.min() > 0:
        log_scale(axes, "x")
    return figure


def histogram(outputs: Floats, threshold: Threshold, name: str) -> Figure:
    """The outputs must be finite. One that spans decades gets a logarithmic axis."""
    figure, axes = chart()
    ends = np.quantile(outputs, [_TAIL, 1 - _TAIL], method="nearest")
    decades = threshold.logarithmic and ends[1] > 30 * ends[0] > 0 and not threshold.fails_below
    along, limit = (np.log(outputs), np.log(threshold.limit)) if decades else (outputs, threshold.limit)
    low, high = np.log(ends) if decades else ends
    bins = min(round(len(outputs) ** 0.5) + 1, _MOST_BINS)
    width = max(high - low, 1e-6 * abs(high)) / bins or 1.0
    # An edge falls on the limit, so that no bar is part safe and part failed.
    first = low - ((low - limit) % width or width)
    counts, edges = np.histogram(along, first + width * np.arange(bins + 3))
    fails = (edges[:-1] + width / 2 < limit) == threshold.fails_below
    for chosen, colour, label in ((~fails, BLUE, "safe"), (fails, RED, "fails")):
        if counts[chosen].any():
            shares = 100 * counts * chosen / len(outputs)
            axes.stairs(shares, np.exp(edges) if decades else edges, fill=True, color=colour, alpha=0.8, label=label)
    if low - _REACH * bins * width < limit < high + _REACH * bins * width:
        axes.axvline(threshold.limit, color=INK, linewidth=1, linestyle="--", label="limit")
    axes.set(xlabel=plain(name, 50), ylabel="share of samples, %")
    axes.locator_params(axis="x", nbins=6)
    if decades:
        log_scale(axes, "x")
    legend_below(axes, 3)
    return figure


def parity_chart(solved: Floats, predicted: Floats, limit: float, name: str) -> Figure:
    """Pairs that are not finite are left out, and so are some of very many."""
    figure, axes = chart(height=3.2)
    pairs = np.column_stack([solved, predicted])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    pairs = pairs[:: len(pairs) // _MOST_MARKERS + 1]
    low, high = (pairs.min(), pairs.max()) if len(pairs) else (limit, limit)
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8)
    if low <= limit <= high:
        axes.axvline(limit, color=RED, linewidth=0.7, linestyle="--")
        axes.axhline(limit, color=RED, linewidth=0.7, linestyle="--")
    axes.plot(*pairs.T, "o", color=BLUE, markersize=4, alpha=0.75, markeredgewidth=0)
    axes.set(xlabel=f"{plain(name, 32)}, solved", ylabel=f"{plain(name, 28)}, network")
    axes.locator_params(nbins=5)
    if high > 1000 * low > 0:
        log_scale(axes, "x")
        log_scale(axes, "y")
    return figure


def convergence_chart(
    counts: Sequence[int],
    pfs: Sequence[float],
    label: str,
    *,
    band: Sequence[Interval] = (),
    final: Interval | None = None,
) -> Figure:
    """Estimates above zero, against `counts`. `band` holds each one's interval, `final` the last's."""
    figure, axes = chart()
    if band:
        lows, highs = np.array(band).T
        axes.fill_between(counts, lows, highs, color=BLUE, alpha=0.18, linewidth=0, label="its 95% interval")
    axes.plot(counts, pfs, "-" if band else "o-", color=BLUE, markersize=3.5, linewidth=1.3, label="estimate")
    if final and final[0] > 0:
        axes.axhspan(*final, color=GREY, alpha=0.25, linewidth=0, label="final 95% interval")
    log_scale(axes)
    axes.set(xlabel=label, ylabel=_PF)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    if max(counts) > 30 * min(counts) > 0:
        log_scale(axes, "x")
    axes.grid()
    legend_below(axes)
    return figure


@house_style()
def prediction_chart(values: Floats, outside: NDArray[np.bool_], limit: float, name: str) -> Figure:
    figure, axes = chart()
    rows = np.arange(len(values))
    for chosen, colour, label in ((~outside, BLUE, "within"), (outside, GREY, "outside")):
        if chosen.any():
            axes.plot(rows[chosen], values[chosen], ".", color=colour, label=f"{label} the trained region")
    axes.axhline(limit, color=RED, linewidth=1, label="limit")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="row", ylabel=plain(name))
    legend_below(axes)
    return figure
