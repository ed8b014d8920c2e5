"""The recipe of Cho and Byeon (2007) against our default, each scored on the same direct Monte Carlo in MLflow.

It works in the current folder, so that `mlflow ui` there shows the runs, and a second call reuses the solves.
"""

from collections.abc import Iterator
from functools import partial
from statistics import mean, median
from typing import Any

from ..analysis.running import run
from ..solving.workers import Workers
from ..study.loading import load_study
from ..tracking.provenance import study_tags
from ..tracking.recorder import find_runs
from .figure import Figure

_EXAMPLES = {"two-layer-normal": "two-layer-paper", "sugar-creek": "sugar-creek-paper"}
_SEEDS = 10
_DIRECT_SAMPLES = 2000


def measure() -> Iterator[Figure]:
    for default, recipe in _EXAMPLES.items():
        first = run(default, direct=_DIRECT_SAMPLES, report=False, progress=False)
        direct = first.methods["direct"]
        low, high = direct["interval"]
        yield Figure(
            f"`{default}`: direct Monte Carlo, {_DIRECT_SAMPLES:,} solves",
            f"{direct['pf']:.4f} ({low:.4f} to {high:.4f})",
        )
        for name in (default, recipe):
            with Workers() as workers:
                runs = workers.call(partial(_run, name), range(_SEEDS))
            tags = {"geobeta.model": study_tags(load_study(name))["geobeta.model"]}
            yield from _scores(name, [each.metrics for each in find_runs(tags) if each.id in runs])


def _run(name: str, seed: int) -> str | None:
    return run(name, seed=seed, report=False, progress=False, workers=1, reuse=False).mlflow_run


def _scores(name: str, runs: list[Any]) -> Iterator[Figure]:
    solves = [int(each["training_solves"] + each["check_solves"]) for each in runs]
    errors = [each["against_direct.pf_error"] for each in runs]
    missed = [each["against_direct.misclassified"] for each in runs]
    answers = [each["pf"] for each in runs]
    widths = [(each["pf_high"] - each["pf_low"]) / (2 * each["pf"]) for each in runs]
    yield Figure(f"`{name}`, {len(runs)} seeds: solves for training and checking", f"{min(solves)} to {max(solves)}")
    yield Figure(
        f"`{name}`: the network's error in Pf on the direct samples",
        f"{mean(map(abs, errors)):.1%} on average, from {min(errors):+.1%} to {max(errors):+.1%}",
    )
    yield Figure(f"`{name}`: direct samples misclassified", f"{mean(missed):.1f} on average, at most {max(missed):.0f}")
    yield Figure(
        f"`{name}`: the answer, and its median interval",
        f"{min(answers):.4f} to {max(answers):.4f}; ±{median(widths):.0%}",
    )
