"""Scan a section with circles of every size, and pick out the ones that stand for different mechanisms."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import compiled
from .kernel import inlined, kernel
from .problem import AFTER, BEFORE, HIGHEST_FACTOR, IS_BASE, MEMBER_END, Problem
from .stratigraphy import Stratigraphy
from .trials import FLATTEST, FREE, ROUNDEST, SHORTEST_SLIDE, attempt, on_ground, touching_sag

# Spans halve from the whole ground downward. The longest go everywhere, the middling ones wherever the ground
# falls, and the shortest only over a corner, an outcrop or the edge of a load.
_HALVINGS_EVERYWHERE, _HALVINGS_ON_FACES = 2, 4
# Ends are tried at this many places in the length of a span.
_DENSITY = 8
# Sags tried between each pair of ends, as shares of the deepest possible, besides those that touch an interface.
_SAGS = (0.15, 0.35, 0.55, 0.78)
_MOST_TOUCHES = 24
# Spans of the slides that end at a member's head, as shares of the ground's relief.
_SPANS_TO_HEADS = (0.2, 0.45, 0.8, 1.3, 2.0)
_SOIL_BITS = 44
_SAME_FACTOR = 1e-6


@lru_cache(maxsize=16)
def end_pairs(strata: Stratigraphy, ends: tuple[float, float, float, float]) -> Floats:
    """Entries and exits to try, at every scale."""
    distance, y = strata.profile[:, 0], strata.profile[:, 2]
    marks = np.union1d(strata.key_points, ends)
    fallen = np.append(0.0, np.cumsum(np.maximum(-np.diff(y), 0.0)))
    shortest = max(np.diff(marks).min() / 2, 4 * SHORTEST_SLIDE * strata.size)
    pairs = [np.column_stack([distance[:-1], distance[1:]]), _all_pairs(marks, marks)]
    if ends != (0, distance[-1]) * 2:
        pairs.append(_all_pairs(np.linspace(*ends[:2], _DENSITY + 1), np.linspace(*ends[2:], _DENSITY + 1)))
    for halvings in range(max(int(np.log2(distance[-1] / shortest)), _HALVINGS_ON_FACES) + 1):
        step = distance[-1] / 2**halvings / _DENSITY
        spans = step * np.arange(_DENSITY // 2 + 1, _DENSITY + 1)
        if halvings <= _HALVINGS_ON_FACES:
            entry, span = _all_pairs(step * np.arange(_DENSITY * 2**halvings), spans).T
            falls = np.interp(entry + span, distance, fallen) - np.interp(entry, distance, fallen) > 1e-3 * span
            pairs.append(np.column_stack([entry, entry + span])[falls | (halvings <= _HALVINGS_EVERYWHERE)])
        mark, span = _all_pairs(marks[1:-1], spans[::-2]).T
        for before in (0.0, 1.0) if halvings <= _HALVINGS_EVERYWHERE else (0.0, 0.25, 0.5, 0.75, 1.0):
            pairs.append(np.column_stack([mark - before * span, mark + (1 - before) * span]))
    # A slide that leaves at a member's head does not cut it.
    head, span = _all_pairs(strata.heads, strata.relief * np.array(_SPANS_TO_HEADS)).T
    pairs.append(
        np.column_stack([head - span, head])[np.interp(head - span, distance, y) > np.interp(head, distance, y)]
    )
    entry, leaving = np.concatenate(pairs).T
    slack = 1e-9 * distance[-1]
    within = (entry > ends[0] - slack) & (entry < ends[1] + slack) & (leaving > ends[2] - slack)
    within &= (leaving < ends[3] + slack) & (leaving > entry - slack)
    return np.column_stack([entry[within], leaving[within]])


def _all_pairs(first: Floats, second: Floats) -> Floats:
    return np.column_stack([np.repeat(first, len(second)), np.tile(second, len(first))])


@inlined
def _is_reachable(interfaces: Floats, touches: Floats, interface: int, deepest: float) -> bool:
    """Whether a deepening arc touches this edge before its neighbours, and before its greatest sag."""
    before, after = int(interfaces[interface, BEFORE]), int(interfaces[interface, AFTER])
    shielded = (before >= 0 and touches[before] <= touches[interface]) or (
        after >= 0 and touches[after] < touches[interface]
    )
    return bool(touches[interface] < deepest and not shielded)


@kernel
def _sags(problem: Problem, entry: float, leaving: float, touches: Floats, sags: Floats, constraints: Integers) -> int:
    """List the sags to try between two ends, with their constraints, and return how many there are."""
    interfaces = problem.interfaces
    start, end = on_ground(problem.profile, entry, problem.crack_depth), on_ground(problem.profile, leaving, 0.0)
    for bound in range(ROUNDEST, FLATTEST + 1):
        sags[bound - ROUNDEST], constraints[bound - ROUNDEST] = touching_sag(interfaces, bound, start, end), bound
    for interface in range(len(interfaces)):
        touches[interface] = touching_sag(interfaces, interface, start, end)
        if interfaces[interface, IS_BASE] and touches[interface] < sags[0]:
            sags[0], constraints[0] = touches[interface], interface
    # Of the arcs through members' ends, only the deepest is tried, which passes behind the most.
    deepest = -1
    for interface in range(len(interfaces)):
        if interfaces[interface, BEFORE] == MEMBER_END and touches[interface] < sags[0]:
            if deepest >= 0 and touches[interface] <= touches[deepest]:
                touches[interface] = np.nan
            else:
                if deepest >= 0:
                    touches[deepest] = np.nan
                deepest = interface
    count = 2
    for share in _SAGS:
        sags[count], constraints[count] = share * sags[0], FREE
        count += 1
    reachable = 0
    for interface in range(len(interfaces)):
        reachable += _is_reachable(interfaces, touches, interface, sags[0])
    # Where there are too many, they are taken at even steps, so that every depth has some.
    stride, seen = (reachable - 1) // _MOST_TOUCHES + 1, 0
    for interface in range(len(interfaces)):
        if _is_reachable(interfaces, touches, interface, sags[0]):
            if seen % stride == 0:
                sags[count], constraints[count] = touches[interface], interface
                count += 1
            seen += 1
    return count


@compiled
def arcs_between(problem: Problem, pairs: Floats) -> tuple[Floats, Integers]:
    """Trial circles between each pair of ends, and their constraints."""
    most = 2 + len(_SAGS) + min(_MOST_TOUCHES, len(problem.interfaces))
    trials, constraints = np.empty((len(pairs) * most, 3)), np.empty((len(pairs) * most, 3), np.int64)
    touches, sags, sag_constraints, count = (
        np.empty(len(problem.interfaces)),
        np.empty(most),
        np.empty(most, np.int64),
        0,
    )
    for pair in range(len(pairs)):
        for sag in range(_sags(problem, pairs[pair, 0], pairs[pair, 1], touches, sags, sag_constraints)):
            trials[count, 0], trials[count, 1], trials[count, 2] = pairs[pair, 0], sags[sag], pairs[pair, 1]
            constraints[count, 0], constraints[count, 1], constraints[count, 2] = FREE, sag_constraints[sag], FREE
            count += 1
    return trials[:count], constraints[:count]


@compiled
def evaluate(problem: Problem, trials: Floats, constraints: Integers) -> tuple[Floats, Integers]:
    """Each trial's F, and its kind: a number made of the soils that it shears and of its constraints."""
    factors, kinds, slices = np.empty(len(trials)), np.empty(len(trials), np.int64), problem.slices
    for index in range(len(trials)):
        factors[index], count = attempt(problem, trials[index], constraints[index])
        kinds[index] = (2 * max(constraints[index, 1] + 1, 0) + (constraints[index, -1] != FREE)) << _SOIL_BITS
        for one in range(count):
            kinds[index] |= 1 << min(int(slices[one].material), _SOIL_BITS - 1)
    return factors, kinds


@compiled
def best_of_each_mechanism(
    trials: Floats, factors: Floats, kinds: Integers, order: Integers, within: float, near: float
) -> Integers:
    """Circles with no better neighbour and an F `within` times the least. `order` sorts them by F."""
    chosen, count = np.empty(len(order), np.int64), 0
    for rank in range(len(order)):
        index = order[rank]
        if rank > 0 and not factors[index] < min(within * factors[order[0]], HIGHEST_FACTOR):
            break
        reach, alone = near * abs(trials[index, 2] - trials[index, 0]), True
        for better in range(rank - 1, -1, -1):
            other = order[better]
            if kinds[other] == kinds[index]:
                # In sand, every thin slide on a face has the same F.
                twin = factors[index] < factors[other] * (1 + _SAME_FACTOR)
                ends = max(abs(trials[other, 0] - trials[index, 0]), abs(trials[other, 2] - trials[index, 2]))
                if max(ends, 2 * abs(trials[other, 1] - trials[index, 1])) <= reach or twin:
                    alone = False
                    break
        if alone:
            chosen[count], count = index, count + 1
    return chosen[:count]
