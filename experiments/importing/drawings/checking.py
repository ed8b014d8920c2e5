"""Check that a drawing's regions make a section, and name a fault by its place in the drawing."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import shapely

from ....solvers.arrays import Floats
from ....solvers.errors import SectionError
from ....solvers.section.geometry import Geometry
from ...common.errors import InputError
from .outline import Outline, Remarks
from .roles import HINT

# As for a study.
MOST_REGIONS, MOST_VERTICES = 500, 10_000
# Hatches repeat the lines around them, so a drawing may have more than its section.
_MOST_SEGMENTS = 4 * MOST_VERTICES
_MOST_MEETINGS = 10 * _MOST_SEGMENTS
# A polygon that fills this share of its bounding box is a rectangle.
_RECTANGLE = 0.999


def check_size(path: str | Path, outlines: Sequence[Outline]) -> None:
    if (count := sum(len(each.points) - (not each.is_closed) for each in outlines)) > _MOST_SEGMENTS:
        raise InputError(path, "", f"its lines have {count:,} segments, and the limit is {_MOST_SEGMENTS:,}. {HINT}")
    corners = [np.array(each.line.coords) for each in outlines]
    segments = shapely.linestrings(np.vstack([np.stack([each[:-1], each[1:]], axis=1) for each in corners]))
    tree, meetings = shapely.STRtree(segments), 0
    for some in np.array_split(segments, len(segments) // 100 + 1):
        meetings += tree.query(some, "intersects").shape[1]
        # Each segment meets itself and two neighbours, and in a section, few others.
        if meetings > min(_MOST_MEETINGS, 20 * len(segments) + MOST_VERTICES):
            raise InputError(path, "", f"its lines cross too often to be a section. {HINT}")


def check_regions(
    path: str | Path, regions: list[tuple[str, Floats]], wording: Callable[[str, float, float], str], remarks: Remarks
) -> None:
    """Warns of each lens, which may be a symbol that was never meant as soil."""

    def described(index: int) -> str:
        return wording(regions[index][0], *regions[index][1][0])

    if (count := sum(len(points) for _, points in regions)) > MOST_VERTICES:
        raise InputError(path, "", f"its regions have {count:,} vertices, and the limit is {MOST_VERTICES:,}")
    hint = ". If some polylines are not soil, name the layers to import, or leave one out with --layer NAME=ignore"
    try:
        hosts = Geometry.of((0, points.tolist()) for _, points in regions).hosts
    except SectionError as error:
        cause = re.sub(r"region (\d+)", lambda match: described(int(match[1]) - 1), error.cause)
        raise InputError(path, described(int(error.key[1])) if error.key[1:] else "", cause + hint) from None
    shapes = [shapely.Polygon(points) for _, points in regions]
    for lens, host in hosts:
        # A rectangle that stands clear around everything else has no slope.
        is_rectangle = shapes[host].area >= _RECTANGLE * shapes[host].envelope.area
        if is_rectangle and shapely.contains_properly(shapes[host], shapes).sum() == len(shapes) - 1:
            raise InputError(path, described(host), f"it overlaps {described(lens)}, and looks like a frame{hint}")
    for (inner, outer), count in Counter((regions[lens][0], regions[host][0]) for lens, host in hosts).items():
        remarks.warnings.append(f"Taken as a lens inside {outer!r}: {count} × closed line on layer {inner!r}.")
