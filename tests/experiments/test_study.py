import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.examples.catalogue import example_paths
from geobeta.experiments.study.loading import load_study
from geobeta.experiments.study.schema import StudyTable

TWO_LAYER = example_paths()["two-layer-normal"].read_text("utf-8")
NORMAL = {"distribution": "normal", "mean": 1, "std": 1}


def changed(document, changes):
    """Set or, for None, remove each dotted key."""
    for dotted, value in changes.items():
        *parents, last = (int(part) if part.isdigit() else part for part in dotted.split("."))
        table = reduce(getitem, parents, document)
        if value is None:
            del table[last]
        else:
            table[last] = value
    return document


def correlations(**rho):
    return [{"between": pair.split("_"), "rho": value} for pair, value in rho.items()]


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"materials.upper.cohesoin": 1}, "materials.upper.cohesoin", "did you mean 'cohesion'"),
        ({"modle": {}}, "modle", "did you mean 'model'"),
        ({"model": None}, "model", "not given"),
        ({"model.solver": "smr"}, "model.solver", "did you mean 'srm'"),
        ({"format": 2}, "format", "reads format 1"),
        ({"materials.upper.cohesion": "c11"}, "materials.upper.cohesion", "did you mean 'c1'"),
        ({"materials.upper.cohesion": "c1 +"}, "materials.upper.cohesion", "found the end"),
        ({"materials.upper.cohesion": True}, "materials.upper.cohesion", "must be a number"),
        ({"materials.upper.cohesion": float("nan")}, "materials.upper.cohesion", "finite"),
        ({"materials.upper.cohesion": "1/0"}, "materials.upper.cohesion", "no finite value"),
        ({"materials.upper.cohesion": "sqrt(-c1)"}, "materials.upper.cohesion", "at the means"),
        ({"materials.upper.cohesion": -5}, "materials.upper.cohesion", "zero or more"),
        ({"materials.upper.cohesion": None}, "materials.upper.cohesion", "not given"),
        ({"materials.upper.friction_angle": 95}, "materials.upper.friction_angle", "below 90"),
        ({"materials.upper.cohesion_gradient": 1}, "materials.upper.datum", "elevation"),
        ({"regions.1.material": "lowr"}, "regions[2].material", "did you mean 'lower'"),
        ({"regions.0.polygon.1": [1, 2, 3]}, "regions[1].polygon[2]", "two numbers"),
        ({"regions.0.polygon.3": [0, 3]}, "regions[2].polygon", "overlaps"),
        ({"regions.0.polygon": [[0, 0]] * 20_000}, "regions[1].polygon", "limit"),
        ({"regions": {"material": "upper"}}, "regions", "double brackets"),
        ({"regions": None}, "regions", "at least one"),
        ({"variables.c1.cov": -0.2}, "variables.c1.cov", ""),
        ({"variables.c1.mean": 0}, "variables.c1.cov", "std"),
        ({"variables.c1.mean": "c2"}, "variables.c1.mean", "constant"),
        ({"variables.c1": 30}, "variables.c1", "table"),
        ({"variables.c 3": NORMAL}, "variables.c 3", "only letters"),
        ({"variables": {f"x{i}": NORMAL for i in range(1001)}}, "variables", "limit is 1,000"),
        ({"parameters": {"a": "b", "b": "a + 1"}}, "parameters.a", "defined by itself"),
        ({"parameters": {"c1": 3}}, "parameters.c1", "same name"),
        ({"correlations": correlations(c1_c3=0.5)}, "correlations[1].between", "not a variable"),
        ({"correlations": correlations(c1_c2=1.5)}, "correlations[1].rho", ""),
        ({"correlations": correlations(c1_c2=0.9, c1_phi2=0.9, c2_phi2=-0.9)}, "correlations", "positive definite"),
        ({"loads": [{"x": [70, 80], "pressure": 5}]}, "loads[1].x", "none of the ground"),
        ({"water": {"table": [[0, 5], [30, 4], [20, 3]]}}, "water.table[3]", "goes back"),
        ({"water": {"table": [[0, 5], [1e299, 4]]}}, "water.table[2]", "at most 1e+50"),
        ({"variables.c1": {"distribution": "lognormal", "mean": 1, "cov": 1e299}}, "variables.c1.cov", "at most"),
        ({"model.surface": {"center": [1, 2]}}, "model.surface", "center and radius"),
        ({"model.surface": {"center": [1, 2], "radus": 3}}, "model.surface.radus", "did you mean 'radius'"),
        (
            {
                "water": {"table": [[0, 5], [50, 4]]},
                "seepage": {"boundaries": [{"kind": "head", "head": 5, "line": [[0, 0], [0, 5]]}]},
            },
            "water.table",
            "not both",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_the_key_and_the_cause(case, changes, place, cause):
    with pytest.raises(InputError) as error:
        load_study(changed(case("main-job/two-layer-normal"), changes))
    assert error.value.place == place
    assert cause in error.value.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1,5", "decimals with a point"),
        ("[model]\nsolver = srm", "in quotes"),
        ("title = “Levee”", "straight quotes"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * 3_000_000, "limit"),
    ],
    ids=range(5),
)
def test_a_file_that_is_not_a_study_gets_a_hint(folder, text, cause):
    Path("site.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"site.toml.*{cause}"):
        load_study("site.toml")


def shouted(text):
    for keyword in ("[variables]", "distribution", '"normal"', "mean", "cohesion", "regions", "solver", '"srm"'):
        text = text.replace(keyword, keyword.upper())
    return text


@pytest.mark.parametrize(
    "saved",
    [
        TWO_LAYER.encode("utf-8-sig"),
        TWO_LAYER.encode("utf-16"),
        TWO_LAYER.replace("\n", "\r\n").encode(),
        TWO_LAYER.replace(" = ", "\u00a0=\u00a0").encode(),
        shouted(TWO_LAYER).encode(),
        TWO_LAYER.replace('"srm"', '"ｓｒｍ"').replace("format = 1", 'format = "1"').encode(),
        TWO_LAYER.replace("c1 =", '"점착력" =').replace('"c1"', '"점착력"').encode("cp949"),
        TWO_LAYER.replace("phi2 =", "φ =").replace('"phi2"', '"φ"').encode(),
    ],
    ids=["bom", "utf-16", "crlf", "no-break-spaces", "upper-case", "full-width", "korean", "bare-greek-key"],
)
def test_a_file_as_people_save_it_gives_the_same_section(folder, saved):
    Path("site.toml").write_bytes(saved)
    assert load_study("site.toml").section() == load_study("two-layer-normal").section()


def test_parameters_stand_anywhere_and_can_be_set(case):
    changes = {
        "parameters": {"top": "4.57 + height", "height": 9.14, "strength": 30},
        "variables.c1.mean": "strength",
        "regions.0.polygon.0": [0, "top"],
        "regions.0.polygon.1": [18.28, "top"],
    }
    study = load_study(changed(case("main-job/two-layer-normal"), changes))
    section = study.with_values({"height": 5, "strength": 41, "c2": 7}).section()
    assert section.geometry.bounds[3] == pytest.approx(9.57)
    assert [material.cohesion for material in section.materials] == pytest.approx([41, 7])
    assert study.section().materials[0].cohesion == pytest.approx(30)
    with pytest.raises(InputError, match="did you mean 'height'"):
        study.with_values({"hieght": 5})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.tension_crack": {"depth": 2}}, "model.tension_crack is ignored"),
        ({"variables.spare": NORMAL}, "uses spare"),
        ({"materials.upper.unit_weight": 120, "water": {"table": [[0, 4], [50, 4]]}}, "water.unit_weight"),
    ],
)
def test_unlikely_input_gets_one_warning(case, changes, words):
    (warning,) = load_study(changed(case("main-job/two-layer-normal"), changes)).warnings
    assert words in warning


def test_a_harmless_key_of_another_solver_gets_no_warning(case):
    changes = {"model.method": "spencer", "model.surface": "circular", "materials.upper.permeability": 1e-6}
    assert load_study(changed(case("main-job/two-layer-normal"), changes)).warnings == ()


@pytest.mark.parametrize("name", example_paths())
def test_every_example_loads_without_a_warning(name):
    assert load_study(name).warnings == ()


def test_the_published_schema_is_current():
    published = json.loads((Path(__file__).parents[2] / "docs/study.schema.json").read_text("utf-8"))
    assert published == StudyTable.model_json_schema()


@pytest.mark.parametrize(
    ("name", "key"), [("lem/acads-1a-bishop", "limit"), ("seepage/layers-in-parallel", "fails_below")]
)
def test_another_solvers_way_to_fail_is_not_ignored_in_silence(case, name, key):
    document = case(name)
    document["model"][key] = 1.3
    assert any(f"model.{key} is ignored" in warning for warning in load_study(document).warnings)


def test_what_a_study_gives_out_can_be_changed_without_changing_it():
    study, fresh = load_study("cut-slope"), load_study("cut-slope")
    study.means.clear()
    study.parameters.clear()
    study.document["regions"][0]["polygon"][0][0] = -99
    assert (study.means, study.parameters, study.document) == (fresh.means, fresh.parameters, fresh.document)


def test_a_functions_variable_cannot_become_a_formula():
    from geobeta.experiments import function_study

    normal = {"distribution": "normal", "mean": 1, "std": 1}
    study = function_study(lambda r, s: r - s, {"r": normal, "s": normal}).with_values({"s": 2})
    with pytest.raises(InputError, match="not to a formula"):
        study.with_values({"s": "r / 2"})
