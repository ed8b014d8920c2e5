"""Move a trial surface to the nearest minimum of F.

F is smooth but for kinks where an end passes a vertex of the ground or the surface meets a seam, and its minimum
usually lies on some of them. Each round first lets every number take or leave a hold on such a kink, and then takes
Newton's step in the numbers left free, from differences over a step that shrinks as the surface settles.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from .kernel import kernel
from .problem import HIGHEST_FACTOR, Problem
from .trials import FREE, attempt, next_rest

# A vertex's numbers act together only with those of its neighbours, at most this far along the trial.
_BAND = 3
_MOST_ROUNDS = 60
# Newton's step is damped until it is at most this many times the step of the differences.
_TRUST = 8.0
_SHRINK = 4.0
_FARTHEST_NUDGE = 0.2
# A round that lowers F by less than this share of the square of its relative step has stalled.
_STALLED = 0.02
# What a surface may yet gain: this many times its last gain, and this share of its step for a kink not yet found.
_HOPE, _LURKING = 1.0, 0.1
# A number that is on a kink already must take hold of it, whichever way the rounding goes.
_SAME_FACTOR = 1e-12


class _Walk(NamedTuple):
    """Rows: where the round started, the probe being tried, and the best so far, whose F is `lowest[0]`."""

    trials: Floats
    holds: Integers
    lowest: Floats


_HERE, _PROBE, _BEST = range(3)


@kernel
def _try_probe(problem: Problem, walk: _Walk) -> float:
    """The probe's F. It is kept if it is the best so far, and then put back where the round started."""
    factor, _ = attempt(problem, walk.trials[_PROBE], walk.holds[_PROBE])
    kept = factor <= walk.lowest[0] * (1 + _SAME_FACTOR)
    for index in range(walk.trials.shape[1]):
        if kept:
            walk.trials[_BEST, index], walk.holds[_BEST, index] = walk.trials[_PROBE, index], walk.holds[_PROBE, index]
        walk.trials[_PROBE, index], walk.holds[_PROBE, index] = walk.trials[_HERE, index], walk.holds[_HERE, index]
    walk.lowest[0] = factor if kept else walk.lowest[0]
    return factor


@kernel
def _move_to_best(walk: _Walk) -> None:
    for row in range(_BEST):
        for index in range(walk.trials.shape[1]):
            walk.trials[row, index], walk.holds[row, index] = walk.trials[_BEST, index], walk.holds[_BEST, index]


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
def _change_holds(problem: Problem, walk: _Walk, step: float) -> None:
    for index in range(walk.trials.shape[1]):
        for signed in (-step, step):
            rest, hold = next_rest(problem, walk.trials[_HERE], walk.holds[_HERE], index, signed)
            if hold != FREE or walk.holds[_HERE, index] != FREE:
                walk.trials[_PROBE, index], walk.holds[_PROBE, index] = rest, hold
                if _try_probe(problem, walk) == walk.lowest[0]:
                    _move_to_best(walk)
                    break


@kernel
def _take_differences(
    problem: Problem, walk: _Walk, step: float, slope: Floats, curvature: Floats, ahead: Floats
) -> None:
    """F's slope and curvature, in units of the step. A number that is held, or beside a rejected trial, gets none."""
    here = walk.lowest[0]
    for index in range(len(slope)):
        ahead[index], behind = np.inf, np.inf
        if walk.holds[_HERE, index] == FREE:
            walk.trials[_PROBE, index] += step
            ahead[index] = _try_probe(problem, walk)
            walk.trials[_PROBE, index] -= step
            behind = _try_probe(problem, walk)
        if not max(ahead[index], behind) < HIGHEST_FACTOR:
            ahead[index] = np.inf
        free = ahead[index] < np.inf
        slope[index] = (ahead[index] - behind) / 2 if free else 0.0
        curvature[index, 0] = ahead[index] + behind - 2 * here if free else here
        for back in range(1, min(index, _BAND) + 1):
            curvature[index, back] = 0.0
            if free and ahead[index - back] < np.inf and (back < _BAND or index % 2 == 0):
                walk.trials[_PROBE, index] += step
                walk.trials[_PROBE, index - back] += step
                both = _try_probe(problem, walk)
                if both < HIGHEST_FACTOR:
                    curvature[index, back] = both - ahead[index] - ahead[index - back] + here


@compiled
def descend(problem: Problem, trial: Floats, holds: Integers, first_step: float, last_step: float, bar: float) -> float:
    """Lower a trial in place and return its F, or give up once it cannot get under the bar.

    The steps are shares of the distance between its ends.
    """
    count = len(trial)
    walk = _Walk(np.empty((3, count)), np.empty((3, count), np.int64), np.empty(1))
    slope, move = np.empty(count), np.empty(count)
    curvature, work = np.empty((count, _BAND + 1)), np.empty((count, _BAND + 1))
    for index in range(count):
        walk.trials[_BEST, index], walk.holds[_BEST, index] = trial[index], holds[index]
    walk.lowest[0], share = np.inf, first_step
    _move_to_best(walk)
    _try_probe(problem, walk)
    # A surface at the edge of having a solution can lose it on other slices. One nearby still has.
    nudge = last_step
    while walk.lowest[0] == np.inf and nudge < _FARTHEST_NUDGE:
        for index in range(2 * count):
            walk.trials[_PROBE, index // 2] += (1 - index % 2 * 2) * nudge * abs(trial[count - 1] - trial[0])
            walk.holds[_PROBE, index // 2] = FREE
            _try_probe(problem, walk)
        nudge *= 2
    for _ in range(_MOST_ROUNDS):
        before = walk.lowest[0]
        if share < last_step or not 0 < before < HIGHEST_FACTOR:
            break
        _move_to_best(walk)
        step = share * max(abs(walk.trials[_HERE, count - 1] - walk.trials[_HERE, 0]), problem.crack_depth)
        _change_holds(problem, walk, step)
        _take_differences(problem, walk, step, slope, curvature, move)
        steepest = 0.0
        for index in range(count):
            steepest = max(steepest, abs(slope[index]))
        polled, reach, damping, moved = walk.lowest[0], _TRUST, 1e-3 * steepest, 0.0
        while steepest > 0 and reach > 0.1 and moved == 0:
            longest = _newton_step(slope, curvature, damping, work, move)
            damping *= 3
            if longest <= reach:
                for index in range(count):
                    walk.trials[_PROBE, index] += step * move[index]
                moved, reach = longest if _try_probe(problem, walk) < polled else 0.0, longest / 2.5
        if walk.lowest[0] - _HOPE * (before - walk.lowest[0]) - _LURKING * share * before > bar:
            break
        if before - walk.lowest[0] <= _STALLED * share**2 * before:
            share /= _SHRINK
        elif moved > 0:
            share = min(share * min(max(moved / 2, 1 / _SHRINK), 2.0), first_step)
    for index in range(count):
        trial[index], holds[index] = walk.trials[_BEST, index], walk.holds[_BEST, index]
    return float(walk.lowest[0])
