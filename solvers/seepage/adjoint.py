"""Derivatives of anything computed from a flow, by one solve with the transposed Jacobian."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient, Key, PointValues
from ..section.material import Curve, Material
from ..section.section import VALUE_KEYS
from .conditions import fed_lengths
from .darcy import potential_drops
from .equations import Equations
from .retention import Retention
from .state import State

# The retention curve is a table, so the drops at the solved heads are differenced by this share of α and of n − 1.
_RETENTION_STEP = 1e-5
_CURVE_ORIGINS = {"alpha": 0.0, "n": 1.0}


class Adjoint(NamedTuple):
    """A result's derivatives by what each node sends, each link's conductance and drop, and each boundary's value."""

    by_sent: Floats
    by_conductance: Floats
    by_drop: Floats
    by_value: Floats

    @classmethod
    def of(cls, state: State, by_head: Floats, by_outflow: Floats, by_node_conductance: Floats) -> "Adjoint":
        """Each `by_x` is the derivative of the result by x.

        The free nodes' balance R(h, θ) = 0 gives df/dθ = ∂f/∂θ − λ·∂R/∂θ, where (∂R/∂h)ᵀ λ = ∂f/∂h. So λ is the
        derivative by the water supplied to each node.
        """
        equations = state.equations
        grid, waterline, entries = equations.grid, equations.conditions.waterline, state.jacobian()
        load = np.where(state.fixed, 0.0, by_head + grid.pattern.transposed_times(entries, by_outflow))
        by_supply = equations.factorised(entries, state.fixed).solve_transposed(load)
        by_sent = by_outflow - by_supply

        stretch = waterline.head - state.head[waterline.nodes]
        by_node = by_node_conductance + grid.gathered(waterline.nodes, waterline.stiffness * stretch) * by_supply
        lower, upper = grid.links.nodes[:, :2].T
        by_flux = by_sent[upper] - by_sent[lower]
        by_waterline = (by_supply * equations.node_conductance)[waterline.nodes] * (
            waterline.stiffness + waterline.stiffening * stretch
        )
        by_prescribed = by_head + grid.pattern.transposed_times(entries, by_sent)
        return cls(
            by_sent,
            by_flux * state.drop + by_node[lower] + by_node[upper],
            by_flux * equations.network.conductance,
            _by_value(equations, by_prescribed, by_waterline, by_supply),
        )


def pull_back(state: State, by_head: Floats, by_outflow: Floats, by_node_conductance: Floats) -> Gradient:
    """From derivatives by three quantities at the nodes of a steady flow to those by the soils and the boundaries."""
    adjoint, boundaries = (
        Adjoint.of(state, by_head, by_outflow, by_node_conductance),
        state.equations.section.boundaries,
    )
    by_values: dict[Key, float] = {
        ("seepage", "boundaries", index, VALUE_KEYS[boundary.kind]): float(adjoint.by_value[index])
        for index, boundary in enumerate(boundaries)
        if boundary.kind in VALUE_KEYS
    }
    return (
        by_permeability(state.equations, adjoint.by_conductance)
        + _by_retention(state, adjoint.by_drop)
        + Gradient(by_values)
    )


def by_permeability(equations: Equations, by_conductance: Floats) -> Gradient:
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


def nudged_curves(materials: Sequence[Material], name: str, share: float) -> tuple[list[Curve | None], Floats]:
    """Each material's curve with `alpha` or `n` a little greater, and by how much: zero where it has no such number."""
    curves, origin = [material.curve for material in materials], _CURVE_ORIGINS[name]
    steps = [share * (getattr(curve, name, origin) - origin) for curve in curves]
    nudged = [
        replace(curve, **{name: getattr(curve, name) + step}) if curve and step else curve
        for curve, step in zip(curves, steps, strict=True)
    ]
    return nudged, np.array(steps)


def _by_retention(state: State, by_drop: Floats) -> Gradient:
    network, materials = state.equations.network, state.equations.section.materials
    totals: dict[Key, float] = {}
    for name in _CURVE_ORIGINS if any(material.curve for material in materials) else ():
        changed = []
        for share in (-_RETENTION_STEP, _RETENTION_STEP):
            curves, steps = nudged_curves(materials, name, share)
            alpha, tables = Retention.of(curves)
            changed.append(potential_drops(network._replace(alpha=alpha, tables=tables), state.head)[0])
        change = np.bincount(network.material, by_drop * (changed[1] - changed[0]), len(materials))
        for index in np.flatnonzero(steps).tolist():
            totals["materials", index, materials[index].curve_key, name] = float(change[index] / (2 * steps[index]))
    return Gradient(totals)


def _by_value(equations: Equations, by_prescribed: Floats, by_waterline: Floats, by_supply: Floats) -> Floats:
    grid, conditions, count = equations.grid, equations.conditions, len(equations.section.boundaries)
    by_edge = by_supply[grid.boundary_edges].sum(axis=1) / 2 * fed_lengths(equations.section, grid)
    held = conditions.head_boundary >= 0
    boundary = np.concatenate([conditions.head_boundary[held], conditions.waterline.boundary, grid.boundary])
    return np.bincount(boundary, np.concatenate([by_prescribed[held], by_waterline, by_edge]), count).astype(float)
