"""Where the slices of a surface break: at equal steps, at its own vertices, and at every strip and layer."""

from math import acos, cos, sin, sqrt

from ..arrays import Floats
from .kernel import inlined, kernel
from .problem import Arc, Problem

# Lengths below this share of the section's size are rounding, even in survey coordinates.
ROUNDING = 1e-8


@inlined
def interval_at(edges: Floats, x: float) -> int:
    """The interval between rising edges that holds x, or else the nearest one."""
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= x else (low, middle)
    return low


@kernel
def arc_level(arc: Arc, x: float) -> float:
    return arc[1] - sqrt(max((arc[2] - x + arc[0]) * (arc[2] + x - arc[0]), 0.0))


@inlined
def _insert(cuts: Floats, count: int, x: float) -> int:
    place = count
    while place > 0 and cuts[place - 1] > x:
        cuts[place] = cuts[place - 1]
        place -= 1
    cuts[place] = x
    return count + 1


@inlined
def cut_arc(problem: Problem, arc: Arc) -> tuple[int, float]:
    """Cut the arc between the first two points of `line` at equal angles. Returns the count and its greatest depth."""
    cuts, breaks, levels, layers = problem.cuts, problem.breaks, problem.levels, problem.layers
    first, last = problem.line[0, 0], problem.line[1, 0]
    centre_x, centre_y, radius = arc
    across, down = first - centre_x, problem.line[0, 1] - centre_y
    cosine = (across * (last - centre_x) + down * (problem.line[1, 1] - centre_y)) / radius**2
    angle = acos(min(max(cosine, -1.0), 1.0)) / problem.pieces
    step_cos, step_sin = cos(angle), sin(angle)
    cuts[0], cuts[problem.pieces] = first, last
    for piece in range(1, problem.pieces):
        across, down = across * step_cos - down * step_sin, across * step_sin + down * step_cos
        cuts[piece] = centre_x + across
    count, depth = problem.pieces + 1, 0.0
    for strip in range(interval_at(breaks, first), interval_at(breaks, last) + 1):
        left, right = max(first, breaks[strip]), min(last, breaks[strip + 1])
        if left > first:
            count = _insert(cuts, count, left)
        for boundary in range(layers[strip] + 1):
            level, slope = levels[strip, boundary, 0], levels[strip, boundary, 1]
            cos_squared = 1 / (1 + slope**2)
            below = centre_y - level - slope * (centre_x - breaks[strip])
            reach = radius**2 - below**2 * cos_squared
            if reach > ROUNDING * problem.size * radius:
                foot, half = centre_x + slope * below * cos_squared, sqrt(reach * cos_squared)
                for x in (foot - half, foot + half):
                    if left < x < right:
                        count = _insert(cuts, count, x)
            if boundary == layers[strip] and left < right:
                x = min(max(centre_x + radius * slope * sqrt(cos_squared), left), right)
                depth = max(depth, level + slope * (x - breaks[strip]) - arc_level(arc, x))
    return count, depth


@inlined
def cut_polyline(problem: Problem, vertices: int) -> tuple[int, float]:
    """Cut the first `vertices` points of `line` at equal widths. Returns the count and its greatest depth."""
    cuts, breaks, levels, layers, line = problem.cuts, problem.breaks, problem.levels, problem.layers, problem.line
    first, last = line[0, 0], line[vertices - 1, 0]
    count, piece, depth, spacing = 0, 1, 0.0, (last - first) / problem.pieces
    left, segment, strip = first, 0, interval_at(breaks, first)
    while segment < vertices - 1 and strip < len(layers):
        right = min(line[segment + 1, 0], breaks[strip + 1])
        count = _insert(cuts, count, left)
        while piece < problem.pieces and first + piece * spacing < right:
            count = _insert(cuts, count, first + piece * spacing)
            piece += 1
        slope = (line[segment + 1, 1] - line[segment, 1]) / (line[segment + 1, 0] - line[segment, 0])
        y = line[segment, 1] + slope * (left - line[segment, 0])
        for boundary in range(layers[strip] + 1):
            at_left = levels[strip, boundary, 0] + levels[strip, boundary, 1] * (left - breaks[strip]) - y
            at_right = at_left + (levels[strip, boundary, 1] - slope) * (right - left)
            depth = max(depth, at_left, at_right)
            if at_left * at_right < 0 and min(abs(at_left), abs(at_right)) > ROUNDING * problem.size:
                count = _insert(cuts, count, left + (right - left) * at_left / (at_left - at_right))
        left = right
        segment += right >= line[segment + 1, 0]
        strip += right >= breaks[strip + 1]
    return _insert(cuts, count, last), depth
