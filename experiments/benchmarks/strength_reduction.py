"""Strength reduction: speed against xslope, robustness on random soils, and the cost of finer meshes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import process_time
from timeit import repeat

import numpy as np
from scipy.sparse import coo_array, csc_array, triu
from scipy.sparse.linalg import splu

from ...solvers.arrays import Floats
from ...solvers.errors import SolverError
from ...solvers.section.section import Section
from ...solvers.strength_reduction.collapse import Collapse
from ...solvers.strength_reduction.elements import elements_of
from ...solvers.strength_reduction.frontal import factorise, scratch_for
from ...solvers.strength_reduction.solver import StrengthReduction
from ..execution.solving.workers import Workers
from ..study.loading import load_study
from .cases import CASES
from .figure import Figure

_ELEMENTS = 1000
# The COVs of c, tan φ and γ, and how many standard deviations either way are drawn.
_COVS, _REACH = np.array([0.5, 0.2, 0.05]), 4.0
# This share of the materials has no cohesion, as many have no friction, and as many again have neither.
_WEAK_SHARE = 0.05
# The step of the differences, in the logarithms of the soil's numbers, and how near to them a gradient must be.
_STEP, _ACCURACY = 1e-3, 0.005


def measure(soils: int = 1000) -> Iterator[Figure]:
    section = load_study(CASES / "srm" / "griffiths-lane-1-srm.toml").section()
    solution = StrengthReduction().solve(section, gradients=False)
    seconds = _seconds(partial(StrengthReduction().solve, section, gradients=False))
    measured = f"F = {solution.value:.4f} in {seconds:.2f} s, ending on {solution.diagnostics['elements']:,} elements"
    yield Figure("Strength reduction of Griffiths-Lane 1, with meshing", measured)
    yield _against_xslope(section, seconds)
    yield from _frozen_solves(section, solution.mechanism)
    yield from _factorisations(solution.mechanism)
    yield from _random_soils(soils)


def _seconds(work: Callable[[], object]) -> float:
    """The least processor time of a few runs, which leaves out compiling."""
    return min(repeat(work, timer=process_time, repeat=5, number=1))


def _against_xslope(section: Section, seconds: float) -> Figure:
    what, target = "The same, against xslope", "100 times as fast"
    try:
        from . import xslope_peer

        model = xslope_peer.model_of(section)
        # A tiny mesh first, so that its compiling is left out as ours is.
        xslope_peer.strength_reduction(model, cells=4)
    except (ImportError, OSError):
        return Figure(what, "xslope or gmsh is not installed", target)
    start = process_time()
    factor, elements = xslope_peer.strength_reduction(model)
    theirs = process_time() - start
    measured = (
        f"{theirs / seconds:.0f} times as fast; it gives F = {factor:.3f} in {theirs:.0f} s on {elements} elements"
    )
    return Figure(what, measured, target, theirs >= 100 * seconds)


def _frozen_solves(section: Section, collapse: Collapse) -> Iterator[Figure]:
    small, large = _frozen(section), StrengthReduction().adapted_to(section, [collapse], 10 * _ELEMENTS)
    for solver in (small, large):
        solve = partial(solver.solve, section)
        solution, seconds = solve(), _seconds(solve)
        elements, steps = solution.diagnostics["elements"], solution.diagnostics["iterations"]
        measured = f"F = {solution.value:.4f} in {seconds:.3f} s and {steps} iterations, on {elements:,} elements"
        if solver is small:
            yield Figure("One solve on a frozen mesh, with gradients", measured)
        else:
            yield Figure("The same, at ten times the size", measured)


def _factorisations(collapse: Collapse) -> Iterator[Figure]:
    """The elastic stiffness on the last mesh. Each peer keeps whatever it can from one factorisation to the next."""
    elements = elements_of(collapse.mesh)
    blocks = elements.matrices(np.tile(np.eye(3), (len(elements.points), 1, 1)))
    scratch = scratch_for(elements.fronts)
    ours = _seconds(partial(factorise, elements.fronts, blocks, np.zeros(elements.count), *scratch))
    yield Figure(f"Assembling and factorising {elements.count:,} unknowns", f"{1000 * ours:.1f} ms")
    places = np.repeat(elements.unknowns, 12, axis=1).ravel(), np.tile(elements.unknowns, 12).ravel()
    matrix = coo_array((blocks.ravel(), places)).tocsc()[:-1, :-1]
    for name, prepare in (("SciPy's SuperLU", _superlu), ("qdldl", _qdldl)):
        try:
            measured = f"{_seconds(prepare(matrix)) / ours:.1f} times as fast"
        except ImportError:
            measured = f"{name} is not installed"
        yield Figure(f"The same, against {name} factorising alone", measured)


def _superlu(matrix: csc_array) -> Callable[[], object]:
    return partial(splu, matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def _qdldl(matrix: csc_array) -> Callable[[], object]:
    import qdldl

    upper = triu(matrix, format="csc")
    return partial(qdldl.Solver(upper, upper=True).update, upper, upper=True)


def _random_soils(count: int) -> Iterator[Figure]:
    sections = [load_study(path).section() for path in sorted((CASES / "srm").glob("*.toml"))]
    slopes = [(section, _frozen(section)) for section in sections]
    random, trials = np.random.default_rng(0), []
    for index in range(count):
        section, solver = slopes[index % len(slopes)]
        section = _scaled(section, _random_factors(random, len(section.materials)))
        trials.append((solver, section, random.normal(size=(len(section.materials), 3))))
    with Workers() as workers:
        by_slope = workers.call(_all_checked, [trials[first :: len(slopes)] for first in range(len(slopes))])
    solved = [each for results in by_slope for each in results]
    values, errors = [value for value, _ in solved], [error for value, error in solved if value]
    failed = count - len(solved)
    what = f"{count:,} random soils on the {len(slopes)} srm sections"
    span = f"{min(filter(None, values)):.2f} to {max(values):.1f}"
    measured = f"{failed} failed; F is 0 in {values.count(0)}, and {span} in the rest"
    yield Figure(what, measured, "no failed solve", failed == 0)
    measured = f"median error {np.median(errors):.3%}; worst {max(errors):.2%}, of {len(errors):,}"
    yield Figure("Their gradients, against differences", measured, "within 0.5%", max(errors) <= _ACCURACY)


def _frozen(section: Section) -> StrengthReduction:
    coarse = StrengthReduction().on_first_mesh(section)
    return coarse.adapted_to(section, [coarse.solve(section, gradients=False).mechanism], _ELEMENTS)


def _random_factors(random: np.random.Generator, materials: int) -> Floats:
    spreads = np.sqrt(np.log1p(_COVS**2))
    factors = np.exp(spreads * random.uniform(-_REACH, _REACH, (materials, 3)) - spreads**2 / 2)
    kept = np.array([[0, 1, 1], [1, 0, 1], [0, 0, 1], [1, 1, 1]])
    return np.asarray(factors * random.choice(kept, materials, p=[*[_WEAK_SHARE] * 3, 1 - 3 * _WEAK_SHARE]))


def _numbers(section: Section) -> Floats:
    """c, tan φ and γ, a row for each material."""
    numbers = np.array([(each.cohesion, each.friction_angle, each.unit_weight) for each in section.materials], float)
    numbers[:, 1] = np.tan(np.radians(numbers[:, 1]))
    return numbers


def _scaled(section: Section, factors: Floats) -> Section:
    materials = (
        replace(material, cohesion=c, friction_angle=float(np.degrees(np.arctan(friction))), unit_weight=weight)
        for material, (c, friction, weight) in zip(
            section.materials, (_numbers(section) * factors).tolist(), strict=True
        )
    )
    return replace(section, materials=tuple(materials))


def _all_checked(trials: list[tuple[StrengthReduction, Section, Floats]]) -> list[tuple[float, float]]:
    """Those that fail are missing from the results."""
    results = []
    for trial in trials:
        with suppress(SolverError):
            results.append(_checked(*trial))
    return results


def _checked(solver: StrengthReduction, section: Section, direction: Floats) -> tuple[float, float]:
    """F, and the error of its slope along a direction, as a share of the sum of the sizes of that slope's terms."""
    solution, numbers = solver.solve(section), _numbers(section)
    if not solution.value:
        return 0.0, 0.0
    names = "cohesion", "friction_angle", "unit_weight"
    slopes = np.array(
        [[solution.gradient.totals["materials", at, name] for name in names] for at in range(len(numbers))]
    )
    slopes[:, 1] *= np.degrees(1 / (1 + numbers[:, 1] ** 2))
    terms = slopes * numbers * direction
    above, below = (
        solver.solve(_scaled(section, np.exp(step * direction)), gradients=False).value for step in (_STEP, -_STEP)
    )
    return solution.value, float(abs((above - below) / (2 * _STEP) - terms.sum()) / np.abs(terms).sum())
