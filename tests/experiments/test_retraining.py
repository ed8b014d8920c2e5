import csv
import json
import math
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from geobeta.experiments import InputError, design, load_study, load_surrogate, run, train
from geobeta.experiments.analysis.runs_table import read_runs
from geobeta.experiments.files.reading import read_table

QUIET = {"report": False, "track": False, "progress": False, "workers": 1, "tune": 0}
VARIABLES = {
    "r": {"distribution": "lognormal", "mean": 10, "cov": 0.2},
    "s": {"distribution": "gumbel", "mean": 4, "cov": 0.2, "upper": 20},
    "t": {"distribution": "uniform", "lower": 0, "upper": 1},
}
MARGIN = {
    "variables": VARIABLES,
    "correlations": [{"between": ["r", "s"], "rho": 0.3}],
    "model": {"solver": "expression", "expression": "r - s - 2 * t"},
}
ELSEWHERE = """
[variables]
c = { distribution = "lognormal", mean = 30, cov = 0.25 }
load = { distribution = "lognormal", mean = 15, cov = 0.2 }
[model]
solver = "table"
file = "runs.csv"
output = "FS"
fails_below = 1
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "margin"
    train(MARGIN, folder, **QUIET)
    return folder


def test_a_saved_surrogate_predicts_and_flags_rows_outside_its_region(saved):
    prediction = load_surrogate(saved).predict({"r": [6.5, 5.5, 90, -1], "s": 4.5, "t": 0.7})
    assert prediction.values[:2] == pytest.approx([0.6, -0.4], abs=0.1)
    assert prediction.fails[:2].tolist() == [False, True]
    assert prediction.outside.tolist() == [False, False, True, True]
    assert math.isnan(prediction.values[3])
    with pytest.raises(InputError, match="'t' is not given, and it needs r, s, t"):
        load_surrogate(saved).predict({"r": 6.5, "s": 4.5})


def test_a_saved_surrogate_holds_no_pickle_and_has_a_version(saved):
    with np.load(saved / "surrogate.npz", allow_pickle=False) as arrays:
        assert all(arrays[name].dtype != object for name in arrays)
        header = json.loads(arrays["header"].tobytes())
    assert header["format"] == 1
    assert header["facts"]["accuracy"]["r2"] > 0.9


def test_a_saved_surrogate_is_an_mlflow_model_that_needs_no_geobeta(saved, monkeypatch):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    rows = {"t": [0.7, 0.2], "r": [6.5, 7.0], "s": [4.5, 5.0]}
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["geobeta", "numba", "shapely", "optuna"]))
import mlflow.pyfunc, pandas
print(mlflow.pyfunc.load_model({str(saved)!r}).predict(pandas.DataFrame({rows}))["value"].tolist())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == load_surrogate(saved).predict(rows).values.tolist()
    required = {line.partition("==")[0] for line in (saved / "requirements.txt").read_text().split()}
    assert {"mlflow", "numpy", "scipy", "pandas"} <= required
    assert "geobeta" not in required


def test_predict_writes_the_table_back(saved, geobeta):
    Path("rows.csv").write_text("Site;R;S;T\n=A1;6,5;4,5;0,7\nfar;90;4,5;0,7\n")
    result = geobeta("predict", saved, "rows.csv", "--json").data
    table = read_table(result["file"])
    assert [table.text(row, "Site") for row in table.rows] == ["=A1", "far"]
    assert [table.text(row, "outside trained region") for row in table.rows] == ["no", "yes"]
    assert table.numbers("predicted margin")[0] == pytest.approx(0.6, abs=0.1)
    assert "line 3" in result["warnings"][0]


def test_a_damaged_surrogate_gets_one_message(saved, folder):
    shutil.copytree(saved, "copy")
    with zipfile.ZipFile("copy/surrogate.npz", "w") as archive:
        archive.writestr("header.npy", "nothing")
    for path, cause in (("copy", "damaged"), ("absent", "cannot be opened")):
        with pytest.raises(InputError, match=cause):
            load_surrogate(path)


def test_a_run_can_start_from_a_saved_network_with_the_same_variables(saved, folder):
    changed = MARGIN | {"model": {"solver": "expression", "expression": "r - 1.1 * s - t"}}
    exact = run(changed, **QUIET, surrogate=False)
    assert run(changed, **QUIET, start_from=saved).pf == pytest.approx(exact.pf, rel=0.1)
    with pytest.raises(InputError, match="same ones"):
        run(changed | {"variables": dict(reversed(VARIABLES.items()))}, **QUIET, start_from=saved)


def test_new_statistics_reuse_the_stored_solves(case, folder):
    study = case("main-job/sugar-creek") | {"model": {"solver": "lem"}}
    first = run(study, **QUIET)
    study["variables"]["c_shale"]["mean"] *= 0.85
    second, afresh = run(study, **QUIET), run(study, **QUIET, reuse=False)
    assert second.solver_calls < first.solver_calls / 2
    assert second.reused_solves > first.solver_calls / 2
    assert second.pf == pytest.approx(afresh.pf, rel=0.1)
    assert second.pf > 1.2 * first.pf
    assert run(study, **QUIET).pf == second.pf


def test_stored_direct_samples_score_a_surrogate_on_another_mesh(case, folder, monkeypatch):
    study = case("slope-reliability/griffiths-fenton-undrained") | {"model": {"solver": "srm"}}
    with monkeypatch.context() as patch:
        patch.setattr("geobeta.experiments.execution.models.freezing.FROZEN_ELEMENTS", 300)
        coarse = run(study, **QUIET, direct=30)
    fine = run(study, **QUIET)
    assert coarse.mesh["shift"] < 2 * fine.mesh["shift"] < 0
    assert fine.methods["direct"] == coarse.methods["direct"] | {"stored": True}
    assert fine.surrogate["against_direct"]["network"]["rmse"] < (fine.mesh["shift"] - coarse.mesh["shift"]) / 3


def filled(path):
    with path.open(encoding="utf-8-sig") as file:
        return [[row["c"], row["load"], round(float(row["c"]) / float(row["load"]), 2)] for row in csv.DictReader(file)]


def test_runs_made_elsewhere_close_in_on_the_answer(folder):
    def write(rows):
        Path("runs.csv").write_text("c,load,FS\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))

    Path("site.toml").write_text(ELSEWHERE)
    with pytest.raises(InputError, match="geobeta design"):
        run("site.toml", **QUIET)
    rows = filled(design("site.toml"))
    with pytest.raises(InputError, match="exists already"):
        design("site.toml")
    with pytest.raises(InputError, match="0 finished"):
        run("site.toml", **QUIET)
    write([*rows, [30, 15, ""]])
    first = run("site.toml", **{**QUIET, "report": True}, out="out")
    assert any("no FS yet" in warning for warning in first.warnings)
    more = filled(Path("out/next-points.csv"))
    assert np.median([abs(output - 1) for *_, output in more]) < 0.1
    write(rows + more)
    result = run("site.toml", **QUIET)
    spreads = np.log1p(np.array([0.25, 0.2]) ** 2)
    exact = ndtr(-(math.log(2) - spreads[0] / 2 + spreads[1] / 2) / math.sqrt(spreads.sum()))
    assert result.pf_interval[0] < exact < result.pf_interval[1]
    assert (result.pf, result.solver_calls) == (pytest.approx(exact, rel=0.1), 0)

    write([*rows, [-3, 15, 0.5]])
    with pytest.raises(InputError, match=rf"line {len(rows) + 2}, column 'c'.*outside the range"):
        run("site.toml", **QUIET)


@pytest.mark.parametrize(("last", "is_stray"), [("2.9", False), ("failed", False), ("142", True), ("-142", True)])
def test_a_slip_in_typing_a_result_is_named(folder, last, is_stray):
    results = ["0.8", "failed", "1.1", "1.3", "1.6", "1.7", "2.0", last]
    Path("runs.csv").write_text("c,FS\n" + "".join(f"{20 + at},{each}\n" for at, each in enumerate(results)))
    model = {"solver": "table", "file": "runs.csv", "output": "FS", "fails_below": 1}
    study = load_study({"variables": {"c": {"distribution": "normal", "mean": 24, "std": 2}}, "model": model})
    assert [f"line 9: FS is {last}," in warning for warning in read_runs(study)[1]] == [True] * is_stray


def test_compare_scores_every_surrogate_against_the_direct_samples(geobeta):
    study = Path(__file__).parents[2] / "experiments/cases/formulas/r-minus-s.toml"
    assert "no surrogate" in geobeta("compare", study, status=2).stderr
    quick = {**QUIET, "track": True}
    earlier, later = run(study, **quick, seed=1), run(study, **quick, seed=2, direct=20_000)
    run(study.with_name("rp22.toml"), **quick)
    found = geobeta("compare", study, "--json").data
    direct = later.methods["direct"]["pf"]
    assert (found["direct"]["pf"], found["direct"]["samples"]) == (direct, 20_000)
    assert [each["pf_error"] for each in found["surrogates"]] == [each.pf / direct - 1 for each in (earlier, later)]
    assert [each["scored_on"] for each in found["surrogates"]] == [None, 20_000]
    assert Path(found["plot"]).stat().st_size > 1000


def test_columns_that_make_no_rows_are_refused(saved):
    for r in ([1, 2, 3], [[1, 2], [3, 4]], "high"):
        with pytest.raises(InputError, match="sequences of numbers of one length"):
            load_surrogate(saved).predict({"r": r, "s": [4, 5], "t": 0.5})


def test_against_a_random_limit_a_surrogate_predicts_the_margin(case, folder):
    """The discharge is 0.15 (3 k + 2.1e-5), whatever the limit is."""
    study = case("seepage/layers-in-parallel")
    study["materials"]["sand"]["permeability"] = 1e-4
    study["variables"] = {"capacity": {"distribution": "normal", "mean": 7e-5, "std": 1e-5}}
    study["model"]["limit"] = "capacity"
    train(study, "saved", **QUIET)
    saved = load_surrogate("saved")
    assert saved.output == "margin to the limit"
    assert saved.predict({"capacity": 5.5e-5}).values == pytest.approx([5.5e-5 - 0.15 * 3.21e-4], rel=0.03)
