"""The full search, which knows nothing of a section beforehand."""

from math import inf

from ..section.section import Section
from ..solution import Solution
from .finishing import conclude
from .polylines import checked_by_janbu, refined, rough_polylines
from .recipe import Recipe
from .search import Found, rough_circles, settled
from .slide import Slide


def solve_critical(section: Section, recipe: Recipe, gradients: bool) -> Solution[Slide]:
    families = recipe.families(section)
    circles = rough_circles(families)
    ranked, unsolved = settled(circles), inf
    if recipe.surface == "noncircular":
        polylines = rough_polylines(families, circles)
        if recipe.method != "janbu":
            polylines, unsolved = checked_by_janbu(families, polylines)
        ranked = _merged(refined(polylines), ranked)
    return conclude(section, families, ranked, gradients, unsolved)


def _merged(polylines: list[Found], circles: list[Found]) -> list[Found]:
    """A circle is a surface too. It wins where no polyline does better, and stands in if none has a solution."""
    return (
        circles[:1] + polylines
        if not polylines or (circles and circles[0].factor < polylines[0].factor)
        else polylines + circles[:1]
    )
