"""What a search may be told beside its ends and its depth: forbidden lines, and a range for its lowest level."""

from math import sqrt

import numpy as np

from ..arrays import Floats, Point
from .cutting import ROUNDING, arc_level, interval_at
from .frame import Frame
from .kernel import inlined, kernel
from .problem import Arc, Problem

# A forbidden line reaches this share of the section's size past its ends, so that two that meet leave no gap.
_OVERLAP = 1e-4
# A surface may pass a limit by this share of the section's size, which is rounding.
_SLACK = 100 * ROUNDING


def forbidden_rows(lines: tuple[tuple[Point, Point], ...], frame: Frame, size: float, overlaps: int = 1) -> Floats:
    """The lines in the kernels' frame, as (x, y, x, y) from left to right."""
    if not lines:
        return np.empty((0, 4))
    ends = np.array([sorted(each) for each in frame.inward(np.array(lines, dtype=float)).tolist()])
    along = ends[:, 1] - ends[:, 0]
    more = overlaps * _OVERLAP * size * along / np.hypot(*along.T).clip(ROUNDING * size)[:, None]
    return np.hstack([ends[:, 0] - more, ends[:, 1] + more])


def with_guides(interfaces: Floats, lines: Floats, levels: Point, breaks: Floats) -> Floats:
    """The interfaces, with those that a surface at a limit touches: these lines, their ends, and the two levels."""
    bounds = [[breaks[0], y, breaks[-1], y] for y in levels if np.isfinite(y)]
    if not (len(lines) or bounds):
        return interfaces
    rows = np.vstack([lines[lines[:, 0] < lines[:, 2]], np.tile(lines.reshape(-1, 2), 2), np.reshape(bounds, (-1, 4))])
    return np.vstack([interfaces, np.column_stack([rows, np.tile([-1, -1, 0], (len(rows), 1))])])


@inlined
def _level(line: Floats, vertices: int, arc: Arc, x: float) -> float:
    if arc[2] > 0:
        return arc_level(arc, x)
    at = interval_at(line[:vertices, 0], x)
    return float(line[at, 1] + (line[at + 1, 1] - line[at, 1]) * (x - line[at, 0]) / (line[at + 1, 0] - line[at, 0]))


@kernel
def crosses(row: Floats, line: Floats, vertices: int, arc: Arc, slack: float) -> bool:
    """Whether a forbidden line lies both above and below the surface, by more than the slack."""
    left, right = max(row[0], line[0, 0]), min(row[2], line[vertices - 1, 0])
    if left > right:
        return False
    if row[2] - row[0] <= slack:
        return bool(min(row[1], row[3]) + slack < _level(line, vertices, arc, left) < max(row[1], row[3]) - slack)
    slope, least, most = (row[3] - row[1]) / (row[2] - row[0]), np.inf, -np.inf
    # The gap between them is greatest and least at an end, at a vertex, or where the arc is parallel to the line.
    for index in range(vertices + 1):
        x = line[index, 0] if index < vertices else arc[0] + arc[2] * slope / sqrt(1 + slope**2)
        x = min(max(x, left), right)
        gap = row[1] + slope * (x - row[0]) - _level(line, vertices, arc, x)
        least, most = min(least, gap), max(most, gap)
    return bool(least < -slack and most > slack)


@kernel
def lowest_level(line: Floats, vertices: int, arc: Arc) -> float:
    if arc[2] > 0:
        return arc_level(arc, min(max(arc[0], line[0, 0]), line[1, 0]))
    lowest = np.inf
    for vertex in range(vertices):
        lowest = min(lowest, line[vertex, 1])
    return lowest


@inlined
def first_crossed(problem: Problem, vertices: int, arc: Arc) -> int:
    """The first forbidden line that the surface in `line` crosses, or -1."""
    for index in range(len(problem.forbidden)):
        if crosses(problem.forbidden[index], problem.line, vertices, arc, _SLACK * problem.size):
            return index
    return -1


@inlined
def is_allowed(problem: Problem, vertices: int, arc: Arc) -> bool:
    low, high = problem.lowest_level
    slack = _SLACK * problem.size
    if low > -np.inf and not low - slack <= lowest_level(problem.line, vertices, arc) <= high + slack:
        return False
    return first_crossed(problem, vertices, arc) < 0
