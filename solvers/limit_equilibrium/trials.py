"""Trial surfaces as vectors that a search can move, and the kinks of F to which they can be constrained.

A circle is (entry, sag, exit) and a polyline is (entry, x, y, …, x, y, exit). The entry and the exit are distances
along the ground, and the sag is the arc's depth below its chord. Each number has a constraint: FREE, PINNED at a
vertex, or the index of an interface that the arc touches, or that the polyline's vertex lies on, however the other
numbers move.
"""

from math import atan2, hypot, radians, sqrt

import numpy as np

from ..arrays import Floats, Integers
from .cutting import ROUNDING, cut_arc, cut_polyline, interval_at
from .ground import add_ground, balance_on
from .janbu import janbu_correction
from .kernel import inlined, kernel
from .problem import (
    AFTER,
    BEFORE,
    HIGHEST_FACTOR,
    LEAST_UNSOLVED,
    LEFT_X,
    LEFT_Y,
    REJECTED,
    RIGHT_X,
    RIGHT_Y,
    TRIED,
    UPLIFT_VAN,
    Arc,
    Problem,
)
from .restrictions import is_allowed
from .slicing import IN_THE_AIR, fill_slices, shape_slices, wet_faces
from .uplift_van import weigh_parts

# An arc may also be constrained to a bound: the flattest allowed, and the roundest that does not overhang.
FREE, PINNED, FLATTEST, ROUNDEST = -1, -2, -3, -4
# The least sag over half the chord. In dry sand such an arc is within 1e-4 of the infinite slope.
FLATTEST_SAG = 0.004
# Slides are at least this share of the section's size long.
SHORTEST_SLIDE = 2e-3
# A rigid mass cannot pass a sharp corner, and the methods of slices do not know it. A polyline's base may dip by
# at most the first angle, rise by the second, bend upward at a vertex by the third and downward by the fourth.
_STEEPEST_DIP, _STEEPEST_RISE, _SHARPEST_BEND, _SHARPEST_CREST = map(radians, (85, 55, 75, 30))
# Vertices close together can still make a V. A deep circle turns by 40° to 57° over a length equal to its depth, and a
# polyline may turn by the first of these angles. An excess of the second doubles its F in a search.
_SHARPEST_CORNER, _DOUBLING_EXCESS = radians(50), radians(40)
# A segment of a polyline is at least this share of its span wide.
_NARROWEST_SEGMENT = 1e-3
_OUT_OF_DEPTH, _DRIVEN_BY_MEMBERS = -4, -9
# The ends of a slide that is too short move apart at most this many times, to within this share of the least length.
_MOST_STRETCHES, _NEARLY_LONG_ENOUGH = 40, 1e-6


@inlined
def on_ground(profile: Floats, distance: float, crack: float) -> tuple[float, float]:
    """The point at a distance along the ground, or the foot of a crack there."""
    at = interval_at(profile[:, 0], distance)
    if crack > 0 and profile[at + 1, 1] == profile[at, 1]:
        return profile[at, 1], profile[at + 1, 2] - crack
    share = (distance - profile[at, 0]) / (profile[at + 1, 0] - profile[at, 0])
    x = profile[at, 1] + share * (profile[at + 1, 1] - profile[at, 1])
    return x, profile[at, 2] + share * (profile[at + 1, 2] - profile[at, 2]) - crack


@kernel
def touching_sag(interfaces: Floats, interface: int, entry: tuple[float, float], leaving: tuple[float, float]) -> float:
    """The least sag at which an arc between two points meets an interface or a bound; NaN if always or never."""
    run, fall = (leaving[0] - entry[0]) / 2, (entry[1] - leaving[1]) / 2
    half = sqrt(run**2 + fall**2)
    if interface == FLATTEST:
        return FLATTEST_SAG * half
    if interface == ROUNDEST:
        return half * run / (half + abs(fall))
    # In halves of the chord, along it (u) and below it (v), the arc through a point has cot θ = (1 − u² − v²) / 2v.
    x, y = interfaces[interface, LEFT_X] - entry[0] - run, interfaces[interface, LEFT_Y] - entry[1] + fall
    dx, dy = (
        interfaces[interface, RIGHT_X] - interfaces[interface, LEFT_X],
        interfaces[interface, RIGHT_Y] - interfaces[interface, LEFT_Y],
    )
    u, v = (x * run - y * fall) / half**2, -(x * fall + y * run) / half**2
    du, dv = (dx * run - dy * fall) / half**2, -(dx * fall + dy * run) / half**2
    if v * (v + dv) < 0 and abs(u - du * v / dv) < 1 - 1e-6:
        return np.nan
    constant = (2 * (u * du + v * dv) * v + (1 - u**2 - v**2) * dv) / (du**2 + dv**2)
    root = -v - np.copysign(sqrt(max(v**2 - dv * constant, 0.0)), v)
    cotangent = -np.inf
    for share in (0.0, 1.0, root / dv, constant / root):
        # Just inside the interface, so that one that ends where the arc does gives its tangent there.
        inside = min(max(share, 1e-6), 1 - 1e-6)
        if v + inside * dv > 1e-12:
            cotangent = max(cotangent, (1 - (u + inside * du) ** 2 - (v + inside * dv) ** 2) / (2 * (v + inside * dv)))
    return half / (cotangent + sqrt(1 + cotangent**2)) if cotangent >= 0 else np.nan


@kernel
def interface_level(interfaces: Floats, interface: int, x: float) -> float:
    """An interface's level at x; NaN beyond its ends."""
    share = (x - interfaces[interface, LEFT_X]) / (interfaces[interface, RIGHT_X] - interfaces[interface, LEFT_X])
    return (
        interfaces[interface, LEFT_Y] + share * (interfaces[interface, RIGHT_Y] - interfaces[interface, LEFT_Y])
        if 0 <= share <= 1
        else np.nan
    )


@kernel
def can_follow(before: float, dip: float) -> bool:
    """Whether a segment may dip at this angle after one that dips at `before`."""
    return -_STEEPEST_RISE <= dip <= _STEEPEST_DIP and -_SHARPEST_CREST <= before - dip <= _SHARPEST_BEND


@inlined
def _place_arc(problem: Problem, trial: Floats, constraints: Integers) -> Arc:
    entry, leaving = (problem.line[0, 0], problem.line[0, 1]), (problem.line[1, 0], problem.line[1, 1])
    sag = trial[1] if constraints[1] == FREE else touching_sag(problem.interfaces, constraints[1], entry, leaving)
    if np.isnan(sag):
        sag, constraints[1] = trial[1], FREE
    run, fall = (leaving[0] - entry[0]) / 2, (entry[1] - leaving[1]) / 2
    half = hypot(run, fall)
    trial[1] = sag = min(max(sag, FLATTEST_SAG * half), half * run / (half + abs(fall)))
    radius = (half**2 + sag**2) / (2 * sag)
    return entry[0] + run + fall * (radius - sag) / half, entry[1] - fall + run * (radius - sag) / half, radius


@inlined
def _place_vertices(problem: Problem, trial: Floats, constraints: Integers) -> bool:
    """Put a polyline's inner vertices in `line`, and say whether a mass could slide on it."""
    interfaces, line, inner = problem.interfaces, problem.line, len(trial) // 2 - 1
    for vertex in range(1, inner + 1):
        x, interface = trial[2 * vertex - 1], constraints[2 * vertex]
        while interface >= 0 and x < interfaces[interface, LEFT_X]:
            interface = int(interfaces[interface, BEFORE])
        while interface >= 0 and x > interfaces[interface, RIGHT_X]:
            interface = int(interfaces[interface, AFTER])
        if interface >= 0:
            trial[2 * vertex] = interface_level(interfaces, interface, x)
        line[vertex, 0], line[vertex, 1], constraints[2 * vertex] = x, trial[2 * vertex], interface
    before = 0.0
    for vertex in range(inner + 1):
        run = line[vertex + 1, 0] - line[vertex, 0]
        dip = atan2(line[vertex, 1] - line[vertex + 1, 1], run)
        wide = run >= _NARROWEST_SEGMENT * (line[inner + 1, 0] - line[0, 0])
        if not (wide and can_follow(before if vertex else dip, dip)):
            return False
        before = dip
    return True


@inlined
def place_ends(problem: Problem, trial: Floats, last_vertex: int) -> bool:
    """Bring a trial's ends within their ranges and far enough apart, and lay them in `line`, if that can be."""
    line, last, short = problem.line, len(trial) - 1, 0.0
    for _ in range(_MOST_STRETCHES):
        trial[0] = min(max(trial[0] - short / 2, problem.ends[0]), problem.ends[1])
        trial[last] = min(max(trial[last] + short / 2, problem.ends[2]), problem.ends[3])
        line[0, 0], line[0, 1] = on_ground(problem.profile, trial[0], problem.crack_depth)
        line[last_vertex, 0], line[last_vertex, 1] = on_ground(problem.profile, trial[last], 0.0)
        run, fall = line[last_vertex, 0] - line[0, 0], line[0, 1] + problem.crack_depth - line[last_vertex, 1]
        short = problem.least_length - sqrt(run**2 + fall**2)
        if run < 0 or short <= _NEARLY_LONG_ENOUGH * problem.least_length:
            return bool(run >= SHORTEST_SLIDE * problem.size)
    return False


@inlined
def place(problem: Problem, trial: Floats, constraints: Integers) -> tuple[int, Arc]:
    """Bring a trial within its bounds and onto its constraints, and lay it in `line`. Returns its vertices, or 0."""
    vertices, arc = len(trial) // 2 + 1, (0.0, 0.0, 0.0)
    if not place_ends(problem, trial, vertices - 1):
        return 0, arc
    if len(trial) == 3:
        return vertices, _place_arc(problem, trial, constraints)
    return vertices if _place_vertices(problem, trial, constraints) else 0, arc


@inlined
def assess(problem: Problem, vertices: int, arc: Arc) -> tuple[float, float, int]:
    """F and λ of the surface in `line`, and the count of its slices or a negative reason why it has none."""
    cuts, depth = cut_arc(problem, arc) if arc[2] > 0 else cut_polyline(problem, vertices)
    if not problem.least_depth - 100 * ROUNDING * problem.size <= depth <= problem.most_depth:
        return np.inf, 0.0, _OUT_OF_DEPTH
    count = shape_slices(problem, cuts, vertices, arc)
    count = fill_slices(problem, count) if count else IN_THE_AIR
    if count > 0 and problem.method == UPLIFT_VAN:
        count = weigh_parts(problem, count, vertices, arc)
    if count < 0:
        return np.inf, 0.0, count
    wet_faces(problem, count)
    # Only a given surface has no least m_α, and it is solved whatever drives it.
    if not add_ground(problem, problem.ground, count, arc, True) and problem.least_m_alpha > 0:
        return np.inf, 0.0, _DRIVEN_BY_MEMBERS
    factor, force_ratio, simple = balance_on(problem, problem.ground, count, arc)
    if factor == np.inf and arc[2] > 0:
        problem.counts[LEAST_UNSOLVED] = min(problem.counts[LEAST_UNSOLVED], simple)
    return factor, force_ratio, count


@kernel
def _corner_penalty(problem: Problem, vertices: int) -> float:
    """What a polyline's F is multiplied by in a search, to steer it from corners that no soil could follow.

    A corner's angle is the sum of the upward bends near a vertex, each weighted by 1 − distance / depth.
    """
    line, bends, before, penalty = problem.line, problem.cuts, 0.0, 1.0
    for vertex in range(vertices - 1):
        dip = atan2(line[vertex, 1] - line[vertex + 1, 1], line[vertex + 1, 0] - line[vertex, 0])
        bends[vertex], before = before - dip, dip
    for vertex in range(1, vertices - 1):
        x, angle = line[vertex, 0], bends[vertex]
        strip = interval_at(problem.breaks, x)
        ground = problem.levels[strip, problem.layers[strip]]
        reach = ground[0] + ground[1] * (x - problem.breaks[strip]) - line[vertex, 1]
        for other in range(1, vertices - 1):
            if other != vertex and abs(line[other, 0] - x) < reach:
                angle += max(bends[other], 0.0) * (1 - abs(line[other, 0] - x) / reach)
        penalty += (max(angle - _SHARPEST_CORNER, 0.0) / _DOUBLING_EXCESS) ** 2
    return penalty


@inlined
def attempt(problem: Problem, trial: Floats, constraints: Integers) -> tuple[float, int]:
    """A trial's F, infinite if it is rejected, and the count of its slices."""
    vertices, arc = place(problem, trial, constraints)
    allowed = vertices > 0 and is_allowed(problem, vertices, arc)
    factor, _, count = assess(problem, vertices, arc) if allowed else (np.inf, 0.0, 0)
    if problem.janbu_correction and factor < HIGHEST_FACTOR:
        factor = min(factor * janbu_correction(problem.slices, count), HIGHEST_FACTOR)
    if vertices > 2 and factor < HIGHEST_FACTOR:
        factor = min(factor * _corner_penalty(problem, vertices), HIGHEST_FACTOR)
    problem.counts[TRIED] += 1
    problem.counts[REJECTED] += factor == np.inf
    return factor, count


@kernel
def next_kink(problem: Problem, trial: Floats, constraints: Integers, index: int, step: float) -> tuple[float, int]:
    """The first kink within a step of one of a trial's numbers, and the constraint that puts it there; FREE if none."""
    interfaces, here, found, reach = problem.interfaces, trial[index], FREE, step
    least = ROUNDING * problem.size / abs(step)
    if index == 0 or index == len(trial) - 1:
        stations = len(problem.profile)
        for station in range(stations + 4):
            gap = (problem.profile[station, 0] if station < stations else problem.ends[station - stations]) - here
            if (least if constraints[index] != FREE else -least) < gap / step <= reach / step:
                found, reach = PINNED, gap
    elif len(trial) > 3 and index % 2:
        if constraints[index + 1] >= 0:
            gap = interfaces[constraints[index + 1], RIGHT_X if step > 0 else LEFT_X] - here
            if (least if constraints[index] != FREE else -least) < gap / step <= 1:
                found, reach = PINNED, gap
    else:
        entry = on_ground(problem.profile, trial[0], problem.crack_depth)
        leaving = on_ground(problem.profile, trial[len(trial) - 1], 0.0)
        for interface in range(ROUNDEST if len(trial) == 3 else 0, len(interfaces)):
            if interface != FREE and interface != PINNED:
                kink = (
                    touching_sag(interfaces, interface, entry, leaving)
                    if len(trial) == 3
                    else interface_level(interfaces, interface, trial[index - 1])
                )
                if (least if constraints[index] != FREE else -least) < (kink - here) / step <= reach / step:
                    found, reach = interface, kink - here
    return here + reach, found
