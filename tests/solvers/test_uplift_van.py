"""Uplift-Van against its equations integrated afresh, Bishop's method, differences, invariances and brute force."""

from dataclasses import replace
from math import radians, tan

import numpy as np
import pytest
from scipy.optimize import brentq, differential_evolution

from geobeta.experiments import load_study
from geobeta.experiments.study.solvers import build_solver
from geobeta.solvers.errors import SectionError
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle, TensionCrack, TwoArcs
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.solution import SearchLimits

GROUND = [(0, 0), (15, 0), (27, 5), (32, 5), (44, 0), (90, 0)]
TABLE = ((0, 4), (24.6, 4), (44, 0.5), (90, 0.5))
ARCS = TwoArcs(((37, 12), (55, 1)), -4)
GIVEN, SEARCH = LimitEquilibrium("uplift-van", ARCS), LimitEquilibrium("uplift-van")


def soil(cohesion=6.0, friction=22.0, weight=17.0, **more):
    return Material("soil", unit_weight=weight, cohesion=cohesion, friction_angle=friction, **more)


def levee(*materials, side=1, **more):
    """A levee on a blanket 4 thick, over a weak seam and a strong base."""
    bands = [[(0, low), (90, low), (90, high), (0, high)] for low, high in ((-4.5, -4), (-9, -4.5))]
    polygons = [[(side * x, y) for x, y in each] for each in ([*GROUND, (90, -4), (0, -4)], *bands)]
    return Section(Geometry.of(enumerate(polygons)), materials or (soil(), soil(2, 9), soil(5, 36, 20)), **more)


def factor(solver, section):
    return solver.solve(section, gradients=False).value


def test_a_given_surface_balances_the_three_equations():
    cohesion, friction, weight, water = 6.0, tan(radians(22)), 17.0, 9.81
    table = ((0, -0.5), (30, 2.5), (44, -0.5), (90, -1.5))
    (xa, ya), (xp, yp), tangent = *ARCS.centers, -3.0

    def pressure(x, y):
        return water * np.maximum(np.interp(x, *np.transpose(table)) - y, 0)

    def top(x):
        return np.interp(x, *np.transpose(GROUND))

    def shear(x, y, slope, value):
        slope = np.maximum(slope, -np.tan(np.pi / 4 - np.arctan(friction / value) / 2))
        return (cohesion + friction * (weight * (top(x) - y) - pressure(x, y))) / (value + friction * slope)

    def thrust(x0, y0, side, value):
        """The force on the vertical that holds an arc in balance."""
        radius, count = y0 - tangent, 20_000
        angle = (np.arange(count) + 0.5) * np.pi / 2 / count
        x, y, step = x0 + side * radius * np.sin(angle), y0 - radius * np.cos(angle), radius * np.pi / 2 / count
        moment = weight * (top(x) - y) * abs(x - x0) * np.cos(angle)
        moment += side * radius * shear(x, y, -side * np.tan(angle), value)
        height = top(x0) - tangent
        z = (np.arange(count) + 0.5) * height / count
        couple = np.mean(pressure(x0, tangent + z) * (height / 3 - z)) * height
        return (moment[y < top(x)].sum() * step - couple) / (radius - height / 3)

    def unbalanced(value):
        bar = shear(np.linspace(xa, xp, 5000), tangent, 0.0, value).mean() * (xp - xa)
        return thrust(xa, ya, -1, value) - thrust(xp, yp, 1, value) - bar

    found = factor(replace(GIVEN, surface=replace(ARCS, tangent=tangent)), levee(water=WaterTable(table, water)))
    assert found == pytest.approx(brentq(unbalanced, 0.5, 9), rel=1e-3)


@pytest.mark.parametrize("kh", [0, 0.1])
def test_a_circle_is_its_limiting_case(kh):
    section, circle = levee(water=WaterTable(TABLE), kh=kh), Circle((39, 14), 17)
    bishop = factor(LimitEquilibrium("bishop", circle), section)
    assert factor(replace(GIVEN, surface=circle), section) == pytest.approx(bishop, rel=1e-6)
    for bar in (0, 1e-3):
        arcs = TwoArcs(((39, 14), (39 + bar, 14)), -3)
        assert factor(replace(GIVEN, surface=arcs), section) == pytest.approx(bishop, rel=1e-3)


@pytest.mark.parametrize("level", [6, 6000])
def test_under_still_water_the_soil_acts_with_its_buoyant_weight(level):
    submerged = levee(*[soil()] * 3, water=WaterTable(((0, level), (90, level)), 10.0))
    assert factor(GIVEN, submerged) == pytest.approx(factor(GIVEN, levee(*[soil(weight=7)] * 3)), rel=1e-3)


def test_a_mirrored_section_has_the_same_factor():
    given = replace(GIVEN, surface=TwoArcs(((-37, 12), (-55, 1)), -4))
    section = levee(water=WaterTable(TABLE))
    mirrored = levee(side=-1, water=WaterTable(tuple((-x, y) for x, y in TABLE[::-1])))
    assert factor(given, mirrored) == pytest.approx(factor(GIVEN, section), rel=1e-7)
    assert factor(SEARCH, mirrored) == pytest.approx(factor(SEARCH, section), rel=1e-3)


@pytest.mark.parametrize("crack", [None, TensionCrack(1.5, 0.6)])
def test_the_gradient_agrees_with_differences(crack):
    solver = replace(GIVEN, tension_crack=crack)
    numbers = {
        ("materials", 0, "cohesion"): 6.0,
        ("materials", 0, "friction_angle"): 22.0,
        ("materials", 0, "unit_weight"): 17.0,
        ("materials", 1, "friction_angle"): 9.0,
        ("water", "table", 2, 1): -0.5,
        ("water", "table", 3, 1): 1.5,
        ("loads", 0, "pressure"): 13.0,
        ("seismic", "kh"): 0.05,
    }

    def section(values):
        cohesion, friction, weight, seam, toe, far, load, kh = values.values()
        water = WaterTable((*TABLE[:2], (44, toe), (90, far)))
        soils = soil(cohesion, friction, weight), soil(2, seam), soil(5, 36)
        return levee(*soils, water=water, loads=(Load((28, 31), load),), kh=kh)

    totals = solver.solve(section(numbers)).gradient.totals
    for key, value in numbers.items():
        above, below = (factor(solver, section({**numbers, key: value + step})) for step in (1e-4, -1e-4))
        assert totals[key] == pytest.approx((above - below) / 2e-4, rel=2e-3), key


def test_the_search_does_as_well_as_brute_force_and_its_surface_can_be_kept():
    section = levee(water=WaterTable(TABLE))
    found = SEARCH.solve(section)

    def given(v):
        try:
            return factor(replace(GIVEN, surface=TwoArcs(((v[0], v[1]), (v[0] + v[2], v[3])), -4.5)), section)
        except SectionError:
            return 100.0

    brute = differential_evolution(given, [(32, 44), (5, 20), (0, 15), (0, 10)], seed=1, popsize=6, maxiter=20)
    assert found.value < min(1.001 * brute.fun, 0.97 * factor(LimitEquilibrium(), section))
    assert found.mechanism.surface.tangent == pytest.approx(-4.5, abs=0.5)
    assert factor(SEARCH.keeping(found.mechanism), section) == pytest.approx(found.value, rel=1e-5)
    assert not found.warnings


def test_the_search_keeps_to_its_limits():
    section = levee(water=WaterTable(TABLE))
    slide = replace(SEARCH, limits=SearchLimits("left", 6.0, (33, 36), (2, 6))).solve(section).slide
    assert 33 - 1e-6 <= slide.entry[0] <= 36 + 1e-6
    assert 2 - 1e-6 <= slide.exit[0] <= 6 + 1e-6
    assert slide.depth >= 6 - 1e-3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"method": "bishop"}, "needs uplift-van"),
        ({"surface": "noncircular"}, "use spencer"),
        ({"surface": replace(ARCS, tangent=2)}, "below both centers"),
        ({"surface": TwoArcs(((30, 12), (55, 9)), 1)}, "wholly under the ground"),
        ({"surface": TwoArcs(((37, 12), (55, -2)), -4)}, "overhangs"),
        ({"surface": TwoArcs(((37, 12), (88, 1)), -4)}, "through the end of the section"),
        ({"surface": replace(ARCS, tangent=-10)}, "below the base"),
        ({"limits": SearchLimits("left")}, "first center toward the second"),
    ],
)
def test_a_surface_that_cannot_slide_is_refused(changes, words):
    with pytest.raises(SectionError, match=words):
        replace(GIVEN, **changes).check(levee())


def test_a_study_gives_the_surface_with_variables(tmp_path):
    (tmp_path / "levee.toml").write_text(
        f"""
        [variables]
        level = {{ distribution = "normal", mean = -3, std = 0.1 }}
        [materials.clay]
        unit_weight = 17
        cohesion = 6
        friction_angle = 22
        [[regions]]
        material = "clay"
        polygon = {[list(each) for each in (*GROUND, (90, -9), (0, -9))]}
        [model]
        solver = "lem"
        surface = {{ centers = [[37, 12], [55, 1]], tangent = "level" }}
        """
    )
    study = load_study(tmp_path / "levee.toml")
    expected = factor(replace(GIVEN, surface=replace(ARCS, tangent=-3)), levee())
    assert factor(build_solver(study.tables, study.means), study.section()) == pytest.approx(expected, rel=1e-4)


def test_samples_find_the_full_searchs_factor():
    random, water = np.random.default_rng(3), WaterTable(TABLE)
    scales = [np.ones(4), *random.lognormal(0, 0.3, (8, 4))]
    samples = [levee(soil(6 * a, 22 * b), soil(2 * c, 9 * d), soil(5, 36, 20), water=water) for a, b, c, d in scales]
    sampler = SEARCH.for_sampling(samples[:3])
    for sample in samples[3:]:
        quick, full = sampler.solve(sample), SEARCH.solve(sample)
        assert quick.value == pytest.approx(full.value, rel=5e-3)
        assert quick.diagnostics["surfaces"] < full.diagnostics["surfaces"] / 5


def test_the_levee_on_peat_slides_on_its_aquifer_with_no_warning():
    study = load_study("peat-levee")
    solution = build_solver(study.tables, study.means).solve(study.section())
    assert solution.mechanism.surface.tangent == pytest.approx(-6, abs=0.2)
    assert 70 < solution.slide.exit[0] < 77
    assert not (study.warnings or solution.warnings)
