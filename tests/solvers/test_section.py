from dataclasses import replace

import numpy as np
import pytest
import shapely

from geobeta.solvers.errors import SectionError
from geobeta.solvers.gradient import PointValues
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Section
from geobeta.solvers.section.soil import Soil, overburden
from geobeta.solvers.section.strength import ShearStrength
from geobeta.solvers.section.water import WaterTable

UPPER = [[0, 10], [20, 10], [28, 6], [0, 6]]
LOWER = [[0, 6], [28, 6], [36, 2], [50, 2], [50, 0], [0, 0]]


def geometry_of(*polygons):
    return Geometry.of(enumerate(polygons))


def test_ground_and_base_run_left_to_right_in_either_winding():
    for step in (1, -1):
        geometry = geometry_of(UPPER[::step], LOWER[::step])
        assert geometry.ground.tolist() == [[0, 10], [20, 10], [28, 6], [36, 2], [50, 2]]
        assert geometry.base.tolist() == [[0, 0], [50, 0]]
        assert geometry.material_at(np.array([[5.0, 7], [5, 5], [40, 1]])).tolist() == [0, 1, 1]


def test_a_vertical_cut_is_ground_and_a_pointed_end_has_no_wall():
    geometry = geometry_of([[0, 0], [20, 0], [10, 3], [10, 8], [0, 8]])
    assert geometry.ground.tolist() == [[0, 8], [10, 8], [10, 3], [20, 0]]


@pytest.mark.parametrize("offset", [(0, 0), (512_345.0, 4_123_456.0)])
@pytest.mark.parametrize("rounded", [6.66, 6.67])
def test_a_rounded_vertex_snaps_to_its_neighbours_edge(offset, rounded):
    wedge = np.array([[0, 0], [30, 0], [0, 10]]) + offset
    berm = np.array([[10, rounded], [30, 0], [40, 0], [40, rounded]]) + offset
    geometry = geometry_of(wedge, berm)
    areas = [shapely.Polygon(region.polygon).area for region in geometry.regions]
    assert shapely.Polygon(geometry.outline).area == pytest.approx(sum(areas), rel=1e-9)
    assert areas[0] == pytest.approx(150, rel=1e-6)


def test_snapping_keeps_a_thin_layer():
    layers = [[[0, low], [100, low], [100, high], [0, high]] for low, high in ((0, 5), (5, 5.01), (5.01, 20))]
    assert np.diff(geometry_of(*layers).columns.levels_at(np.array([3.0]))[0]) == pytest.approx([5, 0.01, 14.99])


@pytest.mark.parametrize("lean", [0.004, -0.004])
def test_an_end_that_leans_by_rounding_is_no_cliff(lean):
    geometry = geometry_of([[lean, 10], *UPPER[1:]], [*LOWER[:3], [50 - lean, 2], *LOWER[4:]])
    assert geometry.ground[:, 1].tolist() == [10, 10, 6, 2, 2]
    assert geometry.base[:, 1].tolist() == [0, 0]


@pytest.mark.parametrize("miss", [(0, 0), (1e-9, 1e-9), (3e-4, -2e-4), (-3e-4, 2e-4)])
def test_a_closing_point_is_dropped_though_it_misses_the_first(miss):
    ring = [[20, 10], [28, 6], [0, 6], [0, 10], [20 + miss[0], 10 + miss[1]]]
    assert geometry_of(ring, LOWER).ground.tolist() == geometry_of(UPPER, LOWER).ground.tolist()


def test_a_thin_layer_does_not_stop_the_snapping_elsewhere():
    seam = [[0, 0], [50, 0], [50, -0.01], [0, -0.01]]
    geometry = geometry_of([[0, 10], [20, 10], [28.01, 6.01], [0, 6]], LOWER, seam)
    assert len(geometry.ground) == 5
    assert np.diff(geometry.columns.levels_at(np.array([0.0]))[0]) == pytest.approx([0.01, 6, 4])


@pytest.mark.parametrize(
    ("polygons", "cause"),
    [
        ([[[0, 10], [20, 10], [28, 5], [0, 5]], LOWER], "overlaps region 1"),
        ([[[0, 10], [20, 10], [0, 6], [28, 6]], LOWER], "crosses or touches itself"),
        ([[[0, 10], [20, 10], [28, 7], [0, 7]], LOWER], "gap"),
        ([[[0, 10], [20, 10], [28, 6], [20, 6], [15, 7], [10, 6], [0, 6]], LOWER], "gap"),
        ([[[0, 10], [20, 10], [28, 6], [20, 6], [0, 8]], LOWER], "gap"),
        ([[[0, 0], [10, 0], [10, 1], [10, 9], [0, 9]], [[10, 0], [20, 0], [20, 9], [10.2, 9], [10, 1]]], "gap"),
        ([[[0, 10], [20, 10], [27, 6.3], [0, 6]], LOWER], r"gap beside it, near \(27, 6.3\)"),
        ([[[0, 0], [1, 1], [2, 2]]], "no area"),
    ],
)
def test_regions_that_do_not_tile_are_refused(polygons, cause):
    with pytest.raises(SectionError, match=cause) as error:
        geometry_of(*polygons)
    assert error.value.key[0] == "regions"


@pytest.fixture
def section():
    upper = Material("upper", 18, 21, 10, friction_angle=25, suction_angle=12)
    lower = Material("lower", 19, None, 20, cohesion_gradient=2, datum=4, friction_angle=10, ru=0.3)
    return Section(geometry_of(UPPER, LOWER), (upper, lower), WaterTable(((0, 8.1), (25, 7), (50, 3))))


def test_soil_follows_the_definitions(section):
    points = np.array([[0.0, 9.1], [0, 7.1], [0, 1]])
    soil = Soil.at(section, points, section.geometry.material_at(points), np.full(3, 0.1))
    above = 18 * 1.9 + 21 * 2.1 + 19 * 5
    assert overburden(section, points)[2] == pytest.approx(above)
    assert soil.unit_weight() == pytest.approx([18, 21, 19])
    assert soil.pore_pressure() == pytest.approx([0, 9.81, 0.3 * above])
    assert ShearStrength(soil).tangent()[0] == pytest.approx([10 + 9.81 * np.tan(np.radians(12)), 10, 26])


def test_a_water_table_runs_on_level_and_may_be_listed_from_the_right():
    x = np.array([-5.0, 5, 50])
    for step in (1, -1):
        assert WaterTable(((0, 4), (10, 2))[::step]).level(x) == pytest.approx([4, 3, 2])


def test_pull_back_matches_differences_for_every_key(section):
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 50, 200)
    ground = np.column_stack([x, section.geometry.ground_level(x)])
    points = ground * np.column_stack([np.ones(200), generator.uniform(0, 1, 200)])
    weights = generator.normal(size=(5, 200))

    def soil_of(section):
        return Soil.at(section, points, section.geometry.material_at(points), np.ones(200))

    def output(section):
        soil = soil_of(section)
        parts = *ShearStrength(soil).tangent(), soil.unit_weight(), soil.pore_pressure()
        return np.sum(weights * [*parts, section.water.ponding(ground)])

    def changed(key, step):
        if key[0] == "materials":
            materials = list(section.materials)
            if (value := getattr(materials[key[1]], key[2])) is None:
                return None
            materials[key[1]] = replace(materials[key[1]], **{key[2]: value + step})
            return replace(section, materials=tuple(materials))
        if key[1] == "unit_weight":
            return replace(
                section, water=replace(section.water, unit_weight=9.81 + step), water_unit_weight=9.81 + step
            )
        line = tuple((x, y + step * (index == key[2])) for index, (x, y) in enumerate(section.water.line))
        return replace(section, water=WaterTable(line))

    gradient, by_water = ShearStrength(soil_of(section)).pull_back(*weights[:4])
    gradient += section.water.pull_back(by_water, PointValues(ground, weights[4]))
    compared = {key: total for key, total in gradient.totals.items() if changed(key, 0)}
    assert len(compared) > 15
    for key, total in compared.items():
        assert (output(changed(key, 1e-7)) - output(section)) / 1e-7 == pytest.approx(total, rel=1e-4, abs=1e-3), key


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("side", [1, -1])
def test_a_step_in_a_table_reads_alike_from_either_end_and_in_a_mirror(step, side):
    table = WaterTable(tuple((side * x, y) for x, y in ((0, 4), (10, 7), (10, 1), (20, 2)))[::step])
    assert table.level(side * np.array([10 - 1e-9, 10, 10 + 1e-9, 15])) == pytest.approx([7, 7, 1, 1.5])
    assert table.steps == (side * 10,)


@pytest.mark.parametrize(("behind", "ahead"), [(7, 2), (4, 6)])
@pytest.mark.parametrize("miss", [(0, 0), (0, 0.001), (-0.004, 0.003)])
@pytest.mark.parametrize("side", [1, -1])
def test_water_on_a_vertical_face_stands_at_the_level_in_front_of_it(behind, ahead, miss, side):
    geometry = geometry_of(np.array([[0, 0], [20, 0], [20, 3], [10, 3], [10, 8], [0, 8]]) * [side, 1])
    line = ((0, behind), (side * (10 + miss[0]), behind), (side * (10 + miss[1]), ahead), (side * 20, ahead))
    table, face = WaterTable.over(geometry, line, 10), np.array([[side * 10, 3.5]])
    assert table.ponding(face) == pytest.approx(10 * max(ahead - 3.5, 0))
    totals = table.pull_back(PointValues(face, np.zeros(1)), PointValues(face, np.ones(1))).totals
    lifts = [totals["water", "table", vertex, 1] for vertex in range(4)]
    assert lifts == pytest.approx([0, 0, 10 * (ahead > 3.5), 0], abs=1e-6)
