"""The point forces on one solved surface: what each member carries, and the derivatives of F by their numbers."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient
from ..section.capacity import LIMITS, capacities
from ..section.section import Section
from ..solution import MemberForce
from .ground import crack_top
from .ground_tables import line_loads
from .point_forces import (
    CUT_DISTANCE,
    CUT_RIGHT,
    CUT_SIZE,
    CUT_UP,
    CUT_X,
    CUT_Y,
    apply_force,
    apply_line_loads,
    find_cuts,
)
from .problem import Problem, Table, copied
from .slide import Slide
from .stratigraphy import Stratigraphy

_APPLIED = "load_vertical", "load_horizontal", "face_moment"


def member_forces(section: Section, problem: Problem, slide: Slide) -> tuple[MemberForce, ...]:
    """One for each cut that counts."""
    found = []
    for capacity, cuts in zip(capacities(section), _cuts(problem, slide), strict=True):
        if len(cuts):
            distances, points = cuts[:, CUT_DISTANCE], slide.frame.outward(cuts[:, [CUT_X, CUT_Y]]).tolist()
            forces, limits = capacity.force(distances).tolist(), capacity.limit(distances).tolist()
            for force, limit, (x, y) in zip(forces, limits, points, strict=True):
                found.append(MemberForce(capacity.index, force, LIMITS[limit], (x, y)))
    return tuple(found)


def _cuts(problem: Problem, slide: Slide) -> Iterator[Floats]:
    if problem.ground is not None and len(problem.ground.members):
        top = crack_top(problem._replace(slices=slide.records))
        for member in problem.ground.members:
            found = find_cuts(slide.records, len(slide.records), slide.arc, top, problem.size, member, problem.cuts)
            yield problem.cuts[: CUT_SIZE * found].reshape(found, CUT_SIZE).copy()


def pull_back_forces(
    section: Section, strata: Stratigraphy, problem: Problem, slide: Slide, factor: float, by_applied: Floats
) -> Gradient:
    """`by_applied` has the derivatives by the point forces on each slice, in rows: downward, forward and moment.

    F is linear in those, so each derivative is that of a unit force, applied as the real one is.
    """
    count, blank = len(slide.records), problem._replace(slices=copied(slide.records))

    def taken() -> float:
        effect = sum(float(by @ blank.slices[name]) for by, name in zip(by_applied, _APPLIED, strict=True))
        for name in _APPLIED:
            blank.slices[name] = 0.0
        return effect

    def by_unit(row: Table, right: float, up: float) -> float:
        row["right"], row["up"] = right, up
        apply_line_loads(blank, row, count, slide.arc)
        return taken()

    taken()
    off_the_slide = (each.pull_back(index, 0.0, 0.0) for index, each in enumerate(section.line_loads))
    gradient = sum(map(Gradient, off_the_slide), Gradient())
    for (kind, place), row in line_loads(section, strata):
        index = int(place)
        if kind == "line_loads":
            by_x, by_y = by_unit(row, slide.direction, 0.0), by_unit(row, 0.0, 1.0)
            gradient += Gradient(section.line_loads[index].pull_back(index, by_x, by_y))
        else:
            by_pressure = np.array([by_unit(row, (row["inward"] * (row["high"] - row["low"]))[0], 0.0)])
            gradient += Gradient(section.loads[index].pull_back(index, slide.frame.outward_x(row["x"]), by_pressure))
    for capacity, cuts in zip(capacities(section), _cuts(problem, slide), strict=True):
        by_force = np.zeros(len(cuts))
        for at, cut in enumerate(cuts.tolist()):
            point, unit = (cut[CUT_X], cut[CUT_Y]), (cut[CUT_RIGHT], cut[CUT_UP])
            apply_force(blank.slices, count, slide.arc, 1 / problem.slice_count, point, unit, False)
            by_force[at] = taken() / (factor if capacity.member.is_factored and factor > 0 else 1.0)
        gradient += capacity.pull_back_force(cuts[:, CUT_DISTANCE], by_force)
    return gradient
