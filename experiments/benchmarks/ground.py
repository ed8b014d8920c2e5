"""Real ground: what each feature costs in both solvers, the Uplift-Van search, and the examples' whole runs."""

import time
from collections.abc import Iterator
from copy import deepcopy
from statistics import median

import numpy as np

from ..commands.run import run
from ..study.loading import load_study
from ..study.solvers import build_solver
from .cases import QUIET
from .commands import timed
from .figure import Figure
from .generated.drawing import Document, Site
from .generated.features import FEATURES, ONE_SOLVER
from .generated.large import surveyed_levee

EXAMPLES = ("nailed-cut", "rock-slope", "peat-levee")
_SITE = Site(
    ground=[(0, 10), (20, 10), (38, 0), (60, 0)],
    base=-8,
    soils={
        "silt": {"unit_weight": 19.0, "cohesion": 10.0, "friction_angle": 28.0},
        "clay": {"unit_weight": 18.0, "cohesion": 12.0, "friction_angle": 22.0},
    },
    strata=[[(0, 4), (60, 4)]],
    crest=(5, 20),
    table=[(0, 5), (20, 4.5), (38, -0.5), (60, -0.5)],
)
# Each solver's keys, and how many times it is timed.
_SOLVERS: dict[str, tuple[Document, int]] = {
    "Bishop": ({"solver": "lem"}, 7),
    "non-circular Spencer": ({"solver": "lem", "surface": "noncircular"}, 3),
    "strength reduction": ({"solver": "srm"}, 1),
}
_MOST_RATIO, _MOST_SEARCH_SECONDS, _MOST_RUN_SECONDS = 3, 1, 60
# Direct sampling takes enough samples for this many failures, which gives it a standard error of 10%.
_FAILURES, _MOST_SAMPLES = 100, 40_000


def measure() -> Iterator[Figure]:
    yield from features()
    yield uplift_van_search()
    for example in EXAMPLES:
        yield from whole_run(example)


def features() -> Iterator[Figure]:
    plain = {name: _seconds({**_SITE.document(), "model": keys}, times) for name, (keys, times) in _SOLVERS.items()}
    yield Figure("Plain Mohr-Coulomb", ", ".join(f"{name} {seconds:.3g} s" for name, seconds in plain.items()))
    for feature, (only, add) in {**{name: ("", each) for name, each in FEATURES.items()}, **ONE_SOLVER}.items():
        study = deepcopy(_SITE.document())
        add(study, _SITE, np.random.default_rng(0))
        ratios = {
            name: _seconds({**study, "model": keys}, times) / plain[name]
            for name, (keys, times) in _SOLVERS.items()
            if only in ("", keys["solver"])
        }
        measured = ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios.items())
        holds = max(ratios.values()) <= _MOST_RATIO
        yield Figure(f"Time over plain, with {feature}", measured, f"at most {_MOST_RATIO}", holds)


def uplift_van_search() -> Figure:
    """Each survey is new, so nothing is cached. The first loads the kernels."""
    seconds = median([_timed(surveyed_levee(400, seed)) for seed in range(6)][1:])
    what, target = "An Uplift-Van search of a levee with 400 vertices", f"under {_MOST_SEARCH_SECONDS} s"
    return Figure(what, f"{seconds:.2f} s", target, seconds < _MOST_SEARCH_SECONDS)


def whole_run(example: str) -> Iterator[Figure]:
    found = run(example, **QUIET)
    seconds, target = timed("run", example, "--json").seconds, f"under {_MOST_RUN_SECONDS} s"
    yield Figure(f"`geobeta run {example}`", f"{seconds:.0f} s", target, seconds < _MOST_RUN_SECONDS)
    samples = min(round(_FAILURES / found.pf), _MOST_SAMPLES)
    low, high = run(example, direct=samples, **QUIET).methods["direct"]["interval"]
    what = f"Its Pf, beside the 95% interval of {samples:,} direct samples"
    yield Figure(what, f"{found.pf:.3g} beside {low:.3g} to {high:.3g}", "within it", low <= found.pf <= high)


def _seconds(document: Document, times: int) -> float:
    """Of the quickest solve after the first, which may compile."""
    return min([_timed(document) for _ in range(1 + times)][1:])


def _timed(document: Document) -> float:
    study = load_study(document)
    solver, section, start = build_solver(study.tables, study.means), study.section(), time.process_time()
    solver.solve(section)
    return time.process_time() - start
