"""A flow that changes with time, at one instant."""

from dataclasses import dataclass

from ..arrays import Floats
from ..gradient import Gradient
from ..seepage.flow import Flow
from . import adjoint
from .history import History


@dataclass(frozen=True, eq=False)
class Snapshot(Flow):
    """The flow at the end of its `history`. It is a `PoreWater`, whose gradients reach back to time 0."""

    history: History

    @classmethod
    def of(cls, history: History, unit_weight: float) -> "Snapshot":
        return cls(history.state(len(history.steps) - 1), unit_weight, history)

    @property
    def time(self) -> float:
        return self.history.steps[-1].time

    @property
    def discharge(self) -> float:
        return self.history.steps[-1].discharge

    def gradient(self, by_head: Floats, by_outflow: Floats, by_node_conductance: Floats, by_pond: Floats) -> Gradient:
        return adjoint.pull_back(self.history, by_head, by_outflow, by_node_conductance, by_pond)
