"""The pore pressure at a point as a cheap function of the variables, so that millions of samples can be weighted."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.stats import qmc

from ....reliability.distributions import Distribution
from ....reliability.errors import AnalysisError
from ....solvers.arrays import Floats, Point
from ....solvers.errors import SolverError
from ....solvers.section.soil import Soil
from ...common.errors import InputError
from ...study.evaluating import point
from ...study.relevance import names_measured
from ...study.schema import StudyTable
from ...study.sections import SectionPlan
from ...study.statistics import readings_of
from ...study.study import Study
from .work import Work

if TYPE_CHECKING:
    from ....solvers.seepage.solver import Seepage

# The points are doubled until those that are new are predicted to this share of the readings' own error.
_CLOSE_ENOUGH = 0.25
_FIRST_POINTS, _MOST_POINTS = 16, 256
# They are spread this much wider than the variables, as failure and surprising readings both lie in the tails.
_WIDER = 1.6
_FARTHEST = 8.0
_THIN_BAND = 1e-6


@dataclass(frozen=True, eq=False)
class Gauges:
    """An interpolation of every piezometer's pressure. `columns` gives the place of each by its measurement's index."""

    marginals: Mapping[str, Distribution]
    interpolate: Callable[[Floats], Floats]
    columns: Mapping[int, int]
    warnings: tuple[str, ...]

    def pressures(self, values: Mapping[str, Floats]) -> dict[int, Floats]:
        standard = np.column_stack([each.to_standard(values[name]) for name, each in self.marginals.items()])
        predicted = np.maximum(self.interpolate(standard.clip(-_FARTHEST, _FARTHEST)), 0.0)
        return {index: predicted[:, column] for index, column in self.columns.items()}


def gauges_of(site: Study, work: Work) -> Gauges:
    """Fitted once for each state of the site that was read."""
    if site not in work.fitted:
        work.fitted[site] = _fit(site, work)
    gauges: Gauges = work.fitted[site]
    return gauges


def _fit(site: Study, work: Work) -> Gauges:
    piezometers = {index: each for index, each in enumerate(site.tables.measurements) if each.at}
    first, used = next(iter(piezometers)), names_measured(site.tables, next(iter(piezometers.values())))
    if fields := used & set(site.variables.field_names):
        cause = f"the pore pressure depends on the random field {min(fields)!r}, which readings cannot update"
        raise InputError(site.source, f"measurements[{first + 1}].at", cause)
    marginals = {name: each for name, each in site.variables.marginals.items() if name in used}
    places = [point(each.at, {}) for each in piezometers.values() if each.at]
    errors = [readings_of(each) for each in piezometers.values()]
    allowed = np.array([each.summary.std * (1.0 if each.std else math.exp(each.summary.mean)) for each in errors])
    solve = _solver(site, marginals, places, work)
    draw = qmc.MultivariateNormalQMC(np.zeros(len(marginals)), rng=work.options.seed)
    count = max(_FIRST_POINTS, 2 ** math.ceil(math.log2(2 * len(marginals) + 2)))
    standard, pressures = solve(_WIDER * draw.random(count))
    while True:
        fresh, theirs = solve(_WIDER * draw.random(count))
        error = np.sqrt(np.mean((_interpolation(standard, pressures)(fresh) - theirs) ** 2, axis=0))
        standard, pressures, count = np.vstack([standard, fresh]), np.vstack([pressures, theirs]), 2 * count
        if (error <= _CLOSE_ENOUGH * allowed).all() or count >= _MOST_POINTS:
            break
    warnings = tuple(
        f"The pore pressure at ({x:g}, {y:g}) is interpolated only to within {miss:.3g}, beside an error of {own:.3g} "
        "in the mean of its readings. That is not in the interval of the updated Pf: add it to their std."
        for (x, y), miss, own in zip(places, error, allowed, strict=True)
        if miss > 2 * _CLOSE_ENOUGH * own
    )
    columns = {index: column for column, index in enumerate(piezometers)}
    return Gauges(marginals, _interpolation(standard, pressures), columns, warnings)


def _interpolation(standard: Floats, pressures: Floats) -> Callable[[Floats], Floats]:
    interpolate: Callable[[Floats], Floats] = RBFInterpolator(standard, pressures, kernel="cubic", degree=1)
    return interpolate


def _solver(
    site: Study, marginals: Mapping[str, Distribution], places: list[Point], work: Work
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """From standard points to those that could be solved, and their pressures."""
    flow = None
    if site.tables.seepage.boundaries:
        from ....solvers.seepage.solver import Seepage

        flow = Seepage().frozen([site.section()])
        work.ledger.calls += 1

    def solve(standard: Floats) -> tuple[Floats, Floats]:
        work.session.progress.stage("Solving for the piezometers")
        samples = [
            site.means | {name: float(marginals[name].from_standard(z)) for name, z in zip(marginals, row, strict=True)}
            for row in standard
        ]
        pressures = np.array(work.session.workers.call(partial(_pressures, site.tables, flow, places), samples))
        solved = np.isfinite(pressures).all(axis=1)
        work.ledger.calls += len(samples) if flow else 0
        work.ledger.failed += int((~solved).sum())
        if solved.mean() < 0.75:
            raise AnalysisError("the pore pressure at the piezometers could not be found for many samples")
        return standard[solved], pressures[solved]

    return solve


def _pressures(tables: StudyTable, flow: "Seepage | None", places: list[Point], values: dict[str, float]) -> Floats:
    points = np.array(places)
    try:
        section = SectionPlan(tables).build(values)
        if flow:
            from ....solvers.coupling import wetted

            section = wetted(flow, section)
    except (SolverError, ValueError, ArithmeticError):
        return np.full(len(places), np.nan)
    soil = Soil.at(section, points, section.geometry.material_at(points), np.full(len(points), _THIN_BAND))
    return soil.pore_pressure()
