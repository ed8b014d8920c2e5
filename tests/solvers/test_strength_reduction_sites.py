"""Strength reduction on what real sites have: walls, ditches, jumps, thin layers and small steps."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Load, Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.strength_reduction.adaptivity import first_mesh
from geobeta.solvers.strength_reduction.slides import solve_on
from geobeta.solvers.strength_reduction.solver import StrengthReduction

SLOPE = [(0, 0), (50, 0), (50, 5), (35, 5), (15, 15), (0, 15)]
WALL = Material("wall", 24.0, impenetrable=True)


def soil(cohesion, friction_angle, unit_weight=19.0, name="soil", **more):
    return Material(name, unit_weight, cohesion=cohesion, friction_angle=friction_angle, **more)


def section_of(polygons, *materials, **more):
    return Section(Geometry.of(enumerate(polygons)), materials, **more)


def solved(section, **limits):
    return StrengthReduction(SearchLimits(**limits)).solve(section, gradients=False)


def walled(width, foot, wall=WALL):
    outline = [(15, 4), (15, foot), (15 + width, foot)]
    sand = [(0, -8), (0, 4), *outline, (15 + width, 0), (30, 0), (30, -8)]
    return section_of([sand, [*outline, (15 + width, 4)]], soil(0, 32), wall)


@pytest.mark.parametrize(
    ("width", "foot"), [(2.5, -0.5), (0.6, -0.5), (0.3, -5)], ids=["gravity", "topples", "embedded"]
)
def test_an_impenetrable_wall_acts_as_a_very_strong_one(width, foot):
    rigid = solved(walled(width, foot))
    strong = StrengthReduction(mesh=rigid.mechanism.mesh).solve(walled(width, foot, soil(3e4, 30, 24)), gradients=False)
    assert rigid.value == pytest.approx(strong.value, rel=0.001)
    assert not rigid.warnings


def test_a_buried_block_converges_in_full_on_a_frozen_mesh():
    block = [(25, 8), (25, 6), (21, 6), (21, 8)]
    lower, upper = [*SLOPE[:4], (25, 10), *block, (0, 8)], [(0, 8), (25, 8), (25, 10), *SLOPE[4:]]
    section = section_of([lower, block, upper], soil(10, 20), WALL, soil(10, 20))
    solution = StrengthReduction().adapted_to(section, [solved(section).mechanism], 1600).solve(section)
    assert not solution.notes
    assert solution.diagnostics["iterations"] < 25


def test_a_wall_that_is_too_thin_to_be_rigid_is_reported():
    section = walled(0.03, -6)
    (warning,) = solve_on(first_mesh(section, 150), section, SearchLimits(), 1.0, 1e-3, False).warnings
    assert "breaks through impenetrable" in warning


def levee(friction_angle=24.0, ditch=66.0):
    """Clay on silt, peat and sand. The sides of the ditch slide first, at a depth of a few centimetres."""
    banks = [(ditch, 0), (ditch + 2.5, -2), (ditch + 4.5, -2), (ditch + 7, 0)]
    silt = [(0, -3), (100, -3), (100, 0), *banks[::-1], (0, 0)]
    layers = [[(0, low), (100, low), (100, high), (0, high)] for low, high in ((-5, -3), (-12, -5))]
    soils = soil(8, 26, 17.5), soil(0, friction_angle, 16), soil(8, 20, 12), soil(0, 32, 20)
    water = WaterTable(((0, 2), (31, 2), (54, -0.4), (67, -1), (100, -1)))
    return section_of([[(25, 0), (54, 0), (42, 4), (37, 4)], silt, *layers], *soils, water=water)


def test_a_slide_that_the_least_depth_holds_in_a_ditch_agrees_with_spencer():
    limits = SearchLimits(least_depth=2.0)
    spencer = LimitEquilibrium("spencer", "noncircular", limits=limits).solve(levee(), gradients=False)
    held = solved(levee(), least_depth=2.0)
    assert held.value == pytest.approx(spencer.value, rel=0.04)
    assert held.slide.depth == pytest.approx(2.0, rel=0.2)
    assert held.slide.place in held.notes[0]


@pytest.mark.parametrize(("name", "values"), [("friction_angle", (22, 24, 26, 28)), ("ditch", (65.8, 66, 66.2, 66.4))])
def test_under_a_least_depth_a_frozen_mesh_gives_a_smooth_factor(name, values):
    solver = StrengthReduction(SearchLimits(least_depth=2.0)).on_first_mesh(levee())
    solver = solver.adapted_to(levee(), [solver.solve(levee(), gradients=False).mechanism], 900)
    factors = [solver.solve(levee(**{name: value}), gradients=False).value for value in values]
    assert np.abs(np.diff(factors, 2)).max() < 0.004 * factors[0]


def stepped(run, before, after):
    table = ((0, 0), (15, 0), (26, before), (26 + run, after), (50, after))
    outline = [(0, -6), (0, 0), (15, 0), (31, 8), (50, 8), (50, -6)]
    return section_of([outline], soil(8, 24), water=WaterTable(table))


@pytest.mark.parametrize("levels", [(5, 0), (0, 5)])
def test_a_step_in_the_water_table_equals_a_steep_ramp(levels):
    step = solved(stepped(0.0, *levels))
    assert step.value == pytest.approx(solved(stepped(0.001, *levels)).value, rel=0.002)
    x = step.mechanism.mesh.vertices[step.mechanism.mesh.triangles, 0]
    assert not ((x.min(axis=1) < 26 - 1e-6) & (x.max(axis=1) > 26 + 1e-6)).any()


def test_sand_at_the_edge_of_a_pond_equals_dry_sand_on_buoyant_sand():
    ponded = section_of([SLOPE], soil(0, 35), water=WaterTable(((0, 9.37), (50, 9.37))))
    shore = [(26.26, 9.37), (0, 9.37)]
    buoyant = section_of([[*SLOPE[:4], *shore], [*shore, *SLOPE[:3:-1]]], soil(0, 35, 19 - 9.81), soil(0, 35))
    assert solved(ponded).value == pytest.approx(solved(buoyant).value, rel=0.005)


def test_soil_under_the_shallowest_water_is_buoyant():
    water = WaterTable(((0, 15), (50, 15)))
    wet = section_of([SLOPE], soil(5, 30, 3.0, saturated_unit_weight=20), water=water)
    assert solved(wet).value == pytest.approx(solved(section_of([SLOPE], soil(5, 30, 20 - 9.81))).value, rel=1e-4)


def test_a_region_and_a_load_equal_their_halves():
    whole = section_of([SLOPE], soil(10, 20), loads=(Load((9, 14), 30),))
    halves = [[(0, 0), (25, 0), (25, 10), (15, 15), (0, 15)], [(25, 0), *SLOPE[1:4], (25, 10)]]
    parts = section_of(halves, soil(10, 20), soil(10, 20), loads=(Load((9, 11), 30), Load((11, 14), 30)))
    assert solved(parts).value == pytest.approx(solved(whole).value, rel=0.002)


def layered(levels, weak):
    slices = [shapely.Polygon(SLOPE) & shapely.box(0, low, 50, high) for low, high in pairwise(levels)]
    layers = [max(shapely.get_parts(each), key=shapely.area).exterior.coords[:-1] for each in slices]
    return Section(Geometry.of((int(at == weak), ring) for at, ring in enumerate(layers)), (soil(10, 20), soil(0, 10)))


def test_one_weak_layer_among_many_thin_ones_counts_on_a_mesh_of_flat_elements():
    levels = np.linspace(0, 15, 121)
    many, few = solved(layered(levels, 36)), solved(layered(levels[[0, 36, 37, -1]], 1))
    assert many.value == pytest.approx(few.value, rel=0.01)
    assert many.diagnostics["elements"] < 15_000


@pytest.mark.parametrize("mirror", [1, -1])
def test_the_slide_is_that_of_the_critical_circle(mirror):
    section = section_of([[(mirror * x, y) for x, y in SLOPE]], soil(10, 20))
    slide, circle = solved(section).slide, LimitEquilibrium().solve(section, gradients=False).mechanism
    assert np.array([slide.entry, slide.exit]) == pytest.approx(circle.points[[0, -1]], abs=1.2)
    assert (slide.depth, slide.area) == pytest.approx((circle.depth, circle.area), rel=0.08)
    assert (slide.points[0], slide.points[-1]) == (slide.entry, slide.exit)


def test_a_collapse_of_a_small_step_is_reported_with_its_place():
    ground = [(0, 0), (0, 8), (10, 8), (30, 3), (50, 3), (50.005, 2.8), (60, 2.8), (60, 0)]
    section = section_of([ground], soil(0, 33))
    (warning,) = [each for each in solved(section).warnings if "step 0.2 high" in each]
    assert "x = 50" in warning or "x = 49.9" in warning


@pytest.mark.parametrize(
    ("upper", "cause"), [(soil(0, 0, name="mud"), "mud has next to no strength"), (soil(0, 30, ru=1.2), "heave")]
)
def test_a_factor_of_zero_comes_with_its_cause_and_place(upper, cause):
    layers = [[(0, 5), (35, 5), (15, 15), (0, 15)], [(0, 0), (50, 0), (50, 5), (0, 5)]]
    solution = solved(replace(section_of(layers), materials=(upper, soil(20, 30))))
    assert solution.value == 0
    assert cause in solution.warnings[0]
    assert solution.slide.place in solution.warnings[0]
