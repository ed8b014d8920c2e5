import pytest

from geobeta.experiments import InputError, load_study, solve
from geobeta.experiments.benchmarks.generated.large import surveyed_ground
from geobeta.experiments.benchmarks.generated.studies import generated_study


def test_circles_over_a_thin_weak_layer_are_warned_of(case):
    study = case("lem/acads-3a-weak-layer-spencer")
    assert load_study(study).warnings == ()
    circles = solve(study | {"model": {"solver": "lem"}})
    assert circles.value > 1.1 * solve(study).value
    assert any("thin weak layer" in warning for warning in circles.warnings)


@pytest.mark.parametrize("name", ["lem/acads-1c-bishop", "main-job/sugar-creek", "main-job/two-layer-normal"])
def test_ordinary_layers_are_not(case, name):
    assert load_study(case(name) | {"model": {"solver": "lem"}}).warnings == ()


@pytest.mark.parametrize(
    ("head", "has_exit", "words"), [(9, False, "no way out"), (12, True, "above the highest ground"), (9, True, None)]
)
def test_unlikely_flow_under_a_slope(case, head, has_exit, words):
    study = case("slope-reliability/cho-undrained")
    study["materials"]["clay"]["permeability"] = 1e-6
    river = {"kind": "head", "head": head, "line": [[0, 0], [0, 10]]}
    face = {"kind": "exit", "line": [[10, 10], [20, 5], [30, 5]]}
    warnings = load_study(study | {"seepage": {"boundaries": [river, face][: 1 + has_exit]}}).warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])


def slope(soil=(), length=1.0, stress=1.0, wet=True, **more):
    """A slope in m and kPa, or in other units of `length` and `stress`. The keys of `soil` and `more` are as typed."""

    def scaled(line):
        return [[length * x, length * y] for x, y in line]

    weight = stress / length
    clay = {"unit_weight": 19 * weight, "cohesion": 10 * stress, "friction_angle": 25}
    water = {"unit_weight": 9.81 * weight, "table": scaled([[0, 101], [12, 100], [32, 93.5], [44, 93.5]])}
    polygon = scaled([[0, 90], [0, 104], [12, 104], [32, 94], [44, 94], [44, 90]])
    return {
        "materials": {"clay": clay | dict(soil)},
        "regions": [{"material": "clay", "polygon": polygon}],
        "water": water | more.pop("water", {}) if wet else {},
        "loads": [{"x": [0, 5 * length], "pressure": more.pop("load", 10) * stress}],
        "model": {"solver": "lem"},
        **more,
    }


# Metres and kPa in: themselves, N and m, MN and m, t and m, kgf and m, lb and ft, kips and ft, lb and in, N and mm.
UNITS = [(1, 1), (1, 1e3), (1, 1e-3), (1, 0.102), (1, 102), (3.28, 20.9), (3.28, 0.0209), (39.4, 0.145), (1e3, 1e-3)]
C = {"distribution": "lognormal", "mean": 25}


@pytest.mark.parametrize("wet", [True, False])
@pytest.mark.parametrize(("length", "stress"), UNITS)
def test_consistent_units_raise_no_alarm_and_slips_do_in_all_of_them(length, stress, wet):
    def said(soil=(), **more):
        return " ".join(load_study(slope(soil, length, stress, wet, **more)).warnings)

    assert said() == said({"saturated_unit_weight": 21 * stress / length}) == ""
    assert "buoyant" in said({"saturated_unit_weight": 10 * stress / length})
    assert "cohesion" in said({"cohesion": 1e4 * stress})
    assert "cohesion" in said({"cohesion": 0.01 * stress})
    assert "load" in said(load=1e4)
    if wet:
        assert "same units" in said(water={"unit_weight": stress / length})
        assert "same units" in said(water={"unit_weight": 1000 * stress / length})
        assert "buoyant" in said({"unit_weight": 9 * stress / length})
        assert "wholly below" in said(water={"table": [[0, 3 * length], [44 * length, length]]})


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (slope({"unit_weight": 1900, "cohesion": 40, "friction_angle": 35}, wet=False), "kg/m³"),
        (slope({"friction_angle": 0.45}), "radians"),
        (slope({"friction_angle": "atan(0.5)"}), "radians"),
        (slope({"cohesion": "10 + 2 * sin(a)"}, parameters={"a": 30}), "sin takes radians"),
        (slope({"cohesion": "10 + k"}, parameters={"k": "tan(45 - 30 / 2)"}), "parameters.k takes tan of 30"),
        (slope({"cohesion": "c"}, variables={"c": C | {"cov": 20}}), "20% is 0.2"),
        (slope({"cohesion": "c"}, variables={"c": C | {"std": 0.2}}), "write cov = 0.2"),
        (slope({"cohesion": "c"}, variables={"c": C | {"cov": 0.2, "budget": {"model_errors": [5]}}}), "20% is 0.2"),
        (slope({"cohesion_gradient": 1.5, "datum": 0}), "datum"),
        (slope({"b_bar": 1}, water={"drawdown": 5}), "not the fall"),
        (slope({"b_bar": 80}, water={"drawdown": 95}), "80% is 0.8"),
        (slope(wet=False) | {"water": {"depth": 98}}, "a depth below the ground"),
        (slope(water={"table": [[1000, 100], [1044, 93]]}), "section's coordinates"),
        (slope(water={"table": [[0, 100], [36, 100], [36, 93], [44, 93]]}), "x = 36"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slip_gets_one_warning(study, words):
    (warning,) = load_study(study).warnings
    assert words in warning


@pytest.mark.parametrize(
    "study",
    [
        slope({"cohesion": 0.01, "friction_angle": 35}),
        slope({"cohesion": 0.01, "friction_angle": 0, "cohesion_gradient": 2, "datum": 104}),
        slope({"cohesion": 800, "friction_angle": 40}),
        slope({"unit_weight": 10.5}),
        slope({"unit_weight": 6, "saturated_unit_weight": 12}),
        slope({"suction_angle": 15}, water={"table": [[0, 85], [44, 85]]}),
        slope({"cohesion": "10 + tan(30 * pi / 180) + sin(2 * pi * 3.3)"}),
        slope(water={"table": [[0, 102], [12, 102], [12, 93], [44, 93]]}),
    ],
)
def test_unusual_but_sound_input_gets_none(study):
    assert load_study(study).warnings == ()


def test_degrees_in_a_formula_for_the_margin_are_noticed():
    study = {"variables": {"phi": C | {"cov": 0.1}}, "model": {"solver": "expression", "expression": "tan(phi) - 0.4"}}
    assert "radians" in load_study(study).warnings[0]


def test_generated_sections_raise_no_false_alarm():
    assert [load_study(generated_study(seed, solver="srm")).warnings for seed in range(60)] == [()] * 60


def test_lenses_and_thinning_are_notes(case):
    for study, words in (
        (case("faults/lens-in-its-host"), "a lens"),
        (surveyed_ground(1000, 0.02), "from 1,002 vertices"),
    ):
        assert load_study(study).warnings == ()
        assert words in load_study(study).notes[0]


UNDRAINED = {"cohesion": None, "friction_angle": None, "strength": {"model": "shansep", "ratio": 0.3, "pop": 20}}
ABOVE = {"strength_above_water": {"model": "mohr-coulomb", "cohesion": 5, "friction_angle": 30}}
NAIL = {"kind": "nail", "line": [[22, 99], [12, 97]], "tensile_capacity": 100, "direction": "tangent"}


def with_lines(study, level):
    study["materials"]["clay"]["water"] = "deep"
    return study | {"water": study["water"] | {"lines": {"deep": [[0, level]]}}}


def beside_silt(study):
    study["materials"]["silt"] = {"unit_weight": 19, "cohesion": 10, "friction_angle": 25, "b_bar": 1}
    study["regions"].append({"material": "silt", "polygon": [[0, 85], [0, 90], [44, 90], [44, 85]]})
    return study


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (slope(UNDRAINED | ABOVE, wet=False), "holds at every depth"),
        (slope(UNDRAINED | ABOVE | {"water": "none"}), "holds at every depth"),
        (slope(UNDRAINED, stages=[{"name": "daily"}]), "they set nothing"),
        (with_lines(slope({"b_bar": 1}, water={"drawdown": 95}), 98), "b_bar is ignored"),
        (beside_silt(slope(UNDRAINED, water={"drawdown": 95})), "gains strength in the drawdown"),
        (with_lines(slope(wet=False), 3), "lies far below the section"),
        (with_lines(slope(length=3.28, stress=20.9, wet=False), 320), "set water.unit_weight"),
        (slope(model={"solver": "lem", "davis_reduction": True}), "no material has a dilation_angle"),
        (slope(model={"solver": "srm"}, reinforcement=[NAIL]), "reinforcement[1].direction is ignored"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_key_of_real_ground_that_cannot_act_as_meant_gets_one_warning(study, words):
    (warning,) = load_study(study).warnings
    assert words in warning


def test_a_piezometer_may_read_a_named_line():
    study = with_lines(slope(wet=False), "h") | {"variables": {"h": {"distribution": "normal", "mean": 98, "std": 1}}}
    assert load_study(study | {"measurements": [{"at": [10, 92], "values": [60], "std": 3}]}).warnings == ()


def test_thinning_is_warned_of_where_a_deep_base_lets_it_move_the_ground_far():
    study = surveyed_ground(1000, 0.15)
    study["regions"][0]["polygon"] = [[x, y or -40] for x, y in study["regions"][0]["polygon"]]
    assert any("of the slope's height" in each for each in load_study(study).warnings)


def test_a_reference_line_with_a_blank_name_is_refused():
    with pytest.raises(InputError, match=r"reference_lines\[1\].above: '' is not a line"):
        load_study(slope(water={"reference_lines": [{"line": [[0, 92]], "above": ""}]}))
