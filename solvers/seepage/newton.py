"""Solve the balance of water by Newton's method, finding the seepage faces on the way."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..errors import SolverError
from .darcy import Network, advance, drives
from .equations import Equations
from .grid import START

# Newton's method has converged when no head moves by more than this share of the range of heads,
_HEAD_TOLERANCE = 1e-6
# and the nodes' imbalances, summed without their signs, are below this share of the discharge.
_BALANCE_TOLERANCE = 1e-7
# Rounding the heads leaves a flow of about this share of conductance times head at a node.
_ROUNDING = 4 * float(np.finfo(float).eps)
# Few solves that converge at all need more steps than this.
_MOST_STEPS = 40
# The safe way dries the soil in stages: at first by this factor each, and more gently after a stage that fails.
_DRYING, _GENTLEST_DRYING = 0.03, 0.8
# Heads stay within this many times their range below the base, unless a flux draws water out.
_DEEPEST, _DEEPEST_WHEN_DRAWN = 1.0, 1e3


@dataclass(frozen=True, eq=False)
class State:
    """Heads from the datum, with the nodes where they are `fixed`: those under water, and those that seep."""

    equations: Equations
    head: Floats
    fixed: Flags
    drive: Floats
    slopes: Floats
    shortfall: Floats

    @classmethod
    def at(cls, equations: Equations, network: Network, head: Floats) -> "State":
        drive, slopes = drives(network, head)
        shortfall = equations.shortfall(head, drive)
        conditions = equations.conditions
        fixed = conditions.held | ((head >= conditions.ceiling) & (shortfall <= 0))
        return cls(equations, head, fixed, drive, slopes, shortfall)

    @cached_property
    def inflow(self) -> Floats:
        """What enters the section at each node. At a free node it is what the boundary gives, not what moves on."""
        return self.equations.outflow(self.drive) - np.where(self.fixed, 0.0, self.shortfall)

    @cached_property
    def seeps(self) -> Flags:
        """Where water leaves the soil, into the air or into standing water."""
        return self.fixed & (self.inflow < -self.rounding)

    @cached_property
    def side_flux(self) -> Floats:
        """The flow along each side of each element, anticlockwise."""
        grid = self.equations.grid
        links = grid.links.of_side
        forward = np.where(grid.links.nodes[links, 1] == grid.corners[:, START], 1.0, -1.0)
        return np.asarray(forward * self.equations.side_conductance * self.drive[links])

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
        lost = np.maximum(np.abs(self.shortfall) - self.rounding, 0.0)[~self.fixed].sum()
        return float(lost / (self.discharge + self.rounding.sum()))


def balance(equations: Equations, guess: Floats | None = None) -> tuple[State, int]:
    """The steady state and the Newton steps that it took. `guess` has total heads at the nodes."""
    conditions, network = equations.conditions, equations.network
    saturated = np.where(np.isfinite(conditions.ceiling), conditions.ceiling, equations.span)
    if guess is None:
        start, steps = _newton(equations, network._replace(leak=1.0), saturated, most_steps=2)[0].head, 2
    else:
        start, steps = np.where(conditions.held, saturated, np.minimum(guess - conditions.datum, conditions.ceiling)), 0
    state, more, converged = _newton(equations, network, start)
    if converged:
        return state, steps + more
    state, most = _dry_in_stages(equations, saturated)
    return state, steps + more + most


def _dry_in_stages(equations: Equations, head: Floats) -> tuple[State, int]:
    """Begin with soil that conducts as well dry as wet, which is a linear problem, and follow it to the real one."""
    network, steps = equations.network, 0
    leak, reached, drying = 1.0, None, _DRYING
    while True:
        state, more, converged = _newton(equations, network._replace(leak=leak), head)
        steps += more
        if converged and leak == network.leak:
            return state, steps
        if converged:
            head, reached, drying = state.head, leak, max(drying**1.5, _DRYING)
        else:
            drying **= 0.4
        if reached is None or drying > _GENTLEST_DRYING:
            raise SolverError(_failure(state, steps))
        leak = max(reached * drying, network.leak)


def _failure(state: State, steps: int) -> str:
    message = f"the flow did not converge in {steps} Newton steps; its mass balance is out by {state.mass_balance:.1e}"
    if (state.equations.conditions.supply < 0).any():
        return f"{message}. A flux boundary may draw out more water than the soil can bring to it"
    return message


def _newton(
    equations: Equations, network: Network, head: Floats, most_steps: int = _MOST_STEPS
) -> tuple[State, int, bool]:
    conditions, span = equations.conditions, equations.span
    least = -span * (_DEEPEST_WHEN_DRAWN if (conditions.supply < 0).any() else _DEEPEST)
    state = State.at(equations, network, head)
    for steps in range(1, most_steps + 1):
        try:
            factors = equations.factorised(equations.jacobian(state.slopes), state.fixed)
        except RuntimeError:
            return state, steps, False
        step = factors.solve(np.where(state.fixed, 0.0, -state.shortfall))
        if not np.isfinite(step).all():
            return state, steps, False
        most = np.minimum(conditions.ceiling, 10 * max(span, state.head.max()))
        head = advance(network, equations.spring, state.head, step, ~state.fixed, least, most)
        head = np.minimum(head, conditions.ceiling)
        moved = np.abs(head - state.head).max()
        state = State.at(equations, network, head)
        if moved <= _HEAD_TOLERANCE * span and state.mass_balance <= _BALANCE_TOLERANCE:
            return state, steps, True
    return state, most_steps, False
