"""How every figure looks, and how users' text is written on one."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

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


@contextmanager
def house_style() -> Iterator[None]:
    """Make and save figures inside this, which leaves the user's own settings as they were."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


class Drawing(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        with house_style(), io.BytesIO() as image:
            self.savefig(image, format="png", dpi=120, bbox_inches="tight")
            return image.getvalue()


def chart(width: float = NARROW, height: float = 3.0) -> tuple[Figure, Axes]:
    figure = Drawing(figsize=(width, height), layout="constrained")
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
