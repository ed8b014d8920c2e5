"""March a flow through time, in steps that keep its local error within a tolerance.

Between two points of the series, each step is that interval over a power of two. Samples that differ a little then take
the same steps, so that an output is as smooth as its gradient says.
"""

import math
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from ..section.section import Section
from .history import History, Step, first_step, next_step, not_converged, reach, second_order_memory
from .local_error import LocalError
from .problem import Problem

# The local error allowed in a step, as a share of the largest change since time 0.
_TOLERANCE = 1.5e-3
# That change is small at first, and so is what the steps then add to the final error. So the tolerance grows as a step
# falls below this share of its interval.
_BRIEF = 1 / 24
# A step is taken again if its error is this many times too large, and the next is longer if it would still pass.
_REJECTED = 4.0
# No step is longer than this share of the whole time, so that the worst moment can be found between three of them.
_LONGEST = 1 / 24
# For accuracy's sake no step is shorter than a share of the intervals about the last knot, plus a share of the time
# since. Where saturated soil has no storage, its pressure can jump, and no step is short enough for that.
_SHORTEST, _SHORTEST_AFTER_JUMP, _SHORTEST_SINCE = 1 / 64, 1 / 512, 1 / 48
# Among many jumps, as in a rain gauge's record, the first step after each may be as long as the lesser of this share of
# its interval and this share of the whole time.
_FIRST_AMONG_MANY, _FIRST_OF_WHOLE = 1 / 8, 1 / 4096
# A step may be this many times as long as was wanted. Round times then do not sit on the brink between two choices.
_SLACK = 1.07
# For convergence's sake a step may be as short as this share of its interval.
_LEAST_SHARE = 2.0**-40
_MOST_FAILURES = 400
# The second-order formula carries on the last step's change. It is not used where that would take this share of any
# node's water, or where this share of the change would go into pores that are already full.
_MOST_DRAINED, _MOST_OVERFILLED = 0.75, 0.1
_MOST_RATIO = 2.5
# Times that differ by this share of the whole are the same, and so are values that differ by this share of their range.
SAME_TIME, _SAME_VALUE = 1e-9, 1e-4


def march(problem: Problem, until: float, fineness: float = 1.0) -> History:
    """The flow from time 0. Steps shorten as the root of `fineness`, as the elements of a finer mesh do."""
    knots = knots_of(problem.section, until)
    run = _March(problem, until, fineness)
    for index, (start, end) in enumerate(pairwise(knots)):
        around = min(end - start, start - knots[index - 1]) if index else end - start
        run.cross(start, end, around, is_sudden(problem, start, until))
    return History(problem, tuple(run.steps), knots)


def knots_of(section: Section, until: float) -> tuple[float, ...]:
    knots, close = [0.0], SAME_TIME * until
    for time in sorted({time for each in section.boundaries if each.series for time in each.series.times}):
        if knots[-1] + close < time < until - close:
            knots.append(time)
    return (*knots, until) if until > 0 else (0.0,)


def is_sudden(problem: Problem, time: float, until: float) -> bool:
    """Whether a series jumps at this knot, or the boundaries start to act on a given state."""
    if time == 0 and problem.time.initial is not None:
        return True
    every = [each.series for each in problem.section.boundaries if each.series]
    return any(
        abs(each.at(time + 2 * SAME_TIME * until) - (each.at(time) if time else each.values[0]))
        > _SAME_VALUE * (max(each.values) - min(each.values))
        for each in every
    )


def replay(history: History, times: Floats) -> History:
    """The same flow in other steps, each of the order that the history had there."""
    problem, steps = history.problem, [history.steps[0]]
    for time in times[1:].tolist():
        first, last = np.searchsorted(history.times, [steps[-1].time, time], "right") - [0, 1]
        passed = history.steps[first : max(first, last) + 1]
        is_smooth = len(steps) > 1 and all(step.memory for step in passed)
        reach(problem, steps, time, _memory(problem, steps, time) if is_smooth else 0.0, passed[-1].head)
    return History(problem, tuple(steps), history.knots)


def _memory(problem: Problem, steps: list[Step], time: float) -> float:
    """That of the second-order formula, or none where it would overshoot, as backward Euler never does."""
    last, earlier, storage = steps[-1], steps[-2], problem.storage
    if time - last.time > _MOST_RATIO * (last.time - earlier.time):
        return 0.0
    memory, pressure = second_order_memory(steps, time), last.head - problem.elevation
    carried = memory * (last.water - earlier.water)
    if (
        (pressure < 0)
        & (
            _MOST_DRAINED * np.maximum(last.water - storage.floor * pressure, 0.0) + carried
            < -storage.floor * storage.fringe
        )
    ).any():
        return 0.0
    room = np.maximum(storage.in_pores(np.ones(1)) - last.water, 0.0)
    overfilled = np.maximum(carried - room, 0.0)[earlier.head < problem.elevation].sum()
    return memory if overfilled <= _MOST_OVERFILLED * np.abs(carried).sum() else 0.0


class _March:
    """The steps so far, and what the choice of the next one needs."""

    def __init__(self, problem: Problem, until: float, fineness: float) -> None:
        self.problem, self.steps = problem, [first_step(problem)]
        self.tolerance, self.shortening = _TOLERANCE / fineness, 1 / math.sqrt(fineness)
        self.longest = self.wanted = _LONGEST * until * self.shortening
        self.until, self.gauge = until, LocalError(problem, self.steps[0], until)
        # The steps since the last jump, whether the last was within the tolerance, and those that did not converge.
        self.smooth, self.resolved, self.failures = 0, True, 0

    def cross(self, start: float, end: float, around: float, after_jump: bool) -> None:
        """Step from one knot to the next. `around` is the shorter of the intervals that meet at the first."""
        length, done = end - start, 0.0
        brief = max(_SHORTEST_AFTER_JUMP * around, min(_FIRST_AMONG_MANY * around, _FIRST_OF_WHOLE * self.until))
        least = (brief if after_jump else _SHORTEST * around) * self.shortening
        if after_jump or not start:
            self.smooth, self.wanted = 0, min(least, self.longest)
        while done < 1:
            share = 2.0 ** min(math.floor(math.log2(_SLACK * self.wanted / length)), 0)
            while done % share:
                share /= 2
            time = end if done + share == 1 else start + (done + share) * length
            shortest = min(least + _SHORTEST_SINCE * self.shortening * done * length, self.longest)
            if self._try(time, shortest, self.tolerance * math.sqrt(max(_BRIEF * self.shortening / share, 1.0))):
                done += share
            elif share < _LEAST_SHARE or self.failures > _MOST_FAILURES + len(self.steps) / 4:
                raise not_converged(self.steps[-1].time)

    def _try(self, time: float, shortest: float, tolerance: float) -> bool:
        steps, span = self.steps, time - self.steps[-1].time
        if span <= 0:
            raise SolverError(f"the flow needs steps too short to tell apart at time {time:.6g}")
        memory = _memory(self.problem, steps, time) if self.smooth >= 2 and self.resolved else 0.0
        step = next_step(self.problem, steps, time, memory, self._guess(time))
        if step is None:
            self.failures, self.wanted, self.resolved = self.failures + 1, span / 4, False
            return False
        error, order = self.gauge.of(step, steps[len(steps) - min(self.smooth, 3) :]) / tolerance, 2 if memory else 1
        fitting = span * max(error, 1e-6) ** (-1 / (order + 1))
        if error > _REJECTED and span > _SLACK * shortest * (1 + 1e-9):
            self.wanted = max(fitting, span / 8, shortest)
            return False
        steps.append(step)
        self.smooth, self.resolved = self.smooth + 1, error <= _REJECTED
        # Steps come in powers of two, so the nearest one is wanted, and not the next below.
        self.wanted = min(max(math.sqrt(2) * fitting, shortest), 2 * span, self.longest)
        return True

    def _guess(self, time: float) -> Floats:
        """The heads carried on in a straight line, but never by more than half of a suction."""
        last = self.steps[-1]
        if self.smooth < 2 or not self.resolved:
            return last.head
        earlier, suction = self.steps[-2], self.problem.elevation - last.head
        change = (last.head - earlier.head) * (time - last.time) / (last.time - earlier.time)
        limit = np.where(suction > 0, suction / 2, np.inf)
        return np.asarray(last.head + np.clip(change, -np.minimum(limit, np.abs(suction) + 1e-300), limit))
