import json
import math
import os
import signal
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.execution.solving.batch import solve_all
from geobeta.experiments.execution.solving.store import FILE_NAME, SolveStore
from geobeta.experiments.execution.solving.task import Outcome
from geobeta.experiments.execution.solving.workers import Workers

POINTS = np.random.default_rng(0).normal(size=(30, 2))


@pytest.fixture
def square(as_task):
    return as_task(lambda point, gradients: Outcome(point @ point, 2 * point if gradients else None, 3, ("주의",)))


def solved(task, folder, points=POINTS, gradients=False):
    with SolveStore(folder) as store, Workers(1) as workers:
        outcomes = solve_all(task, points, gradients, workers, store)
    return outcomes, store.warnings


def calls(*arguments, **more):
    return sum(outcome.calls for outcome in solved(*arguments, **more)[0])


def test_a_stored_outcome_comes_back_exactly(square, tmp_path):
    first, second = (solved(square, tmp_path, gradients=True)[0] for _ in range(2))
    for made, found in zip(first, second, strict=True):
        assert (found.value, found.warnings, found.calls) == (made.value, ("주의",), 0)
        assert np.array_equal(found.gradient, made.gradient)
    with SolveStore(tmp_path) as store:
        assert np.array_equal([point for point, _ in store.solves(square)], POINTS)


def test_the_key_is_the_fingerprint_and_the_exact_point(square, as_task, tmp_path):
    assert calls(square, tmp_path) == 90
    assert calls(square, tmp_path, np.nextafter(POINTS, 9)) == 90
    assert calls(as_task(lambda *_: Outcome(math.inf)), tmp_path) == 30
    assert calls(square, tmp_path, np.array([[0.0, 1], [-0.0, 1], [0.0, 1]])) == 3


def test_a_gradient_serves_a_request_without_but_not_the_reverse(square, tmp_path):
    assert [calls(square, tmp_path, gradients=wanted) for wanted in (False, True, True, False)] == [90, 90, 0, 0]
    assert solved(square, tmp_path)[0][0].gradient is None


def test_a_model_without_gradients_is_not_asked_for_them_twice(as_task, tmp_path):
    task = as_task(lambda *_: Outcome(1.0))
    assert [calls(task, tmp_path, gradients=True) for _ in range(2)] == [30, 0]


def test_a_failure_is_tried_again_only_by_a_later_command(as_task, tmp_path):
    task = as_task(lambda *_: Outcome(math.nan, failure="no licence"))
    with SolveStore(tmp_path) as store, Workers(1) as workers:
        again = [solve_all(task, POINTS, False, workers, store)[0] for _ in range(2)]
    assert [(each.calls, each.failure) for each in again] == [(1, "no licence"), (0, "no licence")]
    assert calls(task, tmp_path) == 30


def test_progress_adds_up_to_all_the_points(square, tmp_path):
    solved(square, tmp_path, POINTS[:7])
    steps = []
    with SolveStore(tmp_path) as store, Workers(1) as workers:
        solve_all(square, np.vstack([POINTS, POINTS]), False, workers, store, on_solved=steps.append)
    assert (steps[0], sum(steps)) == (14, 60)


def test_records_are_never_overwritten_and_list_newest_first(tmp_path):
    with SolveStore(tmp_path) as store:
        for number, key in enumerate(["mesh/b", "mesh_", "mesh/a", "mesh/b"]):
            store.keep(key, {"file": np.eye(2) * number, "삼각형": np.arange(3)}, {"number": np.int64(number)})
        with pytest.raises(ValueError, match="pickle"):
            store.keep("objects", {"a": np.array([{}])}, {})
    with SolveStore(tmp_path) as store:
        arrays, facts = store.recall("mesh/a")
        assert (arrays["file"].trace(), arrays["삼각형"].tolist(), facts) == (4, [0, 1, 2], {"number": 2})
        assert store.recall("mesh/b")[1] == {"number": 0}
        assert (store.keys("mesh/"), store.recall("none")) == (["mesh/a", "mesh/b"], None)


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match=r"newer geobeta.*format 99"):
        SolveStore(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


@pytest.mark.parametrize("damage", ["header", "cut", "page", "digit"])
def test_damage_costs_a_warning_and_never_a_wrong_number(damage, square, tmp_path):
    right = [outcome.value for outcome in solved(square, tmp_path)[0]]
    content = (tmp_path / FILE_NAME).read_bytes()
    damaged = {
        "header": b"x" * 100 + content[100:],
        "cut": content[:5000],
        "page": content[:4096] + b"\xff" * (len(content) - 4096),
        "digit": content.replace(np.float64(right[3]).tobytes(), np.float64(7).tobytes()),
    }
    (tmp_path / FILE_NAME).write_bytes(damaged[damage])
    outcomes, warnings = solved(square, tmp_path)
    assert [outcome.value for outcome in outcomes] == right
    assert "damaged" in warnings[0]
    assert calls(square, tmp_path) == 0


def test_changed_bytes_anywhere_never_give_a_wrong_number(square, tmp_path):
    right = [outcome.value for outcome in solved(square, tmp_path)[0]]
    content = np.frombuffer((tmp_path / FILE_NAME).read_bytes(), np.uint8)
    random = np.random.default_rng(1)
    # The format's version is left alone, as a higher one is refused.
    places = np.setdiff1d(np.flatnonzero(content), range(60, 64))
    for _ in range(150):
        changed = content.copy()
        changed[random.choice(places, 4)] = random.integers(256, size=4)
        (tmp_path / FILE_NAME).write_bytes(changed.tobytes())
        assert [outcome.value for outcome in solved(square, tmp_path)[0]] == right


def test_a_folder_that_cannot_be_made_leaves_a_store_in_memory(square, tmp_path):
    (tmp_path / "file").touch()
    with SolveStore(tmp_path / "file" / "store") as store, Workers(1) as workers:
        assert [solve_all(square, POINTS, False, workers, store)[0].calls for _ in range(2)] == [3, 0]
        store.keep("mesh", {}, {"a": 1})
        assert store.recall("mesh") == ({}, {"a": 1})
    assert "could not be saved" in store.warnings[0]


@pytest.mark.skipif(sys.platform == "win32" or os.getuid() == 0, reason="permissions do not bind this user")
def test_a_read_only_store_still_serves_its_solves(square, tmp_path):
    solved(square, tmp_path, POINTS[:10])
    (tmp_path / FILE_NAME).chmod(0o444)
    tmp_path.chmod(0o555)
    outcomes, warnings = solved(square, tmp_path)
    tmp_path.chmod(0o755)
    assert sum(outcome.calls for outcome in outcomes) == 60
    assert "could not be saved" in warnings[0]


SCRIPT = """
import json, pathlib, resource, sys, time, numpy as np
from geobeta.experiments.execution.solving.batch import Outcome, SolveStore, Workers, solve_all
count, pause, stuck, disk = json.loads(sys.argv[1])
if disk:
    resource.setrlimit(resource.RLIMIT_FSIZE, (disk, disk))
class Task:
    fingerprint = "task"
    def __call__(self, point, gradients):
        time.sleep(1000 if point[0] == stuck else pause)
        return Outcome(point[0] ** 2)
with SolveStore("store") as store, Workers(1) as workers:
    points = np.arange(count)[:, None]
    outcomes = [each for part in np.split(points, 10) for each in solve_all(Task(), part, False, workers, store)]
assert [each.value for each in outcomes] == [index**2 for index in range(count)]
print(json.dumps([sum(each.calls for each in outcomes), store.warnings]))
"""


@pytest.fixture
def run(start):
    return lambda count, pause=0, stuck=-1, disk=0: start(sys.executable, "-c", SCRIPT, [count, pause, stuck, disk])


def result(process):
    out, errors = process.communicate(timeout=100)
    assert errors == ""
    return json.loads(out)


@pytest.fixture
def stored(as_task):
    def count():
        with SolveStore("store") as store:
            solves = store.solves(as_task(lambda: None, "task"))
        assert store.warnings == []
        return len(solves)

    return count


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_quick_solves_are_saved_while_a_slow_one_runs_and_survive_a_signal(name, run, stored, wait_for):
    process = run(100, stuck=60)
    wait_for(lambda: stored() == 60)
    process.send_signal(getattr(signal, name))
    process.wait(60)
    assert result(run(100)) == [40, []]


def test_a_kill_in_the_midst_of_writing_damages_nothing(run, stored, wait_for, folder):
    process = run(1_000_000)
    wait_for(
        lambda: (
            (folder / "store" / f"{FILE_NAME}-journal").exists()
            and (folder / "store" / FILE_NAME).stat().st_size > 10**5
        )
    )
    process.kill()
    process.wait()
    kept = stored()
    assert kept > 0
    assert result(run(1000)) == [max(0, 1000 - kept), []]


def test_two_runs_share_a_folder(run, stored):
    runs = [run(1000, pause=0.001) for _ in range(2)]
    assert [result(process)[1] for process in runs] == [[], []]
    assert stored() == 1000


def test_a_full_disk_costs_a_warning_and_keeps_what_fitted(run, stored):
    made, warnings = result(run(3000, disk=100_000))
    assert made == 3000
    assert "could not be saved" in warnings[0]
    assert 0 < (kept := stored()) < 3000
    assert result(run(3000)) == [3000 - kept, []]
