"""Put line loads, pressures on upright faces and the forces of reinforcement on the slices."""

from math import hypot, sqrt
from typing import Any

import numpy as np

from ..arrays import Floats, Point
from .cutting import ROUNDING
from .kernel import inlined, kernel
from .problem import Arc, Problem, Slices, Table

# A surface within this share of the section's size of a member's end passes it by, as that gives the lower F.
_AT_THE_END = 100 * ROUNDING
# A point force on one thin slice would have a σ without bound, and so no friction on a curved envelope. There it is
# spread over this share of the slide's length, as far as the base turns by less than about this angle in radians.
_CURVED_SPREAD, _CURVED_TURN = 0.1, 0.3
# The numbers that `find_cuts` gives for each cut: its place, the force's direction, and its distance from the head.
CUT_X, CUT_Y, CUT_RIGHT, CUT_UP, CUT_DISTANCE, CUT_SIZE = range(6)
MOST_CUTS = 8


@inlined
def _ends(slices: Slices, count: int) -> tuple[float, float, float, float]:
    first, last = slices[0], slices[count - 1]
    entry_y, exit_y = first.y + first.sin * first.length / 2, last.y - last.sin * last.length / 2
    return first.x - first.width / 2, entry_y, last.x + last.width / 2, exit_y


@kernel
def apply_force(
    slices: Slices, count: int, arc: Arc, spread: float, at: Point, force: Point, is_passive: bool
) -> float:
    """Share a force among the slices about its x, along the share `spread` of the slide, and keep its moment.

    On an arc, F then has no jump as the force passes from slice to slice. It stays in one soil, and on one segment.
    Returns its part along the base, the way that the mass slides.
    """
    own, last = 0, count - 1
    while own < last:
        middle = (own + last) // 2
        own, last = (middle + 1, last) if slices[middle].x + slices[middle].width / 2 < at[0] else (own, middle)
    home, (entry_x, entry_y, exit_x, exit_y) = slices[own], _ends(slices, count)
    half = hypot(exit_x - entry_x, exit_y - entry_y) * (_CURVED_SPREAD if home.scale > 0 else spread) / 2
    turn = np.inf if arc[2] > 0 else _CURVED_TURN if home.scale > 0 else sqrt(ROUNDING)
    start = -min(max((at[0] - home.x) / home.width + 0.5, 0.0), 1.0) * home.length
    first, last, end = own, own, start + home.length
    while start > -half and first > 0 and _is_like(slices[first - 1], home, turn):
        first -= 1
        start -= slices[first].length
    while end < half and last < count - 1 and _is_like(slices[last + 1], home, turn):
        last += 1
        end += slices[last].length
    covered = min(end, half) - max(start, -half)
    for index in range(first, last + 1):
        one = slices[index]
        share = (min(start + one.length, half) - max(start, -half)) / covered
        right, up, start = share * force[0], share * force[1], start + one.length
        moment = (at[0] - one.x) * up - (at[1] - one.y) * right
        if is_passive:
            one.passive_vertical -= up
            one.passive_horizontal += right
            one.passive_moment += moment
        else:
            one.load_vertical -= up
            one.load_horizontal += right
            one.face_moment += moment
    return float(force[0] * home.cos - force[1] * home.sin)


@inlined
def _is_like(one: Any, other: Any, turn: float) -> bool:
    return bool(one.material == other.material and abs(one.sin * other.cos - one.cos * other.sin) < turn)


@kernel
def apply_line_loads(problem: Problem, loads: Table, count: int, arc: Arc) -> None:
    """At an end of the slide, only what lies above the surface is on it. A line load at the entry is."""
    entry_x, entry_y, exit_x, exit_y = _ends(problem.slices, count)
    near = _AT_THE_END * problem.size
    for index in range(len(loads)):
        load = loads[index]
        if not entry_x - near < load.x < exit_x + near:
            continue
        lowest = -np.inf
        if load.x < entry_x + near:
            lowest = entry_y - near if load.inward >= 0 else np.inf
        elif load.x > exit_x - near:
            lowest = exit_y + near if load.inward <= 0 else np.inf
        if lowest < load.high:
            low = max(load.low, lowest)
            share = (load.high - low) / (load.high - load.low) if load.inward != 0 else 1.0
            at = load.x + load.inward * near, (low + load.high) / 2
            force = share * load.right, share * load.up
            apply_force(problem.slices, count, arc, 1 / problem.slice_count, at, force, False)


@inlined
def _add_cut(member: Any, distance: float, sin: float, cos: float, near: float, cuts: Floats, found: int) -> int:
    """List a cut by a surface that descends at α, if it counts. A member pulls out of the mass, and must pull back."""
    outward = -1.0 if member.right * sin + member.up * cos > 0 else 1.0
    if not near < distance < member.length - near or found == MOST_CUTS:
        return found
    if not (member.is_pile or outward * member.right < -ROUNDING):
        return found
    at = CUT_SIZE * found
    cuts[at + CUT_X], cuts[at + CUT_Y] = member.x + distance * member.right, member.y + distance * member.up
    cuts[at + CUT_RIGHT] = -cos if member.is_tangent else outward * member.right
    cuts[at + CUT_UP], cuts[at + CUT_DISTANCE] = sin if member.is_tangent else outward * member.up, distance
    return found + 1


@kernel
def find_cuts(slices: Slices, count: int, arc: Arc, crack_top: float, size: float, member: Any, cuts: Floats) -> int:
    """Write into `cuts` each place where the surface or its crack cuts a member, and return how many."""
    near, found = _AT_THE_END * size, 0
    entry_x, entry_y, exit_x, _ = _ends(slices, count)
    tip_x = member.x + member.length * member.right
    if max(member.x, tip_x) < entry_x or min(member.x, tip_x) > exit_x:
        return 0
    if member.right != 0 and crack_top > entry_y + near:
        distance = (entry_x - member.x) / member.right
        if entry_y < member.y + distance * member.up < crack_top:
            found = _add_cut(member, distance, 1.0, 0.0, near, cuts, found)
            if found and member.is_tangent:
                cuts[CUT_RIGHT], cuts[CUT_UP] = -slices[0].cos, slices[0].sin
    if arc[2] > 0:
        nearest = (arc[0] - member.x) * member.right + (arc[1] - member.y) * member.up
        reach = arc[2] ** 2 - ((arc[0] - member.x) * member.up - (arc[1] - member.y) * member.right) ** 2
        for side in range(2 if reach > near**2 else 0):
            distance = nearest + (2 * side - 1) * sqrt(reach)
            x, y = member.x + distance * member.right, member.y + distance * member.up
            if entry_x + near < x < exit_x - near and y < arc[1]:
                found = _add_cut(member, distance, (arc[0] - x) / arc[2], (arc[1] - y) / arc[2], near, cuts, found)
        return found
    # How far each side of a slice is below the member's line. A surface that runs along it does not cut it.
    right, up = (member.right, member.up) if member.right >= 0 else (-member.right, -member.up)
    before = (entry_x - member.x) * up - (entry_y - member.y) * right
    for index in range(count):
        one = slices[index]
        x, y = one.x + one.width / 2, one.y - one.sin * one.length / 2
        after = (x - member.x) * up - (y - member.y) * right
        if (before > near) != (after > near):
            back = min(max(after / (after - before), 0.0), 1.0) * one.length
            x, y = x - back * one.cos, y + back * one.sin
            if entry_x + near < x < exit_x - near:
                distance = (x - member.x) * member.right + (y - member.y) * member.up
                found = _add_cut(member, distance, one.sin, one.cos, near, cuts, found)
        before = after
    return found


@inlined
def _force_at(member: Any, distance: float) -> float:
    """T of section/capacity.py. `bond` holds ∫ r from the head, at equal steps from where it `starts` to the tip."""
    if member.pieces == 0:
        return float(member.rupture)
    steps = (
        max(distance - member.starts, 0.0) / (member.length - member.starts + ROUNDING * member.length) * member.pieces
    )
    step = int(steps)
    held = member.bond[step] + (steps - step) * (member.bond[step + 1] - member.bond[step])
    return float(min(member.rupture, member.plate + held, member.bond[member.pieces] - held))


@kernel
def apply_members(problem: Problem, members: Table, count: int, arc: Arc, crack_top: float) -> float:
    """Returns how hard they drive the slide along its base, which a steep member does on a steep surface."""
    slices, cuts, spread, driving = problem.slices, problem.cuts, 1 / problem.slice_count, 0.0
    for index in range(len(members)):
        member = members[index]
        for cut in range(find_cuts(slices, count, arc, crack_top, problem.size, member, cuts)):
            at = CUT_SIZE * cut
            size = _force_at(member, cuts[at + CUT_DISTANCE])
            point, force = (cuts[at + CUT_X], cuts[at + CUT_Y]), (size * cuts[at + CUT_RIGHT], size * cuts[at + CUT_UP])
            driving += apply_force(slices, count, arc, spread, point, force, member.is_passive)
    return driving
