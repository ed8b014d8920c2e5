"""Limit equilibrium where slices can go wrong: jumps, deep water, corners, uplift, walls and very detailed sections."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from math import radians, sqrt, tan
from pathlib import Path

import numpy as np
import pytest

import geobeta.experiments as geobeta
from geobeta.experiments.study.loading import load_study
from geobeta.solvers.cross_check import CrossChecked
from geobeta.solvers.limit_equilibrium import stratigraphy
from geobeta.solvers.limit_equilibrium.messages import is_skin
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle, Polyline, TensionCrack
from geobeta.solvers.limit_equilibrium.tabulation import stratigraphy_for
from geobeta.solvers.limit_equilibrium.walls import eccentricity, walls_in
from geobeta.solvers.section.drawdown import Drawdown
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section, drawn_down
from geobeta.solvers.section.water import WaterTable

FAULTS = Path(__file__).parents[2] / "experiments" / "cases" / "faults"
EXPECTED = json.loads((FAULTS / "expected.json").read_text("utf-8"))["cases"]
SLOPE = [(0, -6), (45, -6), (45, 0), (27, 0), (15, 8), (0, 8)]
QUAY = [(0, -6), (45, -6), (45, 0), (20, 0), (20, 4), (0, 4)]
BISHOP, NONCIRCULAR = LimitEquilibrium(), LimitEquilibrium("spencer", "noncircular")
BROKEN = Polyline(((8, 8), (14, 1), (24, -2), (31, 0)))


def soil(cohesion=8.0, friction=24.0, weight=20.0, **more):
    return Material("soil", unit_weight=weight, cohesion=cohesion, friction_angle=friction, **more)


def section_of(*layers, **more):
    polygons, materials = zip(*layers, strict=True)
    return Section(Geometry.of(enumerate(polygons)), materials, **more)


def level(y):
    return WaterTable(((0, y), (45, y)))


def factor(solver, section):
    return solver.solve(section, gradients=False).value


def fault(name):
    return load_study(FAULTS / f"{name}.toml").section()


@pytest.mark.parametrize(
    "name", ["table-steps-down", "table-steps-up", "spencer-under-deep-water", "spencer-under-water-sand"]
)
def test_reported_faults_have_their_right_values(name):
    solved, (low, high) = geobeta.solve(FAULTS / f"{name}.toml"), EXPECTED[name]["range"]
    assert low <= solved.value <= high
    assert not solved.warnings


@pytest.mark.parametrize("name", ["spencer-v-in-soft-clay", "blanket-lifts", "wall-topples", "step-in-the-survey"])
def test_reported_faults_are_warned_of_with_their_place(name):
    warnings = geobeta.solve(FAULTS / f"{name}.toml").warnings
    assert any(re.search(EXPECTED[name]["warning"], text) and "x = " in text for text in warnings)


@pytest.mark.parametrize("solver", [BISHOP, LimitEquilibrium("spencer")], ids=["bishop", "spencer"])
@pytest.mark.parametrize("kind", ["plain", "tabulated", "drawn down"])
@pytest.mark.parametrize(
    ("ground", "x", "before", "after"),
    [(SLOPE, 17, 6, -1), (SLOPE, 15, -1, 0), (SLOPE, 22, 1, 5), (QUAY, 20, 3.5, 1), (QUAY, 20, -1, 3)],
)
def test_a_step_in_the_water_table_is_a_steep_ramp(solver, kind, ground, x, before, after):
    def stepped(width):
        table = WaterTable(((0, before), (x - width, before), (x, after), (45, after)))
        section = section_of((ground, soil(12, saturated_unit_weight=21.0 if kind == "tabulated" else None)))
        return drawn_down(replace(section, water=table, drawdown=Drawdown(0.5, (0.8,)) if "down" in kind else None))

    assert factor(solver, stepped(0)) == pytest.approx(factor(solver, stepped(1e-3)), rel=2e-3)


def test_a_base_on_a_boundary_has_the_pore_pressure_of_its_own_soil_after_a_drawdown():
    def along(y):
        layers = ([(0, 0), *SLOPE[3:]], soil(5, 20)), ([*SLOPE[:4], (0, 0)], soil(30, 35))
        section = drawn_down(section_of(*layers, water=level(7), drawdown=Drawdown(0.0, (0.5, None))))
        return factor(LimitEquilibrium("janbu", Polyline(((8, 8), (16, y), (27, y)))), section)

    assert along(0) == pytest.approx(along(1e-4), rel=1e-3)


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price"])
@pytest.mark.parametrize(("surface", "tolerance"), [("circular", 1e-3), (BROKEN, 1e-3), ("noncircular", 5e-3)])
@pytest.mark.parametrize("strength", [(5, 25), (25, 0)])
def test_a_submerged_slope_is_a_dry_one_with_its_buoyant_weight(method, surface, tolerance, strength):
    solver = LimitEquilibrium(method, surface)
    buoyant = factor(solver, section_of((SLOPE, soil(*strength, 20 - 9.81))))
    for y in (8.5, 500):
        assert factor(solver, section_of((SLOPE, soil(*strength)), water=level(y))) == pytest.approx(buoyant, tolerance)


def test_a_half_submerged_slope_is_buoyant_below_the_water():
    upper, lower = [(0, 4), (21, 4), *SLOPE[4:]], [*SLOPE[:4], (21, 4), (0, 4)]
    solver = LimitEquilibrium("spencer", BROKEN)
    buoyant = factor(solver, section_of((upper, soil()), (lower, soil(weight=20 - 9.81))))
    assert factor(solver, section_of((SLOPE, soil()), water=level(4))) == pytest.approx(buoyant, rel=1e-3)


def test_the_factor_does_not_jump_as_a_pond_appears():
    dry, wet = (section_of((SLOPE, soil()), water=level(y)) for y in (-1e-4, 1e-4))
    solver = LimitEquilibrium("spencer", BROKEN)
    assert factor(solver, wet) == pytest.approx(factor(solver, dry), rel=1e-4)


def test_the_search_keeps_a_polyline_from_a_sharp_v():
    slide = NONCIRCULAR.solve(fault("spencer-v-in-soft-clay"), gradients=False).mechanism
    x, dips = slide.line[1:-1, 0], np.degrees(np.arctan2(*np.diff(slide.line, axis=0).T[::-1]))
    lowest = x[slide.line[1:-1, 1].argmin()]
    assert np.diff(dips)[np.abs(x - lowest) < slide.depth / 4].sum() < 52


def test_a_suspicion_is_a_note_in_a_sample_and_a_warning_where_nothing_can_check_it():
    section = fault("spencer-v-in-soft-clay")
    sample = NONCIRCULAR.solve(section, gradients=False)
    assert not sample.warnings
    assert any("too low" in note for note in sample.notes)
    cracked = CrossChecked(replace(NONCIRCULAR, tension_crack=TensionCrack(0.5))).solve(section, gradients=False)
    assert any("too low" in text for text in cracked.warnings)
    assert "cross_check" not in cracked.diagnostics


def test_the_cross_check_is_quiet_where_the_solvers_agree_and_spares_a_plain_circle():
    section = section_of((SLOPE, soil()))
    checked = CrossChecked(NONCIRCULAR).solve(section, gradients=False)
    assert not checked.warnings
    assert checked.value == factor(NONCIRCULAR, section) == pytest.approx(checked.diagnostics["cross_check"], rel=0.03)
    assert "cross_check" not in CrossChecked(BISHOP).solve(section).diagnostics


def test_uplift_is_warned_of_only_once_the_pore_pressure_exceeds_the_weight():
    for ru, lifts in ((0.95, False), (1.05, True)):
        layers = ([(0, -3), (45, -3), *SLOPE[2:]], soil()), ([*SLOPE[:2], (45, -3), (0, -3)], soil(50, ru=ru))
        warnings = BISHOP.solve(section_of(*layers, water=level(-6))).warnings
        assert any("lifts" in text for text in warnings) == lifts


@pytest.mark.parametrize(
    ("material", "words"), [(soil(0, 0), "no strength"), (soil(0, 30, ru=1.0), "no effective stress")]
)
def test_a_factor_of_zero_says_why(material, words):
    solution = BISHOP.solve(section_of((SLOPE, material)))
    assert solution.value == 0
    assert any("F is 0" in text and words in text and "x = " in text for text in solution.warnings)


def walled(width, wall, mirror=1):
    sand = [(0, -8), (0, 4), (15, 4), (15, -0.5), (15 + width, -0.5), (15 + width, 0), (30, 0), (30, -8)]
    body = [(15, 4), (15 + width, 4), (15 + width, -0.5), (15, -0.5)]
    layers = (sand, soil(0, 32, 19)), (body, wall)
    return section_of(*(([(mirror * x, y) for x, y in polygon], material) for polygon, material in layers))


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("wall", [Material("wall", unit_weight=24.0, impenetrable=True), soil(500, 40, 24)])
def test_a_wall_topples_as_rankine_says(wall, mirror):
    active = tan(radians(45 - 16)) ** 2
    overturning = 19 * (active * 4.5**3 - 0.5**3 / active) / 6
    least_width = sqrt(overturning / (24 * 4.5 / 2))
    for share in (0.95, 1.05):
        section = walled(share * least_width, wall, mirror)
        strata = stratigraphy_for(section, 1)
        (found,) = walls_in(section, strata)
        assert eccentricity(section, strata, found, 1.0) == pytest.approx(0.5 / share**2, rel=5e-3)
        assert any("topples" in text for text in BISHOP.solve(section).warnings) == (share < 1)


def test_a_tiny_step_gives_the_factor_of_a_real_slide_and_a_real_face_is_no_step():
    solution = CrossChecked(BISHOP).solve(fault("step-in-the-survey"))
    (warning,) = solution.warnings
    assert float(re.search(r"F is (\d+\.\d+)", warning)[1]) > 2 * solution.value
    assert not BISHOP.solve(section_of((SLOPE, soil(0, 38)))).warnings


def test_a_bearing_failure_at_the_very_edge_of_a_load_is_called_tiny():
    section = section_of((SLOPE, soil(1.5, 36)), loads=(Load((33, 42), 90),))
    solution = CrossChecked(BISHOP).solve(section, gradients=False)
    assert solution.slide.depth < 0.1
    assert any("edge of a load" in text and "With least_depth" in text for text in solution.warnings)


def test_the_slide_is_described():
    slide = LimitEquilibrium("janbu", Polyline(((16, 4), (20, 0)))).solve(section_of((QUAY, soil()))).slide
    assert (*slide.entry, *slide.exit, slide.depth, slide.area) == pytest.approx((16, 4, 20, 0, 4, 8))
    assert (slide.points[0], slide.points[-1]) == (slide.entry, slide.exit)


def layered(count, weak=None):
    """SLOPE in level layers, a multiple of seven, each with a material of its own."""

    def face(y):
        return 27 - 1.5 * y

    levels = np.round(np.linspace(-6, 8, count + 1), 9)
    layers = []
    for index, (low, high) in enumerate(pairwise(levels)):
        right = [(45, low), (45, high)] if high <= 0 else [(face(low), low), (face(high), high)]
        layers.append(([(0, low), *right, (0, high)], soil(1, 8) if index == weak else soil()))
    return section_of(*layers, loads=(Load((5, 12), 20),))


@pytest.mark.parametrize("solver", [BISHOP, LimitEquilibrium("spencer", Circle((24, 16), 17))])
@pytest.mark.parametrize("kh", [0, 0.1])
def test_many_layers_of_one_soil_are_that_soil(solver, kh):
    whole = section_of((SLOPE, soil()), loads=(Load((5, 12), 20),), kh=kh)
    assert factor(solver, replace(layered(70), kh=kh)) == pytest.approx(factor(solver, whole), rel=5e-4)


def test_one_weak_layer_among_many_is_found():
    solver = LimitEquilibrium("janbu", "noncircular")
    along_it = factor(replace(solver, surface=Polyline(((11, 8), (17, 1.2), (25.2, 1.2)))), layered(70, weak=36))
    assert factor(solver, layered(70, weak=36)) < along_it < 0.9 * factor(solver, section_of((SLOPE, soil())))


def test_coarse_slices_that_cross_minor_breaks_find_the_same_circle(monkeypatch):
    x = np.linspace(45, 0, 181)
    ground = np.column_stack([x, np.interp(x, [15, 27], [8, 0]) + 0.05 * np.sin(3 * x)])
    section = section_of(([*SLOPE[:2], *ground.tolist()], soil()))
    every_break = factor(BISHOP, section)
    monkeypatch.setattr(stratigraphy, "_MANY_STRIPS", 50)
    moved = section_of(([*SLOPE[:2], *(ground + np.array([0, 1e-6])).tolist()], soil()))
    assert stratigraphy_for(moved, 1).is_minor.sum() > 100
    assert factor(BISHOP, moved) == pytest.approx(every_break, rel=1e-3)


def test_a_shallow_slide_where_water_seeps_out_is_warned_of_if_it_fails():
    water = WaterTable(((0, 0.8), (25.8, 0.8), (27, 0), (45, 0)))
    loose, dense = (
        BISHOP.solve(section_of((SLOPE, soil(0.05, each)), water=water), gradients=False) for each in (38, 60)
    )
    assert loose.value < 1 < dense.value and not is_skin(14, loose.mechanism)
    assert "thin skin" in loose.warnings[0] and "thin skin" in dense.notes[0] and not dense.warnings
    assert not BISHOP.solve(section_of((SLOPE, soil(1, 20))), gradients=False).warnings
