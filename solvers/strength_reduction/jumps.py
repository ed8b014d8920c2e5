"""Where the loads on a section jump. The mesh follows these places, so that no element straddles a jump."""

import numpy as np
import shapely

from ..arrays import Point
from ..section.drawdown import DrawnDown
from ..section.section import Section
from ..section.water import WaterTable
from .tractions import stretch_under

# A stretch of the water table is a step if it is steeper than this, and higher than this share of the section.
_STEEP, _LEAST_STEP = 10.0, 0.01


def load_ends(section: Section) -> list[Point]:
    """The left and the right end of each pressure, and then of each line load, on the ground."""
    left, _, right, _ = section.geometry.bounds
    x = np.array([load.x for load in section.loads], dtype=float).ravel().clip(left, right)
    ends = list(zip(x.tolist(), section.geometry.ground_level(x).tolist(), strict=True))
    for each in section.line_loads:
        points = shapely.LineString(section.geometry.ground).interpolate(stretch_under(section.geometry, each))
        ends += [(point.x, point.y) for point in points]
    return ends


def pressure_jumps(section: Section) -> list[list[Point]]:
    """The lines across which the pore pressure jumps: cut-offs, and a vertical line at each step of a water table."""
    left, bottom, right, top = section.geometry.bounds
    water = section.water.before if isinstance(section.water, DrawnDown) else section.water
    lines = [shapely.LineString(cutoff) for cutoff in section.cutoffs]
    if isinstance(water, WaterTable):
        table = np.array(water.line, dtype=float)
        run, rise = np.abs(np.diff(table, axis=0)).T
        steps = (table[1:, 0] + table[:-1, 0])[(rise > _STEEP * run) & (rise > _LEAST_STEP * (top - bottom))] / 2
        # A line that all but meets a vertex would leave a sliver, so it goes through the vertex.
        breaks = section.geometry.columns.breaks
        nearest = breaks[np.abs(breaks[:, None] - steps).argmin(axis=0)]
        steps = np.where(np.abs(nearest - steps) < _LEAST_STEP * (top - bottom) / _STEEP, nearest, steps)
        lines += [shapely.LineString([(x, bottom), (x, top)]) for x in np.unique(steps) if left < x < right]
    if not lines:
        return []
    inside = shapely.get_parts(shapely.intersection(lines, shapely.Polygon(section.geometry.outline)))
    return [[(x, y) for x, y in part.coords] for part in inside if part.length > 0]
