"""The water that each node stores: W = θ + Ss·max(p, 0) in its third of each element, for a pressure head p.

θ is counted from the residual water content, or from that of drained soil.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from ..section.material import Curve, Material
from ..section.properties import Property, values_at
from ..section.section import Section
from ..seepage.grid import Grid

# Soil that is quite dry, or saturated and rigid, must store a little for its heads to be defined: this water content
# for a change of head as large as the section's height.
_LEAST_STORAGE = 1e-10
# A node on the base has no neighbour below it, so it drains over this share of the rise to its highest neighbour.
_LEAST_FRINGE = 0.5
# In this driest share of its fringe, a node's water falls as the square, as its flow to the nodes below does. Light
# rain then passes through drained soil without filling it.
_TOE = 0.25
# Drained soil goes on losing this share of its yield for each fringe of suction, so that its heads keep their values.
_TAIL = 1e-5


class Storage(NamedTuple):
    """Node i has the cells `first[i]:first[i + 1]`, one for each `material` around it, with a volume of `pores` each.

    `cell` is that of each corner of each element. `elastic` is a node's volume times Ss, and `floor` its least
    storage. Under a sharp surface a node drains as its suction grows to `fringe`, where its head is at its lowest
    neighbour. `curves` has each material's α and n: n is zero for Gardner's curve, and both are for a sharp surface.
    """

    first: Integers
    node: Integers
    material: Integers
    cell: Integers
    pores: Floats
    volume: Floats
    elastic: Floats
    floor: Floats
    fringe: Floats
    curves: Floats

    @classmethod
    def of(cls, section: Section, grid: Grid) -> "Storage":
        soils, y = section.materials, grid.points[:, 1]
        names, cell = np.unique(grid.corners * len(soils) + grid.mesh.material[:, None], return_inverse=True)
        node, material = np.divmod(names, len(soils))
        thirds = np.repeat(grid.areas / 3, 3)
        porosity = np.repeat(_in_elements(grid, [_drainable(soil) for soil in soils]), 3)
        specific = np.repeat(_in_elements(grid, [soil.specific_storage for soil in soils]), 3)
        volume, (lower, upper) = grid.gathered(grid.corners, thirds), grid.links.nodes[:, :2].T
        fringe = np.zeros(len(y))
        np.maximum.at(fringe, upper, y[upper] - y[lower])
        np.maximum.at(fringe, lower, _LEAST_FRINGE * (y[upper] - y[lower]))
        return cls(
            np.searchsorted(node, np.arange(len(y) + 1)),
            node,
            material,
            cell.reshape(-1, 3),
            np.bincount(cell.ravel(), thirds * porosity).astype(float),
            volume,
            grid.gathered(grid.corners, thirds * specific),
            _LEAST_STORAGE * volume / np.ptp(y),
            fringe,
            curve_numbers([soil.curve for soil in soils]),
        )

    def in_pores(self, by_cell: Floats) -> Floats:
        """The water at each node when its cells have these saturations."""
        return np.bincount(self.node, self.pores * by_cell).astype(float)


def curve_numbers(curves: Sequence[Curve | None]) -> Floats:
    return np.array([(curve.alpha if curve else 0.0, getattr(curve, "n", 0.0)) for curve in curves], dtype=float)


def _drainable(soil: Material) -> Property:
    if curve := soil.curve:
        return (curve.saturated or 0.0) - (curve.residual or 0.0)
    return soil.specific_yield or 0.0


def _in_elements(grid: Grid, quantities: Sequence[Property]) -> Floats:
    """One property of each material, at the centroids. A field is never below zero."""
    values = np.zeros(len(grid.corners))
    for index, quantity in enumerate(quantities):
        if (here := grid.mesh.material == index).any():
            values[here] = values_at(quantity, grid.centroids[here])
    return np.maximum(values, 0.0)


@compiled
def _saturation(alpha: float, n: float, fringe: float, pressure: float) -> tuple[float, float]:
    """The effective saturation Se, and its slope by the pressure head p.

    Se = (1 + (α·|p|)ⁿ)⁻ᵐ with m = 1 − 1/n (van Genuchten 1980), or exp(α·p) (Gardner 1958). Under a sharp surface it
    falls in a straight line across the fringe, so that the water stored follows the surface's level evenly.
    """
    if pressure >= 0:
        return 1.0, 0.0
    if alpha == 0:
        wet = max(1 + pressure / fringe, 0.0)
        toe, scale = min(wet, _TOE), (1 - _TAIL) / (1 - _TOE / 2)
        saturation = scale * (wet - toe + toe * toe / (2 * _TOE)) + _TAIL * (1 + pressure / fringe)
        return saturation, (scale * toe / _TOE + _TAIL) / fringe
    if n == 0:
        saturation = math.exp(alpha * pressure)
        return saturation, alpha * saturation
    power = math.exp(min(n * math.log(-alpha * pressure), 600.0))
    saturation = math.exp((1 / n - 1) * math.log1p(power))
    return saturation, (1 - n) * saturation * power / ((1 + power) * pressure)


@compiled
def saturations(storage: Storage, pressure: Floats) -> Floats:
    """Se in each cell."""
    found, curves = np.empty(len(storage.node)), storage.curves
    for cell, node in enumerate(storage.node):
        material = storage.material[cell]
        found[cell] = _saturation(curves[material, 0], curves[material, 1], storage.fringe[node], pressure[node])[0]
    return found


@compiled
def stored_at(storage: Storage, node: int, pressure: float) -> tuple[float, float]:
    """One node's water, and its capacity, which is the slope of that by the head."""
    capacity = storage.floor[node] + (storage.elastic[node] if pressure >= 0 else 0.0)
    water, curves = capacity * pressure, storage.curves
    for cell in range(storage.first[node], storage.first[node + 1]):
        material = storage.material[cell]
        saturation, slope = _saturation(curves[material, 0], curves[material, 1], storage.fringe[node], pressure)
        water += storage.pores[cell] * saturation
        capacity += storage.pores[cell] * slope
    return water, capacity


@compiled
def stored(storage: Storage, pressure: Floats) -> tuple[Floats, Floats]:
    """The water and the capacity of every node."""
    water, capacity = np.empty(len(pressure)), np.empty(len(pressure))
    for node in range(len(pressure)):
        water[node], capacity[node] = stored_at(storage, node, pressure[node])
    return water, capacity
