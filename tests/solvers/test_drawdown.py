from dataclasses import replace

import numpy as np
import pytest

from geobeta.solvers.gradient import PointValues
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle
from geobeta.solvers.section.drawdown import Drawdown
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section, drawn_down
from geobeta.solvers.section.water import WaterTable

# A shell 4 thick on a core, both under a reservoir at 28.
ZONED = Geometry.of(
    [(0, [(0, 0), (60, 0), (60, 20), (40, 20)]), (1, [(-8, 0), (0, 0), (40, 20), (60, 20), (60, 24), (40, 24)])]
)
USUAL = {"level": 6.0, "b_bar": 0.8, "reservoir": 22.5, "moist": 18.0, "saturated": 21.0, "water": 10.0}


def zoned(**changes):
    given = USUAL | changes
    materials = (
        Material("core", 20.0, cohesion=25.0, friction_angle=28.0),
        Material("shell", given["moist"], given["saturated"], cohesion=1.0, friction_angle=40.0),
    )
    table = WaterTable(((-8, given["reservoir"]), (60, given["reservoir"])), given["water"])
    drawdown = Drawdown(given["level"], (given["b_bar"], None))
    return drawn_down(Section(ZONED, materials, table, given["water"], drawdown=drawdown))


def test_bishops_formula_holds_in_a_core_beneath_a_shell_that_drains():
    """u = γw (hc + hr (1 − B̄ n) + hw (1 − B̄)), for the heights of core, shell and water above the point."""
    core, shell, water, porosity = 7.0, 4.0, 3.5, 0.3
    expected = 10 * (core + shell * (1 - 0.8 * porosity) + water * (1 - 0.8))
    assert zoned().water.pressure(np.array([[30.0, 8.0]]))[0] == pytest.approx(expected)


def test_a_soil_that_drains_and_the_pond_follow_the_new_level():
    water = zoned().water
    assert water.pressure(np.array([[2.0, 3.0], [30.0, 17.0]])) == pytest.approx([30.0, -110.0])
    assert water.ponding(np.array([[-4.0, 2.0], [30.0, 19.0]])) == pytest.approx([40.0, 0.0])


def test_a_level_above_the_water_changes_nothing():
    section, points = zoned(level=30.0), np.array([[30.0, 8.0], [2.0, 3.0], [50.0, 23.0]])
    assert section.water.pressure(points) == pytest.approx(section.water.before.pressure(points))


def test_a_full_drawdown_with_a_b_bar_of_one_leaves_the_water_table_at_the_ground():
    """Morgenstern's (1963) case."""
    geometry = Geometry.of([(0, [(0, 0), (90, 30), (140, 30), (140, 0)])])
    soil = (Material("clay", 20.0, cohesion=15.0, friction_angle=30.0),)
    before = Section(geometry, soil, WaterTable(((0, 30), (140, 30))))
    after = drawn_down(replace(before, drawdown=Drawdown(0.0, (1.0,))))
    wet = replace(before, water=WaterTable(((0, 0), (90, 30), (140, 30))))
    solver = LimitEquilibrium("bishop", "circular")
    assert solver.solve(after).value == pytest.approx(solver.solve(wet).value, rel=2e-3)


KEYS = {
    "level": [("water", "drawdown")],
    "b_bar": [("materials", 0, "b_bar")],
    "reservoir": [("water", "table", 0, 1), ("water", "table", 1, 1)],
    "moist": [("materials", 1, "unit_weight")],
    "saturated": [("materials", 1, "saturated_unit_weight")],
    "water": [("water", "unit_weight")],
}


@pytest.mark.parametrize("name", KEYS)
def test_the_waters_gradient_matches_differences(name):
    rng = np.random.default_rng(0)
    x = rng.uniform(-7, 59, 300)
    ground = np.column_stack([x, ZONED.ground_level(x)])
    inside, weights = ground * np.column_stack([np.ones(300), rng.random(300)]), rng.normal(size=(2, 300))

    def total(change):
        water = zoned(**{name: USUAL[name] + change}).water
        return weights[0] @ water.pressure(inside) + weights[1] @ water.ponding(ground)

    gradient = zoned().water.pull_back(PointValues(inside, weights[0]), PointValues(ground, weights[1]))
    assert sum(gradient.totals[key] for key in KEYS[name]) == pytest.approx(
        (total(1e-6) - total(-1e-6)) / 2e-6, rel=1e-5
    )


@pytest.mark.parametrize("name", KEYS)
def test_a_slopes_gradient_matches_differences(name):
    solver = LimitEquilibrium("bishop", Circle((12, 48), 45))
    low, high = (solver.solve(zoned(**{name: USUAL[name] + change})).value for change in (-1e-3, 1e-3))
    totals = solver.solve(zoned()).gradient.totals
    assert sum(totals[key] for key in KEYS[name]) == pytest.approx((high - low) / 2e-3, rel=0.02, abs=1e-5)
