"""What starting from planes gives on Sugar Creek: with nine variables on ten seeds, and with six random fields."""

import time
from collections.abc import Iterator
from statistics import median

import numpy as np

from ...reliability.designs import HALF_WIDTH
from ..analysis.direct import direct_monte_carlo
from ..analysis.estimating import estimate
from ..analysis.result import Result, evidence_of
from ..common.options import Options
from ..execution.models.binding import bind
from ..execution.models.session import open_session
from ..study.loading import load_study
from ..study.study import Study
from .cases import references
from .figure import Figure

SEEDS, RANGE_POINTS, DIRECT_SAMPLES = 10, 1000, 2000


def measure() -> Iterator[Figure]:
    yield from _scalars()
    yield from _fields()


def with_fields() -> Study:
    """Each cohesion and friction angle is a field, and an earthquake lets direct sampling see failures."""
    document = load_study("sugar-creek").document
    for name, variable in document["variables"].items():
        if not name.startswith("gamma"):
            variable["field"] = {"correlation": "exponential", "lengths": [30, 3]}
    return load_study({**document, "seismic": {"kh": 0.08}})


def _run(study: Study, seed: int = 0) -> Result:
    options = Options(seed=seed, store=False, progress=False)
    with open_session(options, study.solver) as session:
        return estimate(study, options, session, drawn=True)


def _width(result: Result) -> float:
    return (result.pf_interval[1] - result.pf_interval[0]) / 2 / result.pf


def _scalars() -> Iterator[Figure]:
    study, reference = load_study("sugar-creek"), float(references("main-job")["sugar-creek"]["value"])
    results = [_run(study, seed) for seed in range(SEEDS)]
    solves, errors = [each.solver_calls for each in results], [each.pf / reference - 1 for each in results]
    what, measured = f"Sugar Creek on {SEEDS} seeds: solves on any mesh", f"{min(solves)} to {max(solves)}"
    yield Figure(what, f"median {median(solves):g}, from {measured}", "25", median(solves) <= 25)
    measured = f"median {median(errors):+.1%}, from {min(errors):+.1%} to {max(errors):+.1%}"
    yield Figure(f"Its Pf against {reference}", measured, "within 5%", max(map(abs, errors)) <= 0.05)
    widths = [_width(each) for each in results]
    measured = f"median ±{median(widths):.1%}, from ±{min(widths):.1%} to ±{max(widths):.1%}"
    yield Figure("Its interval", measured, "within ±8%", max(widths) <= 0.08)
    points = np.random.default_rng(SEEDS).uniform(-HALF_WIDTH, HALF_WIDTH, (RANGE_POINTS, study.variables.dimension))
    options = Options(store=False, progress=False)
    with open_session(options, study.solver) as session:
        solved = bind(study, options, session).model.evaluate(points).values
    surrogates = [learned.surrogate for each in results if (learned := evidence_of(each).learned)]
    rmse = [float(np.sqrt(np.mean((each.evaluate(points).values - solved) ** 2))) for each in surrogates]
    measured = f"median {median(rmse):.2%}, from {min(rmse):.2%} to {max(rmse):.2%}"
    yield Figure(f"RMSE of ln F at {RANGE_POINTS:,} fresh points within ±3σ", measured, "1.5%", median(rmse) < 0.015)
    held_out = median(each.surrogate["r2"] for each in results if each.surrogate)
    measured = f"{1 - median(rmse) ** 2 / solved.var():.3f}; {held_out:.3f}"
    yield Figure("The median R² at those points, and by the report's cross-validation", measured)


def _fields() -> Iterator[Figure]:
    study, start = with_fields(), time.perf_counter()
    result, seconds = _run(study), time.perf_counter() - start
    assert result.surrogate is not None
    what = f"With six fields, in {study.variables.dimension:,} dimensions"
    measured = f"Pf = {result.pf:.3f} ±{_width(result):.1%}, in {result.solver_calls} solves and {seconds:.0f} s"
    is_met = result.solver_calls <= 120 and _width(result) <= 0.1 and result.surrogate["corrected_by"] == "checks"
    yield Figure(what, measured, "120 solves, ±10%, with no fallback", is_met)
    learned, bias = evidence_of(result).learned, evidence_of(result).bias
    assert learned is not None and bias is not None
    finest = learned.shifted(bias.margins[-1] - bias.margins[0]).pf
    yield Figure(
        "Its Pf on the samples' mesh, and on the finest, before extrapolation", f"{learned.pf:.3f}, {finest:.3f}"
    )
    options = Options(direct=DIRECT_SAMPLES, store=False, progress=False)
    with open_session(options, study.solver) as session:
        direct = direct_monte_carlo(bind(study, options, session), options, bias.shift)
    assert direct is not None
    low, high = direct.estimate.interval
    what = f"{DIRECT_SAMPLES:,} direct samples, with the same correction for the mesh"
    agrees = low <= result.pf_interval[1] and result.pf_interval[0] <= high
    yield Figure(what, f"Pf = {direct.estimate.pf:.3f}, from {low:.3f} to {high:.3f}", "overlaps", agrees)
