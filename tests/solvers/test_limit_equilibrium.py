"""Limit equilibrium against closed forms, published cases, differences, invariances and brute force."""

import json
import pickle
from dataclasses import replace
from math import cos, radians, sin, tan
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, differential_evolution

from geobeta.experiments.study.loading import load_study
from geobeta.experiments.study.solvers import build_solver
from geobeta.solvers.cross_check import CrossChecked
from geobeta.solvers.errors import SectionError, SolverError
from geobeta.solvers.limit_equilibrium.problem import HIGHEST_FACTOR, METHODS
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle, Polyline, TensionCrack
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.strength_reduction.solver import StrengthReduction

CASES = Path(__file__).parents[2] / "experiments" / "cases"
EXPECTED = json.loads((CASES / "lem" / "expected.json").read_text("utf-8"))["cases"]
SLOPE = [(0, 0), (50, 0), (50, 10), (30, 10), (10, 20), (0, 20)]
CUT = [(0, -10), (40, -10), (40, 0), (20, 0), (20, 10), (0, 10)]
LEVEL = [(0, 0), (60, 0), (60, 10), (0, 10)]
LEVEE = [(0, -6), (70, -6), (70, 0), (50, 0), (32, 6), (27, 6), (15, 0), (0, 0)]
UPPER = [(0, 13), (24, 13), (10, 20), (0, 20)]
LOWER = [(0, 0), (50, 0), (50, 8), (32, 8), (32, 10), (30, 10), (24, 13), (0, 13)]
CIRCLE = Circle((25, 30), 25)
BROKEN = Polyline(((2, 20), (9, 11), (22, 6), (33, 6), (39, 8)))
BISHOP, NONCIRCULAR = LimitEquilibrium(), LimitEquilibrium("spencer", "noncircular")


def soil(cohesion=10.0, friction=20.0, weight=20.0, **more):
    return Material("soil", unit_weight=weight, cohesion=cohesion, friction_angle=friction, **more)


def section_of(*layers, **more):
    """Each layer is a polygon and its material."""
    polygons, materials = zip(*layers, strict=True)
    return Section(Geometry.of(enumerate(polygons)), materials, **more)


def bundled(name):
    study = load_study(CASES / f"{name}.toml")
    return study.section(), build_solver(study.tables, study.means)


def factor(solver, section):
    return solver.solve(section, gradients=False).value


def warns(solution, words):
    return any(words in warning for warning in solution.warnings)


def notes(solution, words):
    return any(words in note for note in solution.notes)


def with_material(section, index, **changes):
    materials = list(section.materials)
    materials[index] = replace(materials[index], **changes)
    return replace(section, materials=tuple(materials))


def busy_section(**upper):
    """Two soils, a step under a pond, a sloping water table, a load and an earthquake."""
    table = WaterTable(((0, 16), (26, 11.5), (50, 11.4)))
    layers = (UPPER, soil(12, 28, 18, **upper)), (LOWER, soil(25, 17, 19.5))
    return section_of(*layers, water=table, loads=(Load((3, 9), 25),), kh=0.08)


@pytest.mark.parametrize("name", EXPECTED)
def test_published_cases(name):
    section, solver = bundled(f"lem/{name}")
    solution = solver.solve(section, gradients=False)
    low, high = EXPECTED[name]["range"]
    assert low <= solution.value <= high
    assert factor(solver.keeping(solution.mechanism), section) == pytest.approx(solution.value, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_dry_sand_slides_as_an_infinite_slope(method):
    solution = LimitEquilibrium(method).solve(section_of((SLOPE, soil(0, 35))))
    assert solution.value == pytest.approx(2 * tan(radians(35)), rel=2e-4)
    assert notes(solution, "least_depth")


def test_an_earthquake_steepens_an_infinite_slope():
    section = section_of((SLOPE, soil(0, 35)), kh=0.15)
    assert factor(BISHOP, section) == pytest.approx(tan(radians(35)) * (1 - 0.15 / 2) / (0.5 + 0.15), rel=1e-3)


def test_a_vertical_cut_in_clay_has_taylors_number():
    assert factor(BISHOP, section_of((CUT, soil(50, 0)))) == pytest.approx(3.831 * 50 / 200, rel=1e-3)


def test_a_narrow_load_on_a_long_foundation_fails_in_bearing():
    long = [(0, 0), (900, 0), (900, 8), (836, 8), (830, 11), (0, 11)]
    section = section_of((long, soil(30, 0)), loads=(Load((217, 217.8), 150),))
    assert factor(BISHOP, section) == pytest.approx(5.52 * 30 / 150, rel=1e-3)


@pytest.mark.parametrize("method", ["janbu", "spencer", "morgenstern-price"])
def test_a_wedge_with_a_wet_crack_matches_its_free_body(method):
    angle, crack, wet = radians(45), 3.0, 1.5
    weight, length, thrust = 20 * (10**2 - crack**2) / 2, (10 - crack) / sin(angle), 9.81 * wet**2 / 2
    normal, shear = weight * cos(angle) - thrust * sin(angle), weight * sin(angle) + thrust * cos(angle)
    solver = LimitEquilibrium(method, Polyline(((10, 10), (20, 0))), TensionCrack(crack, wet / crack))
    solution = solver.solve(section_of((CUT, soil(30, 25))))
    assert solution.value == pytest.approx((30 * length + normal * tan(radians(25))) / shear, rel=1e-6)
    assert solution.mechanism.area == pytest.approx(weight / 20)
    assert solution.mechanism.arc_length == pytest.approx(length)
    assert solution.mechanism.points[[0, 1, -1]] == pytest.approx(np.array([(13, 10), (13, 7), (20, 0)]))


def test_bishop_matches_the_textbook_sum_on_thin_slices():
    x = np.linspace(0, 50, 200_001)
    base = 30 - np.sqrt(np.maximum(25**2 - (x - 25) ** 2, 0))
    height = np.interp(x, [10, 30], [20, 10]) - base
    sine, weight = (25 - x[height > 0]) / 25, 20 * height[height > 0]

    def surplus(f):
        m_alpha = np.sqrt(1 - sine**2) + sine * tan(radians(20)) / f
        return ((10 + weight * (1 - 0.3) * tan(radians(20))) / m_alpha).sum() / (weight @ sine) - f

    section = section_of((SLOPE, soil(ru=0.3)))
    assert factor(LimitEquilibrium("bishop", CIRCLE), section) == pytest.approx(brentq(surplus, 0.5, 5), rel=3e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ground", [SLOPE, CUT])
def test_the_depth_of_a_pond_over_a_slope_does_not_matter(method, ground):
    shallow, deep = (section_of((ground, soil()), water=WaterTable(((0, y), (50, y)))) for y in (21, 300))
    solver = LimitEquilibrium(method)
    assert factor(solver, deep) == pytest.approx(factor(solver, shallow), rel=1e-4)
    if method != "ordinary":
        assert factor(solver, deep) == pytest.approx(factor(solver, section_of((ground, soil(weight=10.19)))), rel=2e-3)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.sampled_from(METHODS), st.sampled_from([1, -1]), st.sampled_from([1.0, 3.281, 1000.0]), st.floats(0, 6e5))
def test_mirroring_moving_and_units_leave_the_factor_alone(method, mirror, scale, shift):
    def moved(points):
        return tuple((mirror * scale * x + shift, scale * y + shift / 100) for x, y in points)

    own = busy_section()
    other = section_of(
        *zip(
            (moved(UPPER), moved(LOWER)), (replace(m, cohesion=m.cohesion * scale) for m in own.materials), strict=True
        ),
        water=WaterTable(moved(own.water.line)),
        loads=(Load(tuple(sorted(x for x, _ in moved([(3, 0), (9, 0)]))), 25 * scale),),
        kh=own.kh,
    )
    solution = LimitEquilibrium(method, tension_crack=TensionCrack(scale, 0.5)).solve(other, gradients=False)
    expected = factor(LimitEquilibrium(method, tension_crack=TensionCrack(1, 0.5)), own)
    assert solution.value == pytest.approx(expected, rel=2e-5)
    assert solution.mechanism.direction == mirror


def nudged(solver, section, key, step):
    match key:
        case ("materials", index, name):
            return solver, with_material(section, index, **{name: getattr(section.materials[index], name) + step})
        case ("loads", *_):
            return solver, replace(section, loads=(replace(section.loads[0], pressure=25 + step),))
        case ("seismic", "kh"):
            return solver, replace(section, kh=section.kh + step)
        case ("water", "unit_weight"):
            water = replace(section.water, unit_weight=9.81 + step)
            return solver, replace(section, water=water, water_unit_weight=9.81 + step)
        case ("water", "table", vertex, 1):
            line = tuple((x, y + step * (index == vertex)) for index, (x, y) in enumerate(section.water.line))
            return solver, replace(section, water=WaterTable(line))
    return replace(solver, tension_crack=TensionCrack(2, 0.6 + step)), section


KEYS = [
    *(("materials", index, name) for index in (0, 1) for name in ("cohesion", "friction_angle", "unit_weight")),
    *(("water", "table", vertex, 1) for vertex in range(3)),
    ("loads", 0, "pressure"),
    ("seismic", "kh"),
    ("water", "unit_weight"),
    ("model", "tension_crack", "water"),
]
RICH = {"ru": 0.2, "saturated_unit_weight": 21.0, "cohesion_gradient": 0.7, "datum": 17.0}


@pytest.mark.parametrize("upper", [{}, RICH], ids=["plain", "rich"])
@pytest.mark.parametrize(
    ("method", "surface"),
    [*((method, CIRCLE) for method in METHODS), *((method, BROKEN) for method in METHODS[3:]), ("bishop", "circular")],
)
def test_gradients_match_differences(method, surface, upper):
    solver, section = LimitEquilibrium(method, surface, TensionCrack(2, 0.6)), busy_section(**upper)
    totals = solver.solve(section).gradient.totals
    step, tolerance = (2e-3, 0.02) if surface == "circular" else (1e-4, 1e-4)
    for key in KEYS + [("materials", 0, name) for name in upper]:
        ahead, behind = (factor(*nudged(solver, section, key, signed)) for signed in (step, -step))
        assert totals[key] == pytest.approx((ahead - behind) / (2 * step), rel=tolerance, abs=tolerance / 50), key


def test_a_field_has_the_value_of_its_formula_and_a_pointwise_gradient():
    def bump(points):
        return np.exp(-((points[:, 0] - 20) ** 2) / 50)

    def field(amount):
        return section_of((SLOPE, soil(lambda points: 10 + 1.5 * (20 - points[:, 1]) + amount * bump(points))))

    solution = BISHOP.solve(field(0))
    assert solution.value == pytest.approx(factor(BISHOP, section_of((SLOPE, soil(cohesion_gradient=1.5, datum=20)))))
    spread = solution.gradient.pointwise["materials", 0, "cohesion"]
    difference = (factor(BISHOP, field(0.1)) - factor(BISHOP, field(-0.1))) / 0.2
    assert spread.values @ bump(spread.points) == pytest.approx(difference, rel=5e-3)


def seamed(thickness, dip=0.0):
    """A slope over a weak seam that runs from y = 7 + dip at the left to y = 7 at the right."""
    roof, floor = [(0, 7 + dip), (50, 7)], [(0, 7 + dip - thickness), (50, 7 - thickness)]
    layers = [*roof, *SLOPE[2:]], [*floor, *roof[::-1]], [(0, 0), (50, 0), *floor[::-1]]
    return section_of(*zip(layers, (soil(25, 25), soil(2, 8), soil(25, 25)), strict=True))


@pytest.mark.parametrize(
    "section",
    [
        seamed(0.3, dip=4),
        busy_section(),
        section_of(([(0, 12), (28, 5), (50, 8), *SLOPE[2:]], soil(30, 0))),
        section_of((LEVEE, soil(4, 25)), water=WaterTable(((0, 5), (25, 5), (50, 0)))),
    ],
    ids=["seam", "busy", "bowl", "levee"],
)
def test_no_circle_from_a_blind_search_is_lower(section):
    def of_circle(numbers):
        x, lowest, radius = numbers
        try:
            return factor(LimitEquilibrium("bishop", Circle((x, lowest + radius), radius)), section)
        except SectionError:
            return HIGHEST_FACTOR

    left, bottom, right, top = section.geometry.bounds
    bounds = [(left, right), (bottom, top), (2, 50)]
    blind = differential_evolution(of_circle, bounds, rng=0, maxiter=30, popsize=10, tol=1e-4, polish=False).fun
    assert 0.9 * blind < factor(BISHOP, section) <= blind * (1 + 1e-4)


def test_a_weak_seam_is_found_however_thin():
    thick, thin = (NONCIRCULAR.solve(seamed(thickness, dip=3), gradients=False) for thickness in (0.1, 0.005))
    assert thin.value == pytest.approx(thick.value, rel=0.02)
    assert thin.value < 0.8 * factor(LimitEquilibrium("spencer"), seamed(0.005, dip=3))


@pytest.mark.parametrize("section", [section_of((SLOPE, soil())), seamed(0.8, dip=3)], ids=["uniform", "seam"])
def test_noncircular_spencer_agrees_with_strength_reduction(section):
    assert factor(NONCIRCULAR, section) == pytest.approx(factor(StrengthReduction(), section), rel=0.05)


def seamed_cut(face, outcrop, dip, thickness, strong, weak):
    """A cut 10 high with its toe at (25, 0). A seam dips out of its face at a level. Angles are in degrees."""

    def boundary(level):
        x, slope = 25 - round(level / tan(radians(face)), 9), tan(radians(dip))
        return [(0, level + x * slope) if level + x * slope < 10 else (x - (10 - level) / slope, 10), (x, level)]

    roof, floor = boundary(outcrop), boundary(outcrop - thickness)
    crest = 25 - round(10 / tan(radians(face)), 9), 10
    above, below = ([(0, 10)], []) if roof[0][1] < 10 else ([], [(0, 10)])
    base = [(0, -6), (45, -6), (45, 0), (25, 0)]
    layers = [*roof, crest, *above], [*floor, *roof[::-1]], [*base, *floor[::-1], *below]
    return section_of(*zip(layers, (soil(*strong), soil(*weak), soil(*strong)), strict=True))


@pytest.mark.parametrize(
    "section",
    [
        seamed_cut(90, 2, 15, 0.2, (45, 0), (9, 0)),
        seamed_cut(80, 1, 10, 0.4, (74, 35), (18, 7)),
        seamed_cut(30, 2, 10, 0.1, (61, 15), (6, 6)),
    ],
    ids=["vertical", "steep", "gentle"],
)
def test_a_block_in_tension_on_a_dipping_seam_is_not_rejected(section):
    solution = NONCIRCULAR.solve(section)
    assert solution.value == pytest.approx(factor(StrengthReduction(), section), rel=0.08)
    assert not notes(solution, "no solution")
    # On the gentle slope the search ends where two roots merge, and the surface's own derivative has no bound.
    assert 0 < solution.gradient.totals["materials", 1, "cohesion"] < solution.value / section.materials[1].cohesion


def test_a_seam_with_no_spencer_solution_is_called_too_high_and_a_crack_finds_it():
    section = seamed_cut(30, 2.22, 8.2, 0.25, (49, 21), (4.9, 9))
    solution, reference = NONCIRCULAR.solve(section), factor(StrengthReduction(), section)
    assert notes(solution, "far too high")
    assert not notes(solution, "too low")
    assert factor(replace(NONCIRCULAR, tension_crack=TensionCrack(2)), section) < reference < solution.value


def test_the_factor_does_not_jump_when_every_seed_on_a_seam_loses_its_solution():
    values = [factor(NONCIRCULAR, seamed_cut(30, 2, 10, 0.1, (61, 15), (c, 6))) for c in (7, 8, 9, 10)]
    assert max(values) < 1.12 * min(values)


@pytest.mark.parametrize("method", ["janbu", "spencer", "morgenstern-price"])
@pytest.mark.parametrize(("face", "outcrop", "dip"), [(90, 5, 20), (87, 6.5, 20), (80, 5, 20)])
def test_a_thin_seam_that_crops_out_on_a_steep_face_is_found(method, face, outcrop, dip):
    """No search may end above the plane along the seam."""
    x, slope = 25 - outcrop / tan(radians(face)), tan(radians(dip))
    section = seamed_cut(face, outcrop, dip, 0.005, (70, 25), (4, 8))
    length, weight = (10 - outcrop) / sin(radians(dip)), 10 * (10 - outcrop) ** 2 * (1 / slope - (25 - x) / outcrop)
    plane = (4 * length + weight * cos(radians(dip)) * tan(radians(8))) / (weight * sin(radians(dip)))
    assert 0.9 * plane < factor(LimitEquilibrium(method, "noncircular"), section) < 1.005 * plane


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (seamed_cut(60, 1, 0, 0.1, (29, 25), (5, 5)), "no solution"),
        (seamed_cut(45, 3, 5, 0.1, (61, 35), (8, 18)), "no solution"),
        (seamed_cut(90, 0.5, 15, 0.4, (24, 15), (4, 8)), "squeezed out"),
    ],
    ids=["steep", "one-to-one", "vertical"],
)
def test_a_cut_that_slices_overrate_names_strength_reduction(section, words):
    solution = NONCIRCULAR.solve(section, gradients=False)
    assert solution.value > 1.04 * factor(StrengthReduction(), section)
    assert any(words in text and "too high" in text and "strength reduction" in text for text in solution.notes)
    assert warns(CrossChecked(NONCIRCULAR).solve(section, gradients=False), "too high")


@pytest.mark.parametrize("section", [section_of((CUT, soil(40, 30))), bundled("lem/acads-3a-weak-layer-spencer")[0]])
def test_a_plain_cut_and_a_gentle_slope_on_a_seam_are_not_called_overrated(section):
    assert not notes(NONCIRCULAR.solve(section, gradients=False), "too high")


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price"])
def test_rigorous_methods_keep_the_critical_circle_of_a_steep_slope(method):
    section = section_of(([(0, -5), (30, -5), (30, 0), (12.5, 0), (10, 5), (0, 5)], soil(7, 32)))
    assert factor(LimitEquilibrium(method), section) == pytest.approx(factor(BISHOP, section), rel=0.02)


def test_a_levee_fails_on_its_steeper_face_unless_told_otherwise():
    section = section_of((LEVEE, soil()))
    either, left, right = (
        LimitEquilibrium(limits=SearchLimits(face)).solve(section) for face in (None, "left", "right")
    )
    assert either.value == left.value < right.value
    assert (left.mechanism.direction, right.mechanism.direction) == (-1, 1)
    assert any(other.factor == pytest.approx(right.value, rel=0.01) for other in either.mechanism.local_minima)


@pytest.mark.parametrize("solver", [BISHOP, NONCIRCULAR])
def test_limits_hold_and_are_reported_when_touched(solver):
    section = section_of((SLOPE, soil(0, 35)))
    deep = replace(solver, limits=SearchLimits(least_depth=2)).solve(section)
    assert deep.mechanism.depth == pytest.approx(2, rel=5e-3)
    assert notes(deep, "least depth")
    ranged = replace(solver, limits=SearchLimits(entry=(1, 4), exit=(35, 45))).solve(section_of((SLOPE, soil())))
    assert ranged.mechanism.points[[0, -1], 0] == pytest.approx([4, 35])
    assert warns(ranged, "entry range")
    assert warns(ranged, "exit range")
    assert not replace(solver, limits=SearchLimits(entry=(1, 15))).solve(section_of((SLOPE, soil()))).warnings


def test_a_circle_in_sand_that_must_pass_the_toe_grazes_it():
    solver = LimitEquilibrium(limits=SearchLimits(entry=(1, 4), exit=(35, 45)))
    circle = solver.solve(section_of((SLOPE, soil(0, 35)))).mechanism.surface
    assert np.hypot(*np.subtract(circle.center, (30, 10))) == pytest.approx(circle.radius)


def test_a_section_that_is_too_short_is_reported():
    assert warns(BISHOP.solve(section_of((SLOPE, soil(40, 0)))), "end of the section")


@pytest.mark.parametrize("solver", [BISHOP, NONCIRCULAR])
def test_an_impenetrable_layer_is_a_base(solver):
    clay, rock = [(0, 9), (50, 6), *SLOPE[2:]], [(0, 0), (50, 0), (50, 6), (0, 9)]
    on_rock = section_of((clay, soil(30, 0)), (rock, Material("rock", impenetrable=True)))
    assert factor(solver, on_rock) == pytest.approx(factor(solver, section_of((clay, soil(30, 0)))), rel=2e-3)


def test_a_crack_does_not_hide_shallower_slides():
    solution = LimitEquilibrium(tension_crack=TensionCrack(3)).solve(section_of((SLOPE, soil(0, 35))))
    assert solution.value == pytest.approx(2 * tan(radians(35)), rel=2e-4)


@pytest.mark.parametrize("solver", [*map(LimitEquilibrium, METHODS), NONCIRCULAR])
def test_no_strength_gives_zero_and_no_drive_gives_the_cap(solver):
    assert solver.solve(section_of((SLOPE, soil(0, 0)))).value == 0
    assert factor(solver, section_of((SLOPE, soil(0, 0.01)))) == pytest.approx(2 * tan(radians(0.01)), rel=1e-3)
    for material in (soil(), soil(0, 0)):
        level = solver.solve(section_of((LEVEL, material)))
        assert level.value == HIGHEST_FACTOR
        assert warns(level, "cap")
        assert not any(level.gradient.totals.values())


def test_sampling_agrees_with_the_full_search_in_any_order():
    means, solver = bundled("slope-reliability/acads-three-layer-normal")
    samples = []
    for scales in 1 + np.random.default_rng(0).uniform(-3, 3, (60, 2, 2)) * [0.3, 0.2]:
        sample = means
        for index, (cohesion, friction) in enumerate(scales * [[5.3, 23], [7.2, 20]], 1):
            sample = with_material(sample, index, cohesion=cohesion, friction_angle=friction)
        samples.append(sample)
    sampler = solver.for_sampling([means])
    solutions = [sampler.solve(sample, gradients=False) for sample in samples]
    values = [solution.value for solution in solutions]
    assert values == pytest.approx([factor(solver, sample) for sample in samples], rel=3e-3)
    assert np.mean([solution.diagnostics["surfaces"] for solution in solutions]) < 400
    copy = pickle.loads(pickle.dumps(sampler))
    assert [copy.solve(sample).value for sample in samples[::-1]] == values[::-1]


def test_sampling_follows_changes_that_move_the_mechanism():
    means = section_of((LEVEE, soil()), loads=(Load((58, 60), 60),))
    sampler = BISHOP.for_sampling([means])
    for sample in (
        replace(means, water=WaterTable(((0, 5.5), (30, 5.5), (50, 0)))),
        replace(means, loads=(Load((58, 60), 200),)),
        replace(means, kh=0.3),
        replace(means, geometry=Geometry.of([(0, [(70 - x, y) for x, y in LEVEE])])),
        with_material(means, 0, cohesion=lambda points: np.where(points[:, 0] > 35, 1.0, 20.0)),
    ):
        assert factor(sampler, sample) == pytest.approx(factor(BISHOP, sample), rel=3e-3)


def test_the_sampled_factor_is_smooth():
    means = busy_section()
    sampler = BISHOP.for_sampling([means])
    values = [factor(sampler, with_material(means, 1, cohesion=c)) for c in np.linspace(20, 22, 41)]
    roughness = np.abs(np.diff(values, 2))
    assert np.median(roughness) < 1e-6
    # Two minima tie in this range, and the search's coarse slices change from one to the other a little late.
    assert roughness.max() < 5e-4


def test_a_circle_that_cuts_two_masses_takes_the_driven_one():
    solution = LimitEquilibrium("bishop", Circle((34, 39), 29.2)).solve(section_of((SLOPE, soil())))
    assert solution.mechanism.points[-1, 0] < 30
    assert warns(solution, "more than one mass")


@pytest.mark.parametrize(
    ("solver", "key", "words"),
    [
        (LimitEquilibrium("bishop", Circle((25, 60), 10)), ("surface",), "misses the section"),
        (LimitEquilibrium("bishop", Circle((250, 20), 10)), ("surface",), "misses the section"),
        (LimitEquilibrium("bishop", Circle((25, 21), 22)), ("surface",), "below the base"),
        (LimitEquilibrium("bishop", Circle((20, 30), 28)), ("surface",), "end of the section"),
        (LimitEquilibrium("bishop", Circle((20, 14), 10)), ("surface",), "overhangs"),
        (LimitEquilibrium("bishop", Circle((25, 30), 0)), ("surface", "radius"), "above zero"),
        (LimitEquilibrium("spencer", Polyline(((5, 20), (15, 8), (35, 8)))), ("surface",), "under the ground"),
        (LimitEquilibrium("spencer", Polyline(((5, 20), (20, 8), (15, 7), (35, 10)))), ("surface", "points"), "back"),
        (LimitEquilibrium("bishop", BROKEN), ("method",), "center"),
        (LimitEquilibrium("ordinary", "noncircular"), ("method",), "center"),
        (LimitEquilibrium(limits=SearchLimits(entry=(60, 70))), ("entry",), "outside"),
        (LimitEquilibrium(limits=SearchLimits("right", entry=(30, 40), exit=(0, 10))), ("exit",), "right of its entry"),
        (LimitEquilibrium(limits=SearchLimits(least_depth=25)), ("least_depth",), "thick"),
    ],
)
def test_bad_models_are_refused(solver, key, words):
    with pytest.raises(SectionError, match=words) as refusal:
        solver.check(section_of((SLOPE, soil())))
    assert refusal.value.key == ("model", *key)


def test_bad_materials_are_refused():
    rock = Material("rock", impenetrable=True)
    with pytest.raises(SectionError, match="friction_angle"):
        BISHOP.check(section_of((SLOPE, soil(friction=None))))
    with pytest.raises(SectionError, match="impenetrable material"):
        LimitEquilibrium("bishop", CIRCLE).check(section_of((UPPER, soil()), (LOWER, rock)))
    with pytest.raises(SectionError, match="rests on soil"):
        BISHOP.check(section_of((UPPER, rock), (LOWER, soil())))


def test_limits_that_leave_no_surface_are_an_error():
    solver = LimitEquilibrium(limits=SearchLimits(least_depth=15, entry=(40, 42), exit=(44, 46)))
    with pytest.raises(SolverError, match="trial surfaces"):
        solver.solve(section_of((SLOPE, soil())))
