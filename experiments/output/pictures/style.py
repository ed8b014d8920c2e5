"""The style of the charts: that of the solvers' drawings, with scales for small numbers."""

import math

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from ....solvers.pictures.style import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    NARROW,
    RED,
    WIDE,
    chart,
    house_style,
    legend_below,
    plain,
)

__all__ = [
    "AMBER",
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "NARROW",
    "RED",
    "WIDE",
    "chart",
    "house_style",
    "legend_below",
    "log_scale",
    "plain",
    "power_of_ten",
]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def log_scale(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis with labels to read at any span. Call it once the data are drawn."""
    axes.set(**{f"{which}scale": "log"})
    axis: Axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high) - math.log10(low)
    if decades < 0.8:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(LogLocator(numticks=6) if decades > 1.8 else LogLocator(subs=(1, 2, 5)))
    if decades > 2.5:
        # They would crowd the axis, and each takes a millisecond to lay out.
        axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
    axis.set_minor_formatter(NullFormatter())


def _tick(value: float) -> str:
    if value <= 0 or 1e-4 <= value < 1e6:
        return f"{value:,.6g}"
    digits, exponent = f"{value:.3e}".split("e")
    return ("" if float(digits) == 1 else f"{float(digits):g}×") + power_of_ten(int(exponent))
