"""How often the surrogate's intervals hold, its calls beside AK-MCS, and the speed of sampling it."""

import time
import tracemalloc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median

from ...reliability.estimate import Estimate
from ...reliability.methods.monte_carlo import monte_carlo
from ...surrogate.learning import learn
from ...surrogate.settings import Settings
from ...surrogate.threads import one_thread
from ..common.options import Options
from ..execution.models.binding import Bound, bind
from ..execution.models.session import open_session
from ..execution.solving.workers import Workers
from ..study.loading import load_study
from .ak_mcs_peer import ak_mcs
from .cases import CASES, references
from .figure import Figure

# Kinks, separate regions, rare events, strong curvature, skewed variables and many of them.
COVERED = (
    "four-branch-k6",
    "nonlinear-oscillator",
    "rp8",
    "rp22",
    "rp28",
    "rp33",
    "rp53",
    "rp75",
    "rp111",
    "lognormal-sum-40",
)
PUBLISHED_AK_MCS = {"four-branch-k6": 126, "nonlinear-oscillator": 58}
SEEDS, PEER_SEEDS = 20, 5
SAMPLES = 10_000_000


@dataclass(frozen=True)
class _Run:
    case: str
    seed: int
    method: str = "with gradients"

    @property
    def reference(self) -> float:
        return float(references("formulas")[self.case]["value"])


def measure() -> Iterator[Figure]:
    yield from _sampling()
    with Workers() as workers:
        for case in PUBLISHED_AK_MCS:
            yield from _calls(case, PEER_SEEDS, workers)
        yield from _coverage(COVERED, SEEDS, workers)


@contextmanager
def _bound(name: str) -> Iterator[Bound]:
    study, options = load_study(CASES / f"{name}.toml"), Options(workers=1, store=False, progress=False)
    with open_session(options, study.solver) as session:
        yield bind(study, options, session)


def _estimate(run: _Run) -> Estimate:
    with _bound(f"formulas/{run.case}") as bound:
        g = bound.model
        if run.method == "AK-MCS":
            return ak_mcs(g, run.seed)
        learned = learn(g, Settings(gradients=run.method == "with gradients", baselines=False), seed=run.seed)
        return Estimate(learned.pf, learned.interval, learned.calls)


def _coverage(cases: Sequence[str], seeds: int, workers: Workers) -> Iterator[Figure]:
    runs = [_Run(case, seed) for case in cases for seed in range(seeds)]
    results = list(zip(runs, workers.call(_estimate, runs), strict=True))
    held = sum(found.interval[0] <= run.reference <= found.interval[1] for run, found in results)
    width = median((found.interval[1] - found.interval[0]) / 2 / found.pf for _, found in results)
    worst = max(abs(found.pf / run.reference - 1) for run, found in results)
    what = f"Intervals that hold the reference, on {seeds} seeds of {len(cases)} formulas"
    yield Figure(what, f"{held} of {len(runs)}", "at least 90%", held >= 0.9 * len(runs))
    yield Figure("The median interval", f"±{width:.1%}", "within ±10%", width <= 0.1)
    yield Figure("The largest error in Pf", f"{worst:.1%}")


def _calls(case: str, seeds: int, workers: Workers) -> Iterator[Figure]:
    def medians(method: str) -> tuple[float, float]:
        runs = [_Run(case, seed, method) for seed in range(seeds)]
        found = workers.call(_estimate, runs)
        return median(each.calls for each in found), median(abs(each.pf / runs[0].reference - 1) for each in found)

    peer, error = medians("AK-MCS")
    measured = f"{peer:g} calls (published: {PUBLISHED_AK_MCS[case]}), error {error:.1%}"
    yield Figure(f"{case}, median of {seeds} seeds: AK-MCS", measured)
    for method, share in (("without gradients", 1.0), ("with gradients", 0.5)):
        calls, error = medians(method)
        target, holds = f"at most {share * peer:g} calls, within 5%", calls <= share * peer and error <= 0.05
        yield Figure(f"{case}: the network {method}", f"{calls:g} calls with checks, error {error:.1%}", target, holds)


def _sampling() -> Iterator[Figure]:
    with _bound("main-job/sugar-creek") as bound:
        surrogate = learn(bound.model, Settings(baselines=False), scaling=bound.scaling).surrogate
    tracemalloc.start()
    for samples in (SAMPLES // 10, SAMPLES):
        start = time.perf_counter()
        with one_thread():
            monte_carlo(surrogate, max_calls=samples, target_cov=None)
        seconds, megabytes = time.perf_counter() - start, tracemalloc.get_traced_memory()[1] / 1e6
        what, measured = (
            f"{samples:,} samples of Sugar Creek's surrogate",
            f"{seconds:.1f} s, {megabytes:.0f} MB of arrays",
        )
        if samples == SAMPLES:
            yield Figure(what, measured, "under 10 s and 1 GB", seconds < 10 and megabytes < 1000)
        else:
            yield Figure(what, measured)
    tracemalloc.stop()
