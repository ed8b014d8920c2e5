"""What a user waits for: whole commands, each in a new process and an empty folder, with the kernels compiled."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from .cases import CASES
from .figure import Figure

# Under the name of the installed script, it ends as that does.
PROGRAM = [
    sys.executable,
    "-c",
    "__file__ = 'geobeta'; from geobeta.experiments.cli import main; main()",
]


class Timed(NamedTuple):
    """`megabytes` is the most that the command and all its processes held together."""

    seconds: float
    megabytes: float
    data: Any


def timed(*arguments: object, environment: Mapping[str, str] | None = None) -> Timed:
    with tempfile.TemporaryDirectory() as folder, Path(folder, "printed").open("w+b") as printed:
        start, most = time.perf_counter(), 0
        process = subprocess.Popen([*PROGRAM, *map(str, arguments)], cwd=folder, env=environment, stdout=printed)
        while True:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
                break
            with suppress(psutil.Error):
                family = psutil.Process(process.pid)
                most = max(most, sum(each.memory_info().rss for each in [family, *family.children(recursive=True)]))
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        printed.seek(0)
        return Timed(seconds, most / 1e6, json.load(printed) if "--json" in arguments else None)


def measure() -> Iterator[Figure]:
    bishop = CASES / "lem/acads-1a-bishop.toml"
    for study in (bishop, "sugar-creek"):
        timed("solve", study)
    for what, arguments, limit in (("--help", ["--help"], 0.3), ("solve, of a Bishop study", ["solve", bishop], 2.0)):
        middle = median(timed(*arguments).seconds for _ in range(5))
        yield Figure(f"`geobeta {what}`, median of 5", f"{middle:.2f} s", f"under {limit:g} s", middle < limit)

    runs = [timed("run", "sugar-creek", "--seed", seed, "--json") for seed in range(3)]
    seconds, megabytes = sorted(each.seconds for each in runs), max(each.megabytes for each in runs)
    what = "`geobeta run sugar-creek`, with its report and a new MLflow database, on three seeds"
    yield Figure(what, ", ".join(f"{each:.1f} s" for each in seconds), "under 60 s", seconds[-1] < 60)
    yield Figure("The same, median", f"{seconds[1]:.1f} s", "an aim of 30 s", seconds[1] < 30)
    yield Figure("The same, all processes together", f"{megabytes:,.0f} MB", "under 2 GB", megabytes < 2000)
    yield _direct()
    yield from _fields()


def _direct() -> Figure:
    study = CASES / "slope-reliability/acads-three-layer-normal.toml"
    done = timed("run", study, "--no-surrogate", "--method", "mcs", "--samples", 100_000, "--json")
    what = "Direct Monte Carlo of `acads-three-layer-normal`, with a search for each of 100,000 samples"
    measured = f"{done.seconds:.0f} s and {done.megabytes:,.0f} MB; Pf = {done.data['pf']:.5f}"
    return Figure(what, measured, "under 60 s and 1 GB", done.seconds < 60 and done.megabytes < 1000)


def _fields() -> Iterator[Figure]:
    study = CASES / "fields/cho-undrained-field.toml"
    with tempfile.TemporaryDirectory() as folder:
        reduced = Path(folder, "field.toml")
        reduced.write_text(study.read_text("utf-8").replace('solver = "lem"', 'solver = "srm"'), "utf-8")
        runs = timed("run", study, "--json"), timed("run", reduced, "--json")
    texts = [f"{each.data['solver_calls']} solves, {each.seconds:.0f} s; Pf = {each.data['pf']:.4f}" for each in runs]
    holds = runs[0].data["solver_calls"] <= 400 and runs[0].seconds < 120
    yield Figure("The random field of `cho-undrained-field`, by Bishop", texts[0], "400 solves and 120 s", holds)
    yield Figure("The same by strength reduction, which is not held to circles", texts[1])
