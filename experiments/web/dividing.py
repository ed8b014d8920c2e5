"""Cut a study's regions along a line that the user drew."""

import shapely
from pydantic import BaseModel, Field, FiniteFloat

from ..common.errors import InputError

Points = list[tuple[FiniteFloat, FiniteFloat]]


class Division(BaseModel):
    polygons: list[Points]
    line: Points = Field(min_length=1)


def divided(division: Division) -> list[dict[str, list[Points]] | None]:
    """For each polygon that the line cuts, its pieces `above` and `below`. The line runs on level past its ends."""
    shapes = [shapely.Polygon(each if len(each) > 2 else None) for each in division.polygons]
    if not shapes or not all(each.is_valid and each.area for each in shapes):
        raise InputError("", "", "mend the regions before you divide them")
    line = division.line[:: 1 if division.line[0][0] <= division.line[-1][0] else -1]
    left, bottom, right, _ = shapely.GeometryCollection([*shapes, shapely.MultiPoint(line)]).envelope.buffer(1).bounds
    bends = line if len(line) > 1 else []
    lower = shapely.Polygon([(left, bottom), (left, line[0][1]), *bends, (right, line[-1][1]), (right, bottom)])
    if not lower.is_valid:
        raise InputError("", "", "the line goes back on itself; draw it from one side to the other")
    pieces = [{"above": _rings(each - lower, each), "below": _rings(each & lower, each)} for each in shapes]
    return [each if all(each.values()) else None for each in pieces]


def _rings(shape: shapely.Geometry, whole: shapely.Polygon) -> list[Points]:
    parts = [each for each in shapely.get_parts(shape) if each.area > 1e-9 * whole.area]
    return [[(round(x, 6), round(y, 6)) for x, y in each.exterior.coords[:-1]] for each in parts]
