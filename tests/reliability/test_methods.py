"""What every method must do."""

import numpy as np
import pytest
from scipy import stats

from geobeta.reliability.analysis import METHODS, analyse
from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import AnalysisError
from geobeta.reliability.functions import FunctionLimitState
from geobeta.reliability.limit_state import Threshold
from geobeta.reliability.variables import Variables

every_method = pytest.mark.parametrize("methods", [(), *((name,) for name in METHODS)], ids=str)
every_sampler = pytest.mark.parametrize("methods", [(), ("mcs",), ("is",), ("subset",)], ids=str)
PAIR = Variables(
    {"r": distribution("normal", mean=10, std=2), "s": distribution("normal", mean=5, std=1)}, {("r", "s"): 0.25}
)


@every_method
@pytest.mark.parametrize(
    ("threshold", "beta"), [(Threshold(), 2.5), (Threshold(7.0), -1.0), (Threshold(9.0, fails_below=False), 2.0)]
)
def test_a_linear_margin_of_correlated_normals(methods, threshold, beta):
    analysis = analyse(
        FunctionLimitState(lambda r, s: r - s, PAIR, threshold, vectorised=True), PAIR, threshold, methods
    )
    sampled = analysis.recommended_method in ("mcs", "is", "subset")
    assert analysis.recommended.beta == pytest.approx(beta, abs=0.03 if sampled else 1e-6)
    assert not methods or analysis.recommended_method == methods[0]


@every_method
@pytest.mark.parametrize("max_calls", [150, 2000, 100_000])
def test_calls_are_counted_and_bounded(plane, methods, max_calls):
    g = plane(4)
    assert analyse(g, g.variables, methods=methods, max_calls=max_calls, target_cov=0.001).calls == g.calls <= max_calls


@every_method
def test_a_seed_gives_the_same_numbers(plane, methods):
    g = plane(2)
    first, second = (analyse(g, g.variables, methods=methods, seed=7, max_calls=3000).recommended for _ in range(2))
    assert (first.pf, first.interval) == (second.pf, second.interval)


@every_method
def test_a_model_that_is_undefined_everywhere_gives_no_answer(margin, methods):
    g = margin(2, lambda u: np.full(len(u), np.nan))
    with pytest.raises(AnalysisError, match="undefined"):
        analyse(g, g.variables, methods=methods, max_calls=5000)


@pytest.mark.parametrize("methods", [(), ("form",), ("sorm",), ("mcs",), ("is",), ("subset",)], ids=str)
def test_undefined_samples_are_reported_and_never_taken_as_safe(methods):
    variables = Variables({"x": distribution("normal", mean=3, std=1)})
    analysis = analyse(
        FunctionLimitState(lambda x: np.sqrt(x) - np.sqrt(0.5), variables, vectorised=True), variables, methods=methods
    )
    result = analysis.recommended
    assert result.beta == pytest.approx(2.5, abs=0.02)
    if analysis.recommended_method not in ("form", "sorm"):
        assert result.undefined and any("undefined" in warning for warning in analysis.warnings)
        assert result.interval[0] == pytest.approx(stats.norm.sf(2.5) - stats.norm.sf(3), rel=0.1)


@every_sampler
def test_where_nothing_fails_there_is_an_upper_bound(margin, methods):
    g = margin(2, lambda u: 2 + np.tanh(u[:, 0]))
    analysis = analyse(g, g.variables, methods=methods, max_calls=100_000)
    assert analysis.recommended.pf == 0 < analysis.recommended.interval[1] < 1e-4
    assert analysis.recommended.beta == np.inf and any("upper bound" in warning for warning in analysis.warnings)


@every_sampler
def test_where_everything_fails_pf_is_one(plane, methods):
    g = plane(-5000)
    assert analyse(g, g.variables, methods=methods).recommended.pf == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(("method", "beta"), [("mcs", 2), ("is", 5), ("subset", 4)])
def test_intervals_hold_the_truth_about_95_times_in_100(plane, method, beta):
    g = plane(beta)
    results = [analyse(g, g.variables, methods=[method], seed=seed, samples=8000).recommended for seed in range(150)]
    pf, (low, high) = np.array([r.pf for r in results]), np.transpose([r.interval for r in results])
    truth = stats.norm.sf(beta)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert pf.mean() == pytest.approx(truth, abs=3 * pf.std() / np.sqrt(150))
    assert np.mean([r.cov for r in results]) == pytest.approx(pf.std() / truth, rel=0.25)


@every_sampler
def test_failing_points_are_a_sample_of_the_failure_region(plane, methods):
    g = plane(2.5, dimension=1)
    failures = analyse(g, g.variables, methods=methods).recommended.failures
    assert failures.weights @ failures.points[:, 0] == pytest.approx(stats.truncnorm(2.5, np.inf).mean(), abs=0.04)


def test_an_unknown_method_is_refused(plane):
    with pytest.raises(AnalysisError, match="no method 'lhs'; use fosm"):
        analyse(plane(1), plane(1).variables, methods=["lhs"])
