"""Meshes for flow: graded towards the points where it is singular, and then fitted to solved flows."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import shapely

from ..arrays import Floats, Integers, Point
from ..mesh.mesh import Mesh
from ..mesh.triangulation import triangulate
from ..section.section import Section
from .equations import element_values
from .flipping import flipped
from .flow import Flow
from .grid import Grid
from .outline import Layout

Size: TypeAlias = Callable[[Floats], Floats]

# The area of a typical element, over the square of the edge length that the mesher was asked for.
_AREA_FOR_SIZE = 0.18
# The elements of the first mesh away from any tip, and those of the fitted mesh at a fineness of one.
_FIRST_ELEMENTS, _ELEMENTS = 300, 2000
# How much smaller elements are at a tip on each mesh, and how fast they grow with the distance from it.
_FIRST_TIP, _TIP, _TIP_GROWTH = 1 / 10, 1 / 5, 0.9
# The same where an output is read.
_FOCUS, _FOCUS_GROWTH = 1 / 16, 0.45
# How much smaller they are where a waterline may lie, and how far beyond the typical ones that is, over their range.
_SHORE, _SHORE_MARGIN = 1 / 5, 0.25
# This share of the elements is spread evenly, for the flows that the typical ones do not foretell.
_EVEN_SHARE = 0.25
# A flow whose velocity is this near to uniform needs no finer mesh anywhere.
_NEGLIGIBLE_ERROR = 1e-3


def first_mesh(section: Section, focus: Sequence[Point]) -> Mesh:
    layout = Layout.of(section)
    even = _even_size(layout, _FIRST_ELEMENTS)
    tips = [*layout.tips, *focus]
    size = sharpened(
        lambda points: np.full(len(points), even), tips, np.full(len(tips), _FIRST_TIP * _thinned(layout, even))
    )
    return suited(mesh_of(layout, size), section)


def fitted_mesh(grid: Grid, flows: Sequence[Flow], focus: Sequence[Point], fineness: float) -> Mesh:
    """A mesh that spreads the error of these flows evenly. They were solved on `grid`, or on meshes like it."""
    layout, elements = grid.layout, _ELEMENTS * fineness
    shares = np.zeros(len(grid.corners))
    for flow in flows:
        shares += (1 - _EVEN_SHARE) * _carried(_error_shares(flow), flow.grid, grid) / len(flows)
    shares += (1 - shares.sum()) * grid.areas / grid.areas.sum()
    fitted = size_field(grid, np.sqrt(grid.areas / (_AREA_FOR_SIZE * elements * shares)))
    # A tip's error is in the one element that touches it, however small, so no estimate from a coarse mesh is enough.
    size = sharpened(fitted, layout.tips, _TIP / np.sqrt(fineness) * fitted(np.array(layout.tips)))
    shore_size = _SHORE * _thinned(layout, _even_size(layout, elements))
    if shore := _swept_shore(layout, flows, shore_size):
        size = sharpened(size, shore, np.full(len(shore), shore_size))
    if focus:
        least = np.full(len(focus), _FOCUS * _thinned(layout, _even_size(layout, elements)))
        size = sharpened(size, focus, least, _FOCUS_GROWTH / np.sqrt(fineness))
    return mesh_of(layout, size)


def mesh_of(layout: Layout, size: Size) -> Mesh:
    return triangulate(layout.geometry, size, layout.walls, layout.ends)


def suited(mesh: Mesh, section: Section) -> Mesh:
    """The mesh with its edges turned to suit the section's anisotropy."""
    logs = np.log(element_values(section, mesh, "permeability_ratio"))
    ratios = np.exp(np.bincount(mesh.material, logs) / np.maximum(np.bincount(mesh.material), 1))
    return flipped(mesh, Layout.of(section), ratios)


def size_field(grid: Grid, sizes: Floats) -> Size:
    """A continuous field from a size for each element."""
    at_nodes = _nodal_mean(grid.corners, np.ones(len(sizes)), sizes**-2) ** -0.5

    def size(points: Floats) -> Floats:
        triangle, weights = grid.locator.locate(points)
        corners = at_nodes[grid.corners[triangle]]
        return np.asarray(np.maximum((corners * weights).sum(axis=1), corners.min(axis=1)))

    return size


def sharpened(size: Size, centres: Sequence[Point], least: Floats, growth: float = _TIP_GROWTH) -> Size:
    """The same field, but no more than `least` at each centre, and growing with the distance from it."""
    places = np.array(centres) @ [[1], [1j]]

    def graded(points: Floats) -> Floats:
        near = (least[:, None] + growth * np.abs(places - points @ [1, 1j])).min(axis=0)
        return np.asarray(np.minimum(size(points), near))

    return graded


def _swept_shore(layout: Layout, flows: Sequence[Flow], spacing: float) -> list[Point]:
    """Points along the head boundaries, over the range of the flows' waterlines and somewhat beyond."""
    shore: list[Point] = []
    for index, line in enumerate(layout.lines if flows else ()):
        if flows[0].state.equations.section.boundaries[index].kind != "head":
            continue
        heads = [flow.state.equations.section.boundaries[index].head for flow in flows]
        margin = _SHORE_MARGIN * (max(heads) - min(heads))
        low, high = min(heads) - margin, max(heads) + margin
        for start, end in pairwise(line):
            (_, bottom), (_, top) = foot, crest = sorted((start, end), key=lambda point: point[1])
            if bottom < top and low <= top and high >= bottom:
                first, last = (
                    np.add(foot, np.subtract(crest, foot) * (y - bottom) / (top - bottom))
                    for y in np.clip([low, high], bottom, top)
                )
                shore += map(tuple, np.linspace(first, last, int(2 * math.dist(first, last) / spacing) + 1))
    return shore


def _even_size(layout: Layout, elements: float) -> float:
    return float(np.sqrt(shapely.Polygon(layout.geometry.outline).area / (_AREA_FOR_SIZE * elements)))


def _thinned(layout: Layout, size: float) -> float:
    """In a long, thin section the flow turns within its thickness, however large the elements may be elsewhere."""
    _, bottom, _, top = layout.geometry.bounds
    return min(size, (top - bottom) / 3)


def _nodal_mean(corners: Integers, weights: Floats, values: Floats) -> Floats:
    total = np.bincount(corners.ravel(), np.repeat(weights * values, 3))
    return np.asarray(total / np.bincount(corners.ravel(), np.repeat(weights, 3)))


def _carried(shares: Floats, source: Grid, target: Grid) -> Floats:
    if np.array_equal(source.mesh.triangles, target.mesh.triangles):
        return shares
    return np.bincount(target.locator.locate(source.centroids)[0], shares, len(target.corners)).astype(float)


def _error_shares(flow: Flow) -> Floats:
    """Each element's share of the error, which is the gap to a smoothed velocity (Zienkiewicz and Zhu 1987).

    Half goes by the energy that is lost, which governs the discharge. Half goes by the gradient of head in the wet
    soil, however tight, which governs the pore pressures.
    """
    state, grid = flow.state, flow.grid
    equations, shares = state.equations, np.zeros(len(grid.corners))
    if state.discharge <= state.rounding.sum():
        return shares
    velocity = np.einsum("ts,tsd->dt", state.side_flux, grid.runs) / grid.areas
    slope = velocity / equations.permeability / np.sqrt([np.ones(len(shares)), equations.ratio])
    # The slope of head jumps between materials, so each is smoothed apart.
    corners = np.unique(grid.corners + len(grid.points) * grid.mesh.material[:, None], return_inverse=True)[1]
    corners = corners.reshape(-1, 3)
    gaps = [_nodal_mean(corners, grid.areas, part)[corners] - part[:, None] for part in slope]
    error, whole = np.square(gaps).mean(axis=2).sum(axis=0), np.square(slope).sum(axis=0)
    for weight in (grid.areas * equations.permeability, grid.areas):
        errors = np.sqrt(weight * error)
        shares += errors / (errors.sum() + _NEGLIGIBLE_ERROR * np.sqrt(weight * whole).sum()) / 2
    return shares
