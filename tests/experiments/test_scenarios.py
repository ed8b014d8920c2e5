"""Scenarios, modes and statistics, as the study reads them."""

import math
import tomllib

import numpy as np
import pytest

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.study.loading import load_study
from geobeta.experiments.study.writing import study_text


def normal(mean, **spread):
    return {"distribution": "normal", "mean": mean, **spread}


def margin(**more):
    variables = {"r": normal(10, cov=0.1), "s": normal("load", std=1)}
    return {
        "parameters": {"load": 5},
        "variables": variables,
        "model": {"solver": "expression", "expression": "r - s"},
    } | more


def changed(name, **more):
    return load_study(name).document | more


def test_a_scenario_overrides_only_what_it_names():
    study = load_study(
        margin(scenarios={"Flood": {"Parameters": {"load": 7}, "variables": {"r": {"STD": 2}}}, "usual": {}})
    )
    flood = study.scenario("Flood").variables.marginals
    assert (flood["r"].mean, flood["r"].std, flood["s"].mean) == (10, 2, 7)
    assert study.scenario("usual").variables == study.variables


def test_a_value_that_is_set_holds_in_every_scenario():
    scenarios = {"a": {"parameters": {"load": 7}}, "b": {"variables": {"r": {"mean": 3}}}}
    study = load_study(margin(scenarios=scenarios)).with_values({"load": 6, "r": 9})
    assert [each.parameters for each in study.scenarios.values()] == [{"load": 6, "r": 9}] * 2


def test_a_scenario_may_fix_a_variable():
    assert load_study(margin(scenarios={"known": {"parameters": {"r": 9}}})).scenario("known").variables.names == ("s",)


def test_each_mode_keeps_only_the_variables_that_it_uses():
    modes = load_study("munsan-levee").modes
    assert modes["piping"].variables.names == ("k_fill", "k_sand", "k_silt", "k_clay")
    assert modes["overtopping"].variables.names == ("crest",)


def test_a_scenario_and_a_mode_may_be_chosen_in_either_order():
    study = load_study(changed("munsan-levee", scenarios={"lax": {"modes": {"piping": {"limit": 0.8}}}}))
    one, other = study.scenario("lax").mode("piping"), study.mode("piping").scenario("lax")
    assert one.threshold == other.threshold
    assert one.threshold.limit == 0.8
    assert study.mode("slope").scenario("lax").solver == "lem"


def test_a_formula_may_be_a_mode_beside_a_random_field(case):
    document = case("fields/cho-undrained-field")
    document["variables"]["spare"] = normal(3, std=1)
    document["modes"] = {"other": {"solver": "expression", "expression": "spare"}, "slope": document.pop("model")}
    modes = load_study(document).modes
    assert modes["other"].variables.dimension == 1
    assert modes["slope"].variables.field_names


@pytest.mark.parametrize("name", ["munsan-levee", "rockfill-dam", "cut-slope"])
def test_a_changed_study_is_written_as_a_file_that_reads_back(name):
    study = load_study(name)
    study = study.with_values({study.variables.names[0]: 5})
    assert load_study(tomllib.loads(study_text(study))).written == study.written


def test_a_water_depth_follows_the_ground():
    section = load_study("cut-slope").scenario("water-3-m-down").section()
    x = np.linspace(-20, 30, 40)
    assert section.water.level(x) == pytest.approx(section.geometry.ground_level(x) - 3)


def test_a_drawdown_follows_a_flow_as_it_does_a_table():
    from geobeta.experiments.commands.solve import solve

    slope = {
        "materials": {"clay": {"unit_weight": 20, "cohesion": 15, "friction_angle": 30, "permeability": 1, "b_bar": 1}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [30, 10], [50, 10], [50, 0]]}],
        "model": {"solver": "lem"},
    }
    flow = {"boundaries": [{"kind": "head", "head": 9, "line": [[0, 0], [30, 10]]}]}
    by_flow = solve(slope | {"seepage": flow, "water": {"drawdown": 2}}).value
    by_table = solve(slope | {"water": {"table": [[0, 9], [50, 9]], "drawdown": 2}}).value
    assert by_flow == pytest.approx(by_table, rel=2e-3)
    assert by_flow < 0.8 * solve(slope | {"seepage": flow}).value


def test_a_budget_gives_the_cov_of_the_papers_formula():
    budget = {
        "averaging": [[10, 40]],
        "tests": 9,
        "model_errors": [0.1, 0.05],
        "field_factor": 0.8,
        "field_factor_cov": 0.02,
    }
    variables = {"r": normal(10, typical_cov="cohesion", budget=budget), "s": normal(1, std=1)}
    own = load_study(margin(variables=variables)).variables.marginals["r"]
    assert own.mean == pytest.approx(8)
    assert own.std / own.mean == pytest.approx(math.sqrt(0.4**2 / 4 + 0.4**2 / 9 + 0.1**2 + 0.05**2 + 0.02**2))


def test_a_measurement_gives_the_papers_exact_update():
    variables = {"r": normal(41.1, std=11.17), "s": normal(1, std=1)}
    study = load_study(margin(variables=variables, measurements=[{"of": "r", "values": [38.56], "std": 10.05}]))
    own = study.variables.marginals["r"]
    assert (round(own.mean, 2), round(own.std, 2)) == (39.70, 7.47)


def with_r(**keys):
    return {"variables": {"r": normal(10, **keys), "s": normal(1, std=1)}}


@pytest.mark.parametrize(
    ("document", "place", "cause"),
    [
        (margin(scenarios={"a": {"parameters": {"lode": 1}}}), "scenarios.a.parameters.lode", "did you mean 'load'"),
        (margin(scenarios={"a": {"variables": {"t": {"mean": 1}}}}), "scenarios.a.variables.t", "no such variable"),
        (
            margin(scenarios={"a": {"variables": {"r": {"men": 1}}}}),
            "scenarios.a.variables.r.men",
            "did you mean 'mean'",
        ),
        (margin(scenarios={"a": {"materials": {"clay": {"ru": 0}}}}), "scenarios.a.materials.clay", "no such material"),
        (margin(scenarios={"a": {"seismic": False}}), "scenarios.a.seismic", "no such key to remove"),
        (margin(scenarios={"a": {"load": 3}}), "scenarios.a.load", "unknown key"),
        (margin(scenarios={"a": {"scenarios": {}}}), "scenarios.a.scenarios", "of its own"),
        (margin(scenarios={"a": 3}), "scenarios.a", "a table of keys"),
        (margin(scenarios={"a": {"variables": {"r": {"cov": -1}}}}), "scenarios.a.variables.r.cov", "positive"),
        (margin(modes={"a": {"solver": "expression", "expression": "r"}}), "model", "not both"),
        (
            changed("munsan-levee", modes={"a": {"solver": "lem", "metod": "x"}}),
            "modes.a.metod",
            "did you mean 'method'",
        ),
        (margin(fragility={"over": "load", "between": [5, 5]}), "fragility.between", "empty"),
        (margin(fragility={"over": "lod", "between": [1, 5]}), "fragility.over", "did you mean 'load'"),
        (margin(target={"beta": 3, "pf": 0.01}), "target.beta", "exactly one"),
        (margin(target={"pf": 5}), "target.pf", "between 0 and 1"),
        (margin(sweep={"r": []}), "sweep.r", "empty"),
        (margin(sweep={"load": [0.1]}), "sweep.load", "not a variable"),
        (margin(crest={"length": 10, "scale": 1}), "crest", "lem"),
        (margin(**with_r(typical_cov="cohesin")), "variables.r.typical_cov", "did you mean 'cohesion'"),
        (margin(**with_r(cov=0.1, budget={"tests": 0})), "variables.r.budget.tests", "at least 1"),
        (margin(measurements=[{"of": "r", "values": [1]}]), "measurements[1].std", "std or as cov"),
        (margin(measurements=[{"at": [0, 0], "values": [1], "std": 1}]), "measurements[1].at", "a section"),
        (changed("cut-slope", measurements=[{"at": [0, 0], "values": [1], "std": 1}]), "measurements[1].at", "no pore"),
        (
            changed("rockfill-dam", measurements=[{"at": [0, 0], "values": [1], "std": 1}]),
            "measurements[1].at",
            "outside",
        ),
        (changed("cut-slope", water={"drawdown": 3}), "water.drawdown", "the water before"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_the_key_and_the_cause(document, place, cause):
    with pytest.raises(InputError) as error:
        load_study(document)
    assert error.value.place == place
    assert cause in error.value.cause


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"variables": {"c": {"cov": 20}}}, "20% is 0.2"),
        ({"variables": {"phi": {"mean": 0.52}}}, "not radians"),
        ({"seismic": {"kh": 15}}, "15% is 0.15"),
        ({"loads": [{"x": [-9, -2], "pressure": -10}]}, "lifts the ground"),
        ({"water": {"depth": 3, "unit_weight": 62.4}}, "same units"),
    ],
)
def test_a_slip_of_units_gets_one_warning(changes, words):
    (warning,) = load_study(changed("cut-slope", scenarios={"slip": changes})).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": {"solver": "fem"}}, "did you mean 'srm'"),
        ({"materials": {"soil": {"su": 30}}}, "did you mean 'cohesion'"),
        ({"water": [{"depth": 3}]}, "single brackets"),
    ],
)
def test_another_programs_habit_gets_our_word(changes, words):
    with pytest.raises(InputError, match=words):
        load_study(changed("cut-slope", **changes))


@pytest.mark.parametrize("name", ["strength", "strength_of_clay", "initial", "surface"])
def test_a_variable_named_like_a_key_is_overridden_key_by_key(name):
    study = {
        "variables": {name: normal(10, cov=0.1)},
        "model": {"solver": "expression", "expression": f"{name} - 5"},
        "scenarios": {"weak": {"variables": {name: {"mean": 8, "std": 2}}}},
    }
    marginal = load_study(study).scenario("weak").variables.marginals[name]
    assert (marginal.mean, marginal.std) == (8, 2)
