"""A solved flow, as the slope solvers and the pictures use it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers
from ..gradient import Gradient, Key, PointValues
from ..section.section import Section
from . import adjoint
from .grid import Grid
from .outline import noise
from .ponds import Ponds
from .state import State

# Each vertical is sampled at this many points to bracket the free surface, and the bracket is sampled again.
_LEVEL_SAMPLES = 32


@dataclass(frozen=True, eq=False)
class Flow:
    """Total heads on a grid. It is a `PoreWater`.

    Above a sharp free surface the pressure is negative: about hydrostatic in dry soil, and near zero where water falls.
    """

    state: State
    unit_weight: float

    @property
    def section(self) -> Section:
        return self.state.equations.section

    @property
    def grid(self) -> Grid:
        return self.state.equations.grid

    @property
    def discharge(self) -> float:
        return self.state.discharge

    @cached_property
    def heads(self) -> Floats:
        """The total head at each of the grid's points."""
        return self.state.head + self.state.equations.conditions.datum

    def head(self, points: Floats) -> Floats:
        nodes, weights = self.stencil(points)
        above_datum = np.einsum("pc,pc->p", self.state.head[nodes], weights)
        return np.asarray(above_datum + self.state.equations.conditions.datum)

    def stencil(self, points: Floats) -> tuple[Integers, Floats]:
        """The three nodes that each point's head comes from, and their weights."""
        triangle, weights = self.grid.locator.locate(points)
        # A point just outside may lie many small elements away, too far to extrapolate.
        weights = np.maximum(weights, 0.0)
        return self.grid.corners[triangle], weights / (weights @ np.ones(3))[:, None]

    def pressure(self, points: Floats) -> Floats:
        return self.unit_weight * (self.head(points) - points[:, 1])

    def ponding(self, points: Floats) -> Floats:
        return self.unit_weight * self.ponds.over(points)[1]

    def level(self, x: Floats) -> Floats:
        """The highest free surface over each x, or the pond. Over dry soil it is the head at the base."""
        geometry = self.grid.mesh.geometry
        ground = geometry.ground_level(x)
        low, high = geometry.columns.level_at(x, 0), ground
        rows = np.arange(len(x))
        for _ in range(2):
            y = np.linspace(low, high, _LEVEL_SAMPLES, axis=1)
            excess = self.head(np.column_stack([np.repeat(x, _LEVEL_SAMPLES), y.ravel()])).reshape(y.shape) - y
            is_wet = excess >= -noise(self.grid.mesh.geometry)
            last_wet = np.where(is_wet, np.arange(_LEVEL_SAMPLES), 0).max(axis=1)
            above = np.minimum(last_wet + 1, _LEVEL_SAMPLES - 1)
            low, high, wet, dry = y[rows, last_wet], y[rows, above], excess[rows, last_wet], excess[rows, above]
        share = np.divide(wet, wet - dry, out=np.zeros(len(x)), where=(wet > 0) & (dry < 0))
        inside = low + share * (high - low) + np.minimum(wet, 0.0)
        depth = self.ponds.over(np.column_stack([x, ground]))[1]
        return np.where(depth > 0, ground + depth, inside)

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        nodes, weights = self.stencil(by_pressure.points)
        by_head = self.grid.gathered(nodes, self.unit_weight * by_pressure.values[:, None] * weights)
        pond, depth = self.ponds.over(by_ponding.points)
        pressure_head = np.einsum("pc,pc->p", self.heads[nodes], weights) - by_pressure.points[:, 1]
        by_weight = float(by_pressure.values @ pressure_head + by_ponding.values @ depth)
        lifted = np.bincount(pond[pond >= 0], by_ponding.values[pond >= 0], len(self.section.boundaries))
        nothing = np.zeros(len(by_head))
        gradient = self.gradient(by_head, nothing, nothing, self.unit_weight * lifted.astype(float))
        return gradient + Gradient({("water", "unit_weight"): by_weight})

    def gradient(self, by_head: Floats, by_outflow: Floats, by_node_conductance: Floats, by_pond: Floats) -> Gradient:
        """From derivatives by three quantities at the nodes, and by each boundary's pond, to those by the inputs."""
        ponds: dict[Key, float] = {
            ("seepage", "boundaries", index, "head"): float(by_pond[index])
            for index in np.flatnonzero(by_pond).tolist()
        }
        return adjoint.pull_back(self.state, by_head, by_outflow, by_node_conductance) + Gradient(ponds)

    @cached_property
    def ponds(self) -> Ponds:
        return Ponds.of(self.section, self.grid)
