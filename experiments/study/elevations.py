"""Warnings about levels that do not fit their section, as when a depth is given for an elevation."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...solvers.section.section import Section, water_table
from ...solvers.section.water import WaterTable
from .schema import StudyTable

# Standing water whose surface is steeper than 1 in 1, and falls by this share of the section's height, cannot stand.
_POND_FALL = 0.05


def elevation_warnings(tables: StudyTable, section: Section) -> Iterator[str]:
    """For a slope."""
    _, bottom, _, top = section.geometry.bounds
    extent = f"The section lies between y = {bottom:.10g} and {top:.10g}"
    table = water_table(section)
    if table:
        yield from _table_warnings(tables, section, table, extent)
    for each in section.piezometric_lines:
        # The head of a deep, pumped aquifer may truly lie somewhat below the section.
        if max(y for _, y in each.line) < bottom - (top - bottom):
            yield f"water.lines.{each.name} lies far below the section. {extent}: give elevations, and not depths."
    if section.drawdown and section.drawdown.level < bottom - (top - bottom):
        level = section.drawdown.level
        yield f"water.drawdown is {level:g}, far below the section. {extent}: give the new elevation, and not the fall."
    for index in sorted({region.material for region in section.geometry.regions}):
        soil = section.materials[index]
        if soil.cohesion_gradient and not bottom < soil.datum < top + (top - bottom):
            yield f"The datum of {soil.name} is {soil.datum:g}. {extent}: give it as an elevation."


def _table_warnings(tables: StudyTable, section: Section, table: WaterTable, extent: str) -> Iterator[str]:
    geometry, line = section.geometry, np.array(table.line)
    left, bottom, right, top = geometry.bounds
    x = np.union1d(geometry.columns.breaks, line[:, 0].clip(left, right))
    clearance = float((geometry.columns.level_at(x, 0) - table.level(x)).min())
    # A deep table may be given for the sake of its suction.
    has_suction = any(each.suction_angle for each in section.materials)
    if clearance > has_suction * (top - bottom):
        wanted = "a depth below the ground" if tables.water.depth else "elevations, and not depths"
        yield f"The water table lies wholly below the section, so no soil is wet. {extent}: give {wanted}."
    elif np.ptp(line[:, 1]) > 0 and (line[:, 0].max() <= left or line[:, 0].min() >= right):
        yield (
            f"No point of the water table is between x = {left:.10g} and {right:.10g}, so it is taken as level. "
            "Give its points as [x, y], in the section's coordinates."
        )
    for start, end in pairwise(line):
        low, high = sorted((start, end), key=lambda point: point[1])
        if high[1] - low[1] > max(abs(high[0] - low[0]), _POND_FALL * (top - bottom)) and left < high[0] < right:
            beside = high[0] + np.array([-1e-6, 1e-6]) * (right - left)
            if high[1] - max(low[1], *geometry.ground_level(beside)) > _POND_FALL * (top - bottom):
                yield (
                    f"The water table drops steeply at x = {high[0]:.10g}, where it is above the ground. It is taken "
                    "as a pond that loads the ground. If there is none, keep the table in the ground."
                )
                return
