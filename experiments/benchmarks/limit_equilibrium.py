"""Limit equilibrium: searches against pyslope and xslope, and the cost of a sample."""

import contextlib
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from time import process_time
from timeit import repeat

import numpy as np

from ...solvers.limit_equilibrium.solver import LimitEquilibrium
from ...solvers.section.geometry import Geometry
from ...solvers.section.section import Section
from ...solvers.solution import Solver
from ..study.loading import load_study
from .cases import CASES
from .figure import Figure

_BISHOP, _SPENCER = LimitEquilibrium("bishop", "circular"), LimitEquilibrium("spencer", "noncircular")
_EQUAL_FACTOR, _SAMPLE_ACCURACY = 0.002, 0.003
_SAMPLES, _CHECKED = 2000, 200
# pyslope's default of 1,000 circles gives an F that is 3% high. It is timed on the first of these that is as good.
_PYSLOPE_CIRCLES = (1000, 1500, 2000, 2500, 5000, 10_000)


def measure() -> Iterator[Figure]:
    simple = _section("lem/acads-1a-bishop")
    factor, seconds = _timed(partial(_factor, _BISHOP, simple), 20)
    yield Figure("A Bishop search of ACADS 1a", f"F = {factor:.4f} in {1000 * seconds:.1f} ms")
    yield _against("pyslope", partial(_pyslope, factor), 25, factor, seconds)
    yield _against("xslope", partial(_xslope, simple), 250, factor, seconds)
    factor, seconds = _timed(partial(_factor, _SPENCER, _section("lem/acads-3a-weak-layer-spencer")), 3)
    what = "A non-circular Spencer search of ACADS 3a, with no seed surface"
    yield Figure(what, f"F = {factor:.3f} in {seconds:.2f} s", "under 1 s", seconds < 1)
    yield from _sampling()
    yield from _ten_times_the_vertices(simple)


def _section(case: str) -> Section:
    return load_study(CASES / f"{case}.toml").section()


def _factor(solver: Solver[object], section: Section) -> float:
    return solver.solve(section, gradients=False).value


def _timed(search: Callable[[], float], times: int) -> tuple[float, float]:
    """F, and the least processor time of some more runs, which leaves out compiling."""
    return search(), min(repeat(search, timer=process_time, repeat=times, number=1))


def _against(name: str, prepare: Callable[[], Callable[[], float]], aim: int, factor: float, seconds: float) -> Figure:
    what, target = f"The same, against {name}", f"{aim} times as fast, at an equal F to {_EQUAL_FACTOR:.1%}"
    try:
        theirs, their_seconds = _timed(prepare(), 2)
    except ImportError:
        return Figure(what, f"{name} is not installed", target)
    ratio = their_seconds / seconds
    measured = f"{ratio:,.0f} times as fast; it gives F = {theirs:.4f} in {their_seconds:.2f} s"
    return Figure(what, measured, target, ratio >= aim and abs(theirs / factor - 1) <= _EQUAL_FACTOR)


def _pyslope(factor: float) -> Callable[[], float]:
    """Its search of ACADS 1a with the fewest circles that reach this F."""
    from pyslope import Material, Slope

    def search(circles: int) -> float:
        slope = Slope(height=10, angle=None, length=20)
        slope.set_materials(Material(unit_weight=20, friction_angle=19.6, cohesion=3, depth_to_bottom=15))
        slope.update_analysis_options(iterations=circles)
        with contextlib.redirect_stderr(io.StringIO()):
            slope.analyse_slope()
        return float(slope.get_min_FOS())

    enough = (circles for circles in _PYSLOPE_CIRCLES if search(circles) <= factor * (1 + _EQUAL_FACTOR))
    return partial(search, next(enough, _PYSLOPE_CIRCLES[-1]))


def _xslope(section: Section) -> Callable[[], float]:
    from .xslope_peer import bishop_search, model_of

    return partial(bishop_search, model_of(section))


def _sampling() -> Iterator[Figure]:
    study = load_study(CASES / "slope-reliability/acads-three-layer-normal.toml")
    variables = study.variables
    drawn = variables.to_physical(np.random.default_rng(0).standard_normal((_SAMPLES, variables.dimension)))
    samples = [study.section({**study.means, **dict(zip(variables.names, row, strict=True))}) for row in drawn.tolist()]
    sampler = _BISHOP.for_sampling([study.section()])
    _, seconds = _timed(lambda: sum(_factor(sampler, sample) for sample in samples), 2)
    yield Figure("A search for one sample of `acads-three-layer-normal`", f"{1000 * seconds / _SAMPLES:.2f} ms")
    worst = max(abs(_factor(sampler, sample) / _factor(_BISHOP, sample) - 1) for sample in samples[:_CHECKED])
    what = f"The same against a full search, the worst of {_CHECKED} samples"
    yield Figure(what, f"{worst:.3%}", f"within {_SAMPLE_ACCURACY:.1%}", worst <= _SAMPLE_ACCURACY)


def _ten_times_the_vertices(simple: Section) -> Iterator[Figure]:
    """The same slope as a survey might give it, with a few centimetres of roughness."""
    ground, base = simple.geometry.ground, simple.geometry.base
    x = np.linspace(ground[-1, 0], ground[0, 0], 10 * len(ground) + 1)
    y = simple.geometry.ground_level(x) + np.random.default_rng(0).normal(0, 0.03, len(x))
    surveyed = replace(simple, geometry=Geometry.of([(0, np.vstack([base, np.column_stack([x, y])]).tolist())]))
    for name, solver in (("Bishop", _BISHOP), ("non-circular Spencer", _SPENCER)):
        costs = [f"{1000 * _timed(partial(_factor, solver, section), 3)[1]:.0f} ms" for section in (simple, surveyed)]
        yield Figure(f"A {name} search of ACADS 1a, and with ten times the ground's vertices", "; ".join(costs))
