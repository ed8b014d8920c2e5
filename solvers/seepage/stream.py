"""The stream function of a flow, whose contours are its flow lines."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..arrays import Floats
from ..mesh.sides import side_ends, twins
from .flow import Flow
from .grid import nodal_mean


def stream_function(flow: Flow) -> Floats:
    """ψ at the grid's points, from zero. The flow between two points is the difference of their ψ.

    Water that runs along a side passes between the side's midpoint and its element's centre, and the flows of the
    solution balance, so these differences fix ψ exactly. Each element extends its midpoints' ψ to its corners.
    """
    grid, flux = flow.grid, flow.state.side_flux.ravel()
    sides, twin, elements = np.arange(len(flux)), twins(grid.corners), len(grid.corners)
    edge = np.unique(np.maximum(sides, twin), return_inverse=True)[1]
    places = np.r_[sides, sides], np.r_[sides // 3, elements + edge]
    difference = sparse.csc_array((np.repeat([1.0, -1.0], len(flux)), places))
    # ψ has a free constant in each compartment, which is fixed at one element of it.
    anchored = np.zeros(difference.shape[1])
    anchored[np.unique(grid.compartment[grid.corners[:, 0]], return_index=True)[1]] = 1.0
    normal = (difference.T @ difference + sparse.diags_array(anchored)).tocsc()
    at_midpoints = spsolve(normal, difference.T @ flux)[elements + edge]
    by_side = at_midpoints.reshape(-1, 3)
    psi = nodal_mean(grid.corners, by_side.sum(axis=1, keepdims=True) - 2 * by_side, np.ones(1))
    # On the outline and on walls only the edges along them count, so that an impervious stretch is one flow line.
    outer = twin < 0
    ends, nearness = side_ends(grid.corners)[outer], 1 / np.linalg.norm(grid.runs, axis=2).ravel()[outer]
    psi[ends] = nodal_mean(ends, at_midpoints[outer, None], nearness[:, None])[ends]
    return np.asarray(psi - psi.min())
