"""Where the slices of a surface break: at equal steps, at its own vertices, and at every strip and layer."""

from math import acos, cos, sin, sqrt

from ..arrays import Floats
from .kernel import inlined, kernel
from .problem import FINAL_SLICES, Arc, Problem

# Lengths below this share of the section's size are rounding, even in survey coordinates.
ROUNDING = 1e-8
# A strip with more layers than this is searched by bisection.
FEW_LAYERS = 8
# A search's slices break at no more than this many minor breaks for each of their equal slices.
_MINOR_BREAKS = 3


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


@kernel
def boundaries_below(levels: Floats, layers: int, left: float, right: float, y: float, wholly: bool) -> int:
    """How many of a strip's boundaries lie below y, wholly or in part, between two distances from its left."""
    low, high = 0, layers + 1
    while low < high:
        middle = (low + high) // 2
        slope = levels[middle, 1]
        level = levels[middle, 0] + slope * (right if (slope > 0) == wholly else left)
        low, high = (middle + 1, high) if level < y else (low, middle)
    return low


@inlined
def _crossable(problem: Problem, strip: int, left: float, right: float, low: float, high: float) -> tuple[int, int]:
    """The range of a strip's boundaries that a surface between two levels may cross."""
    levels, layers, start = problem.levels[strip], problem.layers[strip], problem.breaks[strip]
    return (
        boundaries_below(levels, layers, left - start, right - start, low, True),
        boundaries_below(levels, layers, left - start, right - start, high, False),
    )


@inlined
def _minor_spacing(problem: Problem, span: float) -> float:
    return span / (_MINOR_BREAKS * problem.slice_count) if problem.slice_count < FINAL_SLICES else 0.0


@inlined
def cut_arc(problem: Problem, arc: Arc) -> tuple[int, float]:
    """Cut the arc between the first two points of `line` at equal angles. Returns the count and its greatest depth."""
    cuts, breaks, levels, layers = problem.cuts, problem.breaks, problem.levels, problem.layers
    first, last = problem.line[0, 0], problem.line[1, 0]
    centre_x, centre_y, radius = arc
    across, down = first - centre_x, problem.line[0, 1] - centre_y
    cosine = (across * (last - centre_x) + down * (problem.line[1, 1] - centre_y)) / radius**2
    angle = acos(min(max(cosine, -1.0), 1.0)) / problem.slice_count
    step_cos, step_sin = cos(angle), sin(angle)
    cuts[0], cuts[problem.slice_count] = first, last
    for piece in range(1, problem.slice_count):
        across, down = across * step_cos - down * step_sin, across * step_sin + down * step_cos
        cuts[piece] = centre_x + across
    count, depth, latest, apart = problem.slice_count + 1, 0.0, first, _minor_spacing(problem, last - first)
    for strip in range(interval_at(breaks, first), interval_at(breaks, last) + 1):
        left, right = max(first, breaks[strip]), min(last, breaks[strip + 1])
        if left > first and not (problem.is_minor[strip] and left < latest + apart):
            count, latest = _insert(cuts, count, left), left
        lowest, beyond = 0, layers[strip] + 1
        if layers[strip] > FEW_LAYERS:
            low, high = (
                arc_level(arc, min(max(centre_x, left), right)),
                max(arc_level(arc, left), arc_level(arc, right)),
            )
            lowest, beyond = _crossable(problem, strip, left, right, low, high)
        for boundary in range(lowest, beyond):
            level, slope = levels[strip, boundary, 0], levels[strip, boundary, 1]
            cos_squared = 1 / (1 + slope**2)
            below = centre_y - level - slope * (centre_x - breaks[strip])
            reach = radius**2 - below**2 * cos_squared
            if reach > ROUNDING * problem.size * radius:
                foot, half = centre_x + slope * below * cos_squared, sqrt(reach * cos_squared)
                for x in (foot - half, foot + half):
                    if left < x < right:
                        count = _insert(cuts, count, x)
        if left < right:
            level, slope = levels[strip, layers[strip], 0], levels[strip, layers[strip], 1]
            x = min(max(centre_x + radius * slope / sqrt(1 + slope**2), left), right)
            depth = max(depth, level + slope * (x - breaks[strip]) - arc_level(arc, x))
    return count, depth


@inlined
def cut_polyline(problem: Problem, vertices: int) -> tuple[int, float]:
    """Cut the first `vertices` points of `line` at equal widths. Returns the count and its greatest depth."""
    cuts, breaks, levels, layers, line = problem.cuts, problem.breaks, problem.levels, problem.layers, problem.line
    first, last = line[0, 0], line[vertices - 1, 0]
    count, piece, depth, spacing = 0, 1, 0.0, (last - first) / problem.slice_count
    left, segment, strip = first, 0, interval_at(breaks, first)
    latest, apart = first, _minor_spacing(problem, last - first)
    while segment < vertices - 1 and strip < len(layers):
        right = min(line[segment + 1, 0], breaks[strip + 1])
        if left <= line[segment, 0] or not (problem.is_minor[strip] and left < latest + apart):
            count, latest = _insert(cuts, count, left), left
        while piece < problem.slice_count and first + piece * spacing < right:
            count = _insert(cuts, count, first + piece * spacing)
            piece += 1
        slope = (line[segment + 1, 1] - line[segment, 1]) / (line[segment + 1, 0] - line[segment, 0])
        y = line[segment, 1] + slope * (left - line[segment, 0])
        lowest, beyond, top = 0, layers[strip] + 1, layers[strip]
        if top > FEW_LAYERS:
            right_y = y + slope * (right - left)
            lowest, beyond = _crossable(problem, strip, left, right, min(y, right_y), max(y, right_y))
        under = levels[strip, top, 0] + levels[strip, top, 1] * (left - breaks[strip]) - y
        depth = max(depth, under, under + (levels[strip, top, 1] - slope) * (right - left))
        for passed in range(beyond - lowest):
            boundary = lowest + passed if slope > 0 else beyond - 1 - passed
            at_left = levels[strip, boundary, 0] + levels[strip, boundary, 1] * (left - breaks[strip]) - y
            at_right = at_left + (levels[strip, boundary, 1] - slope) * (right - left)
            if at_left * at_right < 0 and min(abs(at_left), abs(at_right)) > ROUNDING * problem.size:
                count = _insert(cuts, count, left + (right - left) * at_left / (at_left - at_right))
        left = right
        segment += right >= line[segment + 1, 0]
        strip += right >= breaks[strip + 1]
    return _insert(cuts, count, last), depth
