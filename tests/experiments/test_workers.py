import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.execution.solving import cluster
from geobeta.experiments.execution.solving.batch import solve_all
from geobeta.experiments.execution.solving.pool import WorkerDiedError
from geobeta.experiments.execution.solving.task import Outcome
from geobeta.experiments.execution.solving.workers import Workers

POINTS = np.random.default_rng(0).normal(size=(40, 3))


def wavy():
    return lambda point, gradients: Outcome(float(np.sin(point).sum()), np.cos(point) if gradients else None)


def values(task, workers, points=POINTS, **more):
    return [outcome.value for outcome in solve_all(task, points, False, workers, None, **more)]


@pytest.mark.parametrize(
    "arguments",
    [
        dict,
        lambda: {"count": 1},
        lambda: {"count": 3},
        lambda: {"executor": ThreadPoolExecutor(2)},
        lambda: {"executor": ProcessPoolExecutor(2, get_context("spawn"))},
    ],
)
def test_outcomes_do_not_depend_on_where_they_are_solved(arguments, as_task):
    with Workers(**(given := arguments())) as workers:
        outcomes = solve_all(as_task(wavy()), POINTS, True, workers, None)
        assert workers.call(lambda x: x * x, range(7)) == [0, 1, 4, 9, 16, 25, 36]
    if "executor" in given:
        assert given["executor"].submit(abs, -1).result() == 1
        given["executor"].shutdown()
    assert [each.value for each in outcomes] == [np.sin(point).sum() for point in POINTS]
    assert np.array_equal([each.gradient for each in outcomes], np.cos(POINTS))


def test_a_handful_of_quick_solves_starts_no_process(as_task):
    with Workers() as workers:
        assert set(values(as_task(lambda *_: Outcome(os.getpid())), workers)) == {os.getpid()}


def test_a_first_solve_that_only_warms_up_starts_no_process(as_task):
    pauses = [1.2]
    with Workers() as workers:
        task = as_task(lambda *_: time.sleep(pauses.pop() if pauses else 0) or Outcome(os.getpid()))
        assert set(values(task, workers)) == {os.getpid()}


@pytest.mark.skipif(Workers().count < 2, reason="needs two cores")
def test_other_cores_start_during_a_slow_first_solve(as_task, tmp_path, wait_for, monkeypatch):
    monkeypatch.setattr("geobeta.experiments.execution.solving.workers.SLOW_SECONDS", 0.1)

    def meet(point, _):
        (tmp_path / str(point[0])).touch()
        wait_for(lambda: len(list(tmp_path.iterdir())) == 2)
        return Outcome(os.getpid())

    with Workers() as workers:
        assert len(set(values(as_task(meet), workers, POINTS[:2]))) == 2


def test_quick_solves_go_in_chunks_with_few_in_flight(as_task):
    class Counting(ThreadPoolExecutor):
        sent = 0

        def submit(self, *arguments):
            self.sent += 1
            return super().submit(*arguments)

    with Counting(2) as executor, Workers(executor=executor) as workers:
        finished = workers.map(as_task(lambda point, _: Outcome(point[0])), np.arange(1e5)[:, None], False)
        first = next(finished)
        assert executor.sent == 4
        assert sorted(index for index, outcome in (first, *finished) if outcome.value == index) == list(range(10**5))
        assert executor.sent < 1000


def test_a_big_task_is_loaded_once_in_each_worker(as_task):
    mesh, calls = np.zeros(100_000), []

    def count(*_):
        calls.append(mesh.size)
        return Outcome(len(calls), warnings=(os.getpid(),))

    task = as_task(count)
    with Workers(2) as workers:
        outcomes = [each for _ in range(3) for each in solve_all(task, POINTS, False, workers, None)]
    for worker in {each.warnings for each in outcomes}:
        counts = sorted(each.value for each in outcomes if each.warnings == worker)
        assert counts == list(range(1, len(counts) + 1))


def test_a_mesh_is_not_sent_with_every_solve(as_task, monkeypatch):
    monkeypatch.setattr("geobeta.experiments.execution.solving.dispatch.CHUNK_SECONDS", 0)
    mesh, enclosed = np.zeros(1000), []

    class Watching(ThreadPoolExecutor):
        def submit(self, checked):
            payload = checked.call.args[0]
            enclosed.append(payload.pickled is not None)
            return super().submit(checked)

    with Watching(1) as executor, Workers(executor=executor) as workers:
        assert values(as_task(lambda *_: Outcome(mesh.size)), workers) == [1000] * 40
    assert (len(enclosed), sum(enclosed)) == (40, 2)


@pytest.mark.parametrize("count", [1, 2])
def test_libraries_get_one_thread(count, as_task, monkeypatch):
    from threadpoolctl import threadpool_info, threadpool_limits

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    task = as_task(lambda *_: Outcome(max(each["num_threads"] for each in threadpool_info())))
    with threadpool_limits(2), Workers(count) as workers:
        before = threadpool_info()
        assert values(task, workers, POINTS[:2]) == [1, 1]
        assert threadpool_info() == before


def test_no_more_than_at_once_run_together(as_task, tmp_path):
    def seat(point, _):
        (mine := tmp_path / str(point[0])).touch()
        time.sleep(0.05)
        taken = len(list(tmp_path.iterdir()))
        mine.unlink()
        return Outcome(taken)

    with ThreadPoolExecutor(6) as executor, Workers(executor=executor) as workers:
        assert max(values(as_task(seat), workers, POINTS[:12], at_once=2)) == 2


def test_a_dead_worker_is_replaced_and_a_deadly_point_fails_alone(as_task, tmp_path):
    def risky(point, _):
        if point[0] == 30 or (point[0] == 10 and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os._exit(9)
        return Outcome(point[0])

    with Workers(2) as workers:
        outcomes = solve_all(as_task(risky), np.arange(40.0)[:, None], False, workers, None)
        with pytest.raises(WorkerDiedError):
            workers.call(os._exit, [1])
    assert "ended every worker" in outcomes.pop(30).failure
    assert [each.value for each in outcomes] == [index for index in range(40) if index != 30]


def test_a_task_may_print_and_its_error_arrives(as_task):
    def refuse(*_):
        print("working")
        raise InputError("study.toml", "model", "no")

    with Workers(2) as workers:
        with pytest.raises(InputError, match=r"study\.toml: model: no"):
            values(as_task(refuse), workers)
        assert workers.call(abs, [-1, -2]) == [1, 2]


def test_a_task_that_cannot_travel_stays_here_with_a_warning(as_task):
    lock = threading.Lock()
    with Workers(2) as workers:
        assert values(as_task(lambda *_: Outcome(lock.locked())), workers) == [0] * 40
        assert "ran in one process" in workers.warnings[0]


SCRIPT = """
import os, pathlib, numpy as np
from geobeta.experiments.execution.solving.task import Outcome
from geobeta.experiments.execution.solving.workers import Workers
print("started")
class Task:
    fingerprint = "task"
    def __call__(self, point, gradients):
        pathlib.Path(f"{os.getpid()}.pid").touch()
        return Outcome(sum(range(int(point[0]))))
try:
    with Workers(2) as workers:
        print(sorted(outcome.value for _, outcome in workers.map(Task(), np.array([[SIZE], [SIZE + 1]]), False)))
except KeyboardInterrupt:
    print("interrupted")
"""


def test_a_script_needs_no_main_guard(folder):
    (folder / "script.py").write_text(SCRIPT.replace("SIZE", "4"))
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=100)
    assert (done.stdout, done.stderr) == ("started\n[6, 10]\n", "")


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_busy_workers_end_with_their_parent(how, folder, start, wait_for, is_running):
    parent = start(sys.executable, "-c", SCRIPT.replace("SIZE", "10**12"))
    wait_for(lambda: len(list(folder.glob("*.pid"))) == 2)
    if how == "kill":
        parent.kill()
    else:
        os.killpg(parent.pid, signal.SIGINT)
    wait_for(lambda: not any(is_running(int(path.stem)) for path in folder.glob("*.pid")))
    out, errors = parent.communicate(timeout=60)
    assert errors == ""
    assert how == "kill" or "interrupted" in out


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(dask, as_task, tmp_path):
    victim, plain = dask.workers[0], wavy()

    def slow(point, gradients):
        time.sleep(0.1)
        (tmp_path / f"{os.getpid()}.pid").touch()
        return plain(point, gradients)

    def kill(_):
        if (tmp_path / f"{victim.pid}.pid").exists():
            victim.kill()

    with Workers(scheduler=dask.address) as workers, Workers(1) as local:
        assert workers.count == 2
        assert values(as_task(slow), workers, on_solved=kill) == values(as_task(plain), local)
    assert victim.wait(10) == -signal.SIGKILL


def test_a_scheduler_that_goes_away_is_an_error_and_not_a_hang(dask, as_task):
    from concurrent.futures import BrokenExecutor

    task = as_task(lambda *_: time.sleep(0.2) or Outcome(1.0))
    with Workers(scheduler=dask.address) as workers, pytest.raises(BrokenExecutor, match="scheduler"):
        values(task, workers, on_solved=lambda _: dask.scheduler.kill())


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    import socket

    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECTION_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            Workers(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"geobeta\[dask\]"):
        Workers(scheduler="unused")


def test_points_that_go_singly_finish_before_the_next_starts(as_task):
    started = []

    def quick(point, _):
        started.append(point)
        return Outcome(0.0)

    with Workers(1) as workers:
        assert [len(started) for _ in workers.map(as_task(quick), POINTS, False, singly=True)] == list(range(1, 41))


@pytest.mark.parametrize(
    "address", ["tls://{}", "wss://{}", "http://{}", "ucx://{}", "tcp://{}999999", "tcp://{}x", " "]
)
def test_a_bad_address_is_bad_input(address, monkeypatch):
    import socket

    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECTION_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="--scheduler: " + (".*TLS cert" if address.startswith("tls") else "")):
            Workers(scheduler=address.format(f"127.0.0.1:{deaf.getsockname()[1]}"))


def use_a_copy(folder, change):
    """Code that makes a worker import a copy of geobeta, once the `change` is made to it."""
    import shutil
    from pathlib import Path

    for name in ("solvers", "reliability", "surrogate", "experiments"):
        ignored = shutil.ignore_patterns("__pycache__", "cases")
        shutil.copytree(Path(__file__).parents[2] / name, folder / "geobeta" / name, ignore=ignored)
    change(folder / "geobeta")
    return f"""
import sys, types
for name in [name for name in sys.modules if name.partition(".")[0] == "geobeta"]:
    del sys.modules[name]
sys.modules["geobeta"] = types.ModuleType("geobeta")
sys.modules["geobeta"].__path__ = [{str(folder / "geobeta")!r}]
"""


def edit_a_solver(root):
    with (root / "solvers/arrays.py").open("a") as file:
        file.write("# Another source, with the same version number.\n")


def write_windows_line_ends(root):
    for path in root.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))


@pytest.mark.parametrize("change", [edit_a_solver, write_windows_line_ends])
def test_an_executor_must_have_the_same_source(change, tmp_path):
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from contextlib import nullcontext

    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor,
        Workers(executor=executor) as workers,
    ):
        executor.submit(exec, use_a_copy(tmp_path, change), {}).result()
        with pytest.raises(BrokenExecutor, match="same geobeta") if change is edit_a_solver else nullcontext():
            assert workers.call(abs, [-1, -2]) == [1, 2]


def test_a_dask_worker_with_an_older_geobeta_is_refused(dask, as_task, tmp_path):
    from concurrent.futures import BrokenExecutor

    from distributed import Client

    with Client(dask.address, set_as_default=False) as client:
        client.run(exec, use_a_copy(tmp_path, lambda root: next(root.rglob("source_check.py")).unlink()), {})
    with Workers(scheduler=dask.address) as workers, pytest.raises(BrokenExecutor, match="same geobeta"):
        values(as_task(wavy()), workers)
