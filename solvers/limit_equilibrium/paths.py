"""The worst polyline through a grid, by dynamic programming (Baker 1980).

For a given F and λ, each segment adds its own amount to the force left over at the exit. The path that leaves the most
is found exactly, so it finds a weak layer however thin that is: every boundary between layers is a row of the grid.
"""

from math import atan2

import numpy as np

from ..arrays import Floats, Integers, Point
from ..compiled import compiled
from .circles import landmarks
from .cutting import cut_polyline
from .equilibrium import LEAST_M_ALPHA, load_slices
from .layout import Layout
from .problem import Problem
from .slicing import fill_slices, shape_slices
from .trials import can_follow

# Rows are closer than columns, so that a segment can take many angles. The descent does the rest.
_COLUMNS, _ROWS = 18, 26
# No slide is deeper than this share of the width of its window.
_DEEPEST = 0.6
# A point this share of the section's size behind a face is in its soil, however the face's x was rounded.
_JUST_BEHIND = 1e-6


def worst_path(problem: Problem, layout: Layout, window: Point, factor: float, lean: float) -> Floats | None:
    """A trial polyline between two values of x, or None if no path joins an entry to an exit."""
    x = _columns(layout, window)
    y, entries, exits = np.stack([_nodes(problem, layout, at, _DEEPEST * (x[-1] - x[0])) for at in x], axis=1)
    rows = _best_rows(*_gains(problem._replace(pieces=1), x, y, factor, lean), entries, exits)
    used = np.flatnonzero(rows >= 0)
    if not len(used):
        return None
    inner = np.column_stack([x[used], y[used, rows[used]]])[1:-1]
    return np.concatenate([[entries[used[0], rows[used[0]]]], inner.ravel(), [exits[used[-1], rows[used[-1]]]]])


def _columns(layout: Layout, window: Point) -> Floats:
    """Corners of the ground first, then those of the layers, and then even steps, each where there is room."""
    left, right = max(window[0], layout.breaks[0]), min(window[1], layout.breaks[-1])
    step = (right - left) / _COLUMNS
    corners = np.interp(landmarks(layout), layout.profile[:, 0], layout.profile[:, 1])
    taken = [left, right]
    for wanted, room in ((corners, 0.2), (layout.breaks, 0.45), (np.linspace(left, right, _COLUMNS + 1), 0.55)):
        for x in wanted[(wanted > left) & (wanted < right)].tolist():
            if min(abs(x - other) for other in taken) > room * step:
                taken.append(x)
    return np.sort(taken)


def _nodes(problem: Problem, layout: Layout, x: float, deepest: float) -> Floats:
    """A column's levels, with each one's distance along the ground as an entry and as an exit, or else NaN."""
    first, last = layout.distance_at(x, last=False), layout.distance_at(x, last=True)
    before, after = np.interp([first, last], layout.profile[:, 0], layout.profile[:, 2])
    # Layers crop out on an upright face, so there the levels are those of the soil behind it.
    behind = layout.size * _JUST_BEHIND if before > after else 0.0
    strip = int(np.searchsorted(layout.breaks[1:-1], x - behind, side="right"))
    levels = layout.levels[strip, :-1] @ [1, x - layout.breaks[strip]]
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


@compiled
def _gains(problem: Problem, x: Floats, y: Floats, factor: float, lean: float) -> tuple[Floats, Floats]:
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
                if can_follow(dip, dip):
                    count = shape_slices(problem, cut_polyline(problem, ends)[0], ends, straight)
                    count = fill_slices(problem, count)
                    load_slices(slices, count, problem.kh)
                gain = 0.0 if count > 0 else -np.inf
                for index in range(count):
                    one = slices[index]
                    pivot = factor * (one.cos + lean * one.sin) + one.friction * (one.sin - lean * one.cos)
                    gain += (factor * one.drive - one.resist) / pivot if pivot > LEAST_M_ALPHA * factor else -np.inf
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
