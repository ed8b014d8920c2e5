"""Move a trial surface to the nearest minimum of F.

F is smooth but for kinks where an end passes a vertex of the ground or the surface meets an interface, and its minimum
usually lies on some of them. Each round first lets every number take or leave a constraint to such a kink, and then
takes Newton's step in the numbers left free, from differences over a step that shrinks as the surface settles.
"""

from math import cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from .kernel import kernel
from .problem import HIGHEST_FACTOR, Problem
from .trials import FREE, attempt, next_kink

# A vertex's numbers act together only with those of its neighbours, at most this far along the trial.
_BAND = 3
_MOST_ROUNDS = 60
# Newton's step is damped until it is at most this many times the step of the differences.
_TRUST_RADIUS = 8.0
_SHRINK = 4.0
_FARTHEST_NUDGE = 0.2
# The least jump in relative slope that counts as a valley, and the greatest relative curvature of a smooth F.
_KINKED, _CURVED = 0.2, 25.0
# The heading of a valley is found to within this many radians.
_FINEST_TURN = 0.01
# A round that lowers F by less than this share of the square of its relative step has stalled.
_STALLED = 0.02
# What a surface may yet gain: this many times its last gain, and this share of its step for a kink not yet found.
_EXPECTED_GAIN, _KINK_ALLOWANCE = 1.0, 0.1
# A number that is on a kink already must be constrained to it, whichever way the rounding goes.
_SAME_FACTOR = 1e-12


class _Descent(NamedTuple):
    """Rows: where the round started, the probe being tried, and the best so far, whose F is `lowest[0]`."""

    trials: Floats
    constraints: Integers
    lowest: Floats
    slope: Floats
    move: Floats
    curvature: Floats
    factors: Floats  # of the curvature, by Cholesky


_HERE, _PROBE, _BEST = range(3)


@kernel
def _try_probe(problem: Problem, state: _Descent) -> float:
    """The probe's F. It is kept if it is the best so far, and then put back where the round started."""
    factor, _ = attempt(problem, state.trials[_PROBE], state.constraints[_PROBE])
    kept = factor <= state.lowest[0] * (1 + _SAME_FACTOR)
    for index in range(state.trials.shape[1]):
        if kept:
            state.trials[_BEST, index], state.constraints[_BEST, index] = (
                state.trials[_PROBE, index],
                state.constraints[_PROBE, index],
            )
        state.trials[_PROBE, index], state.constraints[_PROBE, index] = (
            state.trials[_HERE, index],
            state.constraints[_HERE, index],
        )
    state.lowest[0] = factor if kept else state.lowest[0]
    return factor


@kernel
def _move_to_best(state: _Descent) -> None:
    for row in range(_BEST):
        for index in range(state.trials.shape[1]):
            state.trials[row, index], state.constraints[row, index] = (
                state.trials[_BEST, index],
                state.constraints[_BEST, index],
            )


@kernel
def _newton_step(slope: Floats, curvature: Floats, damping: float, work: Floats, move: Floats) -> float:
    """Solve (curvature + damping) move = −slope by banded Cholesky. Returns the longest move, infinite if indefinite.

    `curvature[i, k]` is the entry k places left of the diagonal in row i.
    """
    count, longest = len(slope), 0.0
    for row in range(count):
        move[row] = -slope[row]
        for back in range(min(row, _BAND), -1, -1):
            entry = curvature[row, back] + (damping if back == 0 else 0.0)
            for further in range(back + 1, min(row, _BAND) + 1):
                entry -= work[row, further] * work[row - back, further - back]
            if back == 0 and not entry > 0:
                return np.inf
            work[row, back] = entry / work[row - back, 0] if back else sqrt(entry)
            move[row] = move[row] - work[row, back] * move[row - back] if back else move[row] / work[row, 0]
    for row in range(count - 1, -1, -1):
        for ahead in range(1, min(count - 1 - row, _BAND) + 1):
            move[row] -= work[row + ahead, ahead] * move[row + ahead]
        move[row] /= work[row, 0]
        longest = max(longest, abs(move[row]))
    return longest


@kernel
def _change_constraints(problem: Problem, state: _Descent, step: float, ends_stay: bool) -> None:
    last = len(state.slope) - 1
    for index in range(last + 1):
        if ends_stay and index % last == 0 and state.constraints[_HERE, index] != FREE:
            continue
        for signed in (-step, step):
            kink, constraint = next_kink(problem, state.trials[_HERE], state.constraints[_HERE], index, signed)
            if constraint != FREE or state.constraints[_HERE, index] != FREE:
                state.trials[_PROBE, index], state.constraints[_PROBE, index] = kink, constraint
                if _try_probe(problem, state) == state.lowest[0]:
                    _move_to_best(state)
                    break


@kernel
def _take_differences(problem: Problem, state: _Descent, step: float) -> None:
    """F's slope and curvature, in units of the step. A number constrained or beside a rejected trial has none."""
    here, slope, curvature, ahead = state.lowest[0], state.slope, state.curvature, state.move
    for index in range(len(slope)):
        ahead[index], behind = np.inf, np.inf
        if state.constraints[_HERE, index] == FREE:
            state.trials[_PROBE, index] += step
            ahead[index] = _try_probe(problem, state)
            state.trials[_PROBE, index] -= step
            behind = _try_probe(problem, state)
        if not max(ahead[index], behind) < HIGHEST_FACTOR:
            ahead[index] = np.inf
        free = ahead[index] < np.inf
        slope[index] = (ahead[index] - behind) / 2 if free else 0.0
        curvature[index, 0] = ahead[index] + behind - 2 * here if free else here
        for back in range(1, min(index, _BAND) + 1):
            curvature[index, back] = 0.0
            if free and ahead[index - back] < np.inf and (back < _BAND or index % 2 == 0):
                state.trials[_PROBE, index] += step
                state.trials[_PROBE, index - back] += step
                both = _try_probe(problem, state)
                if both < HIGHEST_FACTOR:
                    curvature[index, back] = both - ahead[index] - ahead[index - back] + here


@kernel
def _in_a_valley(state: _Descent, share: float) -> bool:
    """Across a kink, the second difference falls only as fast as the step, and not as its square."""
    constraints = state.constraints[_HERE]
    if len(constraints) > 3 or constraints[1] == FREE or constraints[0] != FREE or constraints[2] != FREE:
        return False
    bend = max(state.curvature[0, 0], state.curvature[2, 0]) / state.lowest[0]
    return bool(bend > _KINKED * share + _CURVED * share**2)


@kernel
def _try_heading(problem: Problem, state: _Descent, heading: float, distance: float) -> float:
    state.trials[_PROBE, 0] += distance * cos(heading)
    state.trials[_PROBE, 2] += distance * sin(heading)
    return _try_probe(problem, state)


@kernel
def _follow_valley(problem: Problem, state: _Descent, step: float) -> None:
    """An arc that touches two interfaces lies in a valley of F, aslant to its ends. Find its heading, both ways."""
    heading, least = 0.0, np.inf
    for eighth in range(8):
        factor = _try_heading(problem, state, eighth * pi / 4, step)
        heading, least = (eighth * pi / 4, factor) if factor < least else (heading, least)
    for _ in range(2):
        turn = pi / 8
        while turn > _FINEST_TURN:
            for turned in (heading - turn, heading + turn):
                factor = _try_heading(problem, state, turned, step)
                heading, least = (turned, factor) if factor < least else (heading, least)
            turn /= 2
        distance = 2 * step
        while _try_heading(problem, state, heading, distance) == state.lowest[0] and distance < _TRUST_RADIUS * step:
            distance *= 2
        heading += pi
        least = _try_heading(problem, state, heading, step)


@kernel
def _take_newton_step(problem: Problem, state: _Descent, step: float) -> float:
    """Try ever more damped steps until one beats the differences. Returns its length in steps, or zero."""
    steepest = 0.0
    for index in range(len(state.slope)):
        steepest = max(steepest, abs(state.slope[index]))
    polled, reach, damping = state.lowest[0], _TRUST_RADIUS, 1e-3 * steepest
    while steepest > 0 and reach > 1 / _TRUST_RADIUS:
        longest = _newton_step(state.slope, state.curvature, damping, state.factors, state.move)
        damping *= 3
        if longest <= reach:
            for index in range(len(state.slope)):
                state.trials[_PROBE, index] += step * state.move[index]
            if _try_probe(problem, state) < polled:
                return longest
            reach = longest / 2.5
    return 0.0


@kernel
def _find_feasible_start(problem: Problem, state: _Descent, nudge: float) -> None:
    """A surface at the edge of having a solution can lose it on other slices. Look for one nearby that has."""
    count = len(state.slope)
    span = abs(state.trials[_HERE, count - 1] - state.trials[_HERE, 0])
    while state.lowest[0] == np.inf and nudge < _FARTHEST_NUDGE:
        for index in range(count):
            for sign in (-1.0, 1.0):
                state.trials[_PROBE, index] += sign * nudge * span
                state.constraints[_PROBE, index] = FREE
                _try_probe(problem, state)
        nudge *= 2


@compiled
def descend(
    problem: Problem, trial: Floats, constraints: Integers, first_step: float, last_step: float, bar: float
) -> float:
    """Minimize a trial's F in place and return it, or give up once it cannot get under the bar.

    The steps are shares of the distance between its ends.
    """
    count, share = len(trial), first_step
    bands = np.empty((2, count, _BAND + 1))
    trials, lowest = np.empty((3, count)), np.empty(1)
    state = _Descent(
        trials, np.empty((3, count), np.int64), lowest, np.empty(count), np.empty(count), bands[0], bands[1]
    )
    for index in range(count):
        trials[_BEST, index], state.constraints[_BEST, index] = trial[index], constraints[index]
    lowest[0] = np.inf
    _move_to_best(state)
    _try_probe(problem, state)
    _find_feasible_start(problem, state, last_step)
    for rounds in range(_MOST_ROUNDS):
        before = lowest[0]
        if share < last_step or not 0 < before < HIGHEST_FACTOR:
            break
        _move_to_best(state)
        step = share * max(abs(trials[_HERE, count - 1] - trials[_HERE, 0]), problem.crack_depth)
        # A slide through the toe and one just past it are separate minima, so the first gets a round to settle.
        _change_constraints(problem, state, step, rounds == 0)
        _take_differences(problem, state, step)
        moved = _take_newton_step(problem, state, step)
        if lowest[0] - _EXPECTED_GAIN * (before - lowest[0]) - _KINK_ALLOWANCE * share * before > bar:
            break
        if moved < 1 and _in_a_valley(state, share):
            _follow_valley(problem, state, step)
            moved = 0.0
        if before - lowest[0] <= _STALLED * share**2 * before:
            share /= _SHRINK
        elif moved > 0:
            share = min(share * min(max(moved / 2, 1 / _SHRINK), 2.0), first_step)
    for index in range(count):
        trial[index], constraints[index] = trials[_BEST, index], state.constraints[_BEST, index]
    return float(lowest[0])
