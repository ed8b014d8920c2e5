"""A stored solve is never reused once a file that the command names has changed."""

import os
import sys
import tomllib

import numpy as np
import pytest

from geobeta.experiments.execution.outside.preparing import command_task
from geobeta.experiments.execution.solving.batch import solve_all
from geobeta.experiments.execution.solving.store import SolveStore
from geobeta.experiments.execution.solving.workers import Workers
from geobeta.experiments.study.loading import load_study
from geobeta.experiments.study.writing import study_text

RUNNER = "import runpy, sys; runpy.run_path(sys.argv[1].partition('=')[2])"


@pytest.fixture
def script(folder, monkeypatch):
    """A script outside the study's folder, which is also in the home folder, on PATH and behind a link."""
    (tools := folder / "my tools").mkdir()
    (folder / "study").mkdir()
    (folder / "link.py").symlink_to(tools / "model.py")
    monkeypatch.chdir(folder / "study")
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("PATH", f"{tools}{os.pathsep}{os.environ['PATH']}")
    return tools / "model.py"


def write(script, code):
    script.write_text(f"#!{sys.executable} -SB\n{code}\n")
    script.chmod(0o755)


def task_of(run, folder):
    words = [word.format(root=folder) for word in run]
    model = {"solver": "command", "run": [*words, "${x}"], "pattern": r"F = (\S+)", "fails_below": 1}
    study = {"variables": {"x": {"distribution": "normal", "mean": 1, "std": 0.1}}, "model": model}
    return command_task(load_study(study), folder / "failed")


def solved(run, folder):
    with Workers(1) as workers, SolveStore(folder / "store") as store:
        (outcome,) = solve_all(task_of(run, folder), np.ones((1, 1)), False, workers, store)
    return outcome.value, outcome.calls


@pytest.mark.parametrize(
    "run",
    [
        ["python", "-S", "{root}/my tools/model.py"],
        ["python", "-S", "~/my tools/model.py"],
        ["python", "-S", "../my tools/model.py"],
        ["python", "-S", "{root}/link.py"],
        ["python", "-Sc", RUNNER, "--script={root}/my tools/model.py"],
        ["python", "-Sc", RUNNER, "--script=../my tools/model.py"],
        ["python", "-Sc", "exec(open('{root}/link.py').read())"],
        ["sh", "-c", "'{root}/my tools/model.py' --quick"],
        ["sh", "-c", "$HOME/link.py"],
        ["~/my tools/model.py"],
        ["model.py"],
        ["env", "model.py"],
    ],
    ids=" ".join,
)
def test_a_changed_script_is_solved_again(run, script, folder):
    write(script, "print('F = 1.5')")
    assert [solved(run, folder), solved(run, folder)] == [(1.5, 1), (1.5, 0)]
    write(script, "print('F = 2.5')")
    assert solved(run, folder) == (2.5, 1)


def test_a_study_is_written_with_every_character_of_its_command():
    model = {"solver": "command", "run": ["python", "-c", 'if 1:\n\tprint("\x1b", ${x})'], "pattern": r"(\S+)"}
    study = {"variables": {"x": {"distribution": "normal", "mean": 1, "std": 0.1}}, "model": model | {"fails_below": 1}}
    assert tomllib.loads(study_text(load_study(study)))["model"] == study["model"]


def test_a_module_beside_the_script_counts_too(script, folder):
    run = ["python", "-SB", "{root}/link.py"]
    write(script, "import os, soil as s; print('F =', s.F)")
    script.with_name("soil.py").write_text("from strength import F")
    for value in (1.5, 2.5):
        script.with_name("strength.py").write_text(f"F = {value}")
        assert solved(run, folder) == (value, 1)


def test_a_script_that_changes_during_the_run_fails_the_solve(script, folder):
    write(script, "print('F = 1.5')")
    task = task_of(["model.py"], folder)
    write(script, "print('F = 2.5')")
    assert "model.py changed during the run" in task(np.ones(1), False).failure
