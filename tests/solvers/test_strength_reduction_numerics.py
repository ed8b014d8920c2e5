"""The parts inside strength reduction: the elements, the factorisation and the second, careful attempt."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from geobeta.solvers.errors import SolverError
from geobeta.solvers.mesh.triangulation import triangulate
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.strength_reduction import reduction
from geobeta.solvers.strength_reduction.elements import elements_of
from geobeta.solvers.strength_reduction.frontal import factorise, scratch_for, substitute
from geobeta.solvers.strength_reduction.solver import StrengthReduction

GEOMETRY = Geometry.of([(0, [(0, 0), (50, 0), (50, 5), (35, 5), (15, 15), (0, 15)])])
SECTION = Section(GEOMETRY, (Material("soil", 20.0, cohesion=10.0, friction_angle=20.0),))


def elements_with(size):
    return elements_of(triangulate(GEOMETRY, lambda points: size * (1 + points[:, 0] / 20)))


@pytest.mark.parametrize("size", [100.0, 5.0, 0.7])
def test_the_factorisation_agrees_with_scipy_on_a_random_matrix(size):
    elements, random = elements_with(size), np.random.default_rng(0)
    roots = random.normal(size=(len(elements.unknowns), 12, 12))
    matrices, diagonal = roots @ roots.transpose(0, 2, 1), random.uniform(size=elements.count)
    right_side = random.normal(size=elements.count + 1)
    factor, waiting, work = scratch_for(elements.fronts)
    factorise(elements.fronts, matrices, diagonal, np.empty(0), factor, waiting, work)

    places = np.repeat(elements.unknowns, 12, axis=1).ravel(), np.tile(elements.unknowns, 12).ravel()
    whole = coo_array((matrices.ravel(), places)).tocsc()[:-1, :-1] + diags_array(diagonal)
    expected = np.append(spsolve(whole.tocsc(), right_side[:-1]), 0.0)
    assert substitute(elements.fronts, factor, right_side) == pytest.approx(expected, rel=1e-8, abs=1e-12)


def test_a_quadratic_velocity_has_its_exact_strain():
    elements = elements_with(3.0)
    velocity = np.zeros(elements.count + 1)
    x, y = elements.nodes.T
    velocity[elements.numbers[:, 1]] = x * y
    x, y = elements.points.T
    assert elements.strain(velocity) / elements.length == pytest.approx(np.column_stack([x, -x, y]), abs=1e-9)


def test_the_element_matrices_give_the_force_of_the_strain():
    elements, random = elements_with(3.0), np.random.default_rng(1)
    velocity = np.append(random.normal(size=elements.count), 0.0)
    roots = random.normal(size=(len(elements.points), 3, 3))
    tangents = roots @ roots.transpose(0, 2, 1)
    upper, moves = np.triu(elements.matrices(tangents)), velocity[elements.unknowns]
    energy = np.einsum("ei,eij,ej", moves, upper + np.triu(upper, 1).transpose(0, 2, 1), moves)
    force = elements.force(np.einsum("pij,pj->pi", tangents, elements.strain(velocity)))
    assert energy == pytest.approx(force @ velocity)


@pytest.mark.parametrize("cohesion", [0.0, 10.0])
def test_the_careful_attempt_takes_over_and_gives_the_same_factor(monkeypatch, cohesion):
    section = replace(SECTION, materials=(replace(SECTION.materials[0], cohesion=cohesion),))
    solver = StrengthReduction().on_first_mesh(section)
    quick = solver.solve(section).value
    jammed = reduction._STEP_CONTROLS[0]._replace(step_fraction=1e-3)
    monkeypatch.setattr(reduction, "_STEP_CONTROLS", (jammed, reduction._STEP_CONTROLS[1]))
    assert solver.solve(section).value == pytest.approx(quick, rel=1e-4)


def test_a_solve_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(reduction, "_MOST_STEPS", 3)
    with pytest.raises(SolverError, match="did not converge"):
        StrengthReduction().solve(SECTION)


def test_a_solve_that_cannot_reach_its_last_digits_settles_for_fewer_and_says_so(monkeypatch):
    solver, reduce = StrengthReduction().on_first_mesh(SECTION), reduction._reduce
    exact = solver.solve(SECTION).value

    def stalling(problem, factor, tolerance, control):
        return reduce(problem, factor, tolerance, control) if tolerance > 1e-4 else None

    monkeypatch.setattr(reduction, "_reduce", stalling)
    solution = solver.solve(SECTION)
    assert solution.value == pytest.approx(exact, rel=5e-4)
    assert solution.notes == ("F converged only to 0.05%.",)


def test_kernels_give_the_same_bits_when_just_compiled_and_from_the_cache(geobeta, folder):
    fresh, cached = (geobeta("solve", "sugar-creek", "--json", env={"NUMBA_CACHE_DIR": str(folder)}) for _ in range(2))
    assert ("Compiling" in fresh.stderr, "Compiling" in cached.stderr) == (True, False)
    assert fresh.data["value"] == cached.data["value"]
