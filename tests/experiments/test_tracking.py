"""The record in MLflow, read back from real databases."""

import json
import math
import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.experiments.commands.run import run
from geobeta.experiments.files.reading import read_table
from geobeta.experiments.output.tracking import blank
from geobeta.experiments.output.tracking.packing import legal_names
from geobeta.experiments.output.tracking.provenance import study_tags
from geobeta.experiments.output.tracking.record import Record
from geobeta.experiments.output.tracking.recorder import TrackingError, find_runs, log_record, open_recorder
from geobeta.experiments.study.loading import load_study

AWKWARD = '제방 "A", <b>it\'s</b> [2]: 50%'


def query(statement, database="mlflow.db"):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def closed_port():
    """A loopback port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text(max_size=300) | st.text("aA./ _2", max_size=5), max_size=8))
def test_any_names_become_different_legal_ones(names):
    legal = legal_names(names)
    assert len({name.casefold() for name in legal}) == len(names)
    for name in legal:
        assert re.fullmatch(r"[/\w.\- ]{1,250}", name)
        assert all(part and not part.startswith(".") for part in name.split("/"))


def test_a_run_is_recorded_with_its_candidates_and_files(geobeta, folder):
    study = Path(__file__).parents[2] / "experiments/cases/formulas/r-minus-s.toml"
    done = geobeta("run", study, "--json", "--direct", 2000, "--tune", 2, "--seed", 3, env={})
    result = done.data
    assert not re.search("mlflow|alembic", done.stderr, re.IGNORECASE)
    assert json.loads((folder / "geobeta-results/r-minus-s/result.json").read_text("utf-8")) == result

    parent, *children = find_runs(study_tags(load_study(study)))
    assert (parent.id, parent.tags["geobeta.kind"], parent.parameters["seed"]) == (result["mlflow_run"], "run", "3")
    assert {"version.geobeta", "version.torch"} <= parent.tags.keys()
    expected = {name: result[name] for name in ("pf", "beta", "solver_calls")}
    expected |= {name: result["surrogate"][name] for name in ("r2", "rmse", "rmse_near")}
    expected |= {f"{name}.{key}": each[key] for name, each in result["methods"].items() for key in ("pf", "beta")}
    expected |= dict(zip(("direct.pf_low", "direct.pf_high"), result["methods"]["direct"]["interval"], strict=True))
    assert {name: parent.metrics[name] for name in expected} == expected

    scores = result["surrogate"]["against_direct"]
    assert {child.parent for child in children} == {parent.id}
    assert {child.tags["geobeta.kind"] for child in children} == {"candidate", "baseline"}
    logged = {child.name.split(":")[0]: child.metrics["against_direct.misclassified"] for child in children}
    assert logged == {key.replace("_", " "): each["misclassified"] for key, each in scores.items() if key != "network"}

    artifacts = folder / "mlruns/geobeta" / parent.id / "artifacts"
    assert (artifacts / "report.html").read_bytes() == Path(result["report"]).read_bytes()
    assert (artifacts / "study.toml").read_text("utf-8") == study.read_text("utf-8")
    assert (artifacts / "surrogate/MLmodel").exists()
    table = read_table(artifacts / "training.csv")
    assert len(table.rows) == result["surrogate"]["training_solves"] + result["surrogate"]["check_solves"]
    first, second = load_study(study).variables.names
    for row in table.rows:
        assert table.number(row, "margin") == pytest.approx(table.number(row, first) - table.number(row, second))


def test_runs_at_once_share_a_new_database_and_any_text_is_kept(folder):
    record = Record(
        AWKWARD,
        AWKWARD,
        parameters={AWKWARD: "x" * 9000, **{f"p{index}": index for index in range(150)}},
        metrics={"φ (°)": 1.5, "beta": math.inf, "r2": math.nan, "none": None},
        tags={"study": AWKWARD},
        files={"../../out.txt": "kept inside"},
        series={"pf": [(step, 1 / step) for step in range(1, 1200)]},
    )
    with ThreadPoolExecutor(2) as threads:
        logged = list(threads.map(log_record, [record] * 2))
    assert [warnings for _, warnings in logged] == [(), ()]
    found = find_runs({"study": AWKWARD})
    assert {each.id for each in found} == {run for run, _ in logged}
    assert found[0].name == AWKWARD
    assert found[0].metrics == {"φ ___": 1.5, "pf": 1 / 1199}
    assert (found[0].tags["not_finite.beta"], len(found[0].parameters)) == ("inf", 151)
    assert sorted(path.name for path in folder.iterdir()) == ["mlflow.db", "mlruns"]
    assert len(list(folder.glob("mlruns/geobeta/*/artifacts/**/out.txt"))) == 2

    assert query("SELECT artifact_location FROM experiments WHERE experiment_id = 0") == [(str(folder / "mlruns/0"),)]

    query("UPDATE experiments SET lifecycle_stage = 'deleted' WHERE experiment_id > 0")
    assert log_record(Record("later", AWKWARD))[1] == ()
    assert query("SELECT name, lifecycle_stage FROM experiments WHERE experiment_id > 0 ORDER BY experiment_id") == [
        (AWKWARD, "deleted"),
        (f"{AWKWARD} (2)", "active"),
    ]


def test_the_users_own_mlflow_is_followed_and_left_alone(folder, case):
    script = f"""
import logging, os, mlflow
from geobeta.experiments.commands.run import run
mlflow.set_tracking_uri("sqlite:///mine/own.db")
with mlflow.start_run() as mine:
    before = dict(os.environ), logging.getLogger("mlflow").level
    result = run({case("formulas/r-minus-s")!r}, surrogate=False, report=False)
    assert (dict(os.environ), logging.getLogger("mlflow").level) == before
    assert mlflow.active_run().info.run_id == mine.info.run_id
    assert not mlflow.get_run(mine.info.run_id).data.metrics
assert mlflow.get_run(result.mlflow_run).data.metrics["pf"] == result.pf
"""
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true"})
    assert [path.name for path in folder.iterdir()] == ["mine"]


def test_an_unreachable_server_costs_one_warning(folder, case, monkeypatch, closed_port):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://name:secret@127.0.0.1:{closed_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    result = run(case("formulas/r-minus-s"), surrogate=False)
    (warning,) = result.warnings
    assert f"127.0.0.1:{closed_port}" in warning
    assert "cannot be reached" in warning
    assert "secret" not in warning
    assert result.mlflow_run is None
    assert result.report.exists()
    assert json.loads(result.report.with_name("result.json").read_text("utf-8"))["warnings"] == [warning]


def test_a_damaged_database_is_reported_and_left_as_it_is(folder):
    (folder / "mlflow.db").write_text("not a database, " * 100)
    with pytest.raises(TrackingError, match="not a database"):
        find_runs({})
    assert (folder / "mlflow.db").read_text() == "not a database, " * 100


def test_an_interrupted_command_leaves_no_process_and_no_database(folder):
    with pytest.raises(KeyboardInterrupt), open_recorder() as recorder:
        signal.raise_signal(signal.SIGINT)
    assert recorder.process.poll() is not None
    assert not list(folder.iterdir())


def test_a_new_database_is_copied_from_a_kept_one_unless_that_is_damaged(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(blank, "KEPT_IN", tmp_path / "kept")
    monkeypatch.setattr(blank, "create_tables", lambda path: made.append(path.write_bytes(b"tables")))
    for name in ("first", "second"):
        blank.write_blank(tmp_path / name)
    assert len(made) == 1
    (kept,) = blank.KEPT_IN.iterdir()
    kept.write_bytes(kept.read_bytes()[:-1])
    blank.write_blank(tmp_path / "third")
    assert len(made) == 2
    assert {(tmp_path / name).read_bytes() for name in ("first", "second", "third")} == {b"tables"}
