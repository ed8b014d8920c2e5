"""Slices between given sides, whose bases are chords of the surface's arcs, as another program cut them."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from .cutting import ROUNDING, cut_polyline
from .ground import add_ground, balance_on
from .problem import FINAL_SLICES, UPLIFT_VAN, Arc, Problem
from .slicing import fill_slices, shape_slices, wet_faces
from .slide import along_arc
from .stratigraphy import Stratigraphy
from .uplift_van import arcs_of, weigh_parts


def chords_between(sides: Sequence[float], strata: Stratigraphy, line: Floats, arc: Arc) -> Floats:
    """Vertices on a circle, or on two arcs and a bar. Beyond the first and last side, they are as close as ever.

    There is also one under each corner of the ground and each centre, so that no chord cuts either off.
    """
    active, passive = (arc, arc) if arc[2] else arcs_of(line, len(line))
    given = strata.frame.inward_x(np.array(sides, dtype=float))
    fine = (along_arc(line, arc, FINAL_SLICES + 1) if arc[2] else line)[:, 0]
    beyond = fine[(fine < given.min()) | (fine > given.max())]
    x = np.unique(np.concatenate([given, beyond, strata.profile[:, 1], [active[0], passive[0]]]))
    rounding = 100 * ROUNDING * strata.size
    x = x[(np.diff(x, append=np.inf) > rounding) & (x > line[0, 0] + rounding) & (x < line[-1, 0] - rounding)]
    radius, run = np.where(x < active[0], active[2], passive[2]), x - np.clip(x, active[0], passive[0])
    y = active[1] - active[2] + radius - np.sqrt(np.maximum(radius**2 - run**2, 0.0))
    return np.vstack([line[0], np.column_stack([x, y]), line[-1]])


def assess_chords(problem: Problem, chords: Floats, vertices: int, arc: Arc) -> tuple[float, float, int]:
    """As `assess`, with one slice on each chord unless it passes into another soil."""
    coarse = problem._replace(line=chords, slice_count=1, is_minor=np.zeros_like(problem.is_minor))
    cuts, _ = cut_polyline(coarse, len(chords))
    count = fill_slices(problem, shape_slices(coarse, cuts, len(chords), (0.0, 0.0, 0.0)))
    if count > 0 and problem.method == UPLIFT_VAN:
        count = weigh_parts(problem, count, vertices, arc)
    if count < 0:
        return np.inf, 0.0, count
    wet_faces(problem, count)
    add_ground(problem, problem.ground, count, arc, True)
    return *balance_on(problem, problem.ground, count, arc)[:2], count
