"""Replace densely surveyed lines by least-squares fits with few vertices.

All the lines are fitted on one set of knots in x, so two that run parallel stay parallel. Knots are removed in order
of the area that they add (Visvalingam and Whyatt 1993), which takes noise and narrow spikes first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Flags, Floats, Integers

# An edge is part of a dense line if it spans less than this share of the section's width.
_SHORT_EDGE = 1 / 150
# Up to this many vertices in dense lines cost the solvers little, and are kept as they are.
MOST_DENSE_VERTICES = 400
# Thinning stops at this many knots, unless more lie within the share `_NEGLIGIBLE` of the height from a straight line.
_KNOTS, _NEGLIGIBLE = 200, 1e-4
# No line moves up or down by more than this share of the section's height. Survey noise is seldom more.
TOLERANCE = 0.02
# A layer keeps at least this share of its thickness at every x.
_LEAST_THICKNESS = 0.5


@dataclass(frozen=True)
class Thinning:
    """The number of vertices `before` and `after`, and the greatest vertical `shift` of a line."""

    before: int
    after: int
    shift: float


def thinned(rings: Sequence[Floats], width: float, height: float) -> tuple[list[Floats], Thinning | None]:
    """Rings that share every vertex on their common edges, and still do. Junctions and sharp turns do not move."""
    if sum(map(len, rings)) <= MOST_DENSE_VERTICES:
        return list(rings), None
    vertices, numbers = np.unique(np.concatenate(rings), axis=0, return_inverse=True)
    loops = np.split(numbers.ravel(), np.cumsum([len(ring) for ring in rings])[:-1])
    fixed = _fixed_vertices(vertices, loops, _SHORT_EDGE * width, TOLERANCE * height)
    if (~fixed).sum() <= MOST_DENSE_VERTICES:
        return list(rings), None
    # A section and its mirror image are thinned alike.
    facing = np.array([1.0 if np.cov(vertices.T)[0, 1] <= 0 else -1.0, 1.0])
    vertices = vertices * facing
    parts = [_chains(loop, fixed, vertices[:, 0]) for loop in loops]
    chains = {chain: vertices[list(chain)] for part in parts for chain, _ in part}
    sloping = [chain for chain, line in chains.items() if line[0, 0] < line[-1, 0]]
    fits = dict(zip(sloping, _fitted([chains[chain] for chain in sloping], height), strict=True))
    shift = max(np.abs(np.interp(chains[each][:, 0], *fits[each].T) - chains[each][:, 1]).max() for each in fits)
    chains |= fits
    fewer = [np.vstack([chains[chain][::way][:-1] for chain, way in part]) * facing for part in parts]
    return fewer, Thinning(len(vertices), len(np.unique(np.concatenate(fewer), axis=0)), float(shift))


def _fixed_vertices(vertices: Floats, loops: Sequence[Integers], short: float, tolerance: float) -> Flags:
    """Junctions, the ends of long edges and of high steps, and the places where a line turns back in x."""
    edges = np.unique(np.sort(np.vstack([np.column_stack([loop, np.roll(loop, -1)]) for loop in loops])), axis=0)
    fixed = np.bincount(edges.ravel()) != 2
    run, rise = np.abs(vertices[edges[:, 0]] - vertices[edges[:, 1]]).T
    fixed[edges[(run > short) | ((run == 0) & (rise > tolerance))]] = True
    for loop in loops:
        way = np.sign(vertices[np.roll(loop, -1), 0] - vertices[loop, 0])
        sloping = np.flatnonzero(way)
        turns = way[sloping] != np.roll(way[sloping], 1)
        fixed[loop[sloping[turns]]] = fixed[np.roll(loop, -1)[np.roll(sloping, 1)[turns]]] = True
    return np.asarray(fixed)


def _chains(loop: Integers, fixed: Flags, x: Floats) -> list[tuple[tuple[int, ...], int]]:
    """The runs between a ring's fixed vertices, each from left to right, and ±1 for the way that the ring takes it."""
    stops = np.flatnonzero(fixed[loop]).tolist()
    twice = np.tile(loop, 2).tolist()
    runs = [tuple(twice[first : last + 1]) for first, last in pairwise([*stops, stops[0] + len(loop)])]
    return [(run, 1) if x[run[0]] <= x[run[-1]] else (run[::-1], -1) for run in runs]


@dataclass(frozen=True, eq=False)
class _Samples:
    """Lines, one after another, at each station of a common grid that they span. `spread` is half a small step."""

    station: Integers
    x: Floats
    y: Floats
    spread: Floats
    is_end: Flags

    @classmethod
    def of(cls, lines: Sequence[Floats], grid: Floats) -> "_Samples":
        parts = []
        for line in lines:
            x, group, count = np.unique(line[:, 0], return_inverse=True, return_counts=True)
            y = np.bincount(group, line[:, 1]) / count
            y[[0, -1]] = line[[0, -1], 1]
            own = np.searchsorted(grid, x)
            station = np.arange(own[0], own[-1] + 1)
            spread = np.zeros(len(station))
            np.maximum.at(spread, own[group] - own[0], np.abs(line[:, 1] - y[group]))
            is_end = (station == own[0]) | (station == own[-1])
            parts.append((station, grid[station], np.interp(grid[station], x, y), spread, is_end))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def fit(self, is_knot: Flags) -> Floats:
        """y of the broken lines with these knots and the same ends that are nearest in the mean square."""
        from scipy.linalg import solve_banded

        knots = np.flatnonzero(is_knot[self.station])
        left = np.cumsum(is_knot[self.station]) - 1
        right = np.minimum(left + 1, len(knots) - 1)
        run = self.x[knots[right]] - self.x[knots[left]]
        share = (self.x - self.x[knots[left]]) / np.where(run > 0, run, 1.0)
        weight = np.where(self.is_end, 0.0, np.gradient(self.x))
        chord = (1 - share) * self.y[knots[left]] + share * self.y[knots[right]]

        def gathered(at_left: Floats, at_right: Floats) -> Floats:
            return np.bincount(np.r_[left, right], np.r_[weight * at_left, weight * at_right]).astype(float)

        free, miss = ~self.is_end[knots], self.y - chord
        beside = np.bincount(left, weight * share * (1 - share), len(knots)) * free * np.roll(free, -1)
        bands = [np.roll(beside, 1), np.where(free, gathered((1 - share) ** 2, share**2), 1.0), beside]
        lift = solve_banded((1, 1), np.array(bands), free * gathered((1 - share) * miss, share * miss))
        return np.asarray(chord + (1 - share) * lift[left] + share * lift[right])


def _fitted(lines: Sequence[Floats], height: float) -> list[Floats]:
    """Each line runs from left to right. Those of one edge do not change, and the others keep clear of them."""
    grid = np.unique(np.concatenate([line[:, 0] for line in lines]))
    dense = _Samples.of([line for line in lines if len(line) > 2], grid)
    below, above = _neighbours(dense, [line for line in lines if len(line) == 2], grid)
    is_knot, locked = (np.bincount(dense.station, each, len(grid)) > 0 for each in (None, dense.is_end))
    allowed, y = np.maximum(TOLERANCE * height - dense.spread, _NEGLIGIBLE * height), dense.y
    while len(removed := _least_knots(dense, y, is_knot, locked, _NEGLIGIBLE * height)):
        is_knot[removed] = False
        while True:
            y = dense.fit(is_knot)
            shift = np.append(y - dense.y, 0.0)
            faults = np.abs(shift[:-1]) > allowed
            for sign, (other, gap) in ((-1, below), (1, above)):
                faults |= sign * (shift[:-1] - shift[other]) > (1 - _LEAST_THICKNESS) * gap
            if not faults.any() or not len(removed):
                break
            nearest = np.interp(dense.station[faults], removed, np.arange(len(removed))).round().astype(int)
            is_knot[removed[nearest]] = locked[removed[nearest]] = True
            removed = np.delete(removed, nearest)
    kept = is_knot[dense.station]
    fits = iter(np.split(np.column_stack([dense.x, y])[kept], np.flatnonzero(dense.is_end[kept])[2::2]))
    return [np.vstack([line[0], next(fits)[1:-1], line[-1]]) if len(line) > 2 else line for line in lines]


def _neighbours(dense: _Samples, edges: Sequence[Floats], grid: Floats) -> list[tuple[Integers, Floats]]:
    """Below and then above each sample: the next sample, or −1 for an edge that does not move, and the gap to it."""
    station, y, count = dense.station, dense.y, len(dense.y)
    if edges:
        still = _Samples.of(edges, grid)
        station, y = np.append(station, still.station), np.append(y, still.y)
    order = np.lexsort([y, station])
    place = np.argsort(order)[:count]
    found = []
    for step in (-1, 1):
        other = order[(place + step) % len(order)]
        gap = step * (y[other] - dense.y)
        gap[(station[other] != dense.station) | (gap <= 0)] = np.inf
        found.append((np.where(other < count, other, -1), gap))
    return found


def _least_knots(dense: _Samples, y: Floats, is_knot: Flags, locked: Flags, negligible: float) -> Integers:
    """The stations to remove next, of which no two are neighbours."""
    knots = np.flatnonzero(is_knot[dense.station])
    inner = np.flatnonzero(~locked[dense.station[knots]])
    before, here, after = knots[inner - 1], knots[inner], knots[inner + 1]
    span = dense.x[after] - dense.x[before]
    offset = np.abs(y[here] - y[before] - (y[after] - y[before]) * (dense.x[here] - dense.x[before]) / span)
    free, group = np.unique(dense.station[here], return_inverse=True)
    is_spare = np.bincount(group, offset > negligible) == 0
    excess = min(len(free) - _KNOTS, len(free) // 2)
    is_spare[np.argsort(np.bincount(group, offset * span), kind="stable")[: max(excess, 0)]] = True
    places = np.arange(len(free))
    last_kept = np.maximum.accumulate(np.where(is_spare, -1, places))
    return np.asarray(free[(places - last_kept) % 2 == 1])
