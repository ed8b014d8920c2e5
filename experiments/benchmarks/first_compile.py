"""A solver's first solve, with an empty cache, on one core and on two. Run as a module, it lists the kernels again."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from .cases import CASES
from .commands import PROGRAM
from .figure import Figure

_STUDIES = {
    "limit equilibrium": CASES / "lem/acads-1a-bishop.toml",
    "strength reduction": CASES / "srm/acads-1a-srm.toml",
}


def measure() -> Iterator[Figure]:
    if not hasattr(os, "sched_setaffinity") or len(cores := sorted(os.sched_getaffinity(0))) < 2:
        yield Figure("The first solve", "not measured: it needs Linux and two cores")
        return
    for name, study in _STUDIES.items():
        one, two = (_first_solve(str(study), cores[:count]) for count in (1, 2))
        measured = f"{one / two:.2f} times as fast on two cores as on one ({two:.0f} s and {one:.0f} s)"
        yield Figure(f"The first solve by {name}", measured, "1.2 times", one > 1.2 * two)


def _first_solve(study: str, cores: list[int]) -> float:
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        subprocess.run(
            [*PROGRAM, "solve", study],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - start


def _list_kernels() -> None:
    """A kernel from the cache does not reveal its callees, so all are compiled here, afresh."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        from numba.core.dispatcher import Dispatcher

        from ..execution.compiling.signatures import LISTING, listing_text, name_of
        from ..study.loading import load_study
        from ..study.solvers import build_solver

        for study in map(load_study, _STUDIES.values()):
            build_solver(study.tables, study.means).solve(study.section(), gradients=False)
        modules = [module for name, module in sys.modules.items() if name.startswith("geobeta.solvers.")]
        kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
        used = sorted((each for each in kernels if each.signatures), key=name_of)
        LISTING.write_text(listing_text(used), "utf-8")


if __name__ == "__main__":
    _list_kernels()
