"""Uplift-Van surfaces as vectors that a search can move, and their descent to the nearest minimum of F.

A trial is (entry, active, tangent, passive, exit): distances along the ground at its ends, the x of the two centres,
and the level of the bar. F jumps where the bar enters a level layer, and has kinks wherever an arc does, so the descent
is a pattern search (Hooke and Jeeves 1961) that also tries the bar on each boundary within its step.
"""

from math import sqrt

import numpy as np

from ..arrays import Floats
from ..compiled import compiled
from .cutting import interval_at
from .kernel import inlined, kernel
from .problem import HIGHEST_FACTOR, REJECTED, TRIED, Problem
from .restrictions import is_allowed
from .trials import FLATTEST_SAG, assess, on_ground, place_ends
from .uplift_van import MOST_CHORDS, lay_arcs

ENTRY, ACTIVE, TANGENT, PASSIVE, EXIT = range(5)
# Each number alone, then each arc as a whole, both centres, and the whole surface. The bar's level is the most telling.
_MOVES = np.array(
    [
        *([0, 0, 0.5, 0, 0], [1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]),
        *([1, 1, 0, 0, 0], [0, 0, 0, 1, 1], [0, 1, 0, 1, 0], [1, 1, 0, 1, 1]),
    ]
)
# Before the step shrinks, this many oblique moves, from Weyl's sequence, seek a way along a limit or a valley.
_OBLIQUE_MOVES, _WEYL = 6, np.sqrt(np.array([2.0, 3.0, 5.0, 7.0, 11.0]))
_MOST_ROUNDS, _SHRINK = 150, 2.5
# A round that lowers F by less than this share of the square of its relative step has stalled.
_STALLED = 0.05
# What a surface may yet gain, as a share of its relative step.
_ALLOWANCE = 0.5
# A bar this share of the slide's length long is none.
_NO_BAR = 1e-6


@inlined
def place_bar(problem: Problem, trial: Floats) -> int:
    """Bring a trial within its bounds, and lay it in `line`. Returns its vertices, or 0."""
    if not place_ends(problem, trial, 1):
        return 0
    line = problem.line
    span = line[1, 0] - line[0, 0]
    trial[TANGENT] = min(max(trial[TANGENT], problem.lowest_level[0]), problem.lowest_level[1])
    trial[TANGENT] = min(trial[TANGENT], min(line[0, 1], line[1, 1]) - FLATTEST_SAG * span / 2)
    # Neither arc overhangs, so each is at least as long as it is high.
    first, last = line[0, 0] + line[0, 1] - trial[TANGENT], line[1, 0] - line[1, 1] + trial[TANGENT]
    if not first <= last:
        return 0
    if trial[PASSIVE] - trial[ACTIVE] < _NO_BAR * span:
        trial[ACTIVE] = trial[PASSIVE] = (trial[ACTIVE] + trial[PASSIVE]) / 2
    trial[ACTIVE], trial[PASSIVE] = min(max(trial[ACTIVE], first), last), min(max(trial[PASSIVE], first), last)
    return lay_arcs(line, trial[ACTIVE], trial[TANGENT], trial[PASSIVE], min(problem.slice_count // 2, MOST_CHORDS))


@kernel
def attempt_bar(problem: Problem, trial: Floats) -> float:
    """A trial's F, infinite if it is rejected."""
    vertices, straight = place_bar(problem, trial), (0.0, 0.0, 0.0)
    factor = assess(problem, vertices, straight)[0] if vertices and is_allowed(problem, vertices, straight) else np.inf
    problem.counts[TRIED] += 1
    problem.counts[REJECTED] += factor == np.inf
    return factor


@compiled
def evaluate_bars(problem: Problem, trials: Floats) -> Floats:
    """Each trial's F. They are brought within their bounds in place."""
    factors = np.empty(len(trials))
    for index in range(len(trials)):
        factors[index] = attempt_bar(problem, trials[index])
    return factors


@kernel
def _try_move(problem: Problem, trial: Floats, probe: Floats, move: Floats, step: float, least: float) -> float:
    """Move the trial if that takes F below `least`, and return its F."""
    for index in range(len(trial)):
        probe[index] = trial[index] + step * move[index]
    factor = attempt_bar(problem, probe)
    for index in range(len(trial) if factor < least else 0):
        trial[index] = probe[index]
    return min(factor, least)


@kernel
def _follow(problem: Problem, trial: Floats, probe: Floats, move: Floats, step: float, least: float) -> float:
    """Go along a move, or else against it, in doubling steps for as long as F falls."""
    factor = _try_move(problem, trial, probe, move, step, least)
    if not factor < least:
        step = -step
        factor = _try_move(problem, trial, probe, move, step, least)
    while factor < least:
        least, step = factor, 2 * step
        factor = _try_move(problem, trial, probe, move, step, least)
    return least


@inlined
def _gap_to_boundary(problem: Problem, x: float, tangent: float, step: float) -> float:
    """From the bar to the nearest boundary at x in the step's direction, as a share of the step."""
    strip, nearest = interval_at(problem.breaks, x), np.inf
    for boundary in range(problem.layers[strip]):
        level = problem.levels[strip, boundary, 0] + problem.levels[strip, boundary, 1] * (x - problem.breaks[strip])
        if (level - tangent) / step > _NO_BAR:
            nearest = min(nearest, (level - tangent) / step)
    return nearest


@kernel
def _try_boundaries(problem: Problem, trial: Floats, probe: Floats, step: float, least: float) -> float:
    for signed in (-step, step):
        before = np.inf
        for end in (ACTIVE, PASSIVE):
            gap = _gap_to_boundary(problem, trial[end], trial[TANGENT], signed)
            if gap <= 1 and gap != before:
                least = _try_move(problem, trial, probe, _MOVES[0], gap * signed / _MOVES[0, TANGENT], least)
            before = gap
    return least


@compiled
def descend_bar(problem: Problem, trial: Floats, first_step: float, last_step: float, bar: float) -> float:
    """Minimize a trial's F in place and return it, or give up once it cannot get under `bar`.

    The steps are shares of the geometric mean of its length and its height.
    """
    probe, start, move = np.empty(len(trial)), np.empty(len(trial)), np.empty(len(trial))
    least, share, turn = attempt_bar(problem, trial), first_step, 0
    for _ in range(_MOST_ROUNDS):
        if share < last_step or least == 0 or (least >= HIGHEST_FACTOR and share < first_step):
            break
        height = abs(on_ground(problem.profile, trial[ENTRY], 0.0)[1] - trial[TANGENT])
        step, before = share * sqrt(abs(trial[EXIT] - trial[ENTRY]) * height), least
        for index in range(len(trial)):
            start[index] = trial[index]
        least = _try_boundaries(problem, trial, probe, step, least)
        for index in range(len(_MOVES)):
            least = _follow(problem, trial, probe, _MOVES[index], step, least)
        for _ in range(_OBLIQUE_MOVES):
            if least < before * (1 - _STALLED * share**2):
                break
            turn += 1
            for index in range(len(trial)):
                move[index] = 2 * (turn * _WEYL[index] % 1) - 1
            # Every second one leaves the bar on its boundary.
            move[TANGENT] *= turn % 2 / 2
            least = _follow(problem, trial, probe, move, step, least)
        if least < before * (1 - _STALLED * share**2):
            for index in range(len(trial)):
                move[index] = trial[index] - start[index]
            least = _follow(problem, trial, probe, move, 1.0, least)
        elif least * (1 - _ALLOWANCE * share) > bar:
            break
        else:
            share /= _SHRINK
    return least
