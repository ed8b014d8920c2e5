"""Solve the continuity equations by Newton's method, finding the seepage faces on the way."""

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from .darcy import Network, advance, outflows, potential_drops
from .equations import Equations
from .state import State

# Newton's method has converged when no head moves by more than this share of the range of heads,
_HEAD_TOLERANCE = 1e-6
# and the nodes' imbalances, summed without their signs, are below this share of the discharge.
_BALANCE_TOLERANCE = 1e-7
# Few solves need more steps than the first. After it they are shortened unevenly, which breaks cycles.
_FULL_STEPS, _MOST_STEPS, _SHORTENING = 25, 60, (1.0, 0.5, 0.25, 0.5)
# The first guess takes this many steps in soil that never dries, which roughly places the seepage faces.
_LINEAR_STEPS = 2
# The safe way dries the soil in stages: at first by this factor each, and more gently after a stage that fails.
_DRYING, _GENTLEST_DRYING = 0.03, 0.8
# A node that dries too far in one step is lost to the Jacobian, and floods in the next. So its suction may only grow
# by this factor, from this share of the range of heads.
_SUCTION_GROWTH, _FIRST_SUCTION = 4.0, 0.003
# Heads that differ by this share of their range differ by rounding.
_SAME_HEAD = 1e-13
# Dry soil may bring this share of the water that a flux boundary draws out.
_MOST_LEAKED = 0.01


def solve_heads(equations: Equations, guess: Floats | None = None) -> tuple[State, int]:
    """The steady state and the Newton steps that it took. `guess` has total heads at the nodes."""
    conditions, network = equations.conditions, equations.network
    saturated = np.where(np.isfinite(conditions.greatest_head), conditions.greatest_head, equations.span)
    if guess is None:
        start, steps = (
            _newton(equations, network._replace(least_kr=1.0), saturated, _LINEAR_STEPS)[0].head,
            _LINEAR_STEPS,
        )
    else:
        start, steps = (
            np.where(conditions.prescribed, saturated, np.minimum(guess - conditions.datum, conditions.greatest_head)),
            0,
        )
    state, more, converged = _newton(equations, network, start, _MOST_STEPS)
    steps += more
    if not converged:
        state, more = _continuation(equations, saturated)
        steps += more
    _refuse_drawing_from_dry_soil(state)
    return state, steps


def _continuation(equations: Equations, head: Floats) -> tuple[State, int]:
    """Begin with soil that conducts as well dry as wet, which is a linear problem, and follow it to the real one."""
    network, steps = equations.network, 0
    least_kr, reached, drying = 1.0, None, _DRYING
    while True:
        state, more, converged = _newton(equations, network._replace(least_kr=least_kr), head, _MOST_STEPS)
        steps += more
        if converged and least_kr == network.least_kr:
            return state, steps
        if converged:
            head, reached, drying = state.head, least_kr, max(drying**1.5, _DRYING)
        else:
            drying **= 0.4
        if reached is None or drying > _GENTLEST_DRYING:
            _refuse_drawing_from_dry_soil(state)
            raise SolverError(
                f"the flow did not converge in {steps} Newton steps, even with the soil dried in stages; "
                f"its mass balance is out by {state.mass_balance:.1e}"
            )
        least_kr = max(reached * drying, network.least_kr)


def _newton(equations: Equations, network: Network, head: Floats, most_steps: int) -> tuple[State, int, bool]:
    greatest_head, span = equations.conditions.greatest_head, equations.span
    state = State.at(equations, network, head)
    for steps in range(1, most_steps + 1):
        factors = equations.factorised(equations.jacobian(state.slopes), state.fixed)
        step = factors.solve(np.where(state.fixed, 0.0, -state.residual))
        if not np.isfinite(step).all():
            return state, steps, False
        if steps > _FULL_STEPS:
            step *= _SHORTENING[steps % len(_SHORTENING)]
        if network.least_kr == 1:
            head = np.minimum(state.head + step, greatest_head)
        else:
            suction = np.maximum(network.elevation - state.head, 0.0)
            least = network.elevation - _SUCTION_GROWTH * suction - _FIRST_SUCTION * span
            most = np.minimum(greatest_head, 2 * np.maximum(state.head + np.abs(step), span))
            head = advance(network, equations.spring, state.head, step, ~state.fixed, least, most, _SAME_HEAD * span)
            head = np.minimum(head, greatest_head)
        moved = np.abs(head - state.head).max()
        state = State.at(equations, network, head)
        if moved <= _HEAD_TOLERANCE * span and state.mass_balance <= _BALANCE_TOLERANCE:
            return state, steps, True
    return state, most_steps, False


def _refuse_drawing_from_dry_soil(state: State) -> None:
    """The least kr would deliver any flux at a great enough suction, so see what the soil delivers without it."""
    network, supply = state.equations.network, state.equations.conditions.supply
    if (drawn := (supply < 0) & ~state.fixed).any():
        leaked = outflows(network, state.drop - potential_drops(network._replace(least_kr=0.0), state.head)[0])
        if np.abs(leaked[drawn]).sum() > _MOST_LEAKED * -supply[drawn].sum():
            raise SolverError("there is no steady flow: a flux boundary draws out more water than the soil can bring")
