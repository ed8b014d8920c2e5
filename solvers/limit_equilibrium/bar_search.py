"""The search for the critical Uplift-Van surface, with no hints.

Bars are tried at the levels of the layers and at even steps between, under entries and exits all along the ground. The
best of each mechanism is minimized. For a given bar and F the two arcs do not affect each other, so the best surfaces
then try each arc in every other place, which finds a far ditch or a thin spot in the blanket.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats
from .bars import ACTIVE, ENTRY, EXIT, PASSIVE, TANGENT, descend_bar, evaluate_bars, place_bar
from .problem import FINAL_SLICES, HIGHEST_FACTOR, LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y, Arc, Problem
from .restrictions import is_allowed
from .search import Candidate, Family, by_factor
from .stratigraphy import Stratigraphy
from .trials import assess

# Slices in the scan and in the first descent, and in the second.
_SCAN_SLICES, _MIDDLE_SLICES = 12, 32
# Ends in the scan: at even steps along the ground, and at even steps of its rise and fall.
_EVEN_ENDS, _SLOPING_ENDS = 12, 12
# Levels in the scan: of the longest boundaries, and at even steps.
_LAYER_LEVELS, _EVEN_LEVELS = 12, 8
# An edge that is steeper than this is no place for a bar.
_NEARLY_LEVEL = 0.1
# An arc's length over its height, which is 2 where it ends at 53° and 1 where it ends upright.
_ACTIVE_SHAPE, _PASSIVE_SHAPE = 1.9, 1.4
# Places at which one arc is tried while the other stays.
_SWEEP = 100
# At most this many mechanisms are minimized at each stage, if their F is within this ratio of the least.
_SEEDS, _ROUGH, _REFINED = (20, 1.6), (5, 1.12), (2, 1.01)
# Surfaces are one mechanism if their ends are within this share of their span, and their bars of their height.
_SAME_SEED, _SAME_MINIMUM = 0.25, 0.04
# Steps of the descent: see `descend_bar`.
_FIRST_STEP, _ROUGH_STEP, _MIDDLE_STEP, _LAST_STEP = 0.15, 0.02, 3e-3, 3e-4
# The arc of a surface that is laid as chords.
_STRAIGHT = (0.0, 0.0, 0.0)


class BarCandidate(Candidate):
    """An Uplift-Van surface with its F. It has no constraints."""

    @classmethod
    def of(cls, factor: float, family: Family, trial: Floats) -> "BarCandidate":
        return cls(float(factor), family, trial, np.empty(0, np.int64))

    def minimized(
        self, first_step: float, last_step: float, slice_count: int | None = None, bar: float = np.inf
    ) -> "BarCandidate":
        family, trial = self.family.with_slice_count(slice_count) if slice_count else self.family, self.trial.copy()
        return self.of(descend_bar(family.problem, trial, first_step, last_step, bar), family, trial)

    def surface(self) -> tuple[Floats, Arc]:
        problem = self.family.with_slice_count(FINAL_SLICES).problem
        return problem.line[: place_bar(problem, self.trial)].copy(), _STRAIGHT


def rough_bars(families: list[Family], circles: list[Candidate], best_only: bool = False) -> list[Candidate]:
    """The local minima among Uplift-Van surfaces, the best first. The best `circles` are starts too.

    With `best_only` it minimizes only the few best starts.
    """
    seeds = []
    for family in families:
        coarse = family.with_slice_count(_SCAN_SLICES)
        seeds += best_bars(coarse, _scan(coarse, _levels(coarse.problem)), *_SEEDS)
    seeds = _leading(seeds, *_SEEDS) + [seed for one in _leading(circles, *_ROUGH) for seed in _from_circle(one)]
    seeds = _leading(seeds, *_ROUGH) if best_only else seeds
    found = _distinct([seed.minimized(_FIRST_STEP, _ROUGH_STEP) for seed in seeds], _SAME_MINIMUM)
    for side in () if best_only else (EXIT, ENTRY):
        others = [other for one in _leading(found, *_ROUGH) for other in swept(one, side)]
        found = _distinct(found + [other.minimized(_FIRST_STEP / 2, _ROUGH_STEP) for other in others], _SAME_MINIMUM)
    return found


def refined_bars(rough: list[Candidate]) -> list[Candidate]:
    """The same list, with the surfaces that may win fully minimized on finer slices."""
    close = _leading(rough, *_ROUGH)
    better = _distinct([one.minimized(3 * _ROUGH_STEP, _MIDDLE_STEP, _MIDDLE_SLICES) for one in close], _SAME_MINIMUM)
    best = _leading(better, *_REFINED)
    fine = by_factor([one.minimized(2 * _MIDDLE_STEP, _LAST_STEP, FINAL_SLICES) for one in best])
    return fine + better[len(fine) :] + rough[len(close) if better else 0 :]


def least_at_level(family: Family, level: float) -> float:
    """The least F in a scan of bars at one level. It needs none of the search's kernels, which are slow to compile."""
    coarse, least = family.with_slice_count(_SCAN_SLICES), np.inf
    for trial in _scan(coarse, np.array([level])):
        vertices = place_bar(coarse.problem, trial)
        if vertices and is_allowed(coarse.problem, vertices, _STRAIGHT):
            least = min(least, assess(coarse.problem, vertices, _STRAIGHT)[0])
    return least


def best_bars(family: Family, trials: Floats, most: int, within: float) -> list[Candidate]:
    """Evaluate trials in place, and return the best of each mechanism."""
    factors = evaluate_bars(family.problem, trials)
    left, chosen = factors.argsort(kind="stable"), list[Candidate]()
    left = left[(factors[left] < HIGHEST_FACTOR) & (factors[left] <= within * factors.min(initial=np.inf))]
    while len(left) and len(chosen) < most:
        chosen.append(BarCandidate.of(factors[left[0]], family, trials[left[0]]))
        left = left[~is_near(chosen[-1], trials[left], _SAME_SEED)]
    return chosen


def is_near(one: Candidate, trials: Floats, share: float) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    """Whether each trial is the same mechanism as this one."""
    profile, span = one.family.problem.profile, one.trial[EXIT] - one.trial[ENTRY]
    height = np.interp(one.trial[ENTRY], profile[:, 0], profile[:, 2]) - one.trial[TANGENT]
    apart = np.abs(trials - one.trial)[..., [ENTRY, TANGENT, EXIT]]
    return np.asarray((apart <= share * np.abs([span, height / 3, span])).all(axis=-1))


def swept(one: Candidate, side: int) -> list[Candidate]:
    """The best other places for the arc at the entry or at the exit."""
    problem, profile = one.family.problem, one.family.problem.profile
    low, high = (problem.ends[0], one.trial[EXIT]) if side == ENTRY else (one.trial[ENTRY], problem.ends[3])
    places = np.append(np.linspace(low, high, _SWEEP), _stations(one.family.strata))
    trials = np.tile(one.trial, (len(places), 1))
    trials[:, side] = places
    shaped = _shaped(profile, trials[:, ENTRY], trials[:, TANGENT], trials[:, EXIT])
    centre = ACTIVE if side == ENTRY else PASSIVE
    trials[:, centre] = shaped[:, centre]
    trials = trials[(places >= low) & (places <= high) & ~is_near(one, trials, _SAME_SEED / 3)]
    return [other for other in best_bars(one.family, trials, 2, _ROUGH[1]) if other.factor < _ROUGH[1] * one.factor]


def _leading(found: list[Candidate], most: int, within: float) -> list[Candidate]:
    found = by_factor(found)
    return [one for one in found[:most] if one.factor <= within * found[0].factor]


def _distinct(found: list[Candidate], share: float) -> list[Candidate]:
    kept: list[Candidate] = []
    for one in by_factor(found):
        if not any(other.family.strata is one.family.strata and is_near(other, one.trial, share) for other in kept):
            kept.append(one)
    return kept


def _from_circle(circle: Candidate) -> list[Candidate]:
    x, y, radius = circle.surface()[1]
    trials = np.array([[circle.trial[0], x, y - radius, x, circle.trial[-1]]])
    return best_bars(circle.family.with_slice_count(_SCAN_SLICES), trials, 1, 1.0)


def _scan(family: Family, levels: Floats) -> Floats:
    problem, stations = family.problem, _stations(family.strata)
    entries, exits = (_within(stations, *ends) for ends in (problem.ends[:2], problem.ends[2:]))
    entry, tangent, leaving = (each.ravel() for each in np.meshgrid(entries, levels, exits))
    distance, _, y = problem.profile.T
    trials = _shaped(problem.profile, entry, tangent, leaving)
    entry_y, exit_y = np.interp(entry, distance, y), np.interp(leaving, distance, y)
    # A slide runs downhill, or over a crest, unless a load or an earthquake drives it.
    falls = np.append(0.0, np.cumsum(np.maximum(-np.diff(y), 0.0)))
    is_driven = np.interp(leaving, distance, falls) > np.interp(entry, distance, falls)
    is_driven |= not (is_driven.any() and problem.kh == 0 and not family.strata.load_edges)
    return np.asarray(trials[(leaving > entry) & (tangent < np.minimum(entry_y, exit_y)) & is_driven])


def _shaped(profile: Floats, entry: Floats, tangent: Floats, leaving: Floats) -> Floats:
    """Trials with arcs of the usual shape."""
    x, y = (np.interp([entry, leaving], profile[:, 0], profile[:, axis]) for axis in (1, 2))
    active, passive = x + np.array([[_ACTIVE_SHAPE], [-_PASSIVE_SHAPE]]) * (y - tangent)
    return np.column_stack([entry, active, tangent, passive, leaving])


@lru_cache(maxsize=4)
def _stations(strata: Stratigraphy) -> Floats:
    """Distances along the ground, which are closer where it slopes, and include the edges of loads."""
    distance, _, y = strata.profile.T
    climbed = np.append(0.0, np.cumsum(np.abs(np.diff(y))))
    climbed = _SLOPING_ENDS * climbed / climbed[-1] if climbed[-1] else climbed
    even = np.interp(
        np.arange(_EVEN_ENDS + _SLOPING_ENDS + 1), _EVEN_ENDS * distance / distance[-1] + climbed, distance
    )
    loaded = [strata.distance_at(x, last=True) for x in strata.frame.inward_x(np.array(strata.load_edges))]
    return np.union1d(even, loaded[:: 1 + len(loaded) // _EVEN_ENDS])


def _within(stations: Floats, low: float, high: float) -> Floats:
    return np.union1d(stations[(stations > low) & (stations < high)], [low, (low + high) / 2, high])


def _levels(problem: Problem) -> Floats:
    """The levels along which the boundaries run furthest, and even steps from the base to the top."""
    edges, top = problem.interfaces, problem.profile[:, 2].max()
    run, rise = edges[:, RIGHT_X] - edges[:, LEFT_X], edges[:, RIGHT_Y] - edges[:, LEFT_Y]
    y, length = np.maximum(edges[:, LEFT_Y], edges[:, RIGHT_Y]), run * (np.abs(rise) < _NEARLY_LEVEL * run)
    low, high = np.clip([problem.levels[:, 0, 0].min(), top], *problem.lowest_level)
    length = length * ((y >= low) & (y <= high))
    even, step = np.linspace(low, high, _EVEN_LEVELS + 1, endpoint=False, retstep=True)
    levels: list[Any] = []
    while len(levels) < _LAYER_LEVELS and length.any():
        levels.append(y[length.argmax()])
        length = length * (np.abs(y - levels[-1]) > step / _EVEN_LEVELS)
    return np.array(levels + [each for each in even if np.abs(each - np.array([np.inf, *levels])).min() > step / 3])
