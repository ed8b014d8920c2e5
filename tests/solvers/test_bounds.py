import math
from dataclasses import replace

import numpy as np
import pytest

from geobeta.experiments.benchmarks.generated.studies import generated_study
from geobeta.experiments.study.loading import load_study
from geobeta.solvers.bounds.bracket import find_bounds
from geobeta.solvers.bounds.fitting import next_mesh, solve_pair
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material
from geobeta.solvers.section.section import Load, Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.solution import SearchLimits

SLOPE = [(0, 0), (50, 0), (50, 5), (35, 5), (15, 15), (0, 15)]
RIDGE = [(0, 0), (60, 0), (60, 5), (50, 5), (40, 15), (35, 15), (10, 5), (0, 5)]
QUICK = {"gap": 0.02, "elements": 600}


def section(polygon=SLOPE, cohesion=10.0, friction=25.0, weight=20.0, **more):
    soil = Material("soil", unit_weight=weight, cohesion=cohesion, friction_angle=friction)
    return Section(Geometry.of([(0, polygon)]), (soil,), **more)


def assert_brackets(found, exact, gap):
    assert found.low <= exact <= found.high
    assert found.gap < gap


def test_prandtls_bearing_capacity():
    footing = section([(0, 0), (20, 0), (20, 6), (0, 6)], 10.0, 0.0, 0.0, loads=(Load((8, 12), 40.0),))
    assert_brackets(find_bounds(footing, elements=1200), (2 + math.pi) * 10 / 40, 0.05)


def test_a_vertical_cut():
    """Its stability number γH/c is 3.776."""
    cut = section([(0, 0), (20, 0), (20, 4), (12, 4), (12, 10), (0, 10)], 40.0, 0.0)
    assert_brackets(find_bounds(cut, **QUICK), 3.776 * 40 / (20 * 6), 0.05)


@pytest.mark.parametrize("water", [None, WaterTable(((0, 60), (50, 60)))])
def test_sand_stands_at_its_friction_angle_in_air_and_under_water(water):
    assert_brackets(
        find_bounds(section(cohesion=0.0, friction=35.0, water=water), **QUICK), 2 * math.tan(math.radians(35)), 0.07
    )


def test_the_lower_bounds_stresses_are_admissible():
    """By statics alone, without the matrices that found them."""
    slope = section(water=WaterTable(((0, 9), (50, 9))), loads=(Load((4, 12), 15.0),), kh=0.1)
    mesh = next_mesh(slope, None, 300)
    lower = solve_pair(mesh, slope, 1, False, 100.0, 1e-3).lower
    corners = mesh.vertices[mesh.triangles]
    pressure, half, shear = lower.stress.T.reshape(3, -1, 3)
    angle = math.atan(math.tan(math.radians(25)) / lower.factor)
    assert (np.hypot(half, shear) <= 10 / lower.factor * math.cos(angle) + pressure * math.sin(angle) + 1e-9).all()

    total = pressure + 9.81 * (9 - corners[..., 1]).clip(min=0)
    stress = np.moveaxis(np.array([[half - total, shear], [shear, -half - total]]), (0, 1), (2, 3))
    normals = (np.roll(corners, -1, axis=1) - corners)[..., ::-1] * [1, -1]
    starts, ends = (np.einsum("ekij,ekj->eki", each, normals) for each in (stress, np.roll(stress, -1, axis=1)))
    body = mesh.areas[:, None] * [0.1 * 20, -20]
    assert np.abs((starts + ends).sum(axis=1) / 2 + body).sum() < 1e-3 * np.abs(body).sum()

    sides = {
        (a, b): (e, k)
        for e, each in enumerate(mesh.triangles)
        for k, (a, b) in enumerate(zip(each, np.roll(each, -1), strict=True))
    }
    for (a, b), side in sides.items():
        (x, y), normal = mesh.vertices[a], normals[side]
        if (b, a) in sides:
            expected = -ends[sides[b, a]]
        elif normal[1] > 1e-6:
            loaded = 4 < (x + mesh.vertices[b, 0]) / 2 < 12
            expected = -9.81 * max(9 - y, 0) * normal - [0, 15 * loaded * normal[1]]
        else:
            continue
        assert starts[side] == pytest.approx(expected, abs=0.1 * np.linalg.norm(normal))


def test_an_embankment_on_soft_clay(case):
    found = find_bounds(load_study(case("faults/spencer-v-in-soft-clay")).section(), gap=0.0, elements=1200)
    assert 1.255 < found.low < 1.282 and 1.272 < found.high < 1.30


def test_kh_points_the_worse_way_unless_a_face_is_given():
    ridge = section(RIDGE, kh=0.1)
    either, left, right = (find_bounds(ridge, SearchLimits(face), **QUICK) for face in (None, "left", "right"))
    assert max(either.low, right.low) <= min(either.high, right.high)
    assert left.low > 1.3 * right.high
    assert (left.collapse.direction, either.collapse.direction) == (-1, 1)


@pytest.mark.parametrize("seed", [2, 10])
def test_impenetrable_bedrock_and_walls(seed):
    found = find_bounds(load_study(generated_study(seed, solver="srm")).section(), **QUICK)
    assert 0 < found.gap < 0.1 and not found.warnings


def test_a_loads_edge_on_sand_is_warned_of_at_its_place():
    found = find_bounds(section(cohesion=0.0, friction=35.0, loads=(Load((0, 8), 50.0),)), **QUICK)
    assert found.low < 0.7 * found.high
    assert "near x = 8" in found.warnings[0] or "near x = 7." in found.warnings[0]


def test_what_the_bounds_do_not_cover_is_noted():
    plain = section()
    loose = replace(plain, materials=(replace(plain.materials[0], dilation_angle=0.0),))
    free, deep = find_bounds(plain, **QUICK), find_bounds(loose, SearchLimits(least_depth=12.0), **QUICK)
    assert (free.limited, free.notes, deep.limited) == (False, (), True)
    assert "least_depth" in deep.notes[0] and "Davis" in deep.notes[1]
    assert deep.high < free.high
