"""Curved envelopes, bedding, the cut-off, loads and reinforcement in limit analysis, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from geobeta.solvers.bounds.bracket import find_bounds
from geobeta.solvers.errors import SectionError
from geobeta.solvers.section.curved_strength import HoekBrown, PowerLaw, ShearCurve
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import LineLoad, Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.reinforcement import Reinforcement
from geobeta.solvers.section.section import Section
from geobeta.solvers.section.strength_models import Bedded, Stresses
from geobeta.solvers.strength_reduction.adaptivity import first_mesh
from geobeta.solvers.strength_reduction.solver import StrengthReduction

SLOPE = Geometry.of([(0, [(0, 0), (50, 0), (50, 5), (35, 5), (15, 15), (0, 15)])])
SOIL = Material("soil", 20.0, cohesion=10.0, friction_angle=25.0)
BASE = Material("base", 0.0, cohesion=5000.0, friction_angle=30.0)
# A weightless column, 1 wide and 4 high, whose stress is uniaxial.
COLUMN = Geometry.of([(0, [(1, 2), (2, 2), (2, 6), (1, 6)]), (1, [(0, 0), (3, 0), (3, 2), (0, 2)])])
PRESSURE = 100.0


def column(pressure=PRESSURE, members=(), **properties):
    soil = Material("soil", 0.0, **({"cohesion": 200.0, "friction_angle": 30.0} | properties))
    return Section(COLUMN, (soil, BASE), loads=(Load((1, 2), pressure),), reinforcement=members)


def solve(section, like=None, elements=400):
    return StrengthReduction(mesh=first_mesh(like or section, elements)).solve(section, gradients=False)


def assert_exact(section, exact, gap=0.03):
    bounds = find_bounds(section, gap=gap, elements=600)
    assert bounds.low <= exact <= bounds.high
    assert bounds.gap < gap
    assert StrengthReduction().adapted_to(section, [bounds.collapse], 600).solve(section).value == pytest.approx(
        exact, rel=gap / 2
    )


@pytest.mark.parametrize(
    "model",
    [
        HoekBrown(5000.0, 45.0, 10.0),
        PowerLaw(6.0, 0.6, 0.0, 15.0),
        PowerLaw(14.0, 0.3, 12.0, 4.0),
        ShearCurve(((0.0, 25.0), (20.0, 50.0), (60.0, 70.0), (200.0, 90.0))),
    ],
)
def test_a_column_fails_when_its_mohr_circle_touches_the_reduced_envelope(model):
    normal = np.linspace(0, PRESSURE, 20001)[1:-1]
    cohesion, friction = model.tangent(model.numbers(), Stresses(normal, 0.0, 0.0))
    assert_exact(column(strength=model), ((cohesion + friction * normal) / np.sqrt(normal * (PRESSURE - normal))).min())


@pytest.mark.parametrize(("dip", "spread"), [(50.0, 0.0), (-35.0, 0.0), (20.0, 12.0), (-55.0, 20.0)])
def test_a_column_slides_on_its_weakest_bed(dip, spread):
    angles = np.radians(np.abs(np.linspace(dip - spread, dip + spread, 999)))
    factors = (20 + PRESSURE * np.cos(angles) ** 2 * math.tan(math.radians(25))) / (PRESSURE * np.sin(2 * angles) / 2)
    assert_exact(column(strength=Bedded(20.0, 25.0, dip, spread)), factors.min(), 0.06)


def test_beds_that_dip_into_the_face_are_safer_than_those_that_dip_out():
    out, into = (Section(SLOPE, (replace(SOIL, strength=Bedded(2.0, 15.0, dip)),)) for dip in (-20.0, 20.0))
    assert solve(out).value < 0.8 * solve(into).value


def test_a_column_is_pulled_apart_at_its_cut_off_over_f():
    assert_exact(column(-PRESSURE, tensile_strength=60.0, cohesion=900.0), 0.6)


@pytest.mark.parametrize(
    "changes",
    [
        {"strength": PowerLaw(math.tan(math.radians(25)), 1.0, 0.0, 10 / math.tan(math.radians(25)))},
        {"strength": ShearCurve(tuple((at, 10 + at * math.tan(math.radians(25))) for at in (0.0, 30.0, 90.0)))},
        {"strength": Bedded(50.0, 40.0, 10.0)},
        {"tensile_strength": 1e6},
    ],
)
def test_what_is_mohr_coulomb_in_another_form_has_its_f(changes):
    plain = Section(SLOPE, (SOIL,))
    assert solve(Section(SLOPE, (replace(SOIL, **changes),))).value == pytest.approx(solve(plain).value, rel=2e-5)


def test_kv_weighs_as_much_as_heavier_soil():
    heavier = Section(SLOPE, (replace(SOIL, unit_weight=23.0),))
    assert solve(Section(SLOPE, (SOIL,), kv=0.15)).value == pytest.approx(solve(heavier).value, rel=1e-5)


def test_loads_that_are_the_same_force_have_the_same_f():
    strip = Section(SLOPE, (SOIL,), loads=(Load((11.75, 12.25), 200.0),))
    expected = solve(strip).value
    halves = (Load((11.75, 12.25), 0.0, 200.0, "normal"), Load((11.75, 12.25), 200.0, 0.0))
    for same in (replace(strip, loads=(), line_loads=(LineLoad(12.0, 100.0),)), replace(strip, loads=halves)):
        assert solve(same, strip).value == pytest.approx(expected, rel=1e-5)


def test_a_normal_pressure_all_round_adds_nothing_to_undrained_soil():
    clay = Section(COLUMN, (Material("clay", 20.0, cohesion=50.0, friction_angle=0.0), BASE))
    pressed = replace(clay, loads=(Load((0, 3), 300.0, direction="normal"),))
    assert solve(pressed, clay).value == pytest.approx(solve(clay).value, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "force", "limit"),
    [
        ({}, 120.0, "rupture"),
        ({"bond": 100.0, "bond_length": 1.5}, 75.0, "pull-out"),
        ({"bond": 400.0, "bond_length": 1.5, "plate_capacity": 180.0}, 90.0, "plate and bond"),
    ],
)
@pytest.mark.parametrize("factored", [True, False])
def test_a_bar_holds_a_column_that_is_pulled_apart(changes, force, limit, factored):
    bar = Reinforcement("nail", ((1.5, 6), (1.5, 0.2)), 2.0, 240.0, plate_width=1.0, factored=factored, **changes)
    solution = solve(column(-200.0, (bar,), tensile_strength=60.0, cohesion=3000.0))
    assert solution.value == pytest.approx((60 + force) / 200 if factored else 60 / (200 - force), rel=0.005)
    (member,) = solution.members
    assert (member.index, member.limit, member.force) == (0, limit, pytest.approx(force, rel=0.005))


def test_a_bar_takes_no_compression_and_one_outside_the_slide_is_at_no_limit():
    bar = Reinforcement("nail", ((1.5, 6), (1.5, 0.2)), tensile_capacity=500.0)
    held = solve(column(members=(bar,), cohesion=40.0), column())
    assert held.value == pytest.approx(solve(column(cohesion=40.0)).value, rel=0.01)
    deep = Reinforcement("nail", ((1.0, 1.0), (5.0, 1.0)), tensile_capacity=100.0, bond=30.0)
    assert solve(Section(SLOPE, (SOIL,), reinforcement=(deep,))).members[0].limit == "none"


def test_what_limit_analysis_cannot_take_is_named():
    steepening = column(strength=ShearCurve(((0.0, 5.0), (50.0, 20.0), (100.0, 60.0))))
    piled = column(members=(Reinforcement("pile", ((1.5, 6), (1.5, 1)), shear_capacity=50.0),))
    for section, place in (
        (steepening, "materials.0.strength.points.1: the curve steepens"),
        (piled, "0.kind: a pile"),
    ):
        with pytest.raises(SectionError, match=place):
            StrengthReduction().check(section)
        with pytest.raises(SectionError, match="the bounds do not cover"):
            find_bounds(section)


def test_dilation_that_is_not_applied_is_warned_of():
    (warning,) = solve(column(strength=PowerLaw(6.0, 0.6, 0.0, 15.0), dilation_angle=0.0)).warnings
    assert "dilation_angle of soil is not applied" in warning
