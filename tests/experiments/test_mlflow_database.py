"""An older, newer, moved or copied MLflow database."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from geobeta.experiments import run
from geobeta.experiments.output.tracking.record import Record
from geobeta.experiments.output.tracking.recorder import TrackingError, find_runs, log_record

DATABASE = Path("mlflow.db")


def dump(database=DATABASE):
    with closing(sqlite3.connect(database)) as connection:
        return list(connection.iterdump())


def execute(script):
    with closing(sqlite3.connect(DATABASE)) as connection:
        connection.executescript(script)


@pytest.fixture
def older(folder):
    execute((Path(__file__).parents[1] / "fixtures/format-1/mlflow-3.1.sql").read_text("utf-8"))
    return DATABASE.read_bytes()


def test_reading_an_older_database_leaves_it_untouched(older, folder):
    (found,) = find_runs({"geobeta.study": "levee"})
    assert found.metrics == {"pf": 0.0125}
    assert (DATABASE.read_bytes(), list(folder.iterdir())) == (older, [folder / DATABASE])


def test_runs_at_once_upgrade_it_once_keep_the_old_one_and_say_so(older, folder, case):
    before = dump()
    with ThreadPoolExecutor() as threads:
        runs = [threads.submit(run, case("formulas/r-minus-s"), surrogate=False, report=False) for _ in range(2)]
    results = [each.result() for each in runs]
    (kept,) = folder.glob("mlflow.db?*")
    assert dump(kept) == before
    assert sum(kept.name in note for result in results for note in result.notes) == 1
    after = "\n".join(dump())
    assert "'pf',0.0125" in after
    assert all(f"INSERT INTO \"runs\" VALUES('{result.mlflow_run}'" in after for result in results)


def test_an_upgrade_that_stops_halfway_leaves_it_untouched(older, folder):
    # A late migration fails on this table, after earlier ones have changed the copy.
    execute("CREATE TABLE jobs (mine TEXT)")
    before = DATABASE.read_bytes()
    run_id, (warning,) = log_record(Record("new"))
    assert run_id is None
    assert "could not be upgraded" in warning
    assert (DATABASE.read_bytes(), list(folder.iterdir())) == (before, [folder / DATABASE])


@pytest.mark.parametrize(
    ("change", "uri", "cause"),
    [
        ("UPDATE alembic_version SET version_num = 'ffffffffffff'", "sqlite:///mlflow.db", "a newer MLflow"),
        ("", "sqlite:///mlflow.db?timeout=5", "mlflow db upgrade"),
    ],
)
def test_a_database_that_cannot_be_upgraded_safely_is_refused(older, monkeypatch, change, uri, cause):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    execute(change)
    before = DATABASE.read_bytes()
    with pytest.raises(TrackingError, match=cause):
        find_runs({})
    assert DATABASE.read_bytes() == before


def test_artifacts_follow_a_folder_that_was_copied(folder, monkeypatch):
    record = Record("run", "levee", files={"a.txt": "a"})
    (first := folder / "first").mkdir()
    monkeypatch.chdir(first)
    earlier, _ = log_record(record)
    monkeypatch.chdir(second := shutil.copytree(first, folder / "제방 2"))
    later, _ = log_record(record)
    assert [path.name for path in first.glob("mlruns/geobeta/*")] == [earlier]
    with closing(sqlite3.connect(DATABASE)) as connection:
        places = dict(connection.execute("SELECT run_uuid, artifact_uri FROM runs"))
    for run_id in (earlier, later):
        artifacts = second / "mlruns/geobeta" / run_id / "artifacts"
        assert (places[run_id], (artifacts / "a.txt").read_text()) == (artifacts.as_uri(), "a")
