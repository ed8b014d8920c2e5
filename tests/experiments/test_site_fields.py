"""A study's fields: over their own soil, conditioned on tables, and where to drill next."""

from pathlib import Path

import numpy as np
import pytest

from geobeta.experiments import load_study, run, solve, train
from geobeta.experiments.analysis.field_terms import for_starting_network, truncation_interval
from geobeta.experiments.common.errors import InputError
from geobeta.experiments.common.options import Options
from geobeta.experiments.execution.models.fingerprints import model_fingerprint
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.reliability.normal import pf_of
from geobeta.surrogate.saving import load

QUICK = {"track": False, "progress": False, "workers": 1}
FORM = {"surrogate": False, "methods": ["form"], "max_calls": 60, **QUICK}
PLAIN = "x,elevation,cu\n5,8.5,18\n5,6.5,22.5\n25,4.5,25\n25,3.5,21\n"
SOIL = {"unit_weight": 20, "friction_angle": 0}


def slope(**field):
    """Soft clay above the elevation 3, on stiff."""
    cu = {"distribution": "lognormal", "mean": 22, "cov": 0.3}
    return {
        "variables": {"cu": cu | {"field": {"correlation": "gaussian", "lengths": [12, 4], **field}}},
        "materials": {"soft": SOIL | {"cohesion": "cu"}, "stiff": SOIL | {"cohesion": 200}},
        "regions": [
            {"material": "soft", "polygon": [[0, 10], [10, 10], [20, 5], [40, 5], [40, 3], [0, 3]]},
            {"material": "stiff", "polygon": [[0, 0], [40, 0], [40, 3], [0, 3]]},
        ],
        "model": {"solver": "lem", "method": "bishop", "surface": "circular"},
    }


def with_table(text, name="borings.csv", **keys):
    Path(name).write_text(text, encoding="utf-8")
    return load_study(slope(readings={"file": name, "cov": 0.1, **keys}) | {"parameters": {"nkt": 20}})


def key_of(study):
    return model_fingerprint(study.tables, Inputs(study.variables))


def test_a_field_covers_its_own_soil_unless_a_boundary_is_random():
    document = slope()
    assert load_study(document).variables.random_field("cu").expansion.box == (0, 3, 40, 10)
    document["variables"]["level"] = {"distribution": "normal", "mean": 3, "std": 0.3}
    for region in document["regions"]:
        region["polygon"] = [[x, "level" if y == 3 else y] for x, y in region["polygon"]]
    assert load_study(document).variables.random_field("cu").expansion.box == (0, 0, 40, 10)


def test_the_interval_reaches_the_pf_of_the_whole_variance():
    variables = load_study(slope(correlation="exponential", lengths=[2, 0.2], expansion="truncated")).variables
    kept = variables.variance_kept["cu"]
    assert truncation_interval(pf_of(2), variables) == pytest.approx((pf_of(2), pf_of(2 * kept**0.5)))
    assert truncation_interval(pf_of(2), variables, {"cu": 0.0}) == pytest.approx((pf_of(2), pf_of(2)))


def test_a_rising_mean_solves_as_a_cohesion_gradient_does(folder):
    fixed = slope() | {"variables": {}}
    fixed["materials"]["soft"] |= {"cohesion": 22, "cohesion_gradient": 1.5, "datum": 10}
    assert solve(slope(mean_gradient=1.5, datum=10)).value == pytest.approx(solve(fixed).value, rel=3e-3)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            "Site A\n\nBorehole;Chainage (m);Depth (m);Cu (kPa)\n"
            "B1;5;1,5;18\n;;2,5;\n;;3,5;22,5\nB2;25;0,5;25\n;;1,5;21",
            {},
        ),
        ("x,depth,cu\n5,-1.5,18\n5,-3.5,22.5\n25,-0.5,25\n25,-1.5,21\n25,-4,190\n", {}),
        ("x,ground level,from,to,cu\n5,12,3,4,18\n,,5,6,22.5\n25,5,0,1,25\n,,1,2,21\n", {}),
        ("x,depth,elevation,cu\n5,2.5,8.5,18\n5,4.5,6.5,22.5\n25,1,4.5,25\n25,2,3.5,21\n", {}),
        ("x,y,z,cu\n5,7,8.5,18\n5,7,6.5,22.5\n25,9,4.5,25\n25,9,3.5,21\n", {"elevation_column": "z"}),
        ("x,depth,cu\n5,0,0\n5,1.5,18\n5,3.5,22.5\n25,0.5,25\n25,1.5,21\n", {"depths": [0.5, 9]}),
        (
            "x,depth,qt (MPa)\n5,1.5,0.39\n5,3.5,0.52\n25,0.5,0.51\n25,1.5,0.45\n",
            {"value": "(1000 * qt - 20 * depth) / nkt"},
        ),
    ],
)
def test_readings_as_people_save_them(folder, text, keys):
    (found,), (plain,) = (
        each.variables.fields["cu"].readings for each in (with_table(text, **keys), with_table(PLAIN))
    )
    assert found.places == pytest.approx(plain.places) and found.values == pytest.approx(plain.values)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (PLAIN, {"file": "other.csv"}, "there is no file other.csv"),
        (PLAIN, {"value": "su"}, "has no column 'su'"),
        (PLAIN, {"cov": -0.1}, "zero or more"),
        (PLAIN, {"cov": None}, "give the error of one reading"),
        (PLAIN, {"value": "cu / 1000"}, "same units"),
        (PLAIN + "25,4,-9999\n", {}, "line 6.*rules out"),
        (PLAIN + "25,4,9999\n", {}, "line 6.*standard deviations"),
        (PLAIN + "25,4,<3\n", {}, "line 6.*not a number"),
        ("x,elevation,cu\n5,108,18\n", {}, "no reading .* lies in a soil of cu"),
        ("depth,cu\n1,18\n", {}, "give `x`"),
        ("cpt,depth,cu\nA,1,18\nB,1,18\n", {"x": 5}, "the place of one boring"),
        ("cpt,x,depth,cu\nA,5,1,18\nB,,1,18\n", {}, "line 3.*first row"),
        ("x,z,cu\n5,4,18\n", {}, "no column of depth or elevation"),
        ("x,y,z,cu\n5,4,6,18\n", {}, "may not be each reading's elevation"),
        ("x,elevation,depth,cu\n5,9,1,18\n5,9,2,19\n", {}, "may not be the elevation"),
        ("chainage,offset,depth,cu\n5,9,1,18\n", {}, "could be x"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(folder, text, keys, words):
    with pytest.raises(InputError, match=words):
        with_table(text, **keys)


def test_what_is_left_out_or_unlikely_is_said(folder):
    study = with_table(PLAIN + "25,1,190\n70,4,20\n25,4,150\n")
    assert "5 reading(s) of borings.csv. Another 2 lie outside its soil" in study.notes[-1]
    assert "line 8" in study.warnings[0] and "x = 70 lie beyond the section" in study.warnings[1]


def test_the_stores_key_follows_the_readings_and_not_the_file(folder):
    header, *rows = PLAIN.replace(",", "\t").splitlines()
    assert key_of(with_table("\n".join([header, *rows[::-1]]), "other.tsv")) == key_of(with_table(PLAIN))
    others = [with_table(PLAIN.replace(*change)) for change in (("22.5", "22.6"), ("6.5", "6.6"))]
    others += [with_table(PLAIN, **error) for error in ({}, {"cov": 0.2}, {"std": 1}, {"bias_cov": 0.1})]
    shapes = ({}, {"dip": 5}, {"mean_gradient": 1}, {"mean_gradient": 1, "datum": 9}, {"expansion": "truncated"})
    others += [load_study(slope(**keys)) for keys in shapes]
    assert len(set(map(key_of, others))) == len(others)


def test_a_saved_surrogate_holds_its_readings_and_starts_no_run_with_others(folder):
    Path("borings.csv").write_text(PLAIN)
    document = slope(lengths=[60, 10], readings={"file": "borings.csv", "cov": 0.4})
    result = train(document, "saved", tune=0, report=False, **QUICK)
    assert result.pf_interval[1] >= result.interval_parts["truncation"][1] > result.pf
    assert 5 < result.next_boring["x"] < 25
    assert load(Path("saved/surrogate.npz"))[1]["field_readings"]["cu"][0]["value"] == [22.5, 18, 21, 25]
    assert for_starting_network(load_study(document), Options(start_from="saved"))[1].start_from == "saved"
    Path("borings.csv").write_text(PLAIN.replace("18", "19"))
    _, options, said = for_starting_network(load_study(document), Options(start_from="saved"))
    assert options.start_from is None and "a new network is trained" in said.notes[0]


def test_the_best_boring_removes_the_variance_that_it_promises(folder):
    """A fixed circle in normal clay makes F linear, so readings at the mean raise β by 1 / √(1 − share)."""
    document = slope()
    document["variables"]["cu"] |= {"distribution": "normal", "mean": 28, "cov": 0.2}
    document["model"]["surface"] = {"center": [15, 14], "radius": 10.8}
    before = run(document, **FORM)
    best, ground = before.next_boring, np.interp(before.next_boring["x"], [10, 20], [10, 5])
    assert 10 < best["x"] < 20 and best["elevation"] < 6 and best["fields_share"] == pytest.approx(1)
    assert best["variance_reduction"] == max(best["along_section"]["variance_reduction"])
    assert best["by_field"] == pytest.approx({"cu": best["variance_reduction"]})
    assert f"A boring at x = {round(best['x'], 1):g}" in before.report.read_text(encoding="utf-8")
    count = max(int(np.ceil(3 * (ground - 3) / 4)), 3)
    levels = np.linspace(3, ground, 2 * count + 1)[1::2]
    Path("next.csv").write_text("elevation,cu\n" + "".join(f"{y},28\n" for y in levels))
    document["variables"]["cu"]["field"]["readings"] = {"file": "next.csv", "x": best["x"], "std": 0.3 * 5.6}
    after = run(document, report=False, **FORM)
    assert 1 - (before.beta / after.beta) ** 2 == pytest.approx(best["variance_reduction"], abs=0.015)
    assert after.next_boring["variance_reduction"] < best["variance_reduction"]
    assert abs(after.next_boring["x"] - best["x"]) > 3
