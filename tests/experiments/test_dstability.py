"""What a D-Stability file means, against stresses and strengths worked by hand."""

import math
import tomllib

import numpy as np
import pytest
from stix_files import (
    CIRCLE,
    DAILY,
    FLOOD,
    LAYERS,
    SOILS,
    calculation,
    entries,
    levee,
    point,
    points,
    soil,
    stage,
    state_line,
    state_point,
    stress,
    write_stix,
)

from geobeta.experiments import load_study, solve
from geobeta.experiments.analysis.imported import as_stored
from geobeta.experiments.importing.draft import Request
from geobeta.experiments.study.formats import import_file
from geobeta.solvers.section.soil import Soil
from geobeta.solvers.section.strength import ShearStrength

BISHOP = calculation("Circle", "Bishop", CIRCLE)
PLAIN = [soil("dike", (17, 18), c=2, phi=27), soil("clay", (15, 15), "Su", m=0.85), soil("sand", (18, 20), phi=32)]
WET = {"phreatic": [(0, 0)]}


@pytest.fixture
def drafted(folder):
    def document(stages=(DAILY, FLOOD), soils=SOILS, solved=BISHOP, stored=True, **more):
        write_stix("levee.stix", entries(soils, stages, [solved], **more))
        return tomllib.loads(import_file("levee.stix", Request(stored_surface=stored)).text)

    return document


def ground_at(document, *places):
    section, at = as_stored(load_study(document))[0].section(), np.array(places, dtype=float)
    return ShearStrength(Soil.at(section, at, section.geometry.material_at(at), np.full(len(at), 1e-6)))


def pop_at(document, *places):
    found = ground_at(document, *places)
    return found.yield_stress.value - found.vertical_stress.value


def said(document, kind="warnings"):
    return " ".join(document["imported"].get(kind, ()))


@pytest.mark.parametrize("version", [1, 2])
def test_a_flood_lowers_the_effective_stress_and_leaves_the_yield_stress(drafted, version):
    found = ground_at(drafted(version=version), (49, -2))
    # Half way down the clay, the head is half way from the table's to the aquifer's.
    head = -0.1 + (1.4 + 0.1) * 1.9 / 3.9
    now, yielded = 30 - 9.81 * (head + 2), 30 - 9.81 * 1.7 + 14
    assert found.vertical_stress.value == pytest.approx(now, abs=1e-3)
    assert found.tangent()[0] == pytest.approx(0.25 * now * (yielded / now) ** 0.85, abs=1e-3)


@pytest.mark.parametrize("sides", [("aquifer", None), (None, "aquifer")])
def test_a_reference_line_with_one_head_has_it_on_both_sides(drafted, sides):
    heads = {"phreatic": [(0, 0)], "aquifer": [(0, 2)]}
    document = drafted([stage("Flood", LAYERS, heads, [([(0, -4)], *sides), ([(0, -1)], None, None)])])
    assert ground_at(document, (60, -2), (60, -6)).soil.pore_pressure() == pytest.approx([9.81 * 3, 9.81 * 8], abs=1e-3)
    assert "has no head" in said(document, "notes")


@pytest.mark.parametrize("state", [stress(kind="Ocr", Ocr=3), stress(kind="YieldStress", YieldStress=3 * 10.38)])
def test_an_ocr_or_a_yield_stress_becomes_the_pop_at_its_point(drafted, state):
    only = stage("Daily", LAYERS, WET, states={"StatePoints": [state_point("cover", (60, -2), state)]})
    assert pop_at(drafted([only]), (60, -2), (35, -3.5)) == pytest.approx(2 * 10.38)


def test_the_pop_is_linear_between_state_lines_and_a_point_prevails(drafted):
    lines = [state_line([(0, 0)], (10, 0, 10), (70, 0, 50)), state_line([(0, -4), (85, -4)], (40, 30, 7))]
    states = {"StateLines": lines, "StatePoints": [state_point("dike", (35, 2), stress(3))]}
    soils = [soil(code, (15, 15), "Su") for code in ("dike", "clay", "sand")]
    document = drafted([stage("Daily", LAYERS, WET, states=states)], soils)
    x, y = (each.ravel() for each in np.meshgrid(np.arange(1.25, 85, 2.5), np.arange(-3.875, 0, 0.25)))
    exact = np.interp(x, [10, 70], [10, 50]) * (1 + y / 4) - 30 * y / 4
    errors = pop_at(document, *zip(x, y, strict=True)) - exact
    assert np.abs(errors).max() < (40 + 20) / 8 and abs(errors.mean()) < 0.3
    assert pop_at(document, (35, 2), (35, -7)) == pytest.approx([3, 7])


def test_an_excavation_is_taken_out_and_its_soil_is_remembered(drafted):
    ditch = {"Excavations": [{"Points": points([(55, 0), (57, -2), (60, -2), (62, 0)])}]}
    document = drafted([stage("Before", LAYERS), stage("After", LAYERS, decorations=ditch)])
    assert load_study(document).section().geometry.ground_level(np.array([56.0, 58, 70])) == pytest.approx([-1, -2, 0])
    assert pop_at(document, (58, -3), (70, -3)) == pytest.approx([30, 0])


def test_a_later_state_replaces_an_earlier_one(drafted):
    again = {**DAILY, "states": {"StatePoints": [state_point("cover", (60, -2), stress(5))]}}
    assert pop_at(drafted([DAILY, again]), (60, -2)) == pytest.approx(5)


def test_an_earlier_stage_may_be_dry(drafted):
    assert ground_at(drafted([stage("Dry", LAYERS), FLOOD]), (60, -2)).yield_stress.value == pytest.approx(30)


def test_a_lens_and_a_hairline_gap(drafted):
    layers = {**LAYERS, "lens": ("sand", [(60, -1), (70, -1), (65, -3)])}
    layers["aquifer"] = ("sand", [(0, -4.0004), (85, -4.0004), (85, -10), (0, -10)])
    found = ground_at(drafted([stage("Dry", layers)]), (65, -3.5))
    assert found.vertical_stress.value == pytest.approx(15 * 1.5 + 18 * 2)


def test_two_layers_of_one_soil_may_consolidate_differently(drafted):
    layers = {**LAYERS, "aquifer": ("clay", LAYERS["aquifer"][1])}
    load = {"Start": 55, "End": 65, "Magnitude": 20, "Consolidations": [{"LayerId": "cover", "Degree": 25}]}
    document = drafted([stage("Loaded", layers, WET, loads={"UniformLoads": [load]})])
    assert ground_at(document, (60, -2), (60, -6)).soil.pore_pressure() == pytest.approx([9.81 * 2 + 15, 9.81 * 6])


def test_a_fresh_fill_adds_pore_pressure_and_no_more_weight(drafted):
    fill = {"LayerId": "dike", "Consolidations": [{"LayerId": "cover", "Degree": 40}]}
    found = ground_at(
        drafted([stage("Built", LAYERS, WET, loads={"LayerLoads": [fill]})]), (26, -2), (35, -2), (35, -6)
    )
    assert found.soil.pore_pressure() == pytest.approx([19.62 + 0.6 * 34, 19.62 + 0.6 * 68, 58.86], abs=0.01)
    assert found.vertical_stress.value[1] == pytest.approx(30 - 19.62 + 0.4 * 68, abs=0.01)


def test_a_mesh_of_pore_pressures_is_followed(drafted):
    def pressure(x, y):
        return 9.81 * (-1 - x / 100 - 0.3 * y - y)

    corners = [[(0, -10), (85, -10), (85, 5)], [(0, -10), (85, 5), (0, 5)]]
    nodes = [[{"Point": point(*at), "TotalPorePressure": pressure(*at)} for at in each] for each in corners]
    document = drafted([stage("Flow", LAYERS, watermeshes={"Elements": [{"WaterMeshNodes": each} for each in nodes]})])
    places = [(10, -2), (35, -5), (70, -9), (35, 2)]
    expected = [max(pressure(*each), 0) for each in places]
    assert ground_at(document, *places).soil.pore_pressure() == pytest.approx(expected, abs=0.3)


def test_dilatancy_reduces_a_drained_strength_but_not_a_classic_one(drafted):
    soils = [soil("dike", (17, 18), c=4, psi=10), soil("clay", (15, 15), "MohrCoulombClassic", c=4), PLAIN[2]]
    phi, psi = math.radians(30), math.radians(10)
    davis = math.cos(psi) * math.cos(phi) / (1 - math.sin(psi) * math.sin(phi))
    assert ground_at(drafted(soils=soils), (35, 1), (35, -1)).tangent()[0] == pytest.approx([4 * davis, 4])


def test_a_table_of_su_is_level_past_its_end_and_is_read_at_the_yield_stress(drafted):
    rows = [{"EffectiveStress": each, "Su": su} for each, su in ((0, 2), (40, 14))]
    table = soil("clay", (15, 15), "SuTable", SuTable={"SuTablePoints": rows, "StrengthIncreaseExponent": 0.5})
    only = stage("Dry", LAYERS, states={"StatePoints": [state_point("cover", (60, -2), stress(15))]})
    found = ground_at(drafted([only], [PLAIN[0], table, PLAIN[2]]), (60, -1), (60, -3))
    assert found.tangent()[0] == pytest.approx([11 * 2**-0.5, 14 * (60 / 45) ** -0.5])


def test_correlated_numbers_keep_their_own_distributions(drafted):
    soils = [soil("dike", (17, 18), "Su", S=(0.3, 0.4, 0.02)), *SOILS[1:]]
    study = load_study(drafted(soils=soils, correlated_soils=[["dike", "clay"]]))
    assert set(study.means) == {"S_dike", "pop_clay"}
    u, weights = np.polynomial.hermite_e.hermegauss(12)
    spread = math.sqrt(math.log1p(0.05**2))
    samples = [{**study.means, "S_dike": 0.4 * math.exp(spread * each - spread**2 / 2)} for each in u]
    clays = [next(m.strength for m in study.section(each).materials if m.name == "clay") for each in samples]
    for values, mean, std in (
        ([each.ratio for each in clays], 0.32, 0.05),
        ([each.exponent for each in clays], 0.9, 0.03),
    ):
        assert np.average(values, weights=weights) == pytest.approx(mean, rel=1e-5)
        assert np.average((np.array(values) - mean) ** 2, weights=weights) == pytest.approx(std**2, rel=1e-4)
        assert values == sorted(values)


def test_a_solve_takes_the_files_values_and_a_setting_prevails(drafted):
    solved = calculation("Circle", "Bishop", CIRCLE, ModelFactorMean=1.05, ModelFactorStandardDeviation=0.03)
    document = drafted(solved=solved)
    daily = {**DAILY, "states": {"StatePoints": [state_point("cover", (60, -2), stress(14))]}}
    fixed = solve(drafted([daily, FLOOD], PLAIN)).value
    assert solve(document).value == pytest.approx(fixed)
    assert solve(load_study(document).with_values({"model_factor": 2})).value == pytest.approx(fixed / 2)
    del document["imported"]["values"]
    assert solve(document).value > 1.1 * fixed


def test_a_design_value_is_the_five_per_cent_quantile(drafted):
    from scipy.stats import lognorm

    document = drafted(solved=calculation("Design", "Bishop", CIRCLE, CalculationType="Design"))
    spread = math.sqrt(math.log1p((0.05 / 0.32) ** 2))
    expected = lognorm(spread, scale=0.32 * math.exp(-(spread**2) / 2)).ppf(0.05)
    assert document["imported"]["values"]["S_clay"] == pytest.approx(expected, rel=1e-4)


def test_typical_covs_are_assumed_only_where_the_file_has_none(drafted):
    assert "assumed" not in said(drafted())
    document = drafted([stage("Dry", LAYERS)], PLAIN)
    assert document["variables"]["S_clay"] == {"distribution": "lognormal", "mean": 0.25, "cov": 0.15}
    assert "typical COVs are assumed" in load_study(document).warnings[0]


def test_loads_reinforcement_and_shaking(drafted):
    loads = {
        "LineLoads": [{"Location": point(35, 4), "Magnitude": 30}],
        "Trees": [{"Location": point(60, 8), "Force": 10, "RootZoneWidth": 4}],
        "Earthquake": {"IsEnabled": True, "HorizontalFactor": 0.1},
    }
    nail = {"Location": point(43, 2), "Direction": 15, "Length": 6, "HorizontalSpacing": 2, "MaxPullForce": 90}
    nail |= {"GroutDiameter": 0.2, "UseShearStress": True, "ShearStresses": [{"Distance": 0, "Stress": 50}]}
    sheet = {"Start": point(25, 0.5), "End": point(45, 0.5), "TensileStrength": 60, "ReductionArea": 3}
    members = {"Nails": [nail], "Geotextiles": [sheet]}
    document = drafted([stage("All", LAYERS, loads=loads, reinforcements=members)])
    assert document["seismic"] == {"kh": 0.1}
    assert document["loads"][:2] == [{"at": 35, "force": 30}, {"at": 60, "force": 10, "angle": 0}]
    moment = sum(each["pressure"] * 2 * (sum(each["x"]) / 2 - 60) for each in document["loads"][2:])
    assert moment == pytest.approx(10 * 8)
    sheet, nail = document["reinforcement"]
    assert (sheet["tensile_capacity"], sheet["bond"]) == (60, 20)
    assert nail["line"][1] == pytest.approx([37.2044, 0.4471]) and nail["bond"] == pytest.approx(10 * math.pi, abs=1e-3)


@pytest.mark.parametrize(
    ("records", "phrase"),
    [
        ({"loads": {"UniformLoads": [{"Start": 33, "End": 36, "Magnitude": 9, "Spread": 20}]}}, "spreads with depth"),
        ({"loads": {"Earthquake": {"IsEnabled": True, "FreeWaterFactor": 0.1}}}, "free water"),
        ({"loads": {"Cranes": [{}]}}, "Cranes are not known"),
        ({"reinforcements": {"SheetPiles": [{}]}}, "SheetPiles are not known"),
        (
            {"reinforcements": {"Geotextiles": [{"Start": point(0, 9), "End": point(5, 9), "TensileStrength": 9}]}},
            "lie",
        ),
    ],
)
def test_what_is_left_out_is_a_warning_of_the_study(drafted, records, phrase):
    assert phrase in " ".join(load_study(drafted([stage("One", LAYERS, **records)])).warnings)


@pytest.mark.parametrize("way", [1, -1])
def test_uplift_van_keeps_its_surface_and_its_limits_on_either_face(drafted, way):
    layers = {key: (name, [(way * x, y) for x, y in polygon]) for key, (name, polygon) in LAYERS.items()}
    left, right = sorted([(way * 43, 10), (way * 51, 4)])
    result = {"LeftCenter": point(*left), "RightCenter": point(*right), "TangentLine": -4.00007, "FactorOfSafety": 1.3}
    limits = {"IsSizeConstraintsEnabled": True, "MinimumSlipPlaneDepth": 1, "MinimumSlipPlaneLength": 3}
    limits |= {"IsZoneAConstraintsEnabled": True, "XLeftZoneA": way * 34 - 3, "WidthZoneA": 6, "WidthZoneB": 9}
    settings = {"TangentArea": {"TopZ": -1, "Height": 4}, "SlipPlaneConstraints": limits}
    solved = calculation("Swarm", "UpliftVanParticleSwarm", settings, result)
    wall = {"ForbiddenLines": [{"Start": point(way * 70, 1), "End": point(way * 70, -6)}]}
    stages = [stage("Dry", layers, reinforcements=wall)]
    surface = drafted(stages, solved=solved)["model"]["surface"]
    assert surface == {"centers": [[way * 43, 10], [way * 51, 4]], "tangent": -4}
    document = drafted(stages, solved=solved, stored=False)
    model = document["model"]
    assert model["face"] == ("right" if way > 0 else "left") and "exit" not in model
    assert (model["least_depth"], model["least_length"], model["lowest_level"]) == (1, 3, [-5, -1])
    assert model["entry"] == [way * 34 - 3, way * 34 + 3]
    assert model["forbidden_lines"] == [[[way * 70, 1], [way * 70, -6]]]
    assert 31 <= way * solve(document).slide.entry[0] <= 37


def test_both_versions_give_one_f(folder):
    paths = [write_stix(f"{version}.stix", levee(version)) for version in (1, 2)]
    first, second = (solve(path).value for path in paths)
    assert first == second


def test_kept_stresses_follow_a_change_of_weight_or_water(drafted):
    many = [(60, y) for y in np.linspace(-3, -1, 1001)]
    lighter = [SOILS[0], {**SOILS[1], "VolumetricWeightBelowPhreaticLevel": 13}, SOILS[2]]
    drier = {**DAILY, "waternets": stage("", LAYERS, {"phreatic": [(0, -1)]})["waternets"]}
    documents = drafted(), drafted(soils=lighter), drafted([drier, FLOOD]), drafted()
    found = [ground_at(each, *many).yield_stress.value[500] for each in documents]
    assert found == pytest.approx([44 - 16.677, 44 - 16.677 - 3.4, 44 - 9.81, 44 - 16.677])


def test_a_search_between_two_planes_stays_between_them(drafted):
    upper, lower = [(36, 4), (41, -0.5), (49, -1), (52, 0)], [(33, 4), (39, -2), (51, -2), (56, 0)]
    solved = calculation("Genetic", "SpencerGenetic", {"SlipPlaneA": points(upper), "SlipPlaneB": points(lower)})
    x, y = np.transpose(solve(drafted(solved=solved, stored=False)).slide.points)
    assert 33 <= x[0] <= 36 and 52 <= x[-1] <= 56
    assert all(y < np.interp(x, *np.transpose(upper)) + 0.021) and all(y > np.interp(x, *np.transpose(lower)) - 0.021)


def test_a_stored_surface_is_solved_on_the_files_own_slices(drafted):
    fine = solve(drafted())
    sides = np.linspace(fine.slide.entry[0], fine.slide.exit[0], 7).round(3).tolist()
    result = {**CIRCLE, "FactorOfSafety": 1.0, "Points": points([(x, 0) for x in sides])}
    solved = calculation("Circle", "Bishop", CIRCLE, result)
    document = drafted(solved=solved)
    assert document["model"]["surface"]["slice_sides"] == sides
    coarse = solve(document)
    assert coarse.diagnostics["slices"] < fine.diagnostics["slices"] / 4 and coarse.value != fine.value
    assert "surface" not in drafted(solved=solved, stored=False)["model"]


def test_a_token_cohesion_gets_no_cov_and_no_warning_about_its_units(drafted):
    soils = [soil("dike", (17, 18), c=0.01, phi=30), *PLAIN[1:]]
    study = load_study(drafted([stage("Dry", LAYERS)], soils))
    assert "c_dike" not in study.means and "phi_dike" in study.means
    assert not any("units" in each for each in study.warnings)
