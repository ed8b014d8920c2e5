"""Whole commands against those of the first release, which is taken from the history of the clone that this runs in.

Each run has an empty folder, so a new store and a new MLflow database. Both versions compile their kernels first.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median

from .cases import CASES
from .commands import Timed, timed
from .figure import Figure

RELEASE = "2e83800"
_SEEDS = range(5)
_TARGETS = {"sugar-creek": 3.0, str(CASES / "slope-reliability/cho-undrained.toml"): 2.0}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            earlier = _checked_out(Path(folder))
        except (OSError, subprocess.CalledProcessError):
            yield Figure(
                f"Commit {RELEASE}", "not measured: run this in a clone with its history, and git", holds=False
            )
            return
        for study, target in _TARGETS.items():
            _pair(study, 0, earlier)
            then, now = zip(*(_pair(study, seed, earlier) for seed in _SEEDS), strict=True)
            ratios = sorted(old.seconds / new.seconds for old, new in zip(then, now, strict=True))
            measured = (
                f"{median(ratios):.2f} times as fast (from {ratios[0]:.2f} to {ratios[-1]:.2f}): "
                f"{_cost(now)}, against {_cost(then)}"
            )
            what = f"`geobeta run {Path(study).stem}` against commit {RELEASE}, median of {len(_SEEDS)} seeds"
            yield Figure(what, measured, f"{target:g} times", median(ratios) >= target)


def _checked_out(folder: Path) -> dict[str, str]:
    """The environment in which `geobeta` is the release."""
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "--prefix=geobeta/", f"--output={archive}", RELEASE], check=True)
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    # The release is a namespace package, which an installed geobeta would hide wherever it lay on the path.
    (folder / "geobeta/__init__.py").touch()
    # Without its compiled modules, the release would be slowed by more than its own faults.
    subprocess.run([sys.executable, "-m", "compileall", "-q", str(folder)], check=True)
    environment = os.environ | {"PYTHONPATH": str(folder)}
    program = [sys.executable, "-P", "-c", "import geobeta; print(geobeta.__file__)"]
    found = subprocess.run(program, env=environment, capture_output=True, text=True, check=True).stdout
    if not Path(found.strip()).is_relative_to(folder):
        raise RuntimeError(f"the installed geobeta hides the release: {found.strip()}")
    return environment


def _pair(study: str, seed: int, earlier: Mapping[str, str]) -> tuple[Timed, Timed]:
    """One straight after the other, as the machine's speed drifts."""
    arguments = "run", study, "--seed", seed, "--json"
    runs = timed(*arguments, environment=earlier), timed(*arguments)
    if not all(each.data["report"] and each.data["mlflow_run"] for each in runs):
        raise RuntimeError(f"a run of {study} wrote no report or no record, so its time says nothing")
    return runs


def _cost(runs: tuple[Timed, ...]) -> str:
    return (
        f"{median(each.seconds for each in runs):.1f} s and {median(each.data['solver_calls'] for each in runs)} solves"
    )
