"""Heads on a grid, with the flows that they drive and how far those are from a balance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..mesh.sides import START
from .darcy import Network, outflows, potential_drops
from .equations import Equations

# Rounding the heads leaves a flow of about this share of conductance times head at a node.
_ROUNDING = 4 * float(np.finfo(float).eps)
# An outflow below this share of the discharge is only leakage through dry soil.
_LEAST_SEEP = 1e-6


@dataclass(frozen=True, eq=False)
class State:
    """Heads from the datum, with the nodes where they are `fixed`: those under water, and those that seep.

    `drop` and its `slopes` are each link's, as `potential_drops` gives them. `residual` is each node's imbalance.
    """

    equations: Equations
    head: Floats
    fixed: Flags
    drop: Floats
    slopes: Floats
    residual: Floats

    @classmethod
    def at(cls, equations: Equations, network: Network, head: Floats) -> "State":
        drop, slopes = potential_drops(network, head)
        residual = equations.residual(head, drop)
        conditions = equations.conditions
        fixed = conditions.prescribed | ((head >= conditions.greatest_head) & (residual <= 0))
        return cls(equations, head, fixed, drop, slopes, residual)

    def jacobian(self) -> Floats:
        """The entries of the slopes, by the heads, of what each node takes from the boundaries."""
        return self.equations.jacobian(self.slopes)

    @cached_property
    def inflow(self) -> Floats:
        """What enters the section at each node. At a free node it is what the boundary gives, not what moves on."""
        return outflows(self.equations.network, self.drop) - np.where(self.fixed, 0.0, self.residual)

    @cached_property
    def seeps(self) -> Flags:
        """Where water leaves the soil, into the air or into standing water."""
        return self.fixed & (-self.inflow > self.rounding + _LEAST_SEEP * self.discharge)

    @cached_property
    def side_flux(self) -> Floats:
        """The flow along each side of each element, anticlockwise."""
        grid = self.equations.grid
        links = grid.links.of_side
        forward = np.where(grid.links.nodes[links, 1] == grid.corners[:, START], 1.0, -1.0)
        sides, network = self.equations.side_conductance, self.equations.network
        # The two sides of a link may nearly cancel. Only in wet soil does each mean something by itself.
        weights = np.abs(sides) + np.finfo(float).tiny
        shared = network.conductance[links] * (weights / np.bincount(links.ravel(), weights.ravel())[links])
        is_wet = (self.head - network.elevation)[network.nodes[:, :2]].min(axis=1) >= 0
        return np.asarray(forward * np.where(is_wet[links], sides, shared) * self.drop[links])

    @cached_property
    def discharge(self) -> float:
        return float(np.maximum(self.inflow, 0.0).sum())

    @cached_property
    def rounding(self) -> Floats:
        """The flow at each node that is too small to tell from none."""
        return np.asarray(_ROUNDING * self.equations.node_conductance * np.maximum(self.head, self.equations.span))

    @cached_property
    def mass_balance(self) -> float:
        """The water that is made or lost beyond rounding, without its sign, as a share of the discharge."""
        lost = np.maximum(np.abs(self.residual) - self.rounding, 0.0)[~self.fixed].sum()
        return float(lost / (self.discharge + self.rounding.sum()))
