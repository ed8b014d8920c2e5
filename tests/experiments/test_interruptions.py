"""The real command, with real signals and a real scheduler."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest

SAMPLES = 24
RUN = ("run", "study.toml", "--no-surrogate", "--samples", SAMPLES, "--no-report", "--no-track", "--json")
ALLOWED = (*RUN, "--allow-command")
STUDY = """
[variables]
x = { distribution = "normal", mean = 1.1, std = 0.2 }

[model]
solver = "command"
run = ["python", "-S", "program.py", "${x}"]
pattern = 'F = (\\S+)'
fails_below = 1
"""
# It logs each finished solve. While the file `hold` exists, it hangs once ten are logged.
PROGRAM = """
import os, sys, time
os.chdir({folder!r})
with open("log", "a+") as log:
    log.seek(0)
    if os.path.exists("hold") and len(log.readlines()) >= 10:
        open(f"{{os.getpid()}}.pid", "w")
        time.sleep(300)
    print(sys.argv[1], file=log)
print("F =", sys.argv[1])
"""


@pytest.fixture
def log(folder):
    (folder / "study.toml").write_text(STUDY)
    (folder / "program.py").write_text(PROGRAM.format(folder=str(folder)))
    return lambda: [float(line) for line in (folder / "log").read_text().split()]


@pytest.fixture
def launch(start):
    return lambda *more: start(Path(sys.executable).with_name("geobeta"), *ALLOWED, *more)


def share_failing(solved):
    """Among the samples, which are the solves other than the one at the mean."""
    samples = set(solved) - {1.1}
    assert len(samples) == SAMPLES
    return sum(value <= 1 for value in samples) / SAMPLES


def test_no_program_runs_without_permission(geobeta, log, folder):
    for command in (RUN, ("solve", "study.toml")):
        assert "--allow-command" in geobeta(*command, status=2).stderr
    geobeta("check", "study.toml")
    assert not (folder / "log").exists()


def test_the_example_runs_from_a_copy(geobeta):
    geobeta("examples", "outside-program")
    assert geobeta("solve", "outside-program.toml", "--allow-command", "--json").data["value"] == 1.23


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_the_same_command_goes_on_after_a_signal(name, geobeta, launch, log, folder, wait_for, is_running):
    from geobeta.experiments.execution.outside.preparing import command_task
    from geobeta.experiments.execution.solving.store import SolveStore
    from geobeta.experiments.study.loading import load_study

    (folder / "hold").touch()
    process = launch("--workers", 2)
    wait_for(lambda: len(list(folder.glob("*.pid"))) == 2)
    with SolveStore(".geobeta") as store:
        task = command_task(load_study("study.toml"), folder)
        wait_for(lambda: len(store.solves(task)) == len(log()))
    os.killpg(process.pid, getattr(signal, name))
    _, errors = process.communicate(timeout=60)
    assert process.returncode == (130 if name == "SIGINT" else -9)
    assert "Traceback" not in errors
    wait_for(lambda: not any(is_running(int(path.stem)) for path in folder.glob("*.pid")))
    (folder / "hold").unlink()
    before = len(log())
    resumed = geobeta(*ALLOWED).data
    assert len(log()) == len(set(log())) == before + resumed["solver_calls"]
    assert resumed["pf"] == share_failing(log())


def test_two_runs_in_one_folder_agree_and_leave_nothing_to_solve(geobeta, launch, log):
    processes = [launch("--workers", 1) for _ in range(2)]
    first, second = (json.loads(process.communicate(timeout=200)[0]) for process in processes)
    third = geobeta(*ALLOWED).data
    assert first["pf"] == second["pf"] == third["pf"] == share_failing(log())
    assert first["warnings"] == second["warnings"] == third["warnings"]
    assert third["solver_calls"] == 0


def test_a_store_that_cannot_be_written_costs_only_a_warning(geobeta, log, folder):
    (folder / ".geobeta").touch()
    result = geobeta(*ALLOWED).data
    assert result["pf"] == share_failing(log())
    assert "could not be saved" in " ".join(result["warnings"])


def test_a_scheduler_gives_the_local_numbers_though_a_worker_dies_in_a_solve(
    geobeta, launch, dask, log, folder, wait_for, is_running
):
    (folder / "hold").touch()
    process = launch("--scheduler", dask.address, "--no-store")
    wait_for(lambda: len(list(folder.glob("*.pid"))) == 2)
    (folder / "hold").unlink()
    # Both workers hang in a solve. One is killed, and the other's program is, so that it tries again.
    dask.workers[0].kill()
    hung = [int(path.stem) for path in folder.glob("*.pid")]
    wait_for(lambda: sum(map(is_running, hung)) == 1)
    os.kill(next(filter(is_running, hung)), signal.SIGKILL)
    remote = json.loads(process.communicate(timeout=200)[0])
    local = geobeta(*ALLOWED).data
    for key in ("pf", "pf_interval", "value_at_means", "failed_solves"):
        assert remote[key] == local[key]
    assert remote["pf"] == share_failing(log())
