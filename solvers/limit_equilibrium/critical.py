"""The full search, which knows nothing of a section beforehand."""

from math import inf

from ..section.section import Section
from ..solution import Solution
from .bar_search import refined_bars, rough_bars
from .finishing import conclude
from .polylines import checked_by_janbu, refined_polylines, rough_polylines
from .search import Candidate, refined_circles, rough_circles
from .settings import Settings
from .slide import Slide
from .uplift import with_uplift_tried


def solve_critical(section: Section, settings: Settings, gradients: bool) -> Solution[Slide]:
    families = settings.families(section)
    circles = rough_circles(families)
    ranked, unsolved = refined_circles(circles), inf
    if settings.surface == "noncircular":
        polylines = rough_polylines(families, circles)
        if settings.method != "janbu":
            polylines, unsolved = checked_by_janbu(families, polylines)
        ranked = _merged(refined_polylines(polylines), ranked)
    if settings.method == "uplift-van":
        ranked = _merged(refined_bars(rough_bars(families, circles)), ranked)
    solution = conclude(section, families, ranked, gradients, settings.is_checkable(section), unsolved)
    return with_uplift_tried(solution, families)


def _merged(polylines: list[Candidate], circles: list[Candidate]) -> list[Candidate]:
    """A circle is a surface too. It wins where no polyline does better, and stands in if none has a solution."""
    return (
        circles[:1] + polylines
        if not polylines or (circles and circles[0].factor < polylines[0].factor)
        else polylines + circles[:1]
    )
