import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.solvers.mesh.locating import Locator
from geobeta.solvers.mesh.morphing import moved
from geobeta.solvers.mesh.triangulation import triangulate
from geobeta.solvers.section.geometry import Geometry


def layered(thickness=2.0, toe=30.0, place=lambda ring: ring):
    rings = [
        [[0, 5 + thickness], [toe, 5 + thickness], [12, 15], [0, 15]],
        [[0, 5], [50, 5], [toe, 5 + thickness], [0, 5 + thickness]],
        [[0, 0], [50, 1], [50, 5], [0, 5]],
    ]
    return Geometry.of(enumerate(place(np.array(ring, dtype=float)) for ring in rings))


def even(size):
    return lambda points: np.full(len(points), size)


def edge_lengths(mesh):
    return np.linalg.norm(np.subtract(*mesh.vertices[mesh.edges()[0].T]), axis=1)


def assert_tiles(mesh):
    assert mesh.areas.min() > 0
    assert len(np.unique(mesh.triangles)) == len(mesh.vertices)
    areas = [shapely.Polygon(ring).area for _, ring in mesh.geometry.regions]
    assert np.bincount(mesh.material, mesh.areas) == pytest.approx(areas, rel=1e-5)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.floats(0.02, 6), st.floats(12.5, 45), st.floats(1.5, 6))
def test_a_mesh_tiles_each_region_within_its_size(thickness, toe, size):
    mesh = triangulate(layered(thickness, toe), even(size))
    assert_tiles(mesh)
    assert edge_lengths(mesh).max() <= size * 1.0001


def test_walls_are_edges_and_marked_points_are_vertices():
    mesh = triangulate(layered(), even(4), [[(21, 11), (22, 2)]], [(3.3, 15), (3.3, 99)])
    assert_tiles(mesh)
    on_wall = shapely.distance(shapely.points(mesh.vertices), shapely.LineString([(21, 11), (22, 2)])) < 1e-6
    assert edge_lengths(mesh)[on_wall[mesh.edges()[0]].all(axis=1)].sum() == pytest.approx(np.hypot(1, 9))
    assert np.abs(mesh.vertices - [3.3, 15]).sum(axis=1).min() < 1e-7


@pytest.mark.parametrize(("scale", "shift"), [((-1, 1), (0, 0)), ((1, 1), (512_345.6, 4321.9)), ((3.28, 3.28), (0, 0))])
def test_the_mesh_is_the_same_when_mirrored_moved_or_scaled(scale, shift):
    plain = triangulate(layered(), even(2))
    other = triangulate(layered(place=lambda ring: ring * scale + shift), even(2 * scale[1]))
    assert_tiles(other)
    assert (other.vertices - shift) / scale == pytest.approx(plain.vertices, abs=1e-6)


def test_the_locator_finds_points_in_a_graded_mesh():
    mesh = triangulate(layered(), lambda points: 0.05 + 0.3 * np.hypot(*(points - [30, 7]).T))
    generator = np.random.default_rng(0)
    triangles, weights = generator.integers(len(mesh.triangles), size=500), generator.dirichlet([1, 1, 1], 500)
    points = np.einsum("nk,nkd->nd", weights, mesh.vertices[mesh.triangles[triangles]])
    found, found_weights = Locator(mesh).locate(points)
    assert (found == triangles).all()
    assert found_weights == pytest.approx(weights)
    assert mesh.material[Locator(mesh).locate(np.array([[5.0, 40], [45, -3]]))[0]].tolist() == [0, 2]


def test_a_moved_mesh_keeps_its_elements_and_tiles_the_new_section():
    mesh = triangulate(layered(), even(2))
    carried = moved(mesh, layered(2.4, 32))
    assert carried.triangles is mesh.triangles
    assert_tiles(carried)
    assert moved(mesh, layered(0.1)) is None
    assert moved(mesh, Geometry.of([(0, [[0, 0], [50, 0], [0, 15]])])) is None
