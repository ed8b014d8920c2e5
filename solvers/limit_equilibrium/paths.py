"""The worst polyline through a grid, by dynamic programming (Baker 1980).

For a given F and λ, each segment adds its own amount to the force left over at the exit. The path that leaves the most
is found exactly, so it finds a weak layer however thin that is: every boundary between layers is a row of the grid.
"""

from math import atan2

import numpy as np

from ..arrays import Floats, Integers, Point
from ..compiled import compiled
from .cutting import cut_polyline
from .equilibrium import LEAST_M_ALPHA, load_slices
from .ground import add_ground
from .problem import IMPENETRABLE, POND_LEFT, POND_RIGHT, Problem
from .restrictions import first_crossed
from .side_water import side_thrust
from .slicing import fill_slices, shape_slices
from .stratigraphy import Stratigraphy
from .trials import can_follow

# Rows are closer than columns, so that a segment can take many angles. The descent does the rest.
_COLUMNS, _ROWS = 18, 26
# With more layers than this, each run of neighbouring layers has one row, on the floor of its weakest.
_MOST_LAYERS = 16
# No slide is deeper than this share of the width of its window.
_DEEPEST = 0.6
# A point this share of the section's size behind a face is in its soil, however the face's x was rounded.
_JUST_BEHIND = 1e-6


def worst_path(
    problem: Problem, strata: Stratigraphy, window: Point, factor: float, force_ratio: float
) -> Floats | None:
    """A trial polyline between two values of x, or None if no path joins an entry to an exit."""
    x = _columns(strata, window)
    y, entries, exits = np.stack([_nodes(problem, strata, at, _DEEPEST * (x[-1] - x[0])) for at in x], axis=1)
    within = (problem.columns[1:] > x[0]) & (problem.columns[:-1] < x[-1])
    ponded = bool((problem.cover[within][:, [POND_LEFT, POND_RIGHT]] > 0).any())
    rows = _best_rows(*_gains(problem._replace(slice_count=1), x, y, factor, force_ratio, ponded), entries, exits)
    used = np.flatnonzero(rows >= 0)
    if not len(used):
        return None
    inner = np.column_stack([x[used], y[used, rows[used]]])[1:-1]
    return np.concatenate([[entries[used[0], rows[used[0]]]], inner.ravel(), [exits[used[-1], rows[used[-1]]]]])


def _columns(strata: Stratigraphy, window: Point) -> Floats:
    """Corners of the ground first, then those of the layers, and then even steps, each where there is room."""
    left, right = max(window[0], strata.breaks[0]), min(window[1], strata.breaks[-1])
    step = (right - left) / _COLUMNS
    corners = np.interp(strata.key_points, strata.profile[:, 0], strata.profile[:, 1])
    taken = [left, right]
    for wanted, room in ((corners, 0.2), (strata.breaks, 0.45), (np.linspace(left, right, _COLUMNS + 1), 0.55)):
        for x in wanted[(wanted > left) & (wanted < right)].tolist():
            if min(abs(x - other) for other in taken) > room * step:
                taken.append(x)
    return np.sort(taken)


def _nodes(problem: Problem, strata: Stratigraphy, x: float, deepest: float) -> Floats:
    """A column's levels, with each one's distance along the ground as an entry and as an exit, or else NaN."""
    first, last = strata.distance_at(x, last=False), strata.distance_at(x, last=True)
    before, after = np.interp([first, last], strata.profile[:, 0], strata.profile[:, 2])
    # Layers crop out on an upright face, so there the levels are those of the soil behind it.
    behind = strata.size * _JUST_BEHIND if before > after else 0.0
    strip = int(np.searchsorted(strata.breaks[1:-1], x - behind, side="right"))
    levels = strata.levels[strip, :-1] @ [1, x - strata.breaks[strip]]
    if len(levels) > _MOST_LAYERS:
        levels = levels[_weakest_layers(problem, strip, x - behind)]
    top = max(before, after)
    y = np.concatenate(
        [[after - problem.crack_depth, after], levels, np.linspace(max(levels[0], top - deepest), top, _ROWS)]
    )
    entries, exits = np.full((2, len(y)), np.nan)
    entries[0] = last if problem.ends[0] <= last <= problem.ends[1] else np.nan
    distance = last - (y - after)
    leaves = (y >= after) & (y <= top) & (distance >= problem.ends[2]) & (distance <= problem.ends[3])
    exits[leaves] = distance[leaves]
    return np.array([y, entries, exits])


def _weakest_layers(problem: Problem, strip: int, x: float) -> Integers:
    """The weakest layer in each run, by c + σ′ tan φ on its floor. Runs count from the base, so columns agree."""
    floors = problem.soil[np.searchsorted(problem.columns[1:-1], x, side="right"), :, 0, 0]
    strength = floors["cohesion"] + floors["friction"] * (floors["stress"] - floors["pressure"].clip(0)).clip(0)
    strength[problem.materials[strip] == IMPENETRABLE] = np.inf
    strength[problem.layers[strip] :] = np.inf
    return np.array([run[strength[run].argmin()] for run in np.array_split(np.arange(len(floors)), _MOST_LAYERS)])


@compiled
def _gains(
    problem: Problem, x: Floats, y: Floats, factor: float, force_ratio: float, ponded: bool
) -> tuple[Floats, Floats]:
    """What each segment between neighbouring columns adds to E, or minus infinity if it cannot be; and its dip."""
    columns, rows = y.shape
    gains, dips = np.empty((columns - 1, rows, rows)), np.empty((columns - 1, rows, rows))
    line, slices, straight = problem.line, problem.slices, (0.0, 0.0, 0.0)
    ends = len(y.shape)  # 2, but for a literal numba would compile each kernel below again
    for column in range(columns - 1):
        for start in range(rows):
            for end in range(rows):
                line[0, 0], line[0, 1] = x[column], y[column, start]
                line[1, 0], line[1, 1] = x[column + 1], y[column + 1, end]
                dips[column, start, end] = dip = atan2(line[0, 1] - line[1, 1], line[1, 0] - line[0, 0])
                count = 0
                if can_follow(dip, dip) and first_crossed(problem, ends, straight) < 0:
                    count = shape_slices(problem, cut_polyline(problem, ends)[0], ends, straight)
                    count = fill_slices(problem, count)
                    if count > 0:
                        add_ground(problem, problem.ground, count, straight, False)
                    load_slices(slices, count, problem.kh)
                gain = 0.0 if count > 0 else -np.inf
                for index in range(count):
                    one = slices[index]
                    pivot = factor * (one.cos + force_ratio * one.sin) + one.friction * (
                        one.sin - force_ratio * one.cos
                    )
                    surplus = factor * one.driving - one.resisting
                    surplus += one.passive_vertical * (one.sin - one.friction * one.cos / factor)
                    surplus += one.passive_horizontal * (one.cos + one.friction * one.sin / factor)
                    if ponded:
                        water = (
                            side_thrust(one, -1.0, problem.water_weight)[0]
                            - side_thrust(one, 1.0, problem.water_weight)[0]
                        )
                        surplus += water * (factor * one.cos + one.friction * one.sin)
                    gain += surplus / pivot if pivot > LEAST_M_ALPHA * factor else -np.inf
                gains[column, start, end] = gain
    return gains, dips


@compiled
def _best_rows(gains: Floats, dips: Floats, entries: Floats, exits: Floats) -> Integers:
    """The row of the best path in each column, or -1 beyond its ends. `gains` become the best sums so far."""
    steps, rows, _ = gains.shape
    came_from = np.empty(gains.shape, np.int64)
    most, last_column, last_start, last_end = -np.inf, -1, -1, -1
    for column in range(steps):
        for start in range(rows):
            for end in range(rows):
                best, came_from[column, start, end] = -np.inf if np.isnan(entries[column, start]) else 0.0, -1
                for before in range(rows if column > 0 and gains[column, start, end] > -np.inf else 0):
                    total = gains[column - 1, before, start]
                    if total > best and can_follow(dips[column - 1, before, start], dips[column, start, end]):
                        best, came_from[column, start, end] = total, before
                gains[column, start, end] += best
                bent = came_from[column, start, end] >= 0
                if bent and gains[column, start, end] > most and not np.isnan(exits[column + 1, end]):
                    most, last_column, last_start, last_end = gains[column, start, end], column, start, end
    path = np.empty(steps + 1, np.int64)
    for column in range(steps, -1, -1):
        path[column] = last_end if column <= last_column + 1 else -1
        if column <= last_column + 1:
            before = came_from[column - 1, last_start, last_end] if column > 0 and last_start >= 0 else -1
            last_start, last_end = before, last_start
    return path
