"""Slopes that take their water from flow, and every adjoint gradient against differences."""

from dataclasses import replace

import numpy as np
import pytest

from geobeta.experiments.benchmarks.seepage import layered_levee
from geobeta.solvers.coupling import WithFlow, wetted
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle
from geobeta.solvers.section.section import FlowBoundary
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.seepage.solver import Seepage
from geobeta.solvers.strength_reduction.solver import StrengthReduction

FLOW_KEYS = [
    ("materials", 0, "permeability"),
    ("materials", 1, "permeability"),
    ("materials", 0, "permeability_ratio"),
    ("materials", 1, "permeability_ratio"),
    ("materials", 0, "van_genuchten", "alpha"),
    ("materials", 0, "van_genuchten", "n"),
    ("seepage", "boundaries", 0, "head"),
    ("seepage", "boundaries", 1, "head"),
    ("seepage", "boundaries", 2, "flux"),
    ("water", "unit_weight"),
]
RIVERSIDE = LimitEquilibrium("bishop", Circle((38, 40), 21.5))
LANDSIDE = LimitEquilibrium("bishop", Circle((86, 32), 13))


def changed(owner, key, change):
    """A copy with `change` applied to the number at a key."""
    if not key:
        return change(owner)
    first, *rest = {"seepage": key[1:], "water": ["water_unit_weight"]}.get(key[0], key)
    if isinstance(first, int):
        return (*owner[:first], changed(owner[first], rest, change), *owner[first + 1 :])
    return replace(owner, **{first: changed(getattr(owner, first), rest, change)})


def rainy_levee(*, unsaturated=True):
    """Rain on the crest and a little tailwater, over sand that is sharp and anisotropic."""
    levee = changed(layered_levee(24.93, unsaturated=unsaturated), ("boundaries", 1, "head"), lambda _: 20.13)
    levee = changed(levee, ("materials", 1), lambda sand: replace(sand, van_genuchten=None, permeability_ratio=0.3))
    return replace(levee, boundaries=(*levee.boundaries, FlowBoundary("flux", ((51, 27), (58, 27)), flux=1e-6)))


def assert_gradients_match(solver, section, keys):
    solution = solver.solve(section)
    for key in keys:
        up, down = (changed(section, key, lambda x, step=step: x * (1 + step)) for step in (1e-6, -1e-6))
        by_logarithm = (solver.solve(up, gradients=False).value - solver.solve(down, gradients=False).value) / 2e-6
        numbers = []
        changed(section, key, lambda x, numbers=numbers: numbers.append(x) or x)
        adjoint = solution.gradient.totals[key] * numbers[0]
        assert adjoint == pytest.approx(by_logarithm, rel=2e-3, abs=1e-6 * abs(solution.value)), key


@pytest.mark.parametrize("unsaturated", [False, True])
@pytest.mark.parametrize(
    "solver",
    [Seepage(), Seepage("head", (65, 21)), Seepage("exit_height"), Seepage("exit_gradient", (89, 20), 1.0)],
    ids=lambda solver: solver.output,
)
def test_the_gradients_of_each_output_match_differences(solver, unsaturated):
    levee = rainy_levee(unsaturated=unsaturated)
    keys = [key for key in FLOW_KEYS if unsaturated or "van_genuchten" not in key]
    assert_gradients_match(solver.frozen([levee], fineness=0.4), levee, keys)


@pytest.mark.parametrize("name", ["permeability", "permeability_ratio"])
def test_pointwise_gradients_serve_a_field(name):
    def wave(points):
        return np.sin(points[:, 0] / 7 + points[:, 1])

    def wavy(size):
        return changed(rainy_levee(), key, lambda mean: lambda points: mean * (1 + (0.3 + size) * wave(points)))

    key = ("materials", 0, name)
    solver = Seepage().frozen([wavy(0)], fineness=0.4)
    spread = solver.solve(wavy(0)).gradient.pointwise[key]
    difference = (solver.solve(wavy(1e-5)).value - solver.solve(wavy(-1e-5)).value) / 2e-5
    mean = getattr(rainy_levee().materials[0], name)
    assert mean * spread.values @ wave(spread.points) == pytest.approx(difference, rel=1e-3)


@pytest.mark.parametrize("slope", [RIVERSIDE, LANDSIDE], ids=["under the pond", "at the seepage face"])
def test_a_factor_of_safety_has_gradients_by_the_flow(slope):
    levee = changed(rainy_levee(), ("materials", 0), lambda fill: replace(fill, suction_angle=15.0))
    levee = changed(levee, ("materials", 0, "saturated_unit_weight"), lambda _: 19.0)
    assert_gradients_match(WithFlow(slope, Seepage().frozen([levee], fineness=0.4)), levee, FLOW_KEYS)


@pytest.mark.parametrize("solver", ["bishop", "strength reduction"])
def test_still_water_gives_the_factor_of_safety_of_a_water_table(solver):
    levee = changed(layered_levee(22.3), ("boundaries", 1, "head"), lambda _: 22.3)
    under_table = replace(levee, boundaries=(), water=WaterTable(((0, 22.3), (130, 22.3))))
    slope = RIVERSIDE if solver == "bishop" else StrengthReduction().on_first_mesh(under_table)
    assert WithFlow(slope, Seepage()).solve(levee).value == pytest.approx(slope.solve(under_table).value, rel=1e-4)


def test_flow_is_solved_again_only_for_its_own_inputs():
    levee = rainy_levee()
    flow = Seepage().frozen([levee], fineness=0.4)
    first = wetted(flow, levee).water
    for key in [("materials", 0, "cohesion"), ("materials", 1, "unit_weight"), *FLOW_KEYS]:
        again = wetted(flow, changed(levee, key, lambda x: 1.01 * x)).water
        assert (again.state is first.state) == (key not in FLOW_KEYS[:-1]), key
    point = np.array([[40.0, 18.0]])
    assert again.pressure(point) == pytest.approx(1.01 * first.pressure(point))


def test_the_warnings_of_the_flow_reach_the_slope():
    downpour = changed(rainy_levee(), ("boundaries", 2, "flux"), lambda _: 1.0)
    assert any("runs off" in warning for warning in WithFlow(LANDSIDE, Seepage()).solve(downpour).warnings)
