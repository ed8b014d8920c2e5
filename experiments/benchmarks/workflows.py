"""The workflows: a fragility curve against separate runs and direct sampling, a batch, and the time of each example."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from ..analysis.workflows.results import Batch, Fragility
from ..commands.run import run
from ..commands.workflows import batch, fragility
from ..files.reading import read_table
from ..files.writing import write_table
from ..study.loading import load_study
from ..study.study import Study
from .cases import CASES, QUIET
from .commands import timed
from .figure import Figure

_EXAMPLES = (
    ("run", "munsan-levee"),
    ("fragility", "munsan-levee"),
    ("run", "wolsong-overtopping"),
    ("batch", "wolsong-overtopping"),
    ("run", "rockfill-dam"),
    ("sweep", "rockfill-dam"),
    ("run", "cut-slope"),
    ("target", "cut-slope"),
)
# Direct sampling takes enough samples for this many failures, which gives it a standard error of 5%.
_FAILURES = 400
# With the paper's cohesion of 5, that many failures would take half a million searches.
_WEAK_COHESION = 2.0
_LEAST_PF = 1e-7


def measure() -> Iterator[Figure]:
    yield from _overtopping()
    for command, example in _EXAMPLES:
        seconds = timed(command, example, "--json").seconds
        yield Figure(f"`geobeta {command} {example}`", f"{seconds:.0f} s", "under 3 minutes", seconds < 180)
    yield from levee_curve()


def levee_curve() -> Iterator[Figure]:
    slope = _papers_slope()
    curve = fragility(slope, **QUIET)
    runs = [run(slope.with_values({curve.over: level}), **QUIET) for level in curve.levels]
    separate = sum(each.solver_calls for each in runs)
    what = f"Solves for the Munsan slope's curve of {len(runs)} levels, beside as many separate runs"
    yield Figure(what, f"{curve.solver_calls} beside {separate}", "at most a third", 3 * curve.solver_calls <= separate)
    errors = {each.pf: pf / each.pf - 1 for pf, each in zip(curve.pf, runs, strict=True) if each.pf >= _LEAST_PF}
    what = f"That curve's largest difference from those runs, for Pf from {min(errors):.2g} to {max(errors):.2g}"
    yield Figure(what, f"{max(errors.values(), key=abs):+.1%}")
    document = slope.document
    document["variables"]["c_fill"]["mean"] = _WEAK_COHESION
    curve = fragility(weak := slope.rewritten(document), **QUIET)
    for index in range(len(curve.levels))[-3:]:
        yield _against_direct(weak, curve, index)


def _papers_slope() -> Study:
    """The paper's slope has four variables, as its permeabilities are constants."""
    slope = load_study("munsan-levee").mode("slope")
    return slope.with_values({name: mean for name, mean in slope.means.items() if name.startswith("k_")})


def _against_direct(slope: Study, curve: Fragility, index: int) -> Figure:
    level, pf = curve.levels[index], curve.pf[index]
    samples = round(_FAILURES / pf)
    direct = run(slope.with_values({curve.over: level}), direct=samples, **QUIET).methods["direct"]["pf"]
    what = f"With a fill of c = {_WEAK_COHESION:g}, the curve at {level:g} m beside {samples:,} direct samples"
    error = pf / direct - 1
    return Figure(what, f"{pf:.3g} beside {direct:.3g} ({error:+.1%})", "within 15%", abs(error) <= 0.15)


def _overtopping() -> Iterator[Figure]:
    path = CASES / "overtopping.csv"
    found, seconds = _by_form(path)
    error = max(abs(row["beta"] - float(row["beta_recomputed"])) for row in found.rows)
    what = f"The {len(found.rows)} rows of the overtopping table by FORM"
    yield Figure(f"{what}: the largest error in β", f"{error:.5f}", "at most 0.001", error <= 0.001)
    yield Figure(f"{what}: the analysis", f"{seconds:.2f} s", "under 5 s", seconds < 5)
    table = read_table(path)
    with TemporaryDirectory() as folder:
        write_table(longer := Path(folder, "rows.csv"), table.columns, [row.cells for row in table.rows] * 10)
        yield Figure("Ten times the rows", f"{_by_form(longer)[1]:.1f} s")


def _by_form(rows: Path) -> tuple[Batch, float]:
    start = time.perf_counter()
    found = batch("wolsong-overtopping", rows, surrogate=False, methods=["form"], **QUIET)
    return found, time.perf_counter() - start
