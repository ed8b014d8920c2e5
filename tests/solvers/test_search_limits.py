"""Forbidden lines, the least length, the lowest level and Janbu's correction, in every search."""

from dataclasses import replace
from math import dist, radians, sqrt, tan

import numpy as np
import pytest
import shapely

from geobeta.solvers.bounds.bracket import find_bounds
from geobeta.solvers.errors import SectionError
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.limit_equilibrium.surfaces import Circle, Polyline
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.strength_reduction.solver import StrengthReduction

OUTLINE = [(-20, 0), (70, 0), (70, 10), (30, 10), (10, 20), (-20, 20)]
SEARCHES = [LimitEquilibrium(), LimitEquilibrium("uplift-van"), LimitEquilibrium("spencer", "noncircular")]
WALL = ((22, 14), (22, 6))


def slope(cohesion=10.0, friction=20.0, **more):
    soil = Material("soil", unit_weight=20, cohesion=cohesion, friction_angle=friction)
    return Section(Geometry.of([(0, OUTLINE)]), (soil,), **more)


def solved(solver, section, **limits):
    return replace(solver, limits=SearchLimits(**limits)).solve(section, gradients=False)


@pytest.mark.parametrize("solver", SEARCHES)
@pytest.mark.parametrize("lines", [(WALL,), (((0, 17), (12, 15)), ((12, 15), (20, 15.1)), ((20, 15.1), (24, 7)))])
def test_no_search_crosses_a_forbidden_line(solver, lines):
    free, held = solved(solver, slope()), solved(solver, slope(forbidden_lines=lines))
    # The reported points are on chords, which lie just above an arc.
    barrier = shapely.MultiLineString(lines).difference(shapely.MultiPoint(np.reshape(lines, (-1, 2))).buffer(0.02))
    assert shapely.LineString(free.slide.points).crosses(barrier)
    assert not shapely.LineString(held.slide.points).crosses(barrier)
    assert held.value > free.value


def test_the_critical_circle_passes_just_under_a_wall():
    section = slope(30, 5, forbidden_lines=(((22, 14), (22, 3)),))
    centres = [(x, y) for x in np.arange(18, 25, 0.5) for y in np.arange(21, 32)]
    brute = min(solved(LimitEquilibrium("bishop", Circle(at, dist(at, (22, 2.99)))), section).value for at in centres)
    assert solved(SEARCHES[0], section).value == pytest.approx(brute, rel=2e-3)


def test_a_given_surface_that_crosses_a_forbidden_line_is_warned_of():
    section = slope(forbidden_lines=(WALL,))
    across, beneath = (solved(LimitEquilibrium("bishop", Circle((25, 30), r)), section) for r in (21, 25))
    assert any("crosses the forbidden line from (22, 14) to (22, 6)" in each for each in across.warnings)
    assert not beneath.warnings


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_slide_has_the_least_length(solver):
    held = solved(solver, slope(), least_length=40)
    assert dist(held.slide.entry, held.slide.exit) == pytest.approx(40, rel=5e-3)
    assert any("least length" in each for each in held.notes)
    assert held.value < solved(solver, slope(), entry=(-2, -2), exit=(38, 38)).value


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_slide_keeps_its_lowest_point_within_a_range(solver):
    held = solved(solver, slope(), lowest_level=(3, 5))
    assert min(y for _, y in held.slide.points) == pytest.approx(5, abs=0.02)
    assert any("limit of lowest_level" in each for each in held.warnings)


def test_limit_analysis_says_that_it_ignores_these_limits():
    section = slope(forbidden_lines=(WALL,))
    bounds = find_bounds(section, SearchLimits(least_length=5), gap=0.2, elements=300)
    assert bounds.limited
    assert any("ignore least_length and forbidden_lines" in each for each in bounds.notes)
    assert "ignores forbidden_lines" in StrengthReduction().on_first_mesh(section).solve(section).warnings[-1]


@pytest.mark.parametrize(("cohesion", "friction", "weight"), [(30, 0, 0.69), (0, 35, 0.31), (10, 20, 0.5)])
def test_janbus_correction_follows_his_chart(cohesion, friction, weight):
    plain = LimitEquilibrium("janbu", Polyline(((6, 20), (18, 10), (30, 10))))
    ratio = (120 / sqrt(24**2 + 10**2)) / sqrt(24**2 + 10**2)
    correction = 1 + weight * (ratio - 1.4 * ratio**2)
    before, after = (each.solve(slope(cohesion, friction)) for each in (plain, replace(plain, janbu_correction=True)))
    assert after.value == pytest.approx(correction * before.value)
    assert after.gradient.totals == pytest.approx({k: correction * v for k, v in before.gradient.totals.items()})


def test_a_search_minimizes_the_corrected_factor():
    plain = LimitEquilibrium("janbu")
    corrected = replace(plain, janbu_correction=True)
    kept = corrected.keeping(plain.solve(slope()).mechanism).solve(slope())
    assert plain.solve(slope()).value < corrected.solve(slope()).value < kept.value
    assert corrected.solve(slope(0, 35)).value == pytest.approx(2 * tan(radians(35)), rel=2e-3)


@pytest.mark.parametrize(
    ("solver", "lines", "words"),
    [
        (LimitEquilibrium(janbu_correction=True), (), 'for method = "janbu"'),
        (LimitEquilibrium(limits=SearchLimits(least_length=500)), (), "no slide is that long"),
        (LimitEquilibrium(limits=SearchLimits(lowest_level=(-9, -5))), (), "outside the section"),
        (LimitEquilibrium(), (((3, 4), (3, 4)),), "the same point"),
    ],
)
def test_limits_that_make_no_sense_are_refused(solver, lines, words):
    with pytest.raises(SectionError, match=words):
        solver.check(slope(forbidden_lines=lines))
