"""What must hold for every physics solver, and between them."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from geobeta.solvers.coupling import WithFlow
from geobeta.solvers.errors import SectionError
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import FlowBoundary, Section
from geobeta.solvers.seepage.solver import Seepage
from geobeta.solvers.strength_reduction.solver import StrengthReduction

SOLVERS = {
    "strength reduction": WithFlow(StrengthReduction(), Seepage()),
    "bishop": WithFlow(LimitEquilibrium("bishop", "circular"), Seepage()),
    "spencer": WithFlow(LimitEquilibrium("spencer", "noncircular"), Seepage()),
    "seepage": Seepage(),
}
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


def levee(mirror=1, shift=(0.0, 0.0), length=1.0, force=1.0):
    """`length` and `force` are the new units in a metre and in a kilonewton."""

    def placed(*points):
        return tuple(map(tuple, (np.array(points, dtype=float) * [mirror * length, length] + shift).tolist()))

    stress, weight = force / length**2, force / length**3
    soils = [("fill", 19, 12, 24, 1e-6), ("clay", 18, 14, 12, 4e-7)]
    left, right = sorted(x for x, _ in placed((24, 0), (28, 0)))
    return Section(
        Geometry.of(
            [(0, placed((8, 5), (23, 11), (29, 11), (41, 5))), (1, placed((0, 0), (60, 0), (60, 5), (0, 5)))],
        ),
        tuple(
            Material(name, gamma * weight, cohesion=c * stress, friction_angle=phi, permeability=k / length)
            for name, gamma, c, phi, k in soils
        ),
        water_unit_weight=9.81 * weight,
        loads=(Load((left, right), 15 * stress),),
        kh=0.05,
        boundaries=(
            FlowBoundary("head", placed((0, 5), (8, 5), (23, 11)), head=9.5 * length + shift[1]),
            FlowBoundary("exit", placed((29, 11), (41, 5), (60, 5))),
        ),
    )


@pytest.fixture(scope="module")
def value_of():
    values = {}
    return lambda solver: values.get(solver) or values.setdefault(solver, solver.solve(levee()).value)


@every_solver
@pytest.mark.parametrize(
    "change",
    [{"mirror": -1}, {"shift": (512_345.6, 2_345.7)}, {"length": 3.28084, "force": 224.809}],
    ids=["mirrored", "surveyed", "imperial"],
)
def test_the_frame_and_the_units_do_not_matter(solver, change, value_of):
    assert solver.solve(levee(**change)).value == pytest.approx(value_of(solver), rel=1e-3)


@every_solver
def test_a_solver_survives_being_sent_to_a_worker(solver, value_of):
    sent, section = pickle.loads(pickle.dumps((solver, levee())))
    assert sent.solve(section, gradients=False).value == value_of(solver)


@every_solver
def test_the_gradient_obeys_the_scaling_laws(solver):
    """Scaling every strength scales F, scaling every permeability scales only the discharge (Euler's theorem)."""
    section = levee()
    solution = solver.solve(section)

    def along(name, scale=lambda value: value):
        given = [(index, getattr(soil, name)) for index, soil in enumerate(section.materials)]
        return sum(solution.gradient.totals["materials", index, name] * scale(value) for index, value in given)

    if isinstance(solver, Seepage):
        assert along("permeability") == pytest.approx(solution.value, rel=1e-4)
    else:
        by_tangents = along("friction_angle", lambda angle: np.degrees(np.sin(np.radians(2 * angle)) / 2))
        assert along("cohesion") + by_tangents == pytest.approx(solution.value, rel=1e-3)
        assert along("permeability") == pytest.approx(0, abs=1e-4)


@every_solver
def test_a_missing_property_is_named_before_any_solving(solver):
    section = levee()
    bare = replace(section, materials=(section.materials[0], Material("clay")))
    with pytest.raises(SectionError) as error:
        solver.check(bare)
    assert error.value.key[:2] == ("materials", 1)


def test_spencers_noncircular_search_agrees_with_strength_reduction(value_of):
    assert value_of(SOLVERS["spencer"]) == pytest.approx(value_of(SOLVERS["strength reduction"]), rel=0.03)
