from itertools import permutations

import numpy as np
import pytest
import shapely

from geobeta.solvers.errors import SectionError
from geobeta.solvers.section.geometry import Geometry

HOST = [[0, 0], [0, 14], [12, 14], [32, 4], [44, 4], [44, 0]]
LENS = [[16, 5], [26, 3], [28, 4.5], [18, 7]]
INNER = [[19, 5], [24, 4], [22, 5.5]]
ARRANGEMENTS = {
    "buried": [LENS],
    "nested": [LENS, INNER],
    "stacked": [[[4, 2], [12, 2], [12, 4], [4, 4]], [[4, 6], [12, 6], [12, 8], [4, 8]]],
    "side by side": [[[4, 2], [8, 2], [8, 4], [4, 4]], [[8, 2], [12, 2], [12, 5], [8, 5]]],
    "touching the ground at a point": [[[16, 5], [22, 4], [20, 10]]],
    "touching an end at a point": [[[0, 5], [9, 4], [8, 7]]],
    "outcropping": [[[10, 8], [24, 8], [20, 10]]],
    "right across": [[[0, 1], [44, 1], [44, 2], [0, 2]]],
    "around an island of the host": [[[4, 2], [12, 2], [12, 8], [10, 4], [6, 4], [4, 8]], [[4, 8], [12, 8], [8, 9]]],
}


def assert_painted_in_order(geometry, polygons):
    """Each point has the material of the last polygon that holds it, and the regions tile the first."""
    points = np.random.default_rng(0).uniform((0, 0), (44, 14), (3000, 2))
    expected = np.full(len(points), -1)
    for index, polygon in enumerate(polygons):
        expected[shapely.contains_xy(shapely.Polygon(polygon), *points.T)] = index
    assert (geometry.material_at(points) == expected)[expected >= 0].all()
    shapes = [shapely.Polygon(region.polygon) for region in geometry.regions]
    assert all(shape.is_valid and shape.exterior.is_ccw for shape in shapes)
    assert shapely.area(shapes).sum() == pytest.approx(shapely.Polygon(polygons[0]).area)


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_a_lens_replaces_its_host_in_any_order(name):
    polygons = [HOST, *ARRANGEMENTS[name]]
    for regions in permutations(enumerate(polygons)):
        assert_painted_in_order(Geometry.of(regions), polygons)


def test_many_scattered_lenses():
    rng, polygons = np.random.default_rng(2), [HOST]
    for _ in range(150):
        corners = (rng.uniform((0, 0), (44, 14)) + rng.uniform(-1, 1, (5, 2)) * (3, 1)).round(1)
        lens = shapely.multipoints(corners).convex_hull
        if lens.buffer(0.1).within(shapely.Polygon(HOST)) and all(
            lens.distance(shapely.Polygon(each)) > 0.1 for each in polygons[1:]
        ):
            polygons.append(lens.exterior.coords)
    assert len(polygons) > 20
    assert_painted_in_order(Geometry.of(enumerate(polygons)), polygons)


def test_each_lens_knows_its_nearest_host():
    assert Geometry.of(enumerate([INNER, HOST, LENS])).hosts == ((0, 2), (2, 1))


def test_a_lens_that_pokes_out_by_rounding_is_snapped_to_the_ground():
    geometry = Geometry.of(enumerate([HOST, [[10, 8], [24.01, 8], [20, 10.01]]]))
    assert shapely.Polygon(geometry.outline).area == pytest.approx(shapely.Polygon(HOST).area)


@pytest.mark.parametrize(
    "others", [[[[16, 5], [26, 3], [28, 9]]], [LENS, [[20, 2], [24, 2], [22, 5]]], [HOST], [LENS, LENS]]
)
def test_a_partial_overlap_or_a_copy_is_refused(others):
    with pytest.raises(SectionError, match="overlaps region") as error:
        Geometry.of(enumerate([HOST, *others]))
    assert error.value.key == ("regions", len(others), "polygon")
