"""The heads of a flow at each of its steps in time."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from ..seepage.state import State
from .problem import Problem
from .step import Instant, take_step
from .storage import stored

# A step that does not converge is halved, at most this many times.
MOST_HALVINGS = 24


class Step(NamedTuple):
    """The state at the end of a step: W − W₁ − ρ·(W₁ − W₂) = (Δt − ρ·Δt₁)·inflow, where 1 and 2 are the steps before.

    With the `memory` ρ = ω²/(1 + 2ω), for ω = Δt/Δt₁, that is the second-order backward difference formula, and with
    none it is backward Euler. `volumes` are what the step moved: the inflow, the outflow and the run-off.
    """

    time: float
    head: Floats
    water: Floats
    memory: float
    discharge: float
    volumes: Floats
    iterations: int


def first_step(problem: Problem) -> Step:
    start = problem.start
    water = stored(problem.storage, start.head - problem.elevation)[0]
    discharge = start.discharge if problem.time.initial is None else 0.0
    return Step(0.0, start.head, water, 0.0, discharge, np.zeros(3), 0)


def backward_terms(steps: "list[Step] | tuple[Step, ...]", time: float, memory: float) -> tuple[Floats, float]:
    """W₀ and τ of a step that follows these, so that the nodes fill at the rate (W − W₀)/τ."""
    last, earlier = steps[-1], steps[-2 if memory else -1]
    return last.water + memory * (last.water - earlier.water), time - last.time - memory * (last.time - earlier.time)


def next_step(problem: Problem, steps: list[Step], time: float, memory: float, guess: Floats) -> Step | None:
    """The step to this time, or None if it does not converge."""
    before, tau = backward_terms(steps[-2:], time, memory)
    state, iterations = take_step(problem.at(time), problem.storage, guess, before, tau)
    if state is None:
        return None
    conditions, inflow = state.equations.conditions, state.inflow
    refused = np.where(state.fixed & ~conditions.prescribed, conditions.supply - np.maximum(inflow, 0.0), 0.0)
    rates = np.array([state.discharge, np.maximum(-inflow, 0.0).sum(), np.maximum(refused, 0.0).sum()])
    return Step(
        time, state.head, state.water, memory, state.discharge, memory * steps[-1].volumes + tau * rates, iterations
    )


def second_order_memory(steps: list[Step], time: float) -> float:
    ratio = (time - steps[-1].time) / (steps[-1].time - steps[-2].time)
    return ratio * ratio / (1 + 2 * ratio)


def reach(problem: Problem, steps: list[Step], time: float, memory: float, guess: Floats, halvings: int = 0) -> None:
    """Add a step to this time, or several shorter ones if it does not converge."""
    if step := next_step(problem, steps, time, memory, guess):
        steps.append(step)
    elif halvings == MOST_HALVINGS:
        raise not_converged(steps[-1].time)
    else:
        for end in ((steps[-1].time + time) / 2, time):
            reach(problem, steps, end, 0.0, steps[-1].head, halvings + 1)


def not_converged(time: float) -> SolverError:
    return SolverError(f"the flow did not converge after time {time:.6g}, however short its steps were made")


@dataclass(frozen=True, eq=False)
class History:
    """`knots` are the times that steps had to end at: 0, the points of the series, and the last."""

    problem: Problem
    steps: tuple[Step, ...]
    knots: tuple[float, ...]

    @cached_property
    def times(self) -> Floats:
        return np.array([step.time for step in self.steps])

    @property
    def bytes(self) -> int:
        return sum(step.head.nbytes + step.water.nbytes for step in self.steps)

    def heads_at(self, nodes: "np.ndarray | slice" = slice(None)) -> Floats:
        """The heads of some nodes, from the datum, with a row for each step."""
        return np.array([step.head[nodes] for step in self.steps])

    def state(self, index: int) -> State:
        if index == 0:
            return self.problem.start
        step = self.steps[index]
        before, tau = backward_terms(self.steps[max(index - 2, 0) : index], step.time, step.memory)
        return Instant.after(self.problem.at(step.time), self.problem.storage, step.head, before, tau)

    def until(self, time: float) -> "History":
        """The same flow, ending at this time. If that is within a step, the step is taken again, shorter."""
        index = min(bisect_left(self.times, time), len(self.steps) - 1)
        if self.times[index] <= time:
            return History(self.problem, self.steps[: index + 1], self.knots)
        steps, passed = list(self.steps[:index]), self.steps[index]
        reach(self.problem, steps, time, second_order_memory(steps, time) if passed.memory else 0.0, passed.head)
        return History(self.problem, tuple(steps), self.knots)

    @cached_property
    def volumes(self) -> Floats:
        """The water that came in, that left, and that ran off as rain, from time 0."""
        return np.asarray(np.sum([step.volumes for step in self.steps], axis=0))

    @cached_property
    def water_balance(self) -> float:
        """The water that was made or lost, as a share of that which came in, left or moved, whichever is most."""
        first, last = self.steps[0].water, self.steps[-1].water
        inflow, outflow, _ = self.volumes
        # Where nothing moves, a flow that is only rounding is no measure of the balance.
        conductance = np.abs(self.problem.equations.node_conductance) @ np.maximum(
            self.steps[-1].head, self.problem.elevation.max()
        )
        rounding = 8 * np.finfo(float).eps * (np.abs(last).sum() * len(self.steps) + conductance * self.times[-1])
        lost = max(abs((last - first).sum() - inflow + outflow) - rounding, 0.0)
        return float(lost / max(inflow, outflow, np.abs(last - first).sum() / 2, rounding, np.finfo(float).tiny))
