"""Where the error of a solved flow lies."""

import numpy as np

from ..arrays import Floats
from .flow import Flow
from .grid import Grid, nodal_mean

# An error of this share in the velocity is its square in the discharge. A flow with less is better served by an even
# mesh, as the suctions of water that falls through the soil have errors that no velocity shows.
_NEGLIGIBLE_ERROR = 1e-2


def error_shares(flow: Flow, grid: Grid) -> Floats:
    """The share of the flow's error in each element of a grid like its own. They sum to one at most."""
    shares = _own_shares(flow)
    if np.array_equal(flow.grid.mesh.triangles, grid.mesh.triangles):
        return shares
    return np.bincount(grid.locator.locate(flow.grid.centroids)[0], shares, len(grid.corners)).astype(float)


def _own_shares(flow: Flow) -> Floats:
    """The error is the gap to a smoothed velocity (Zienkiewicz and Zhu 1987).

    Half goes by the energy that is lost, which governs the discharge. Half goes by the gradient of head in the wet
    soil, however tight, which governs the pore pressures.
    """
    state, grid = flow.state, flow.grid
    equations, shares = state.equations, np.zeros(len(grid.corners))
    if state.discharge <= state.rounding.sum():
        return shares
    velocity = np.einsum("ts,tsd->dt", state.side_flux, grid.runs) / grid.areas
    # The slope of head where the soil is made isotropic. It jumps between materials, so each is smoothed apart.
    slope = velocity / equations.permeability / np.sqrt([np.ones(len(shares)), equations.ratio])
    corners = grid.corners + len(grid.points) * grid.mesh.material[:, None]
    gaps = [nodal_mean(corners, part, grid.areas[:, None])[corners] - part for part in slope[:, :, None]]
    error, whole = np.square(gaps).mean(axis=2).sum(axis=0), np.square(slope).sum(axis=0)
    for weight in (grid.areas * equations.permeability, grid.areas):
        errors = np.sqrt(weight * error)
        shares += errors / (errors.sum() + _NEGLIGIBLE_ERROR * np.sqrt(weight * whole).sum()) / 2
    return shares
