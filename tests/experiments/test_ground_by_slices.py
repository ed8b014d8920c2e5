"""Limit equilibrium on real ground, through a study: known answers, gradients, searches and what is reported."""

import json
from copy import deepcopy

import numpy as np
import pytest

import geobeta as api
from geobeta.experiments.benchmarks.cases import CASES, references
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.experiments.execution.models.physics import PhysicsTask
from geobeta.experiments.study.solvers import slope_adapter

METHODS = ("ordinary", "bishop", "uplift-van", "janbu", "spencer", "morgenstern-price")
CIRCLE = {"center": [3, 19], "radius": 21.5}
UPPER, LOWER = [[6, 4], [15, 10], [45, 10], [45, 4]], [[-20, -8], [-20, 0], [0, 0], [6, 4], [45, 4], [45, -8]]
SOIL = {"unit_weight": 19, "cohesion": 8, "friction_angle": 25}
ROCK = {"unit_weight": 24, "strength": {"model": "hoek-brown", "ucs": 8000, "gsi": 20, "mi": 8}}
NAILS = {
    "kind": "nail",
    "line": [[12, 8], [24, 5]],
    "count": 3,
    "step": [-4.5, -3],
    "tensile_capacity": 150,
    "bond": 20,
}


def slope(upper=SOIL, lower=SOIL, method="bishop", surface=CIRCLE, **more):
    regions = [{"material": "upper", "polygon": UPPER}, {"material": "lower", "polygon": LOWER}]
    model = {"solver": "lem", "method": method, "surface": surface, **more.pop("model", {})}
    return deepcopy({"materials": {"upper": upper, "lower": lower}, "regions": regions, "model": model, **more})


def solver_of(study):
    return slope_adapter(study.tables.model).slope_solver(study.tables.model, study.means)


def solved(document):
    study = api.load_study(document)
    return solver_of(study).solve(study.section(), gradients=False)


@pytest.mark.parametrize(
    ("folder", "name"),
    [(folder, name) for folder in ("ground", "reinforcement") for name in references(folder) if "srm" not in name],
)
def test_a_case_with_a_known_answer(folder, name):
    low, high = references(folder)[name]["range"]
    assert low <= solved(CASES / folder / f"{name}.toml").value <= high


def test_the_anchored_wedge_has_its_probability_of_failure(folder):
    low, high = references("reinforced-reliability")["wedge-anchor"]["range"]
    result = api.run(
        CASES / "reinforced-reliability/wedge-anchor.toml",
        surrogate=False,
        methods=["is", "form"],
        workers=1,
        track=False,
    )
    assert result.pf_interval[0] < high and low < result.pf_interval[1]
    report = next(folder.rglob("report.html")).read_text("utf-8")
    assert "The reinforcement at the means" in report and "The reinforcement at the design point" in report


def _varying(document, field=None):
    """The study with a variable for each number that is written as text, such as "0.3"."""
    variables = {}

    def named(item, key):
        if isinstance(item, dict):
            return {name: named(each, name) for name, each in item.items()}
        if isinstance(item, list):
            return [named(each, key) for each in item]
        if not (isinstance(item, str) and item[-1].isdigit()):
            return item
        name = f"{key}_{len(variables)}"
        variables[name] = {"distribution": "normal", "mean": float(item), "std": abs(float(item)) / 20}
        if key in (field or ()):
            variables[name]["field"] = {"correlation": "gaussian", "lengths": [150, 80]}
        return name

    return api.load_study({**named(document, ""), "variables": variables})


def _assert_exact(study, accuracy=2e-3):
    task = PhysicsTask(study.tables, inputs := Inputs(study.variables), 1.0)
    point = inputs.points(np.full((1, study.variables.dimension), 0.3))[0]
    outcome, steps = task(point, True), 1e-4 * np.abs(point)
    assert outcome.calls == 1, outcome.failure
    moved = [(task(point + step, False).value - task(point - step, False).value) / 2 for step in np.diag(steps)]
    names = [*inputs.columns, *range(len(point) - len(inputs.columns))]
    assert dict(zip(names, moved, strict=True)) == pytest.approx(
        dict(zip(names, outcome.gradient * steps, strict=True)), rel=accuracy, abs=2e-9
    )
    assert np.all(moved), [name for name, change in zip(names, moved, strict=True) if not change]


FORCES = {
    "seismic": {"kh": "0.05", "kv": "-0.1"},
    "loads": [
        {"x": [2, 12], "pressure": ["20", "5"], "direction": "normal"},
        {"x": [30, 15], "pressure": ["10", "30"]},
        {"at": 17, "force": "60", "angle": "-110"},
    ],
    "reinforcement": [
        {"kind": "nail", "line": [[12, 8], [34, 6]], "spacing": "2", "plate_capacity": "10", "bond": "6"},
        {"kind": "anchor", "line": [[9, 6], [30, 0]], "bond": "15", "bond_length": "4"},
        {"kind": "geosynthetic", "line": [[3, 2], [17, 2]], "adhesion": "2", "friction_angle": "12"},
        {"kind": "nail", "line": [[6, 4], [25, 3]], "tensile_capacity": "40", "direction": "tangent"},
        {"kind": "pile", "line": [[3, 2], [3, -6]], "shear_capacity": "50"},
    ],
}
CURVES = {
    "upper": {"unit_weight": "19", "strength": {"model": "power", "a": "2", "b": "0.7", "c": "1", "d": "6"}},
    "lower": {
        "unit_weight": "22",
        "strength": {"model": "hoek-brown", "ucs": "5000", "gsi": "20", "mi": "8", "disturbance": "0.5"},
    },
}
UNDRAINED = {
    "upper": {"unit_weight": "17", "strength": {"model": "su-table", "points": [[0, "12"], ["150", "50"]]}},
    "lower": {
        "unit_weight": "16",
        "saturated_unit_weight": "18",
        "strength": {"model": "shansep", "ratio": "0.35", "exponent": "0.8", "pop": "30"},
        "strength_above_water": {"model": "mohr-coulomb", "cohesion": "5", "friction_angle": "30"},
    },
    "water": {
        "table": [[0, -0.5], [20, -0.5]],
        "lines": {"deep": [[0, "1.5"], [45, "3"]]},
        "reference_lines": [{"line": [[0, -6]], "above": "deep"}],
    },
    "stages": [{"water": {"table": [[0, "-1.7"]]}}],
    "loads": [{"x": [2, 20], "pressure": "15", "consolidation": "0.4"}],
}
BEDS = {"model": "bedded", "dip": "20", "spread": "12", "cohesion": "3", "friction_angle": "18"}
BEDDED = {
    "upper": {**SOIL, "friction_angle": "30", "dilation_angle": "5"},
    "lower": {**SOIL, "cohesion": "20", "strength": BEDS},
    "model": {"davis_reduction": True},
}


@pytest.mark.parametrize("method", METHODS)
def test_the_gradient_by_loads_and_members_is_exact(method):
    _assert_exact(_varying(slope({**SOIL, "unit_weight": "19"}, {**SOIL, "friction_angle": "22"}, method, **FORCES)))


@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer"])
@pytest.mark.parametrize("ground", [{**CURVES, "reinforcement": FORCES["reinforcement"][:2]}, UNDRAINED, BEDDED])
def test_the_gradient_by_strength_and_water_is_exact(ground, method):
    _assert_exact(_varying(slope(method=method, **ground)))


@pytest.mark.parametrize("ground", [CURVES, UNDRAINED, BEDDED])
def test_the_gradient_by_a_field_is_exact(ground):
    _assert_exact(_varying(slope(**ground), field=("a", "gsi", "ratio", "pop", "dip", "cohesion")))


@pytest.mark.parametrize("method", METHODS)
def test_a_passive_member_is_an_active_one_of_its_force_over_f(method):
    passive = solved(slope(ROCK, method=method, reinforcement=[NAILS])).value
    active = {**NAILS, "factored": False, "spacing": passive}
    assert solved(slope(ROCK, method=method, reinforcement=[active])).value == pytest.approx(passive, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_straight_curve_is_mohr_coulomb(method):
    curve = {"unit_weight": 19, "strength": {"model": "curve", "points": [[0, 30], [100, 30 + 100 / 3**0.5]]}}
    straight = {"unit_weight": 19, "cohesion": 30, "friction_angle": 30}
    assert solved(slope(SOIL, curve, method)).value == pytest.approx(solved(slope(SOIL, straight, method)).value, 1e-4)


def test_two_models_about_the_water_are_two_soils():
    dry, wet = {"cohesion": 2, "friction_angle": 35}, {"cohesion": 25, "friction_angle": 0}
    both = {"unit_weight": 19, **wet, "strength_above_water": {"model": "mohr-coulomb", **dry}}
    water = {"table": [[0, 0], [6, 4], [45, 4]]}
    one = slope(both, both, water=water)
    one["regions"] = [{"material": "upper", "polygon": [*LOWER[:3], *UPPER[1:3], LOWER[-1]]}]
    two = slope({**SOIL, **dry}, {**SOIL, **wet}, water=water)
    assert solved(one).value == pytest.approx(solved(two).value, rel=1e-3)


def _cut(soil, **more):
    """A vertical cut 8 high, and a plane at 45° from its toe."""
    regions = [{"material": "soil", "polygon": [[-10, -4], [-10, 0], [0, 0], [0, 8], [30, 8], [30, -4]]}]
    model = {"solver": "lem", "method": "janbu", "surface": {"points": [[0, 0], [8, 8]]}, **more.pop("model", {})}
    return {"materials": {"soil": {"unit_weight": 20, **soil}}, "regions": regions, "model": model, **more}


def test_a_normal_pressure_pushes_on_the_part_of_a_step_that_slides():
    loads, surface = [{"x": [-1, 0.5], "pressure": 10, "direction": "normal"}], {"points": [[0, 2], [6, 8]]}
    found = solved(_cut({"cohesion": 30, "friction_angle": 0}, loads=loads, model={"surface": surface}))
    assert found.value == pytest.approx(30 * 6 * 2 / (20 * 18 + 10 * 0.5 - 10 * 6))


def test_a_member_through_the_crack_holds_the_slide():
    tie = {"kind": "anchor", "line": [[0, 7], [20, 7]], "tensile_capacity": 100}
    found = solved(
        _cut({"cohesion": 30, "friction_angle": 0}, reinforcement=[tie], model={"tension_crack": {"depth": 2}})
    )
    assert found.value == pytest.approx(30 * 6 * 2 / (20 * 30 - 100))
    assert found.members[0].at == pytest.approx((6, 7))


@pytest.mark.parametrize("method", ["janbu", "spencer"])
def test_the_search_finds_a_plane_along_beds_with_no_spread(method):
    beds = {"model": "bedded", "dip": 37, "cohesion": 10, "friction_angle": 25}
    rock = {"cohesion": 300, "friction_angle": 40, "strength": beds}
    found, dip = solved(_cut(rock, model={"surface": "noncircular", "method": method})), np.radians(37)
    weight = 20 * 8**2 / 2 / np.tan(dip)
    plane = (10 * 8 / np.sin(dip) + weight * np.cos(dip) * np.tan(np.radians(25))) / (weight * np.sin(dip))
    assert found.value == pytest.approx(plane, rel=5e-3)


def _mirrored(document):
    mirrored = deepcopy(document)
    for each, key in [(each, "polygon") for each in mirrored["regions"]] + [(mirrored["reinforcement"][0], "line")]:
        each[key] = [[-x, y] for x, y in each[key]]
    mirrored["reinforcement"][0]["step"][0] *= -1
    return mirrored


def test_a_mirrored_search_gives_the_same_forces():
    document = slope(ROCK, surface="circular", reinforcement=[NAILS])
    one, other = solved(document), solved(_mirrored(document))
    assert other.value == pytest.approx(one.value, rel=1e-6)
    assert [each.force for each in other.members] == pytest.approx([each.force for each in one.members], rel=1e-3)


@pytest.mark.parametrize("name", ["nailed-cut", "rock-slope"])
def test_stored_circles_and_a_kept_surface_agree_with_the_search(name):
    study = api.load_study(name)
    full, means = solver_of(study), study.section()
    sampler, found = full.for_sampling([means]), full.solve(means, gradients=False)
    assert full.keeping(found.mechanism).solve(means).value == pytest.approx(found.value, rel=1e-6)
    for values in study.uniform_design(8).to_dict("records"):
        section = study.section({**study.means, **values})
        quick, thorough = (each.solve(section, gradients=False).value for each in (sampler, full))
        assert quick == pytest.approx(thorough, rel=5e-3)


def test_an_anchor_keeps_a_wall_from_toppling():
    document = _cut({"cohesion": 0, "friction_angle": 30}, model={"surface": "circular", "method": "bishop"})
    document["materials"]["wall"] = {"unit_weight": 24, "impenetrable": True}
    document["regions"] = [
        {"material": "soil", "polygon": [[-10, -9], [-10, 0], [0, 0], [1, 0], [1, 8], [30, 8], [30, -9]]},
        {"material": "wall", "polygon": [[0, 0], [0, 8], [1, 8], [1, 0]]},
    ]
    assert any("topples" in each for each in solved(document).warnings)
    document["reinforcement"] = [{"kind": "anchor", "line": [[0, 6], [20, 4]], "tensile_capacity": 150}]
    document["reinforcement"].append({"kind": "nail", "line": [[10, 6], [20, 4]], "tensile_capacity": 10})
    assert not any("topples" in each for each in solved(document).warnings)


@pytest.mark.parametrize(("cohesion", "angle"), [(40, 0), (8, 31)])
def test_a_nail_does_not_tear_a_sliver_from_the_face(cohesion, angle):
    nails = {"kind": "nail", "line": [[0, 7], [9, 4.6]], "count": 4, "step": [0, -2], "tensile_capacity": 60}
    bare = _cut({"cohesion": cohesion, "friction_angle": angle}, model={"surface": "circular", "method": "bishop"})
    found = solved({**bare, "reinforcement": [nails]})
    assert found.value > solved(bare).value and found.slide.area > 0.2


def test_a_slide_under_a_line_load_is_reported_as_tiny():
    found = solved(slope(surface="circular", loads=[{"at": 20, "force": 50}]))
    assert any("under a line load" in each for each in found.warnings)


def test_solve_gives_each_members_force(geobeta):
    path = str(CASES / "reinforcement/wedge-nail-plate-janbu.toml")
    (member,) = json.loads(geobeta("solve", path, "--json").stdout)["members"]
    assert (member["index"], member["limit"]) == (0, "plate and bond")
    assert member["force"] == pytest.approx((40 + 30 * 2.588) / 1.5, rel=1e-3)
    assert "row 1: 78.43 per unit width at (7.5, 4.33); limit: plate and bond" in geobeta("solve", path).stdout


@pytest.mark.parametrize(
    ("over", "between"), [("length", (4, 8)), pytest.param("spacing", (1, 3), marks=pytest.mark.slow)]
)
def test_a_target_sizes_the_nails(folder, over, between):
    options = {"surrogate": False, "methods": ["form"], "workers": 1, "report": False, "track": False}
    found = api.target("nailed-cut", over, between, **options)
    assert between[0] < found.value < between[1]
    assert found.result.beta == pytest.approx(3, abs=0.02)


def test_a_surrogate_finds_the_anchored_wedges_probability_across_its_kink(folder):
    case = references("reinforced-reliability")["wedge-anchor"]
    result = api.run(CASES / "reinforced-reliability/wedge-anchor.toml", workers=1, report=False, track=False)
    assert result.pf == pytest.approx(case["value"], rel=0.1)
