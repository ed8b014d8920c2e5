"""The gradients of strength reduction against central differences on a frozen mesh."""

from dataclasses import replace

import numpy as np
import pytest

from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.strength_reduction.solver import StrengthReduction

FILL = Material("fill", 18.0, 20.5, 12.0, friction_angle=30.0, dilation_angle=8.0, suction_angle=12.0)
CLAY = Material("clay", 17.0, cohesion=14.0, cohesion_gradient=1.5, datum=4.5, friction_angle=12.0, ru=0.3)
SECTION = Section(
    Geometry.of(enumerate([[(0, 5), (35, 5), (15, 15), (0, 15)], [(0, 0), (50, 0), (50, 5), (0, 5)]])),
    (FILL, CLAY),
    water=WaterTable(((0.0, 11.0), (28.0, 7.3), (50.0, 7.1))),
    loads=(Load((6.0, 17.0), 25.0),),
    kh=0.08,
)
KEYS = [
    *(("materials", index, name) for index in (0, 1) for name in ("unit_weight", "cohesion", "friction_angle")),
    *(("materials", 0, name) for name in ("saturated_unit_weight", "dilation_angle", "suction_angle")),
    *(("materials", 1, name) for name in ("cohesion_gradient", "datum", "ru")),
    *(("water", "table", vertex, 1) for vertex in range(3)),
    ("water", "unit_weight"),
    ("loads", 0, "pressure"),
    ("seismic", "kh"),
]


def with_material(section, index, **changes):
    materials = list(section.materials)
    materials[index] = replace(materials[index], **changes)
    return replace(section, materials=tuple(materials))


def nudged(section, key, step):
    water = section.water
    match key:
        case ("materials", index, name):
            return with_material(section, index, **{name: getattr(section.materials[index], name) + step})
        case ("water", "table", vertex, _):
            line = tuple((x, y + step * (at == vertex)) for at, (x, y) in enumerate(water.line))
            return replace(section, water=replace(water, line=line))
        case ("water", _):
            weight = water.unit_weight + step
            return replace(section, water=replace(water, unit_weight=weight), water_unit_weight=weight)
        case ("loads", *_):
            return replace(section, loads=(replace(section.loads[0], pressure=section.loads[0].pressure + step),))
    return replace(section, kh=section.kh + step)


def difference(solver, section_at, step):
    above, below = (solver.solve(section_at(each), gradients=False).value for each in (step, -step))
    return (above - below) / (2 * step)


def assert_exact(solver, solution, section, key, within=0.005):
    slope = solution.gradient.totals[key]
    # F has a slight kink wherever the water table passes a Gauss point.
    step = min(5e-4 * solution.value / abs(slope), 0.003 if "table" in key else 0.5)
    assert slope == pytest.approx(difference(solver, lambda by: nudged(section, key, by), step), rel=within)


@pytest.fixture(scope="module")
def solver():
    return StrengthReduction(SearchLimits(face="right")).on_first_mesh(SECTION)


@pytest.fixture(scope="module")
def solution(solver):
    return solver.solve(SECTION)


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_each_number_of_the_section(solver, solution, key):
    assert_exact(solver, solution, SECTION, key)


@pytest.mark.parametrize(("index", "name"), [(0, "cohesion"), (1, "friction_angle"), (0, "unit_weight")])
def test_a_field_point_by_point(solver, solution, index, name):
    def wave(points):
        return 1 + np.sin(points[:, 0] / 4) * np.cos(points[:, 1] / 2)

    def section_at(step):
        mean = getattr(SECTION.materials[index], name)
        return with_material(SECTION, index, **{name: lambda points: mean + step * wave(points)})

    spread = solution.gradient.pointwise["materials", index, name]
    assert spread.values @ wave(spread.points) == pytest.approx(difference(solver, section_at, 0.2), rel=0.005)


def test_the_weight_on_a_layer_with_no_strength():
    layers = [[(0, 5), (50, 5), (50, 6), (35, 6), (15, 15), (0, 15)], [(0, 4.5), (50, 4.5), (50, 5), (0, 5)]]
    soils = Material("fill", 19.0, cohesion=16.0, friction_angle=20.0), Material("mud", 19.0, None, 0, friction_angle=0)
    section = Section(Geometry.of(enumerate(layers)), soils)
    solver = StrengthReduction().on_first_mesh(section)
    assert_exact(solver, solver.solve(section), section, ("materials", 0, "unit_weight"))


@pytest.mark.parametrize("key", [("materials", 0, name) for name in ("friction_angle", "unit_weight", "cohesion")])
def test_a_slide_that_least_depth_holds_down(key):
    sand = replace(
        SECTION, materials=(Material("sand", 19.0, cohesion=1.0, friction_angle=30.0),) * 2, loads=(), kh=0.0
    )
    solver = StrengthReduction(SearchLimits(least_depth=6.0)).on_first_mesh(sand)
    solver = solver.adapted_to(sand, [solver.solve(sand).mechanism], 800)
    solution = solver.solve(sand)
    assert "least_depth" in solution.notes[0]
    # The weight both drives and resists, so its derivative nearly cancels. Each is therefore judged as ∂ln F/∂ln θ.
    scale = getattr(sand.materials[0], key[2]) / solution.value
    expected = scale * difference(solver, lambda by: nudged(sand, key, by), 0.05)
    assert scale * solution.gradient.totals[key] == pytest.approx(expected, rel=0.005, abs=2e-4)
