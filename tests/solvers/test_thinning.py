import numpy as np
import pytest
import shapely

from geobeta.solvers.errors import SectionError
from geobeta.solvers.gradient import PointValues
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.thinning import TOLERANCE
from geobeta.solvers.section.water import WaterTable

X = np.linspace(0, 44, 2201)
SLOPE = np.interp(X, [0, 12, 32, 44], [14, 14, 4, 4])
NOISE = np.random.default_rng(0).normal(0, 0.04, len(X))


def layers(*lines, x=X):
    """The regions between these lines, from the top down, over a level base."""
    chains = [*(np.column_stack([x, y]) for y in lines), np.array([[x[0], 0], [x[-1], 0]])]
    return Geometry.of((index, np.vstack([chains[index], chains[index + 1][::-1]])) for index in range(len(lines)))


def test_points_along_straight_lines_are_dropped_and_the_corners_stay():
    geometry = layers(SLOPE)
    assert geometry.ground == pytest.approx(np.array([[0, 14], [12, 14], [32, 4], [44, 4]]))
    assert (geometry.thinning.before, geometry.thinning.after) == (len(X) + 2, 6)


def test_noise_is_averaged_and_the_stated_shift_is_the_true_one():
    geometry = layers(SLOPE + NOISE)
    ground = geometry.ground_level(X)
    assert len(geometry.ground) < 250
    assert np.std(ground - SLOPE) < 0.6 * np.std(NOISE)
    assert np.mean(ground - SLOPE - NOISE) == pytest.approx(0, abs=1e-3)
    assert geometry.thinning.shift == pytest.approx(np.abs(ground - SLOPE - NOISE).max())
    assert geometry.thinning.shift <= TOLERANCE * 14.2


def test_a_mirror_image_is_thinned_alike():
    assert layers(SLOPE + NOISE, x=-X).ground[::-1] * [-1, 1] == pytest.approx(layers(SLOPE + NOISE).ground)


def test_a_seam_thinner_than_the_noise_keeps_its_thickness():
    geometry = layers(SLOPE + NOISE, SLOPE - 2 + NOISE[::-1], SLOPE - 2.01 + NOISE[::-1])
    assert len(geometry.columns.breaks) < 250
    assert np.diff(geometry.columns.levels_at(X))[:, 1] == pytest.approx(0.01)


def test_a_thinned_line_keeps_clear_of_a_straight_one():
    y = 3 + np.maximum(NOISE, -0.05) + 0.051
    upper = np.vstack([np.column_stack([X, y]), [[44, 3], [0, 3]]])
    geometry = Geometry.of([(0, upper), (1, [[0, 3], [44, 3], [44, -9], [0, -9]])])
    assert (geometry.ground_level(X) - 3 >= 0.499 * (y - 3)).all()


def test_a_narrow_ditch_and_a_vertical_step_survive():
    y = SLOPE + NOISE - (np.abs(X - 38) < 0.05) - 2 * (X > 6)
    x = np.where(np.arange(len(X)) == np.argmax(X > 6), 6, X)
    geometry = layers(y, x=x)
    assert geometry.ground_level(np.array([5.99, 6.01, 38])) == pytest.approx([14, 12, 1], abs=0.25)
    assert (geometry.ground[:, 0] == 6).sum() == 2


@pytest.mark.parametrize("decimals", [2, 9])
def test_a_shared_line_at_uneven_and_repeated_stations(decimals):
    x = np.sort(np.random.default_rng(1).uniform(0, 44, len(X))).round(decimals)
    lower = 2 - x / 44 - x**2 / 4000 - np.arange(len(x)) * 1e-5
    geometry = layers(lower + 8, lower, x=x)
    assert len(geometry.columns.breaks) < 250
    areas = [shapely.Polygon(region.polygon).area for region in geometry.regions]
    assert areas == pytest.approx([8 * np.ptp(x), np.trapezoid(lower, x)], rel=1e-3)


def test_a_line_of_a_few_hundred_vertices_is_left_as_it_is():
    geometry = layers((SLOPE + NOISE)[::8], x=X[::8])
    assert geometry.thinning is None
    assert geometry.ground[:, 1].tolist() == (SLOPE + NOISE)[::8].tolist()


def test_a_dense_water_table_is_thinned_and_claims_no_gradient_by_its_vertices():
    line = tuple(zip(X.tolist(), (SLOPE - 2 + NOISE).tolist(), strict=True))
    table = WaterTable.over(layers(SLOPE), line, 9.81)
    assert len(table.line) < 250
    assert table.level(X) == pytest.approx(SLOPE - 2, abs=0.15)
    spread = PointValues(np.array([[5.0, 5.0]]), np.ones(1))
    assert list(table.pull_back(spread, spread).totals) == [("water", "unit_weight")]


def test_too_many_layers_under_too_many_vertices_are_refused():
    rng = np.random.default_rng(0)
    lines = [np.column_stack([[0, *np.sort(rng.uniform(0, 900, 7)), 900], np.full(9, y)]) for y in range(701)]
    with pytest.raises(SectionError, match="limit of the product"):
        Geometry.of((0, np.vstack([lines[index], lines[index + 1][::-1]])) for index in range(700))
