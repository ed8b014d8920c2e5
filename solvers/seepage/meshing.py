"""Meshes for flow: graded towards the points where it is singular, and then fitted to solved flows."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Point
from ..mesh.mesh import Mesh
from ..mesh.triangulation import Size, triangulate
from .estimate import error_shares
from .flow import Flow
from .grid import Grid
from .laminated import is_laminated, laminated_mesh
from .outline import Domain
from .sizes import sharpened, size_field

# The area of a typical element, over the square of the edge length that the mesher was asked for.
AREA_FOR_SIZE = 0.19
# The elements of the first mesh away from any tip, and those of the fitted mesh at a fineness of one.
_FIRST_ELEMENTS, _ELEMENTS = 300, 2000
# Each of hundreds of layers needs its own row of elements.
_LAMINATED_ELEMENTS = 60_000
# How much smaller elements are at a tip on each mesh.
_FIRST_TIP, _TIP = 1 / 10, 1 / 5
# The same where an output is read, and how fast they grow with the distance from there.
_FOCUS, _FOCUS_GROWTH = 1 / 16, 0.45
# How much smaller they are where a waterline may lie, and how far beyond the typical ones that is, over their range.
_WATERLINE, _WATERLINE_MARGIN = 1 / 5, 0.25
# This share of the elements is spread evenly, for the flows that the typical ones do not foretell.
_EVEN_SHARE = 0.25


def first_mesh(domain: Domain, focus: Sequence[Point]) -> Mesh:
    """A coarse mesh, which is finer at the tips and at the points of `focus`."""
    if is_laminated(domain.geometry):
        return laminated_mesh(domain, _LAMINATED_ELEMENTS / 4)
    even, least = even_size(domain, _FIRST_ELEMENTS), _FIRST_TIP * local_size(domain, _FIRST_ELEMENTS)
    return mesh_of(domain, sharpened(lambda points: np.full(len(points), even), [*domain.tips, *focus], least))


def fitted_mesh(grid: Grid, flows: Sequence[Flow], focus: Sequence[Point], fineness: float) -> Mesh:
    """A mesh that spreads the error of these flows evenly. They were solved on `grid`, or on meshes like it."""
    domain, elements = grid.domain, _ELEMENTS * fineness
    if is_laminated(domain.geometry):
        return laminated_mesh(domain, _LAMINATED_ELEMENTS * fineness)
    shares = np.zeros(len(grid.corners))
    for flow in flows:
        shares += (1 - _EVEN_SHARE) * error_shares(flow, grid) / len(flows)
    shares += (1 - shares.sum()) * grid.areas / grid.areas.sum()
    fitted = size_field(grid, np.sqrt(grid.areas / (AREA_FOR_SIZE * elements * shares)))
    # A tip's error is in the one element that touches it, however small, so no estimate from a coarse mesh is enough.
    size = sharpened(fitted, domain.tips, _TIP / np.sqrt(fineness) * fitted(np.array(domain.tips)))
    local = local_size(domain, elements)
    size = sharpened(size, _swept_waterline(domain, flows, _WATERLINE * local), _WATERLINE * local)
    return mesh_of(domain, sharpened(size, focus, _FOCUS * local, _FOCUS_GROWTH / np.sqrt(fineness)))


def mesh_of(domain: Domain, size: Size) -> Mesh:
    return triangulate(domain.geometry, size, domain.walls, domain.ends, incremental=True)


def _swept_waterline(domain: Domain, flows: Sequence[Flow], spacing: float) -> list[Point]:
    """Points along the head boundaries, over the range of the flows' waterlines and somewhat beyond."""
    waterline: list[Point] = []
    for index, line in enumerate(domain.lines):
        boundaries = [flow.section.boundaries[index] for flow in flows]
        if not (heads := [each.head for each in boundaries if each.kind == "head"]):
            continue
        margin = _WATERLINE_MARGIN * (max(heads) - min(heads))
        low, high = min(heads) - margin, max(heads) + margin
        for start, end in pairwise(line):
            (_, bottom), (_, top) = foot, crest = sorted((start, end), key=lambda point: point[1])
            if bottom < top and low <= top and high >= bottom:
                first, last = (
                    np.add(foot, np.subtract(crest, foot) * (y - bottom) / (top - bottom))
                    for y in np.clip([low, high], bottom, top)
                )
                waterline += map(tuple, np.linspace(first, last, int(2 * math.dist(first, last) / spacing) + 1))
    return waterline


def even_size(domain: Domain, elements: float) -> float:
    return float(np.sqrt(shapely.Polygon(domain.geometry.outline).area / (AREA_FOR_SIZE * elements)))


def local_size(domain: Domain, elements: float) -> float:
    """In a long, thin section the flow turns within its thickness, however large the elements may be elsewhere."""
    _, bottom, _, top = domain.geometry.bounds
    return min(even_size(domain, elements), (top - bottom) / 3)
