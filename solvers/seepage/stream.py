"""The stream function of a flow, whose contours are its flow lines."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..arrays import Floats, Integers
from .flow import Flow
from .grid import END, START, Grid


def stream_function(flow: Flow) -> Floats:
    """ψ at the grid's points, from zero. The flow between two points is the difference of their ψ.

    Water that runs along a side passes between the side's midpoint and its element's centre, and the flows of the
    solution balance, so these differences fix ψ exactly. Each element extends its midpoints' ψ to its corners.
    """
    grid, flux = flow.grid, flow.state.side_flux.ravel()
    start, end, elements = grid.corners[:, START].ravel(), grid.corners[:, END].ravel(), len(grid.corners)
    names = np.minimum(start, end) * len(grid.points) + np.maximum(start, end)
    _, edge, sharers = np.unique(names, return_inverse=True, return_counts=True)
    sides = np.arange(len(flux))
    places = np.r_[sides, sides], np.r_[sides // 3, elements + edge]
    difference = sparse.csc_array((np.repeat([1.0, -1.0], len(flux)), places))
    # ψ has a free constant in each compartment, which is fixed at one element of it.
    anchored = np.zeros(difference.shape[1])
    anchored[np.unique(grid.compartment[grid.corners[:, 0]], return_index=True)[1]] = 1.0
    normal = (difference.T @ difference + sparse.diags_array(anchored)).tocsc()
    at_midpoints = spsolve(normal, difference.T @ flux)[elements + edge]
    by_side = at_midpoints.reshape(-1, 3)
    psi = _mean(grid, grid.corners, by_side.sum(axis=1, keepdims=True) - 2 * by_side, np.ones(by_side.shape))
    # On the outline and on walls only the edges along them count, so that an impervious stretch is one flow line.
    is_outer = sharers[edge] == 1
    ends, nearness = np.c_[start, end][is_outer], 1 / np.linalg.norm(grid.runs, axis=2).ravel()[is_outer]
    psi[ends] = _mean(grid, ends, np.repeat(at_midpoints[is_outer], 2), np.repeat(nearness, 2))[ends]
    return np.asarray(psi - psi.min())


def _mean(grid: Grid, nodes: Integers, values: Floats, weights: Floats) -> Floats:
    total = grid.gathered(nodes, weights)
    return grid.gathered(nodes, weights * values) / np.where(total > 0, total, 1.0)
