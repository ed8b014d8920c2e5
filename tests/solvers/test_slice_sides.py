"""Slices between given sides, against Bishop's equation summed afresh on the same chords."""

from dataclasses import replace
from math import radians, tan

import numpy as np
import pytest
from scipy.optimize import brentq

from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle, TensionCrack, TwoArcs
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section

GROUND = [(0, 10), (20, 10), (30, 5), (60, 5)]
# It meets the ground at x = 14 and 38.
CIRCLE = Circle((28.5, 19.5), np.hypot(14.5, 9.5))
SOLVERS = [LimitEquilibrium("bishop", CIRCLE), LimitEquilibrium("uplift-van", TwoArcs(((26, 16), (33, 9)), 2))]


def slope(cohesion=8.0, side=1):
    polygon = [(side * x, y) for x, y in [*GROUND, (60, -5), (0, -5)]]
    clay = Material("clay", unit_weight=18, cohesion=cohesion, friction_angle=20)
    return Section(Geometry.of([(0, polygon)]), (clay,))


def factor(solver, sides=(), section=None):
    return replace(solver, slice_sides=tuple(sides)).solve(section or slope(), gradients=False).value


def test_coarse_slices_give_the_sum_over_their_chords():
    x = np.array([14, 20, 28.5, 30, 38])
    (x0, y0), friction = CIRCLE.center, tan(radians(20))
    y = y0 - np.sqrt(CIRCLE.radius**2 - (x - x0) ** 2)
    height, width = np.interp(x, *np.transpose(GROUND)) - y, np.diff(x)
    weight, dip = 18 * width * (height[1:] + height[:-1]) / 2, np.arctan(-np.diff(y) / width)
    arm = np.hypot(x0 - (x[1:] + x[:-1]) / 2, y0 - (y[1:] + y[:-1]) / 2)

    def unbalanced(value):
        shear = (8 * width + weight * friction) / (value * np.cos(dip) + friction * np.sin(dip))
        return arm @ (shear - weight * np.sin(dip))

    found = factor(SOLVERS[0], x)
    assert found == pytest.approx(brentq(unbalanced, 0.5, 9), rel=1e-5)
    assert found > 1.01 * factor(SOLVERS[0])
    mirrored = replace(SOLVERS[0], surface=Circle((-x0, y0), CIRCLE.radius))
    assert factor(mirrored, -x, slope(side=-1)) == pytest.approx(found)


@pytest.mark.parametrize("crack", [None, TensionCrack(1.5, 1.0)])
@pytest.mark.parametrize("solver", SOLVERS, ids=["circle", "two arcs"])
def test_many_sides_or_none_on_the_surface_give_the_usual_factor(solver, crack):
    solver = replace(solver, tension_crack=crack)
    for sides in (np.linspace(10, 40, 2000), (70, 80)):
        assert factor(solver, sides) == pytest.approx(factor(solver), rel=1e-3)


@pytest.mark.parametrize("solver", SOLVERS, ids=["circle", "two arcs"])
def test_the_gradient_is_that_of_the_coarse_slices(solver):
    sides = tuple(range(10, 45, 5))
    exact = replace(solver, slice_sides=sides).solve(slope()).gradient.totals["materials", 0, "cohesion"]
    above, below = (factor(solver, sides, slope(8 + step)) for step in (1e-2, -1e-2))
    assert exact == pytest.approx((above - below) / 2e-2, rel=1e-3)
