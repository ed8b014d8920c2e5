"""Derivatives of anything computed from a flow, by one solve with the transposed Jacobian."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient, Key, PointValues
from .darcy import potential_drops
from .equations import Equations
from .retention import Retention
from .state import State

# The retention curve is a table, so the potential drops are differenced by this share of α and of n − 1.
_RETENTION_STEP = 1e-5


def pull_back(state: State, by_head: Floats, by_outflow: Floats, by_node_conductance: Floats) -> Gradient:
    """From derivatives by three quantities at the nodes to those by the soils and the boundaries.

    Each `by_x` is the derivative of the result by x. The free nodes' balance R(h, θ) = 0 gives
    df/dθ = ∂f/∂θ − λ·∂R/∂θ, where (∂R/∂h)ᵀ λ = ∂f/∂h. So λ is the derivative by the water supplied to each node.
    """
    equations = state.equations
    grid, waterline = equations.grid, equations.conditions.waterline
    entries = equations.jacobian(state.slopes)
    load = np.where(state.fixed, 0.0, by_head + grid.pattern.transposed_times(entries, by_outflow))
    by_supply = equations.factorised(entries, state.fixed).solve_transposed(load)
    by_sent = by_outflow - by_supply

    stretch = waterline.head - state.head[waterline.nodes]
    by_node = by_node_conductance + grid.gathered(waterline.nodes, waterline.stiffness * stretch) * by_supply
    lower, upper = grid.links.nodes[:, :2].T
    by_flux = by_sent[upper] - by_sent[lower]
    by_conductance = by_flux * state.drop + by_node[lower] + by_node[upper]
    by_waterline = (by_supply * equations.node_conductance)[waterline.nodes] * (
        waterline.stiffness + waterline.stiffening * stretch
    )
    return (
        _by_permeability(equations, by_conductance)
        + _by_retention(state, by_flux * equations.network.conductance)
        + _by_boundary(equations, by_head + grid.pattern.transposed_times(entries, by_sent), by_waterline, by_supply)
    )


def _by_permeability(equations: Equations, by_conductance: Floats) -> Gradient:
    grid = equations.grid
    horizontal, vertical = np.einsum("ts,tsd->dt", by_conductance[grid.links.of_side], grid.side_conductances)
    derivatives = {
        "permeability": horizontal + equations.ratio * vertical,
        "permeability_ratio": equations.permeability * vertical,
    }
    pointwise: dict[Key, PointValues] = {}
    for index in range(len(equations.section.materials)):
        here = grid.mesh.material == index
        for name, values in derivatives.items():
            pointwise["materials", index, name] = PointValues(grid.centroids[here], values[here])
    return Gradient.of_points(pointwise)


def _by_retention(state: State, by_drop: Floats) -> Gradient:
    network = state.equations.network
    soils = [material.van_genuchten for material in state.equations.section.materials]
    totals: dict[Key, float] = {}
    for name, origin in (("alpha", 0.0), ("n", 1.0)) if any(soils) else ():
        steps = [_RETENTION_STEP * (getattr(soil, name) - origin) if soil else 0.0 for soil in soils]
        changed = []
        for sign in (1, -1):
            nudged = [
                soil and replace(soil, **{name: getattr(soil, name) + sign * step})
                for soil, step in zip(soils, steps, strict=True)
            ]
            alpha, tables = Retention.of(nudged)
            changed.append(potential_drops(network._replace(alpha=alpha, tables=tables), state.head)[0])
        change = np.bincount(network.material, by_drop * (changed[0] - changed[1]), len(soils))
        for index in np.flatnonzero(steps).tolist():
            totals["materials", index, "van_genuchten", name] = float(change[index] / (2 * steps[index]))
    return Gradient(totals)


def _by_boundary(equations: Equations, by_prescribed: Floats, by_waterline: Floats, by_supply: Floats) -> Gradient:
    grid, conditions, boundaries = equations.grid, equations.conditions, equations.section.boundaries
    by_edge = by_supply[grid.boundary_edges].mean(axis=1) * grid.boundary_lengths
    totals: dict[Key, float] = {}
    for index, boundary in enumerate(boundaries):
        if boundary.kind == "head":
            total = (
                by_prescribed[conditions.head_boundary == index].sum()
                + by_waterline[conditions.waterline.boundary == index].sum()
            )
            totals["seepage", "boundaries", index, "head"] = float(total)
        elif boundary.kind == "flux":
            totals["seepage", "boundaries", index, "flux"] = float(by_edge[grid.boundary == index].sum())
    return Gradient(totals)
