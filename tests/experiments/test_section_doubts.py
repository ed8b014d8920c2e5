import pytest

from geobeta.experiments import load_study, solve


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
    ("head", "has_exit", "doubt"), [(9, False, "no way out"), (12, True, "above the highest ground"), (9, True, None)]
)
def test_doubtful_flow_under_a_slope(case, head, has_exit, doubt):
    study = case("slope-reliability/cho-undrained")
    study["materials"]["clay"]["permeability"] = 1e-6
    river = {"kind": "head", "head": head, "line": [[0, 0], [0, 10]]}
    face = {"kind": "exit", "line": [[10, 10], [20, 5], [30, 5]]}
    warnings = load_study(study | {"seepage": {"boundaries": [river, face][: 1 + has_exit]}}).warnings
    assert [doubt in warning for warning in warnings] == ([True] if doubt else [])
