"""Figures as files."""

import io
from pathlib import Path
from typing import IO

from matplotlib.figure import Figure

from ....solvers.pictures.figure import section_figure
from ...common.errors import InputError
from ...common.progress import Notices
from ...files.writing import write_atomically
from .fonts import find_fonts
from .style import house_style

__all__ = ["check_picture_name", "save_figure", "section_figure", "write_figure"]

_FORMATS = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 170
# Beyond this many points, a drawing is smaller and quicker as pixels.
_MOST_POINTS = 4000


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(path, "", f"a picture's name ends in one of {', '.join(_FORMATS)}")


def save_figure(figure: Figure, path: Path) -> Path:
    check_picture_name(path)
    kind, drawn = path.suffix.lower()[1:], io.BytesIO()
    if kind != "svg" and (missing := find_fonts(figure)):
        Notices().say(f"No installed font has {missing[:10]}, so {path} shows boxes for them. An SVG file would not.")
    write_figure(figure, drawn, kind)
    write_atomically(path, drawn.getvalue())
    return path


@house_style()
def write_figure(figure: Figure, file: IO[bytes], kind: str) -> None:
    for axes in figure.axes:
        for collection in axes.collections:
            if sum(len(path) for path in collection.get_paths()) > _MOST_POINTS:
                collection.set_rasterized(True)
    # A drawing to scale leaves a border to trim. Trimming draws twice, so charts are spared it.
    trimmed = "tight" if any(axes.get_aspect() != "auto" for axes in figure.axes) else None
    undated = {"Date": None} if kind == "svg" else None
    figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH, bbox_inches=trimmed, metadata=undated)
