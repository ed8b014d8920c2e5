"""One implicit step in time: (W(h) − W₀)/τ + outflow(h) = supply at every node, solved by Newton's method.

The stored water W is differenced itself, and not through its capacity, so the step conserves water however long it is
(Celia, Bouloutas and Zarba 1990).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..compiled import compiled
from ..seepage.darcy import Network, outflows, own_outflow, potential_drops
from ..seepage.equations import Equations
from ..seepage.state import State
from .storage import Storage, stored, stored_at

# A step has converged when the nodes' imbalances, summed without their signs, are below this share of the water moved,
_BALANCE_TOLERANCE = 2e-5
# and no node's own imbalance would move its head by this share of the section's height plus its suction.
_HEAD_TOLERANCE = 2e-5
# Most steps take two or three iterations. After the first count they are shortened unevenly, which breaks cycles.
_FULL_ITERATIONS, _MOST_ITERATIONS, _SHORTENING = 12, 30, (1.0, 0.5, 0.25, 0.5)
# In one iteration a node's suction may only grow by this factor, from this share of the section's height.
_SUCTION_GROWTH, _FIRST_SUCTION = 4.0, 0.01
# A change of head below this share of 1/α, or of the way to the end of a sharp surface's fringe, is as good as linear.
_LINEAR = 0.03
# A node keeps its Newton step if its own balance then changes as foretold, to within this share.
_STEP_MISMATCH = 0.05
_MOST_ROOT_STEPS = 60
_ROUNDING = 8 * float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Instant(State):
    """The state at the end of a step. Each node holds `water`, has a `capacity`, and is `filling` at a rate.

    The rate is the water gained over `tau`, which is the step's length in a backward Euler step.
    """

    water: Floats
    capacity: Floats
    filling: Floats
    tau: float

    @classmethod
    def after(cls, equations: Equations, storage: Storage, head: Floats, before: Floats, tau: float) -> "Instant":
        conditions = equations.conditions
        drop, slopes = potential_drops(equations.network, head)
        water, capacity = stored(storage, head - conditions.elevation)
        filling = (water - before) / tau
        residual = equations.residual(head, drop) + filling
        fixed = conditions.prescribed | ((head >= conditions.greatest_head) & (residual <= 0))
        return cls(equations, head, fixed, drop, slopes, residual, water, capacity, filling, tau)

    def jacobian(self) -> Floats:
        entries = self.equations.jacobian(self.slopes)
        entries[self.equations.grid.pattern.diagonal] += self.capacity / self.tau
        return entries

    @cached_property
    def inflow(self) -> Floats:
        sent = outflows(self.equations.network, self.drop) + self.filling
        return np.asarray(sent - np.where(self.fixed, 0.0, self.residual))


def take_step(
    equations: Equations, storage: Storage, guess: Floats, before: Floats, tau: float
) -> tuple[Instant | None, int]:
    """The state that balances, or None if none was found, and the iterations that it took."""
    conditions, diagonal = equations.conditions, equations.grid.pattern.diagonal
    greatest_head, height = conditions.greatest_head, float(conditions.elevation.max())
    head = np.where(conditions.prescribed, greatest_head, np.minimum(guess, greatest_head))
    for iteration in range(_MOST_ITERATIONS + 1):
        state = Instant.after(equations, storage, head, before, tau)
        entries, load = state.jacobian(), np.where(state.fixed, 0.0, -state.residual)
        # A guess that passes at once would let a slow change be lost, step after step.
        if iteration and _has_converged(state, load, entries[diagonal] + equations.spring, height):
            return state, iteration
        step = equations.factorised(entries, state.fixed).solve(load)
        if not np.isfinite(step).all():
            break
        if iteration >= _FULL_ITERATIONS:
            step *= _SHORTENING[iteration % len(_SHORTENING)]
        head = _advance(
            equations.network, storage, equations.spring, tau, head, step, state.fixed, greatest_head, height
        )
    return None, iteration


def _has_converged(state: Instant, load: Floats, stiffness: Floats, height: float) -> bool:
    rounding = _ROUNDING * (
        np.abs(stiffness) * np.maximum(np.abs(state.head), height) + np.abs(state.water) / state.tau
    )
    imbalance = np.maximum(np.abs(load) - rounding, 0.0)
    suction = np.maximum(state.equations.conditions.elevation - state.head, 0.0)
    if (imbalance > _HEAD_TOLERANCE * np.abs(stiffness) * (height + suction)).any():
        return False
    return bool(imbalance.sum() <= _BALANCE_TOLERANCE * (np.abs(state.filling).sum() + np.abs(state.inflow).sum()))


@compiled
def _own_balance(
    network: Network, storage: Storage, spring: float, tau: float, head: Floats, node: int, own_head: float
) -> tuple[float, float]:
    """What a node stores and sends if its head alone changes, and the slope of that."""
    sent, slope = own_outflow(network, head, node, own_head)
    water, capacity = stored_at(storage, node, own_head - network.elevation[node])
    return sent + water / tau + spring * (own_head - head[node]), slope + capacity / tau + spring


@compiled
def _is_linear(storage: Storage, node: int, pressure: float, step: float) -> bool:
    fringe = storage.fringe[node]
    if min(pressure, pressure + step) >= 2 * fringe:
        return True
    for cell in range(storage.first[node], storage.first[node + 1]):
        alpha = storage.curves[storage.material[cell], 0]
        if abs(step) > _LINEAR * (1 / alpha if alpha else abs(pressure + fringe)):
            return False
    return (pressure >= 0) == (pressure + step >= 0)


@compiled
def _advance(
    network: Network,
    storage: Storage,
    spring: Floats,
    tau: float,
    head: Floats,
    step: Floats,
    fixed: Flags,
    greatest_head: Floats,
    height: float,
) -> Floats:
    """Take a Newton step in each node's own balance rather than in its head.

    That unknown is the pressure in wet soil and the water content in dry soil, so the balance is nearly linear in it.
    """
    moved = np.minimum(head + step, greatest_head)
    for node in range(len(head)):
        y = network.elevation[node]
        if fixed[node] or _is_linear(storage, node, head[node] - y, step[node]):
            continue
        start, slope = _own_balance(network, storage, spring[node], tau, head, node, head[node])
        change = slope * step[node]
        least = y - _SUCTION_GROWTH * max(y - head[node], 0.0) - _FIRST_SUCTION * height
        most = min(greatest_head[node], 2 * max(head[node], height) + abs(step[node]))
        low, high = (head[node], most) if change > 0 else (least, head[node])
        trial = min(max(moved[node], low), high)
        if change > 0 and head[node] < y < trial:
            # From dry soil the step in head may be vast, so start from saturation.
            trial = y
        for _ in range(_MOST_ROOT_STEPS):
            value, slope = _own_balance(network, storage, spring[node], tau, head, node, trial)
            miss = value - start - change
            low, high = (low, trial) if miss > 0 else (trial, high)
            if abs(miss) <= _STEP_MISMATCH * abs(change) + _ROUNDING * abs(start) or high - low <= _ROUNDING * height:
                break
            trial -= miss / slope
            if trial >= high == most or trial <= low == least:
                trial = min(max(trial, least), most)
            elif not low < trial < high:
                trial = (low + high) / 2
        moved[node] = trial
    return moved
