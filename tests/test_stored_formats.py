"""What a release stored must open in every later one. The fixtures were written by a release, and are never remade."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from geobeta.experiments import load_study, load_surrogate, run
from geobeta.experiments.analysis.field_terms import for_starting_network
from geobeta.experiments.common.options import Options
from geobeta.experiments.execution.models.binding import black_box_task
from geobeta.experiments.execution.models.fingerprints import SOLVER_REVISION, model_fingerprint
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.experiments.execution.solving.store import SolveStore

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")


@pytest.fixture
def stored(folder):
    Path(".geobeta").mkdir()
    shutil.copy(FORMAT_1 / "solves.sqlite", ".geobeta")
    return load_study(FORMAT_1 / "wall.toml")


def test_a_saved_surrogate_predicts_as_it_did():
    saved = load_surrogate(FORMAT_1 / "wall.surrogate")
    assert (saved.names, saved.output) == (("c", "load"), "output")
    prediction = saved.predict({"c": [19, 22, 400], "load": [20, 18, 18]})
    assert prediction.values[:2] == pytest.approx([19 / 20, 22 / 18], rel=0.01)
    assert prediction.values[:2] == pytest.approx([0.944869451168479, 1.224596279283466], rel=1e-9)
    assert prediction.outside.tolist() == [False, False, True]


def test_saved_networks_on_planes_predict_as_they_did():
    predicted = load_surrogate(FORMAT_2 / "clays.npz").predict({"upper": [22, 40], "lower": [60, 35]}).values
    assert predicted == pytest.approx([1.0409676710845428, 1.2518297985374731], rel=1e-9)
    of_field = load_surrogate(FORMAT_2 / "field.npz")._network
    assert of_field.dimension == load_study(FORMAT_2 / "field.toml").variables.dimension
    assert of_field.evaluate(np.linspace(-1, 1, 6)[None]).values == pytest.approx([0.07462745928194392], rel=1e-9)


def test_a_saved_surrogate_that_names_our_loader_opens_in_mlflow(monkeypatch):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    import mlflow.pyfunc
    import pandas

    model = mlflow.pyfunc.load_model(str(FORMAT_1 / "wall.surrogate"))
    assert model.predict(pandas.DataFrame({"c": [19], "load": [20]}))["value"][0] == pytest.approx(0.944869451168479)


def test_every_stored_solve_is_found_under_its_study(stored):
    task = black_box_task(stored, Options(allow_command=True))
    with SolveStore(".geobeta") as store:
        points, outcomes = zip(*store.solves(task), strict=True)
        found = store.find(task, np.array(points), False)
    assert (len(points), store.warnings) == (22, [])
    assert [each.value for each in outcomes] == [each.value for each in found] == [c / load for c, load in points]


def test_a_stored_run_still_serves_new_statistics(stored):
    document = stored.document
    document["variables"]["c"]["mean"] = 29
    result = run(document, allow_command=True, tune=0, report=False, track=False, progress=False)
    assert result.reused_solves > result.solver_calls


def test_a_sections_solves_keep_their_key():
    """A change to the schema must not orphan them. Only a new SOLVER_REVISION may change this key."""
    study = load_study("sugar-creek")
    key = model_fingerprint(study.tables, Inputs(study.variables))
    assert (SOLVER_REVISION, key) == (4, "3098c16bcc9bcb49bec9ab7e986943a6")


def test_a_surrogate_of_a_field_keeps_the_expansion_that_it_was_trained_on():
    path, study = FORMAT_1 / "field.surrogate", load_study(FORMAT_1 / "field.toml")
    u = np.cos(np.arange(8)).reshape(2, 4)
    assert load_surrogate(path)._network.evaluate(u).values == pytest.approx([0.5007873803608957, 0.03098698778224639])
    earlier, options, said = for_starting_network(study, Options(start_from=path))
    assert options.start_from == path and "truncated expansion of an earlier version" in said.warnings[0]
    field = earlier.variables.field("cu", u[0])
    assert field(np.array([[3.0, 4], [21, 4]])) == pytest.approx([25.65036213218934, 27.209618474806902], rel=1e-9)
    keys = [model_fingerprint(each.tables, Inputs(each.variables)) for each in (study, earlier)]
    assert keys[0] != keys[1]
