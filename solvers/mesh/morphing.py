"""Carry a mesh over to a section whose vertices have moved, so that a result is smooth in the geometry."""

import numpy as np
import shapely

from ..arrays import Flags, Floats
from ..section.geometry import Geometry
from .locating import Locator
from .mesh import Mesh

# An element that is squeezed or stretched by more than this factor no longer serves.
_MOST_DISTORTION = 4.0
_ON_BORDER = 1e-7


def moved(mesh: Mesh, geometry: Geometry) -> Mesh | None:
    """The same elements on the new geometry. None if its regions are joined otherwise, or are too unlike the old."""
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import splu

    shapes = [[(material, len(ring)) for material, ring in each.regions] for each in (mesh.geometry, geometry)]
    if shapes[0] != shapes[1] or (border := _border_shifts(mesh, geometry)) is None:
        return None
    shifts, held = border
    if not held.all():
        # Inside, the shift is harmonic.
        first, second = mesh.edges()[0].T
        links = coo_array((np.ones(len(first)), (first, second)), shape=(len(held), len(held)))
        links = (links + links.T).tocsr()
        laplacian = (diags_array(links.sum(axis=1)) - links).tocsr()[~held]
        shifts[~held] = splu(laplacian[:, ~held].tocsc()).solve(-(laplacian[:, held] @ shifts[held]))
    stretched = Mesh(geometry, mesh.vertices + shifts, mesh.triangles, mesh.material)
    change = stretched.areas / mesh.areas
    return stretched if change.min() > 1 / _MOST_DISTORTION and change.max() < _MOST_DISTORTION else None


def carried(points: Floats, mesh: Mesh, stretched: Mesh) -> Floats:
    """Where points of a mesh lie once it has been `moved`."""
    triangle, weights = Locator(mesh).locate(points)
    return np.asarray(np.einsum("pk,pkd->pd", weights, stretched.vertices[mesh.triangles[triangle]]))


def _border_shifts(mesh: Mesh, geometry: Geometry) -> tuple[Floats, Flags] | None:
    """A vertex on a region's edge keeps its share of that edge. None if two regions would pull one vertex apart."""
    old, new = (
        np.vstack([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for _, ring in each.regions])
        for each in (mesh.geometry, geometry)
    )
    reach = _ON_BORDER * float(np.ptp(mesh.vertices, axis=0).max())
    edge, vertex = shapely.STRtree(shapely.points(mesh.vertices)).query(shapely.linestrings(old), "dwithin", reach)
    run = old[edge, 1] - old[edge, 0]
    share = (((mesh.vertices[vertex] - old[edge, 0]) * run).sum(axis=1) / (run**2).sum(axis=1))[:, None]
    wanted = (1 - share) * (new - old)[edge, 0] + share * (new - old)[edge, 1]
    shifts, held = np.zeros_like(mesh.vertices), np.zeros(len(mesh.vertices), dtype=bool)
    shifts[vertex], held[vertex] = wanted, True
    return (shifts, held) if np.abs(shifts[vertex] - wanted).max() <= 10 * reach else None
