"""What a second study saves by reusing the solves, or the network, of a first."""

import tempfile
from collections.abc import Iterator
from contextlib import chdir
from statistics import mean
from typing import Any

from ..commands.run import run
from ..commands.train import train
from ..common.processes import usable_cores
from ..execution.solving.workers import Workers
from ..study.loading import load_study
from .figure import Figure

_SEEDS = 2
_QUIET: dict[str, Any] = {"report": False, "track": False, "progress": False, "workers": 1}


def measure() -> Iterator[Figure]:
    # With a count, none runs in this process, from whose temporary folder the workers would start.
    with Workers(usable_cores()) as workers:
        first, weaker, afresh, started = zip(*workers.call(_solves, range(_SEEDS)), strict=True)
    pairs = list(zip(weaker, first, strict=True))
    yield Figure(
        f"Sugar Creek with the shale's mean cohesion 15% lower: solves against the first run's, on {_SEEDS} seeds",
        ", ".join(f"{second} of {earlier}" for second, earlier in pairs),
        "at most a third",
        all(3 * second <= earlier for second, earlier in pairs),
    )
    yield Figure(
        "Sugar Creek with its crest 1 m higher: solves with `--start-from`, and without",
        "; ".join(f"{', '.join(map(str, each))} (mean {mean(each):.1f})" for each in (started, afresh)),
    )


def _solves(seed: int) -> tuple[int, int, int, int]:
    study = load_study("sugar-creek")
    weaker, higher = study.document, study.document
    weaker["variables"]["c_shale"]["mean"] *= 0.85
    higher["regions"][0]["polygon"] = [[0, 10], [56, 10], [30, 21], [0, 21]]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return (
            train(study, "first", seed=seed, **_QUIET).solver_calls,
            run(weaker, seed=seed, **_QUIET).solver_calls,
            run(higher, seed=seed, store=False, **_QUIET).solver_calls,
            run(higher, seed=seed, store=False, start_from="first", **_QUIET).solver_calls,
        )
