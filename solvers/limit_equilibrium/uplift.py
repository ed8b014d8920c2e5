"""Find where the pore pressure lifts the soil above it, which no slip surface need pass through."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from ..arrays import Floats
from ..solution import Solution
from .bar_search import least_at_level
from .cutting import interval_at
from .kernel import kernel
from .problem import IMPENETRABLE, POND_LEFT, POND_RIGHT, SURCHARGE, UPLIFT_VAN, Problem
from .search import Family
from .slide import Slide

# The gradient has no bound at a corner where water leaves, so soil within this share of the section's size of the
# ground is left out.
_LEAST_COVER = 0.02
# Pore pressure lifts the soil if it exceeds the weight by this share, which is more than rounding.
_LEAST_EXCESS = 1e-3
# A scan of bars may end several per cent above their minimum, so it clears F only beyond this ratio.
_WELL_ABOVE = 1.1
OWN_MODE = "Check uplift as a failure mode of its own."
_UNTRIED = f"F covers sliding only. {OWN_MODE}"
_MODELLED = "F allows for that in sliding, but does not cover the piping that may follow."
_MAY_SLIDE = 'A slide at that level may be critical: a scan by method = "uplift-van" gives F = {:.3f}. ' + OWN_MODE
NO_LOWER_SLIDE = "No slide at that level has a lower F."


@kernel
def _greatest_uplift(problem: Problem, nodes: Floats) -> tuple[float, float, float, float]:
    """The x, y, pore pressure and total vertical stress of the node with the most uplift. All are zero if none has."""
    columns, layers, rows, sides = problem.soil.shape
    x = y = pressure = stress = 0.0
    for column in range(columns):
        strip = interval_at(problem.breaks, (problem.columns[column] + problem.columns[column + 1]) / 2)
        for side in range(sides):
            pond = max(problem.cover[column, POND_RIGHT if side else POND_LEFT], 0.0)
            highest = nodes[column, layers - 1, rows - 1, side, 1] - _LEAST_COVER * problem.size
            for layer in range(problem.layers[strip]):
                for row in range(rows if problem.materials[strip, layer] != IMPENETRABLE else 0):
                    node, point = problem.soil[column, layer, row, side], nodes[column, layer, row, side]
                    total = node.stress + pond + problem.cover[column, SURCHARGE]
                    excess = node.pressure - total
                    if point[1] < highest and excess > max(_LEAST_EXCESS * node.stress, pressure - stress):
                        x, y, pressure, stress = point[0], point[1], node.pressure, total
    return x, y, pressure, stress


def about_uplift(family: Family) -> Iterator[str]:
    x, y, pressure, stress = _greatest_uplift(family.problem, family.strata.nodes)
    if pressure > stress:
        cover = _MODELLED if family.problem.method == UPLIFT_VAN else _UNTRIED
        yield (
            f"The pore pressure of {pressure:.4g} at x = {round(x, 2) + 0:.10g}, y = {round(y, 2) + 0:.10g} exceeds "
            f"the weight of {stress:.4g} above it, so the soil there lifts (heave). {cover}"
        )


def with_uplift_tried(solution: Solution[Slide], families: list[Family]) -> Solution[Slide]:
    """The solution, whose warning of uplift now says whether a slide along the lifted layer could be critical."""
    if not any(text.endswith(_UNTRIED) for text in solution.warnings):
        return solution
    y = _greatest_uplift(families[0].problem, families[0].strata.nodes)[1] - families[0].strata.frame.origin[1]
    factor = min(least_at_level(family.with_method(UPLIFT_VAN), y) for family in families)
    if factor == inf:
        return solution
    verdict = f"{NO_LOWER_SLIDE} {OWN_MODE}" if factor > _WELL_ABOVE * solution.value else _MAY_SLIDE.format(factor)
    return replace(solution, warnings=tuple(text.replace(_UNTRIED, verdict) for text in solution.warnings))
