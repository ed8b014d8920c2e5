"""Cut each member of reinforcement into pieces at the mesh's edges, and link the pieces to each other and the soil.

A piece has one unknown: its velocity along the member. The mesh need not follow the members.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Flags, Floats, Integers, Point
from ..mesh.locating import Locator
from ..mesh.mesh import Mesh
from .dissection import dissect
from .elements import Elements, elements_of, shape_functions
from .tractions import GroundEdges, stretch_about

# Cuts that are closer than this share of a member's length are one.
_SHORTEST = 1e-6
# A head that is within this share of its plate's width from the ground presses on the ground.
_AT_GROUND = 0.25
# A buried plate is square to its member, and presses on this many points.
_PLATE_POINTS = 32
# Two points integrate the velocity along a piece exactly.
_ALONG = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Layout(NamedTuple):
    """A member's head and tip, and the width of its plate."""

    line: tuple[Point, Point]
    plate_width: float


@dataclass(frozen=True, eq=False)
class BarMesh:
    """Piece k of `member[k]` runs from `start[k]` to `end[k]`, as distances from the head.

    `operator` gives two movements for each piece, from the velocity on `elements`. First come the extensions at the
    pieces' starts, which at a head is the plate's give, and then their slips through the soil.
    """

    elements: Elements
    member: Integers
    start: Floats
    end: Floats
    in_soil: Flags
    operator: Any


@lru_cache(maxsize=4)
def bar_mesh(mesh: Mesh, layouts: tuple[Layout, ...]) -> BarMesh:
    from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

    soil, locator, ends = elements_of(mesh), Locator(mesh), mesh.vertices[mesh.edges()[0]]
    lines = np.array([each.line for each in layouts], dtype=float)
    axes = (lines[:, 1] - lines[:, 0]) / np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1, keepdims=True)
    cuts = [_cuts(ends, line, axis) for line, axis in zip(lines, axes, strict=True)]
    member = np.repeat(np.arange(len(cuts)), [len(each) - 1 for each in cuts])
    start, end = np.concatenate([each[:-1] for each in cuts]), np.concatenate([each[1:] for each in cuts])
    points = lines[member, :1] + (start[:, None] + _ALONG * (end - start)[:, None])[..., None] * axes[member, None]
    in_soil = _is_inside(mesh, points.mean(axis=1))
    beside = sum(_sampled(soil, locator, points[:, k], axes[member] * in_soil[:, None]) for k in (0, 1)) / 2
    is_head, count = start == 0, len(member)
    entries = [
        line[0] + axis * start[member == k][in_soil[member == k].argmax()]
        for k, (line, axis) in enumerate(zip(lines, axes, strict=True))
    ]
    plates = vstack([_plate(soil, locator, *each) for each in zip(entries, axes, layouts, strict=True)])
    at_heads = csr_array((np.ones(len(lines)), (np.flatnonzero(is_head), member[is_head])), (count, len(lines)))
    extension = eye_array(count) - diags_array(1.0 * ~is_head[1:], offsets=-1, shape=(count, count))
    of_soil = vstack([-at_heads @ plates, -beside]) @ diags_array(1.0 * (np.arange(soil.count + 1) < soil.count))
    operator = csr_array(hstack([of_soil, vstack([extension, eye_array(count)])]))
    operator.eliminate_zeros()
    hosts = np.tile(locator.locate(points.mean(axis=1))[0], 2)
    held = np.arange(operator.shape[1]) == soil.count
    numbers, fronts = dissect(mesh, soil.unknowns, held, (hosts, operator))
    own = {"numbers": numbers[soil.numbers], "unknowns": numbers[soil.unknowns], "count": soil.count + count}
    renumbered = csr_array((operator.data, numbers[operator.indices], operator.indptr), operator.shape)
    return BarMesh(replace(soil, fronts=fronts, **own), member, start, end, in_soil, renumbered)  # type: ignore[arg-type]


def _cuts(ends: Floats, line: Floats, axis: Floats) -> Floats:
    """The distances from the head at which the line crosses an edge, with its own two ends."""
    length = float((line[1] - line[0]) @ axis)
    along, aside = (ends - line[0]) @ axis, (ends - line[0]) @ [-axis[1], axis[0]]
    # An edge along the line is crossed nowhere, and those that leave its ends are crossed there.
    aside[np.abs(aside) < 1e-3 * _SHORTEST * length] = 0.0
    crossed = np.sign(aside[:, 0]) != np.sign(aside[:, 1])
    along, aside = along[crossed], aside[crossed]
    cuts = np.sort(along[:, 0] + (along[:, 1] - along[:, 0]) * aside[:, 0] / (aside[:, 0] - aside[:, 1]))
    cuts = np.append(0.0, cuts[(cuts > 0) & (cuts < (1 - _SHORTEST) * length)])
    return np.append(cuts[np.append(True, np.diff(cuts) > _SHORTEST * length)], length)


def _is_inside(mesh: Mesh, points: Floats) -> Flags:
    outline = shapely.Polygon(mesh.geometry.outline)
    shapely.prepare(outline)
    return np.asarray(shapely.dwithin(outline, shapely.points(points), 1e-8 * outline.length))


def _sampled(soil: Elements, locator: Locator, points: Floats, directions: Floats) -> Any:
    """The matrix that gives the soil's velocity at each point, along its direction."""
    from scipy.sparse import csr_array

    element, coordinates = locator.locate(points)
    values = shape_functions(coordinates)[:, :, None] * directions[:, None]
    rows = np.repeat(np.arange(len(points)), 12)
    return csr_array((values.ravel(), (rows, soil.unknowns[element].ravel())), (len(points), soil.count + 1))


def _plate(soil: Elements, locator: Locator, head: Floats, axis: Floats, layout: Layout) -> Any:
    """The row that gives the mean velocity under a plate, along its member."""
    from scipy.sparse import csr_array

    geometry, width = soil.mesh.geometry, layout.plate_width
    if shapely.LineString(geometry.ground).distance(shapely.Point(head)) < _AT_GROUND * width:
        edges = GroundEdges(geometry, soil.nodes[soil.ground[:, 0]], soil.nodes[soil.ground[:, 1]])
        shares = edges.spread(stretch_about(geometry, (head[0], head[1]), width))[..., None] * axis
        return csr_array(np.bincount(soil.numbers[soil.ground].ravel(), shares.ravel(), soil.count + 1)[None])
    points = head + np.outer((np.arange(_PLATE_POINTS) + 0.5) / _PLATE_POINTS - 0.5, [-axis[1], axis[0]]) * width
    inside = _is_inside(soil.mesh, points)
    shares = csr_array(inside[None] / max(inside.sum(), 1))
    return shares @ _sampled(soil, locator, points, np.tile(axis, (len(points), 1)))
