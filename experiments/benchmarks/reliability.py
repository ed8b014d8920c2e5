"""The reliability methods on formulas with known answers, beside OpenTURNS, and their cost at ten times the size."""

import csv
import math
import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar

import numpy as np

from ...reliability.analysis import analyse
from ...reliability.distributions import distribution
from ...reliability.fields import FieldShape
from ...reliability.functions import FunctionLimitState
from ...reliability.methods.form import form
from ...reliability.methods.importance import importance_sampling
from ...reliability.methods.monte_carlo import monte_carlo
from ...reliability.methods.subset import subset_simulation
from ...reliability.variables import Variables
from ..study.loading import load_study
from .cases import CASES, references
from .figure import Figure

T = TypeVar("T")
SEEDS = 20


@dataclass(frozen=True)
class FormulaCase:
    name: str
    g: FunctionLimitState
    source: str
    expected: Mapping[str, Any]

    def holds(self, pf: float) -> bool:
        return bool(self.expected["range"][0] <= pf <= self.expected["range"][1])


def formula_cases() -> list[FormulaCase]:
    cases = []
    for name, expected in references("formulas").items():
        study = load_study(CASES / "formulas" / f"{name}.toml")
        formula = study.tables.model.expression
        assert formula is not None
        g = FunctionLimitState(
            partial(lambda value, /, **columns: value(columns), formula.value), study.variables, vectorised=True
        )
        cases.append(FormulaCase(name, g, str(formula.source), expected))
    return cases


def overtopping_rows() -> list[tuple[FunctionLimitState, float]]:
    """Each station of Lee, Park and Shim, with its exact first-order β."""
    rows = []
    for row in csv.DictReader((CASES / "overtopping.csv").read_text().splitlines()):
        crest = distribution("normal", mean=float(row["crest"]), cov=0.08)
        stage = distribution("gumbel", mean=float(row["flood_stage"]), cov=0.2)
        g = FunctionLimitState(
            lambda crest, stage: crest - stage, Variables({"crest": crest, "stage": stage}), vectorised=True
        )
        rows.append((g, float(row["beta_recomputed"])))
    return rows


def measure() -> Iterator[Figure]:
    cases = formula_cases()
    yield from _accuracy(cases)
    yield from _first_and_second_order(cases)
    yield from _beside_openturns(cases)
    yield from _growth()


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def _accuracy(cases: list[FormulaCase]) -> Iterator[Figure]:
    held, covered, widths, slowest = 0, 0, [], 0.0
    for case in cases:
        for seed in range(SEEDS):
            analysis, seconds = _timed(partial(analyse, case.g, case.g.variables, seed=seed))
            pf, (low, high) = analysis.recommended.pf, analysis.recommended.interval
            held, covered = held + case.holds(pf), covered + (low <= case.expected["value"] <= high)
            widths += [(high - low) / (2 * pf)] if pf else []
            slowest = max(slowest, seconds)
    runs, width = SEEDS * len(cases), statistics.median(widths)
    yield Figure(f"{len(cases)} formulas on {SEEDS} seeds: Pf in range", f"{held} of {runs}", "all", held == runs)
    yield Figure("Their intervals that hold the reference", f"{covered / runs:.1%}", "90%", covered >= 0.9 * runs)
    yield Figure("Their median interval", f"±{width:.1%}", "within ±10%", width <= 0.1)
    yield Figure("The slowest of those analyses", f"{slowest:.2f} s")


def _first_and_second_order(cases: list[FormulaCase]) -> Iterator[Figure]:
    beta_error = pf_error = 0.0
    for case in (case for case in cases if "form_beta" in case.expected):
        methods = analyse(case.g, case.g.variables, methods=["sorm"]).methods
        beta_error = max(beta_error, abs(methods["form"].beta - case.expected["form_beta"]))
        pf_error = max(pf_error, abs(methods["sorm"].pf / case.expected.get("breitung_pf", methods["sorm"].pf) - 1))
    yield Figure("FORM: largest error in β", f"{beta_error:.5f}", "0.001", beta_error <= 1e-3)
    yield Figure("Breitung: largest error in Pf", f"{pf_error:.2%}", "1%", pf_error <= 0.01)
    rows = overtopping_rows()
    error, seconds = _timed(lambda: max(abs(form(g).beta - beta) for g, beta in rows))
    yield Figure(f"FORM on {len(rows)} river stations: largest error in β", f"{error:.5f}", "0.001", error <= 1e-3)
    yield Figure("The time for all of them", f"{seconds:.2f} s", "5 s", seconds < 5)


def _beside_openturns(cases: list[FormulaCase]) -> Iterator[Figure]:
    if find_spec("openturns") is None:
        yield Figure("Beside OpenTURNS", "not installed")
        return
    from . import openturns_peer as peer

    def by_importance(g: FunctionLimitState) -> float:
        centres = [design.point for design in form(g).design_points]
        return importance_sampling(g, centres, max_calls=peer.most_calls(g.variables)).pf

    # Subset simulation has no end where nothing fails, and nothing to do where everything does.
    cases = [case for case in cases if 0 < case.expected["value"] < 1]
    pairs: dict[str, tuple[Callable[[FunctionLimitState], float], Callable[[str, Variables], float]]] = {
        "Monte Carlo": (lambda g: monte_carlo(g, max_calls=peer.most_calls(g.variables)).pf, peer.monte_carlo),
        "FORM and importance sampling": (by_importance, peer.importance_sampling),
        "Subset simulation": (
            lambda g: subset_simulation(g, target_cov=math.inf, per_level=peer.PER_LEVEL).pf,
            peer.subset_simulation,
        ),
        "Our default, beside its FORM and importance sampling": (
            lambda g: analyse(g, g.variables).recommended.pf,
            peer.importance_sampling,
        ),
    }
    for what, (our_way, their_way) in pairs.items():
        ours = [_timed(partial(our_way, case.g)) for case in cases]
        theirs = [_timed(partial(their_way, case.source, case.g.variables)) for case in cases]
        right = np.array(
            [[case.holds(run[0]) for case, run in zip(cases, runs, strict=True)] for runs in (ours, theirs)]
        )
        ratios = (np.array(theirs)[:, 1] / np.array(ours)[:, 1])[right.all(axis=0)]
        counts = f"{right[0].sum()} of {len(cases)}; OpenTURNS {right[1].sum()}"
        yield Figure(f"{what}: formulas in range, on one seed", counts)
        measured = f"median {np.median(ratios):.1f}, from {ratios.min():.2g} to {ratios.max():.2g}"
        yield Figure(f"{what}: OpenTURNS's time over ours, where both are in range", measured)


def _lognormal_sum(count: int) -> FunctionLimitState:
    """Rackwitz's problem, whose Pf is about 0.002 at any size."""
    variables = Variables({f"x{index}": distribution("lognormal", mean=1, std=0.2) for index in range(count)})
    return FunctionLimitState(lambda **x: count + 0.6 * math.sqrt(count) - sum(x.values()), variables, vectorised=True)


def _growth() -> Iterator[Figure]:
    sums = [_lognormal_sum(count) for count in (20, 200)]
    small, large = (_timed(partial(analyse, g, g.variables))[1] for g in sums)
    yield Figure("The whole analysis of 20 variables, and of 200", f"{small:.2f} s, {large:.2f} s")
    costs = []
    for samples in (1_000_000, 10_000_000):
        tracemalloc.start()
        seconds = _timed(partial(monte_carlo, _lognormal_sum(9), max_calls=samples, target_cov=None))[1]
        costs.append(f"{seconds:.2f} s and {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
    yield Figure("Monte Carlo of 9 variables: 10⁶ samples, and 10⁷", "; ".join(costs))
    yield Figure("A random field at 10⁴ points, and at 10⁵", ", ".join(f"{1e3 * _field(n):.1f} ms" for n in (4, 5)))


def _field(exponent: int) -> float:
    strength = {"c": distribution("lognormal", mean=23, cov=0.3)}
    variables = Variables(strength, fields={"c": FieldShape("exponential", (20, 2))}, box=(0, 0, 30, 10))
    rng = np.random.default_rng(0)
    points, samples = rng.uniform(0, (30, 10), (10**exponent, 2)), rng.standard_normal((20, variables.dimension))
    return _timed(lambda: [variables.field("c", sample)(points) for sample in samples])[1] / len(samples)
