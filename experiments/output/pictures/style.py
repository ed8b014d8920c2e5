"""How every figure looks, and how users' text and small numbers are written on one."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

INK, GREY, BLUE, RED, AMBER, GREEN = "#22282e", "#8a939b", "#1f6fb2", "#b5372f", "#d1791b", "#2a8a6f"
# In inches. Two narrow figures stand side by side on a page, and one fills a phone.
NARROW, WIDE = 4.0, 8.0

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler("color", [BLUE, RED, GREEN, AMBER, "#7a5aa6", GREY, INK]),
    "grid.color": "#e6e9ec",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    # The viewer draws the text, so names show in any script for which it has a font.
    "svg.fonttype": "none",
    "svg.hashsalt": "geobeta",
}
# XML cannot hold these.
_CONTROLS = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def house_style() -> Iterator[None]:
    """Make and save figures inside this, which leaves the user's own settings as they were."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def chart(width: float = NARROW, height: float = 3.0) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots()


def legend_below(axes: Axes, columns: int = 2) -> None:
    """Each label once, where it hides nothing."""
    handles, labels = axes.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        axes.figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def plain(text: str, longest: int = 120) -> str:
    """A user's text as matplotlib shows it unchanged: not as mathematics, and not hidden from a legend."""
    text = _CONTROLS.sub(" ", text if len(text) <= longest else text[: longest - 1] + "…")
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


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
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
    axis.set_minor_formatter(NullFormatter())


def _tick(value: float) -> str:
    if value <= 0 or 1e-4 <= value < 1e6:
        return f"{value:,.6g}"
    digits, exponent = f"{value:.3e}".split("e")
    return ("" if float(digits) == 1 else f"{float(digits):g}×") + power_of_ten(int(exponent))
