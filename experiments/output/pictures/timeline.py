"""The boundaries, the output and Pf against time, one above another."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....solvers.section.section import VALUE_KEYS, Section
from ...analysis.timeline import Timeline
from .style import BLUE, GREY, INK, RED, WIDE, chart, house_style, log_scale, plain

_ROW_HEIGHT = 1.7
# A smaller Pf is left off the chart.
_LEAST_PF = 1e-9


@house_style()
def timeline_chart(section: Section, timeline: Timeline, limit: float, name: str, unit: str | None) -> Figure:
    kinds = list(dict.fromkeys(each.kind for each in section.boundaries if each.series))
    shown = timeline.pf >= _LEAST_PF
    count, end = len(kinds) + 1 + bool(shown.any()), float(timeline.at_means.times[-1])
    figure, unused = chart(WIDE, 0.5 + _ROW_HEIGHT * count)
    unused.remove()
    rows: list[Axes] = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for axes, kind in zip(rows, kinds, strict=False):
        for number, boundary in enumerate(section.boundaries, 1):
            if boundary.kind == kind and (series := boundary.series):
                times, values = [0.0, *series.times, max(end, series.times[-1])], series.values
                axes.plot(times, [values[0], *values, values[-1]], label=f"boundary {number}")
        axes.set_ylabel(VALUE_KEYS[kind].replace("_", " "))
        axes.legend(loc="best")
    axes = rows[len(kinds)]
    for trace, colour, label in ((timeline.at_means, BLUE, "means"), (timeline.at_design_point, RED, "design point")):
        if trace:
            axes.plot(trace.times, trace.outputs, color=colour, label=label)
            axes.plot(trace.worst, np.interp(trace.worst, trace.times, trace.outputs), "o", color=colour, markersize=4)
    axes.axhline(limit, color=GREY, linewidth=0.8, linestyle="--")
    axes.set_ylabel(plain(name, 22))
    axes.legend(loc="best")
    if shown.any():
        rows[-1].plot(timeline.times, np.where(shown, timeline.pf, np.nan), "o-", color=INK, markersize=4)
        rows[-1].set_ylabel("Pf at that time")
        log_scale(rows[-1])
    rows[-1].set(xlabel=f"time, {unit}" if unit else "time", xlim=(0, end))
    return figure
