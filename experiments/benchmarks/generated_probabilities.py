"""Whole runs on generated sections by Bishop's method, each beside direct Monte Carlo."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

import numpy as np

from ...reliability.interval_constants import Z_95
from ..analysis.direct import direct_monte_carlo
from ..analysis.estimating import estimate
from ..analysis.result import evidence_of
from ..common.options import Options
from ..execution.models.binding import bind
from ..execution.models.session import open_session
from ..execution.solving.workers import Workers
from ..study.loading import load_study
from .figure import Figure
from .generated.uncertain import uncertain_study

SAMPLES, _BATCH = 1000, 20
# With fewer direct failures than this, a ratio to them says nothing.
_FEW_FAILURES = 20


@dataclass(frozen=True)
class Agreement:
    """`paired` is the surrogate's own Pf plus what it misses on the direct samples, with the half-width of that."""

    seed: int
    solves: int
    pf: float
    interval: tuple[float, float]
    direct: tuple[float, float]
    failures: int
    paired: tuple[float, float]
    warned: bool
    network: str
    of_network: int

    @property
    def overlaps(self) -> bool:
        return self.interval[0] <= self.direct[1] and self.direct[0] <= self.interval[1]

    @property
    def holds_paired(self) -> bool:
        reference, half_width = self.paired
        own = self.interval[1] - self.pf if reference > self.pf else self.pf - self.interval[0]
        return abs(reference - self.pf) <= math.hypot(own, half_width)


def compare(seed: int) -> Agreement:
    study, options = load_study(uncertain_study(seed, method="bishop")), Options(workers=1, store=False, progress=False)
    with open_session(options, study.solver) as session:
        result = estimate(study, options, session, drawn=True)
        direct = direct_monte_carlo(bind(study, options, session), Options(direct=SAMPLES, seed=seed), 0.0)
    learned = evidence_of(result).learned
    assert learned is not None and direct is not None
    fails = direct.margins <= 0
    missed = 1.0 * fails - (learned.surrogate.evaluate(np.vstack(list(direct.samples()))).values <= 0)
    error = Z_95 * math.sqrt(max(float(missed @ missed), 1.0)) / SAMPLES
    paired = learned.probability.network_pf + float(missed.mean()), error
    found = result.solver_calls, result.pf, result.pf_interval, direct.estimate.interval, int(fails.sum())
    return Agreement(seed, *found, paired, bool(result.warnings), learned.surrogate.label, learned.calls)


def measure(count: int = 100, first_seed: int = 0) -> Iterator[Figure]:
    seeds, found = range(first_seed, first_seed + count), []
    with Workers() as workers:
        for start in range(0, count, _BATCH):
            print(*(batch := workers.call(compare, seeds[start : start + _BATCH])), sep="\n", flush=True)
            found += batch
    seen = [each for each in found if each.failures >= _FEW_FAILURES]
    yield Figure(
        "Generated sections", f"{count:,}, from seed {first_seed}; {len(seen)} with 20 or more direct failures"
    )
    agreeing, solves = sum(each.overlaps for each in found), median(each.solves for each in found)
    what = f"Intervals that overlap that of {SAMPLES:,} direct samples"
    yield Figure(what, f"{agreeing} of {count}", "93%", agreeing >= 0.93 * count)
    yield Figure("Intervals that hold the paired estimate", f"{sum(each.holds_paired for each in found)} of {count}")
    if errors := [abs(each.pf / each.paired[0] - 1) for each in seen]:
        what = "Difference from it, with 20 or more failures: median, most"
        yield Figure(what, f"{median(errors):.1%}, {max(errors):.1%}")
    width = median((each.interval[1] - each.interval[0]) / 2 / each.pf for each in found if each.pf)
    yield Figure("The median interval", f"±{width:.1%}")
    most = float(np.quantile([each.solves for each in found], 0.9))
    yield Figure("Solves in a run, of any kind: median, 90th percentile", f"{solves:g}, {most:.0f}", "16", solves <= 16)
    own = [each.of_network for each in found]
    yield Figure("Of those, to train and check the network", f"{median(own):g}, {np.quantile(own, 0.9):.0f}")
