"""Strength reduction against closed forms, limit equilibrium and its own invariances."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.solvers.errors import SectionError
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.strength_reduction.solver import StrengthReduction

SLOPE = [(0, 0), (50, 0), (50, 5), (35, 5), (15, 15), (0, 15)]
FILL, FOUNDATION = [(0, 5), (35, 5), (15, 15), (0, 15)], [(0, 0), (50, 0), (50, 5), (0, 5)]
LEVEE = [(0, 0), (70, 0), (70, 5), (55, 5), (35, 13), (30, 13), (18, 5), (0, 5)]
LEVEL = [(0, 0), (30, 0), (30, 6), (0, 6)]
ROCK = Material("rock", impenetrable=True)
TAN_35 = math.tan(math.radians(35))


def soil(cohesion, friction_angle, unit_weight=20.0, **more):
    return Material("soil", unit_weight, cohesion=cohesion, friction_angle=friction_angle, **more)


def section_of(polygons, *materials, **more):
    return Section(Geometry.of(enumerate(polygons)), materials, **more)


def frozen(section, *sizes, **limits):
    """The solver on the last of a series of fitted meshes, or on its first mesh."""
    solver = StrengthReduction(SearchLimits(**limits)).on_first_mesh(section)
    for elements in sizes:
        solver = solver.adapted_to(section, [solver.solve(section, gradients=False).mechanism], elements)
    return solver


def solved(section, *sizes, **limits):
    return frozen(section, *sizes, **limits).solve(section)


def spencer(section, surface="circular", **limits):
    return LimitEquilibrium("spencer", surface, limits=SearchLimits(**limits)).solve(section, gradients=False).value


def footing(friction_angle, bearing_factor):
    return section_of([LEVEL], soil(10, friction_angle, 0.0), loads=(Load((14, 16), 10 * bearing_factor),))


CLOSED_FORMS = {
    "Prandtl's footing on clay": (footing(0, 2 + math.pi), 1.0),
    "Prandtl's footing with friction": (footing(30, (3 * math.exp(math.pi / 3**0.5) - 1) * 3**0.5), 1.0),
    # γH/c = 3.776 (Martin 2011).
    "vertical cut": (section_of([[(0, 0), (30, 0), (30, 5), (15, 5), (15, 15), (0, 15)]], soil(200 / 3.776, 0)), 1.0),
    "sand with ru": (section_of([SLOPE], soil(0, 35, ru=0.3)), 2 * TAN_35 * (1 - 0.3 * 1.25)),
    "submerged sand": (section_of([SLOPE], soil(0, 35), water=WaterTable(((0, 500), (50, 500)))), 2 * TAN_35),
    "level sand under kh": (section_of([LEVEL], soil(0, 35), kh=0.2), TAN_35 / 0.2),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms_are_met_from_above(name):
    section, exact = CLOSED_FORMS[name]
    assert 0.9995 < StrengthReduction().solve(section).value / exact < 1.005


def test_the_error_falls_as_the_mesh_is_refined():
    section, exact = CLOSED_FORMS["vertical cut"]
    errors = [solved(section, *sizes).value - exact for sizes in ([250], [400, 1000], [400, 1500, 4000])]
    assert errors[0] > 2 * errors[1] > 4 * errors[2] > 0


@pytest.mark.parametrize("cohesion", [10, 0])
def test_a_fitted_mesh_has_about_as_many_elements_as_were_asked_for_however_small_the_mechanism(cohesion):
    solution = solved(section_of([SLOPE], soil(cohesion, 20)), 1000, 1000)
    assert solution.diagnostics["elements"] == pytest.approx(1000, rel=0.3)


def test_a_long_mantle_on_a_sloping_base_nears_the_infinite_slope():
    infinite = (5 * 1.16 + 40 * math.tan(math.radians(25))) / (40 * 0.4)
    mantles = [[(0, 0.4 * run), (run, 0), (run, 2), (0, 0.4 * run + 2)] for run in (50, 100)]
    short, long = (StrengthReduction().solve(section_of([mantle], soil(5, 25))).value for mantle in mantles)
    # The two ends add resistance in proportion to one over the length.
    assert short > long > infinite
    assert 2 * long - short == pytest.approx(infinite, rel=0.01)


def test_davis_factor_on_an_infinite_slope():
    # With no dilation the strength is sin φ at the reduced angle, so tan φ / F = tan asin ½.
    section = section_of([SLOPE], soil(0, 35, dilation_angle=0.0))
    assert solved(section, 1000, 1500).value == pytest.approx(TAN_35 * 3**0.5, rel=0.006)


def loaded_slope(mirror=1, east=0.0, north=0.0, length=1.0, stress=1.0):
    def placed(points):
        return tuple((east + mirror * length * x, north + length * y) for x, y in points)

    span = tuple(sorted(x for x, _ in placed([(5, 0), (12, 0)])))
    return section_of(
        [placed(FILL), placed(FOUNDATION)],
        soil(12 * stress, 28, 19 * stress / length),
        soil(25 * stress, 10, 18 * stress / length),
        water=WaterTable(placed([(0, 11), (30, 7), (50, 7)]), 9.81 * stress / length),
        water_unit_weight=9.81 * stress / length,
        loads=(Load(span, 20 * stress),),
        kh=0.1,
    )


@pytest.mark.parametrize(
    "change", [{"mirror": -1}, {"east": 512_345.0, "north": 1800.0}, {"length": 1000.0, "stress": 1e-3}]
)
def test_mirroring_survey_coordinates_and_units_change_nothing(change):
    plain, changed = solved(loaded_slope(), 600), solved(loaded_slope(**change), 600)
    assert changed.value == pytest.approx(plain.value, rel=2e-5)
    assert changed.mechanism.direction == change.get("mirror", 1)


def test_a_very_long_foundation_does_not_starve_the_slope_of_elements():
    long = [(-2000, 0), (2000, 0), (2000, 5), (35, 5), (15, 15), (-2000, 15)]
    values = [StrengthReduction().solve(section_of([outline], soil(10, 20))).value for outline in (SLOPE, long)]
    assert values[1] == pytest.approx(values[0], rel=0.003)


def test_a_submerged_slope_is_a_dry_one_with_buoyant_weight():
    dry = section_of([SLOPE], soil(5, 30, 20 - 9.81))
    wet = replace(dry, materials=(soil(5, 30, 3.0, saturated_unit_weight=20),), water=WaterTable(((0, 40), (50, 40))))
    assert solved(wet).value == pytest.approx(solved(dry).value, rel=1e-5)


def test_a_levee_under_kh_fails_on_its_weaker_side():
    levee = section_of([LEVEE], soil(10, 20), kh=0.15)
    free, left, right = (solved(levee, face=face) for face in (None, "left", "right"))
    assert free.mechanism.direction == -1
    assert free.value == pytest.approx(left.value, rel=0.005)
    assert right.value > 1.2 * left.value


@pytest.mark.parametrize(("face", "direction"), [("left", -1), ("right", 1)])
def test_each_face_of_a_levee_agrees_with_limit_equilibrium(face, direction):
    levee = section_of([LEVEE], soil(10, 20))
    solution = solved(levee, 1500, face=face)
    assert solution.value == pytest.approx(spencer(levee, face=face), rel=0.015)
    assert solution.mechanism.direction == direction


def test_impenetrable_soil_acts_as_the_base():
    on_rock = solved(section_of([FILL, FOUNDATION], soil(40, 0), ROCK), 1500)
    assert on_rock.value == pytest.approx(solved(section_of([FILL], soil(40, 0)), 1500).value, rel=0.005)
    assert on_rock.gradient.totals["materials", 1, "cohesion"] == 0


def test_a_thin_weak_layer_carries_the_slide():
    # A wedge on a plane of 1 in 3 of soft clay, a hundredth of the slope's height thick.
    wedge, layer = [(34.4, 5.3), (15, 15), (5.3, 15)], [(35, 5), (34.4, 5.3), (5.3, 15), (5, 15)]
    section = section_of([wedge, layer, [*SLOPE[:4], (5, 15), (0, 15)]], soil(40, 30), soil(8, 0), soil(40, 30))
    assert solved(section, 1000).value == pytest.approx(8 * (30**2 + 10**2) / (20 * 50 * 10), rel=0.02)


@pytest.mark.parametrize(
    "materials",
    [
        (soil(0, 0), soil(0, 0)),
        (soil(0, 0), soil(20, 30)),
        (soil(0, 30, ru=1.2), soil(20, 30)),
        (soil(5, 30, ru=1.2),) * 2,
    ],
)
def test_soil_with_no_strength_or_lifted_by_its_water_gives_zero(materials):
    solution = solved(section_of([FILL, FOUNDATION], *materials))
    assert solution.value == 0
    assert not any(solution.gradient.totals.values())
    assert "F is 0" in solution.warnings[0]


def test_a_level_pool_of_mud_far_from_the_slope_changes_nothing():
    ground = [(0, 0), (80, 0), (80, 3), (70, 3), (70, 5), *SLOPE[3:]]
    firm = section_of([ground, [(70, 3), (80, 3), (80, 5), (70, 5)]], soil(10, 20), soil(10, 20))
    muddy = replace(firm, materials=(soil(10, 20), soil(0, 0)))
    assert solved(muddy).value == pytest.approx(solved(firm).value, rel=1e-5)


def test_cohesion_can_hold_a_pore_pressure_above_the_overburden():
    values = [solved(section_of([SLOPE], soil(100, 30, ru=ru))).value for ru in (1.0, 1.2)]
    assert values[0] > values[1] > 1


@pytest.mark.parametrize(
    ("section", "face"),
    [
        (section_of([LEVEL], soil(10, 20)), None),
        (section_of([LEVEL], soil(0, 0)), None),
        (section_of([SLOPE], soil(10, 20, 0.0)), None),
        (section_of([SLOPE], soil(10, 20)), "left"),
    ],
)
def test_with_nothing_to_drive_a_slide_the_highest_factor_comes_with_a_warning(section, face):
    solution = solved(section, face=face)
    assert solution.value == 100
    assert "Nothing drives" in solution.warnings[0]


def test_a_skin_is_reported_and_least_depth_suppresses_it():
    sand = section_of([SLOPE], soil(0, 35))
    assert "thin skin" in solved(sand, 1000, 1500).warnings[0]
    deep = solved(sand, 1200, least_depth=3.0)
    assert deep.value == pytest.approx(spencer(sand, least_depth=3.0), rel=0.05)
    assert deep.mechanism.depth == pytest.approx(3.0, rel=0.25)
    assert "least_depth" in deep.notes[0]
    assert not deep.warnings


def test_least_depth_finds_the_deep_slide_under_a_loose_skin():
    skin = [(15, 15), (14, 15), (34, 5), (35, 5)]
    core = [(0, 0), (50, 0), (50, 5), (35, 5), (34, 5), (14, 15), (0, 15)]
    section = section_of([skin, core], soil(0, 15), soil(30, 10))
    assert solved(section).value < 0.7
    assert solved(section, 1200, least_depth=2.0).value == pytest.approx(spencer(section, least_depth=2.0), rel=0.03)


def test_a_least_depth_that_the_slide_reaches_changes_nothing():
    section = section_of([SLOPE], soil(10, 20))
    assert solved(section, least_depth=2.0).value == solved(section).value


@pytest.mark.parametrize(
    ("materials", "least_depth", "key"),
    [
        ((soil(10, 20),) * 2, 15.0, ("model", "least_depth")),
        ((ROCK, soil(10, 20)), 0.0, ("materials", 0, "unit_weight")),
        ((ROCK, ROCK), 0.0, ("materials", 0, "impenetrable")),
        ((soil(10, 20), soil(None, 20)), 0.0, ("materials", 1, "cohesion")),
    ],
)
def test_impossible_input_is_refused_before_solving(materials, least_depth, key):
    with pytest.raises(SectionError) as refusal:
        StrengthReduction(SearchLimits(least_depth=least_depth)).check(section_of([FILL, FOUNDATION], *materials))
    assert refusal.value.key == key


def test_a_frozen_mesh_follows_the_geometry_smoothly():
    def with_toe(x):
        return section_of([[*SLOPE[:3], (x, 5), *SLOPE[4:]]], soil(10, 20))

    solver = frozen(with_toe(35), 800)
    rises = np.diff([solver.solve(with_toe(x)).value for x in 35 + 0.1 * np.arange(-2, 3)])
    assert rises == pytest.approx((spencer(with_toe(36)) - spencer(with_toe(34))) / 20, rel=0.05)
    assert np.ptp(rises) < 0.01 * rises.mean()
    with_berm = section_of([[*SLOPE[:4], (27, 9), (24, 9), *SLOPE[4:]]], soil(10, 20))
    assert solver.solve(with_berm).value == pytest.approx(solved(with_berm, 800).value, rel=0.02)


TWO_LAYERS = section_of([FILL, FOUNDATION], soil(10, 20), soil(10, 20), water=WaterTable(((0, 8), (35, 5))))
SOILS = st.tuples(st.just(0.0) | st.floats(1, 80), st.just(0.0) | st.floats(5, 50), st.floats(14, 24))


@settings(max_examples=20, derandomize=True, deadline=None)
@given(SOILS, SOILS)
def test_any_soils_are_solved_and_doubling_their_strengths_doubles_the_factor(fill, foundation):
    def factor(times):
        soils = [
            soil(times * c, math.degrees(math.atan(times * math.tan(math.radians(phi)))), weight)
            for c, phi, weight in (fill, foundation)
        ]
        return solver.solve(replace(TWO_LAYERS, materials=tuple(soils))).value

    solver = frozen(TWO_LAYERS)
    once, twice = factor(1), factor(2)
    assert twice == pytest.approx(2 * once, rel=2e-3) if once else twice < 0.02
