"""A section on a grid, with its equations at any time and its state at time 0."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..errors import SolverError
from ..section.section import Section
from ..section.time import Time
from ..section.water import WaterTable
from ..seepage.conditions import Conditions
from ..seepage.equations import Equations
from ..seepage.grid import Grid
from ..seepage.newton import solve_heads
from ..seepage.state import State
from .storage import Storage


@dataclass(frozen=True, eq=False)
class Problem:
    """`equations` are those under each boundary's first value."""

    equations: Equations
    storage: Storage
    time: Time

    @classmethod
    def of(cls, section: Section, grid: Grid) -> "Problem":
        assert section.time is not None
        return cls(Equations.of(section, grid, steady=False), Storage.of(section, grid), section.time)

    @property
    def section(self) -> Section:
        return self.equations.section

    @property
    def grid(self) -> Grid:
        return self.equations.grid

    @property
    def elevation(self) -> Floats:
        return self.equations.conditions.elevation

    def at(self, time: float) -> Equations:
        section = replace(self.section, boundaries=tuple(each.at(time) for each in self.section.boundaries))
        return replace(self.equations, section=section, conditions=Conditions.of(section, self.grid, steady=False))

    @cached_property
    def start(self) -> State:
        """The state at time 0."""
        if self.time.initial is not None:
            head = np.where(self.drained, self.elevation - self.storage.fringe, self.given_head)
            return State.at(self.equations, self.equations.network, head)
        try:
            return solve_heads(Equations.of(self.section, self.grid))[0]
        except SolverError as error:
            raise SolverError(f"at time 0 {error}; give [time] an initial state") from None

    @cached_property
    def given_head(self) -> Floats:
        initial, datum = self.time.initial, self.equations.conditions.datum
        assert initial is not None
        if initial.table is not None:
            return WaterTable(initial.table).level(self.grid.points[:, 0]) - datum
        if initial.head is not None:
            return np.full(len(self.elevation), initial.head - datum)
        return self.elevation + (initial.pressure_head or 0.0)

    @cached_property
    def drained(self) -> Flags:
        """The nodes that a given state would leave partly saturated, though no sharp surface passes beside them."""
        storage, pressure = self.storage, self.given_head - self.elevation
        ends = self.grid.links.nodes[:, :2]
        has_wet_neighbour = self.grid.gathered(ends, (pressure[ends[:, ::-1]] >= 0).astype(float)) > 0
        has_curve = np.bincount(storage.node, storage.curves[storage.material, 0]) > 0
        return np.asarray((pressure < 0) & (pressure > -storage.fringe) & ~has_wet_neighbour & ~has_curve)
