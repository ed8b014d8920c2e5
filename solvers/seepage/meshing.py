"""Meshes for flow: graded towards the points where it is singular, and then fitted to solved flows."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ..arrays import Floats, Integers, Point
from ..mesh.mesh import Mesh
from ..mesh.triangulation import triangulate
from .flow import Flow
from .grid import Grid
from .outline import Layout

# The area of a typical element, over the square of the edge length that the mesher was asked for.
_AREA_FOR_SIZE = 0.25
# On the first mesh: the elements away from any singular point, how much smaller they are at one, and their growth.
_FIRST_ELEMENTS, _FIRST_TIP, _FIRST_GROWTH = 250, 1 / 6, 0.9
# The same on the fitted mesh, at a fineness of one, for the points at which an output is read.
_ELEMENTS, _TIP, _GROWTH = 2000, 1 / 12, 0.35
# This share of the elements is spread evenly, for the flows that the typical ones do not foretell.
_EVEN_SHARE = 0.25
# A flow whose velocity is this near to uniform needs no finer mesh anywhere.
_NEGLIGIBLE_ERROR = 1e-3


def first_mesh(layout: Layout, focus: Sequence[Point]) -> Mesh:
    even = _even_size(layout, _FIRST_ELEMENTS)
    singular = [*layout.ends, *(point for wall in layout.walls for point in wall), *focus]
    graded = _graded(singular, _FIRST_TIP * _thinned(layout, even), _FIRST_GROWTH)
    return mesh_of(layout, lambda points: np.minimum(graded(points), even))


def fitted_mesh(grid: Grid, flows: Sequence[Flow], focus: Sequence[Point], fineness: float) -> Mesh:
    """A mesh that spreads the error of these flows evenly. All were solved on the elements of `grid`."""
    layout, elements = grid.layout, _ELEMENTS * fineness
    even = grid.areas / grid.areas.sum()
    shares = np.mean(
        [_error_shares(flow) for flow in flows if flow.grid.corners.shape == grid.corners.shape] or [even], 0
    )
    shares = (1 - _EVEN_SHARE) * shares
    shares += (1 - shares.sum()) * even
    fitted = size_field(grid, np.sqrt(grid.areas / (_AREA_FOR_SIZE * elements * shares)))
    if not focus:
        return mesh_of(layout, fitted)
    graded = _graded(focus, _TIP * _thinned(layout, _even_size(layout, elements)), _GROWTH / np.sqrt(fineness))
    return mesh_of(layout, lambda points: np.minimum(fitted(points), graded(points)))


def mesh_of(layout: Layout, size: Callable[[Floats], Floats]) -> Mesh:
    return triangulate(layout.geometry, size, layout.walls, layout.ends)


def size_field(grid: Grid, sizes: Floats) -> Callable[[Floats], Floats]:
    """A continuous field from a size for each element."""
    density = _nodal_mean(grid.corners, np.ones(len(sizes)), sizes**-2)
    at_nodes = density**-0.5

    def size(points: Floats) -> Floats:
        triangle, weights = grid.locator.locate(points)
        corners = at_nodes[grid.corners[triangle]]
        return np.asarray(np.maximum((corners * weights).sum(axis=1), corners.min(axis=1)))

    return size


def _even_size(layout: Layout, elements: float) -> float:
    return float(np.sqrt(shapely.Polygon(layout.geometry.outline).area / (_AREA_FOR_SIZE * elements)))


def _thinned(layout: Layout, size: float) -> float:
    """In a long, thin section the flow turns within its thickness, however large the elements may be elsewhere."""
    _, bottom, _, top = layout.geometry.bounds
    return min(size, (top - bottom) / 4)


def _graded(centres: Sequence[Point], least: float, growth: float) -> Callable[[Floats], Floats]:
    places = np.unique(np.array(centres) @ [1, 1j])
    return lambda points: np.asarray(least + growth * np.abs((points @ [1, 1j])[:, None] - places).min(axis=1))


def _nodal_mean(corners: Integers, weights: Floats, values: Floats) -> Floats:
    total = np.bincount(corners.ravel(), np.repeat(weights * values, 3))
    return np.asarray(total / np.bincount(corners.ravel(), np.repeat(weights, 3)))


def _error_shares(flow: Flow) -> Floats:
    """Each element's share of the error, which is the gap to a smoothed velocity (Zienkiewicz and Zhu 1987).

    Half goes by the energy that is lost, which governs the discharge. Half goes by the gradient of head in the wet
    soil, however tight, which governs the pore pressures.
    """
    state, grid = flow.state, flow.grid
    equations = state.equations
    if state.discharge <= state.rounding.sum():
        return np.zeros(len(grid.corners))
    velocity = np.einsum("ts,tsd->dt", state.side_flux, grid.runs) / grid.areas
    slope = velocity / equations.permeability / np.sqrt([np.ones(len(grid.corners)), equations.ratio])
    # The slope of head jumps between materials, so each is smoothed apart.
    corners = np.unique(grid.corners + len(grid.points) * grid.mesh.material[:, None], return_inverse=True)[1]
    corners = corners.reshape(-1, 3)
    gaps = [_nodal_mean(corners, grid.areas, part)[corners] - part[:, None] for part in slope]
    error, whole = np.square(gaps).mean(axis=2).sum(axis=0), np.square(slope).sum(axis=0)
    shares = np.zeros(len(grid.corners))
    for weight in (grid.areas * equations.permeability, grid.areas):
        errors = np.sqrt(weight * error)
        shares += errors / (errors.sum() + _NEGLIGIBLE_ERROR * np.sqrt(weight * whole).sum()) / 2
    return shares
