"""Strength models, confined water, stress history and reinforcement, before any solver reads them."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from geobeta.solvers.gradient import PointValues
from geobeta.solvers.section.capacity import LIMITS, Capacity
from geobeta.solvers.section.curved_strength import HoekBrown, PowerLaw, ShearCurve
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.loads import Load
from geobeta.solvers.section.material import Material, Preconsolidation
from geobeta.solvers.section.piezometric import PiezometricLine, ReferenceLine
from geobeta.solvers.section.reinforcement import Reinforcement
from geobeta.solvers.section.section import Section, Stage
from geobeta.solvers.section.soil import Soil
from geobeta.solvers.section.strength import ShearStrength
from geobeta.solvers.section.strength_models import MohrCoulomb
from geobeta.solvers.section.undrained_strength import Shansep, UndrainedTable
from geobeta.solvers.section.water import WaterTable


def box(top, material=0, bottom=0):
    return material, [(0, bottom), (0, top), (40, top), (40, bottom)]


def level(y):
    return (0, y), (40, y)


def strength_at(section, points, band=0.01):
    points = np.array(points, dtype=float)
    return ShearStrength(Soil.at(section, points, section.geometry.material_at(points), np.full(len(points), band)))


def shear(model, normal):
    section = Section(Geometry.of([box(10)]), (Material("rock", 20, strength=model),))
    cohesion, friction = strength_at(section, [(5, 5)] * len(normal)).tangent(normal)
    return cohesion + friction * normal, friction


@pytest.mark.parametrize(("gsi", "mi", "disturbance"), [(5, 2, 1), (45, 10, 0), (100, 35, 0), (20, 30, 0.7)])
def test_the_hoek_brown_envelope_touches_its_mohr_circles(gsi, mi, disturbance):
    ucs, s = 30_000, np.exp((gsi - 100) / (9 - 3 * disturbance))
    mb, a = mi * np.exp((gsi - 100) / (28 - 14 * disturbance)), 0.5 + (np.exp(-gsi / 15) - np.exp(-20 / 3)) / 6
    minor = np.append(-s * ucs / mb * np.array([0.999, 0.5]), np.geomspace(1e-3, 1e5, 20))
    b = mb * minor / ucs + s
    k = 1 + a * mb * b ** (a - 1)
    normal = minor + ucs * b**a / (k + 1)
    assert shear(HoekBrown(ucs, gsi, mi, disturbance), normal)[0] == pytest.approx((normal - minor) * np.sqrt(k))


@pytest.mark.parametrize(
    "model", [HoekBrown(20_000, 30, 8), PowerLaw(3, 0.6, 2, 4), ShearCurve(((0, 5), (50, 40), (200, 90)))]
)
def test_a_curved_model_gives_its_tangent_and_no_strength_below_its_apex(model):
    normal = np.array([3.0, 30, 120, 900])
    slope = (shear(model, normal + 1e-4)[0] - shear(model, normal - 1e-4)[0]) / 2e-4
    assert shear(model, normal)[1] == pytest.approx(slope, rel=1e-6)
    apex = strength_at(Section(Geometry.of([box(10)]), (Material("rock", 20, strength=model),)), [(5, 5)]).apex[0]
    below, above = shear(model, np.array([apex - 1e-3, apex + 1e-3]))[0]
    assert below == 0 < above


def test_a_flood_or_an_excavation_leaves_the_yield_stress():
    clay = Material("clay", 18, strength=Shansep(0.25, 0.8), preconsolidation=Preconsolidation("pop", 20))
    before = Stage(Geometry.of([box(10)]), WaterTable(level(6), 10))
    now = Section(Geometry.of([box(8)]), (clay,), WaterTable(level(9), 10), 10, stages=(before,))
    vertical, preconsolidation = 6 * 18 + 10 - 70, 8 * 18 - 40 + 20
    assert strength_at(now, [(5, 2)]).tangent()[0] == pytest.approx(
        0.25 * vertical * (preconsolidation / vertical) ** 0.8
    )


def test_fill_raises_the_yield_stress_and_takes_its_own_setting():
    clay = Material("clay", 18, strength=Shansep(0.25), preconsolidation=Preconsolidation("ocr", 1.5))
    now = Section(Geometry.of([box(10)]), (clay,), stages=(Stage(Geometry.of([box(6)])),))
    assert strength_at(now, [(5, 9), (5, 5)]).yield_stress.value == pytest.approx([1.5 * 18, 5 * 18])


def test_heads_are_linear_between_reference_lines_and_constant_below():
    section = Section(
        Geometry.of([box(10)]),
        (Material("clay", 18, cohesion=5, friction_angle=20),),
        WaterTable(level(8), 10),
        10,
        piezometric_lines=(PiezometricLine("aquifer", level(11)), PiezometricLine("deep", level(12))),
        reference_lines=(ReferenceLine(level(2), "aquifer", "deep"),),
    )
    pressure = strength_at(section, [(5, 9), (5, 5), (5, 1)]).soil.pore_pressure()
    assert pressure == pytest.approx([0, 10 * (9.5 - 5), 10 * (12 - 1)], abs=1e-3)


def test_an_unconsolidated_load_is_shared_between_the_water_and_the_soil():
    section = Section(Geometry.of([box(10)]), (Material("clay", 20),), WaterTable(level(10), 10), 10)
    strength = strength_at(replace(section, loads=(Load((0, 10), 40, consolidation=(0.25,)),)), [(5, 5), (15, 5)])
    assert strength.soil.pore_pressure() == pytest.approx([80, 50])
    assert strength.vertical_stress.value == pytest.approx([60, 50])


def test_a_member_is_limited_by_its_plate_its_steel_and_its_bond_in_turn():
    nail = Reinforcement("nail", ((0, 5), (10, 5)), 2, tensile_capacity=100, plate_capacity=40, bond=30)
    capacity = Capacity(Section(Geometry.of([box(10)]), (Material("soil", 20),), reinforcement=(nail,)), 0)
    cuts = np.array([1.0, 5, 9])
    assert capacity.force(cuts) == pytest.approx([35, 50, 15])
    assert [LIMITS[each] for each in capacity.limit(cuts)] == ["plate and bond", "rupture", "pull-out"]


def everything():
    """A section with every feature, in which no two lines meet at a point that is read."""
    materials = (
        Material("sand", 18, 20, 2, 0.3, 12, 30, 5, 10, water="perched"),
        Material(
            "peat",
            11,
            12,
            strength=Shansep(0.3, 0.85, 3),
            strength_above_water=MohrCoulomb(4, 25),
            dilation_angle=2,
            preconsolidation=Preconsolidation("pop", 15),
        ),
        Material(
            "clay",
            16,
            strength=UndrainedTable(((0, 4), (30, 15), (200, 50)), 0.7),
            preconsolidation=Preconsolidation("ocr", 1.8, stage=0),
        ),
        Material("rock", 24, strength=HoekBrown(8000, 35, 9, 0.3), ru=0.2),
        Material("shale", 22, strength=PowerLaw(2, 0.7, 1, 3), strength_above_water=ShearCurve(((0, 2), (90, 60)))),
    )
    below = [box(7, 1, 4), box(4, 2, 2), box(2, 3, 1), box(1, 4)]
    lines = (PiezometricLine("perched", ((0, 8.3), (40, 8.9))), PiezometricLine("aquifer", ((0, 7.2), (40, 5.1))))
    references = (ReferenceLine(((0, 3.1), (40, 2.5)), "aquifer", "perched"),)
    earlier = Stage(Geometry.of([box(12, 0, 7), *below]), WaterTable(((0, 5.2), (40, 4.6))), lines, references)
    return Section(
        Geometry.of([(0, [(0, 7), (0, 7.5), (40, 11), (40, 7)]), *below]),
        materials,
        WaterTable(((0, 9.1), (40, 5.3))),
        loads=(Load((10, 30), 12, 20, consolidation=(0.9, 0.4, 0.2, 0.9, 0.9)),),
        reinforcement=(
            Reinforcement("geosynthetic", ((3, 6), (35, 8)), 1.5, 900, 20, adhesion=2, friction_angle=20),
            Reinforcement("anchor", ((3, 6), (25, 3)), 2.5, 170, 100, bond=30, bond_length=12),
        ),
        piezometric_lines=lines,
        reference_lines=references,
        stages=(earlier,),
        davis_reduction=True,
    )


def moved(node, key, step):
    """A copy with the number at a gradient's key changed."""
    if key == ("water", "unit_weight"):
        stages = tuple(replace(each, water=moved(each.water, ("unit_weight",), step)) for each in node.stages)
        water = moved(node.water, ("unit_weight",), step)
        return replace(node, water=water, water_unit_weight=water.unit_weight, stages=stages)
    if isinstance(node, Preconsolidation | PiezometricLine):
        name = fields(node)[1].name
        return replace(node, **{name: moved(getattr(node, name), key, step)})
    if not key:
        return node + step
    if is_dataclass(node):
        name = {"table": "line"}.get(key[0], key[0])
        return replace(node, **{name: moved(getattr(node, name), key[1:], step)})
    return (*node[: key[0]], moved(node[key[0]], key[1:], step), *node[key[0] + 1 :])


def assert_gradient(output, section, gradient):
    checked = 0
    for key, total in gradient.totals.items():
        try:
            # One-sided, as a number at zero has no gradient below it.
            near, far = (moved(section, key, step) for step in (1e-6, 2e-6))
        except TypeError:  # The section leaves this number out.
            continue
        difference = (4 * output(near) - output(far) - 3 * output(section)) / 2e-6
        assert total == pytest.approx(difference, rel=1e-4, abs=2e-5), key
        checked += total != 0
    return checked


def test_the_gradient_of_strength_weight_and_pore_pressure():
    generator = np.random.default_rng(0)
    points = generator.uniform((0, 0), (40, 7.5), (300, 2))
    points[:60] = generator.uniform((25, 7), (40, 9.5), (60, 2))
    normal, weights = generator.uniform(5, 150, 300), generator.normal(size=(4, 300))

    def output(section):
        strength = strength_at(section, points, band=1.0)
        parts = (*strength.tangent(normal), strength.soil.unit_weight(), strength.soil.pore_pressure())
        return float((weights * parts).sum())

    section = everything()
    gradient, by_water = strength_at(section, points, band=1.0).pull_back(*weights, normal)
    assert assert_gradient(output, section, gradient + section.water.pull_back(by_water, PointValues.none())) > 50


@pytest.mark.parametrize("index", [0, 1])
def test_the_gradient_of_a_members_force(index):
    section = everything()
    cuts = np.linspace(0.01, 0.99, 23) * section.reinforcement[index].length
    weights = np.random.default_rng(1).normal(size=23)
    gradient = Capacity(section, index).pull_back_force(cuts, weights)
    assert assert_gradient(lambda each: weights @ Capacity(each, index).force(cuts), section, gradient) >= 5


def test_confined_heads_give_no_derivative_by_the_vertices_of_a_thinned_table():
    geometry, x = Geometry.of([box(10)]), np.linspace(0, 40, 900)
    section = Section(
        geometry,
        (Material("clay", 18),),
        WaterTable.over(geometry, tuple(zip(x, 8 + np.sin(x / 5), strict=True)), 9.81),
        piezometric_lines=(PiezometricLine("aquifer", level(11)),),
        reference_lines=(ReferenceLine(level(2), "aquifer", "aquifer"),),
    )
    gradient, _ = strength_at(section, [(5, 5)]).soil.pull_back(np.zeros(1), np.ones(1))
    assert gradient.totals["piezometric_lines", 0, 0, 1] > 0
    assert not any(key[:2] == ("water", "table") for key in gradient.totals)
