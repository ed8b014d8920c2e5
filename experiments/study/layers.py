"""A section that is given as a ground line and layers: its checks, its geometry, and what to say of it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.errors import SectionError
from ...solvers.section.geometry import Geometry
from ...solvers.section.layers import layer_polygons, spanning
from .evaluating import Values, along_x, number
from .fields import MOST_VERTICES, KeyProblem
from .schema import StudyTable

_TOP_KEYS = ("top", "depth", "column", "shift")
# A top that ends within this share of the section's width from its end is taken to reach it.
_NEARLY = 0.02


def check_layers(tables: StudyTable) -> None:
    """Once the ground's table has been read."""
    ground, layers = tables.ground, tables.layers
    if tables.regions:
        key = "layers" if layers else "ground"
        raise KeyProblem((key,), "give either [[regions]], or [ground] with [[layers]], not both")
    if not layers:
        raise KeyProblem(("layers",), "[ground] needs at least one [[layers]] table, with its material")
    if not ground.line:
        raise KeyProblem(("ground", "line"), "layers need the ground's surface, as a line or from a table in `file`")
    if not ground.base:
        raise KeyProblem(("ground", "base"), "layers need the elevation of the bottom of the section")
    for key in _TOP_KEYS:
        if getattr(layers[0], key) is not None:
            raise KeyProblem(("layers", 0, key), "the first layer's top is the ground; list them from the top down")
    for index, layer in enumerate(layers[1:], 1):
        if layer.top is None and layer.depth is None:
            raise KeyProblem(("layers", index, "top"), "each layer below the first needs a top or a depth")
    lines = (ground.line, ground.base, *(layer.top or ground.line for layer in layers[1:]))
    if (count := sum(map(len, lines))) > MOST_VERTICES:
        raise KeyProblem(("layers",), f"with the ground they have {count:,} points, and the limit is {MOST_VERTICES:,}")


def layered_geometry(tables: StudyTable, soils: Sequence[int], values: Values) -> Geometry:
    """`soils` is the section's material for each layer."""
    pieces = _pieces(tables, values)
    try:
        return Geometry.of((soils[layer], ring.tolist()) for layer, ring in pieces)
    except SectionError as error:
        cause = re.sub(r"region (\d+)", lambda match: f"layers[{pieces[int(match[1]) - 1][0] + 1}]", error.cause)
        raise SectionError(("layers", *(pieces[int(at)][0] for at in error.key[1:2])), cause) from None


def layer_warnings(tables: StudyTable, means: Values) -> Iterator[str]:
    present = {layer for layer, _ in _pieces(tables, means)}
    for index, layer in enumerate(tables.layers):
        if index not in present:
            yield (
                f"layers[{index + 1}] ({layer.material}) is nowhere in the section, at the means. List the layers from "
                "the top down, and give each top as an elevation between the ground and the base."
            )


def layer_notes(tables: StudyTable, means: Values) -> Iterator[str]:
    """Where a top that stops short divides two soils all the same."""
    ground, tops, _ = _lines(tables, means)
    left, right = ground[:, 0].min(), ground[:, 0].max()
    pieces = _pieces(tables, means)
    for index, top in enumerate(tops, 1):
        corners = np.vstack([np.empty((0, 2)), *(ring for layer, ring in pieces if layer == index)])
        for (x, y), way in ((top[top[:, 0].argmin()], -1), (top[top[:, 0].argmax()], 1)):
            beyond = corners[(way * (corners[:, 0] - x) > _NEARLY * (right - left)) & (corners[:, 1] == y), 0]
            if len(top) > 1 and (np.interp(beyond, *spanning(ground, left, right).T) > y).any():
                yield f"The top of layers[{index + 1}] ends at x = {x:.10g}, and is taken as level beyond it."


def _pieces(tables: StudyTable, values: Values) -> list[tuple[int, Floats]]:
    return layer_polygons(*_lines(tables, values))


def _lines(tables: StudyTable, values: Values) -> tuple[Floats, list[Floats], Floats]:
    """The ground, the top of each layer but the first, and the base."""
    ground = np.array(along_x(tables.ground.line or (), ("ground", "line"), values))
    tops = []
    for index, layer in enumerate(tables.layers[1:], 1):
        top = np.array(along_x(layer.top, ("layers", index, "top"), values)) if layer.top else ground
        tops.append(top + np.array([0.0, number(layer.shift, values) - number(layer.depth, values)]))
    return ground, tops, np.array(along_x(tables.ground.base or (), ("ground", "base"), values))
