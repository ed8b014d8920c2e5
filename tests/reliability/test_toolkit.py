"""The public interface, as a script uses it."""

import math
import sys
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr

from geobeta import reliability as rel

METHODS = [rel.form, rel.sorm, rel.monte_carlo, rel.importance_sampling, rel.subset_simulation]
R, S = rel.distribution("lognormal", mean=20, cov=0.2), rel.distribution("lognormal", mean=10, cov=0.3)
PAIR = rel.Variables({"r": R, "s": S}, {("r", "s"): 0.3})
# ln r − ln s is normal, with the covariance ln(1 + ρ V V).
BETA = (R.log_mean - S.log_mean) / math.sqrt(R.log_std**2 + S.log_std**2 - 2 * math.log1p(0.3 * 0.2 * 0.3))


class Standard(rel.PhysicalLimitState):
    """r/s with gradients, known only in standard normal space, as a costly model is."""

    variables, has_gradients, max_calls = PAIR, True, 300

    def evaluate(self, points, *, gradients=False):
        r, s = PAIR.to_physical(points).T
        return rel.Evaluation(r / s - 1, PAIR.pull_back(points, np.c_[1 / s, -r / s**2]) if gradients else None)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_on_a_plain_function_is_right_and_counts_its_calls(method):
    seen = []

    def margin(s, r):
        seen.append(r)
        return math.log(r / s)

    result = method(margin, PAIR, max_calls=8000)
    assert result.interval[0] * 0.9999 <= ndtr(-BETA) <= result.interval[1] * 1.0001
    assert result.interval[1] < 2 * result.interval[0]
    assert result.calls == len(seen) <= 8000
    assert result.to_frame().loc[result.method, "pf"] == result.pf
    assert result.method in result._repr_html_()
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert len(repr(result)) < 1000
    with pytest.raises(FrozenInstanceError):
        result.pf = 0


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_states_own_budget_is_kept(method):
    assert 0 < method(Standard()).calls <= 300


def test_physical_and_standard_points_give_the_same_values_and_gradients():
    points = rel.sample(PAIR, 5)[["s", "r"]]
    exact = np.c_[1 / points.s, -points.r / points.s**2]
    slopes = lambda r, s: {"s": -r / s**2, "r": 1 / s}  # noqa: E731
    functions = [
        rel.FunctionLimitState(lambda r, s: r / s, PAIR, rel.Threshold(1.0), vectorised=each, gradient=slopes)
        for each in (False, True)
    ]
    standard = rel.sample(PAIR, 5, standard=True).to_numpy()
    for g in (Standard(), *functions):
        found = g.evaluate_physical(points, gradients=True)
        assert found.values == pytest.approx(points.r / points.s - 1)
        assert found.gradients == pytest.approx(exact)
        assert g.evaluate(standard, gradients=True).gradients == pytest.approx(PAIR.pull_back(standard, exact))
        assert rel.form(g).beta == pytest.approx(BETA, abs=1e-4)


@pytest.mark.parametrize(
    "source",
    [
        stats.lognorm(0.4, scale=3),
        stats.triang(0.3, 1, 4),
        stats.genextreme(-0.1),
        stats.t(8),
        stats.truncnorm(-1, 2),
        stats.beta(2, 5),
        stats.Normal(mu=2, sigma=3),
        stats.rv_histogram(([1, 3, 2], [0, 1, 2, 3])),
    ],
)
def test_a_scipy_distribution_keeps_its_probabilities_and_its_correlation(source):
    variables = rel.Variables({"x": source, "s": S}, {("x", "s"): -0.4})
    marginal, z = variables.marginals["x"], np.linspace(-5, 5, 10)
    assert source.cdf(marginal.from_standard(z)) == pytest.approx(ndtr(z), rel=1e-6)
    assert marginal.to_standard(marginal.from_standard(z)) == pytest.approx(z, abs=1e-6)
    assert np.isfinite(marginal.from_standard([-40, 40])).all()
    differences = (marginal.from_standard(z + 1e-4) - marginal.from_standard(z - 1e-4)) / 2e-4
    assert marginal.slope(z) == pytest.approx(differences, rel=1e-4)
    assert rel.sample(variables, 50_000).corr().loc["x", "s"] == pytest.approx(-0.4, abs=0.015)
    moved = marginal.with_moments(7, 2).from_standard(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    assert (moved.mean(), moved.std()) == pytest.approx((7, 2), rel=0.01)


def test_form_is_the_same_with_scipys_lognormal_and_takes_a_variable_with_no_variance():
    variables = rel.Variables({"r": stats.lognorm(R.log_std, scale=math.exp(R.log_mean)), "s": S}, PAIR.correlations)
    assert rel.form(lambda r, s: r - s, variables).beta == pytest.approx(BETA, abs=1e-4)
    assert rel.form(lambda x: 30 - x, rel.Variables({"x": stats.cauchy()})).pf == pytest.approx(stats.cauchy.sf(30))


def test_the_design_is_a_latin_hypercube_within_three_standard_deviations():
    points = PAIR.to_standard(rel.uniform_design(PAIR, 12).to_numpy())
    assert np.sort(np.floor(2 * (points + 3)), axis=0).T.tolist() == [list(range(12))] * 2


def test_names_stay_text_and_pyplot_stays_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    name = r"<b>$\bad{$"
    result = rel.form(lambda **x: x[name] - 10, rel.Variables({name: R}))
    assert "&lt;b&gt;" in result._repr_html_() and name not in result._repr_html_()
    assert "&lt;i&gt;" in rel.Estimate(0.1, (0, 1), warnings=("<i>",))._repr_html_()
    figure = result.plot()
    assert figure._repr_png_() and result.plot(figure.axes[0]) is figure


@pytest.mark.parametrize("method", METHODS[2:])
def test_a_model_that_never_fails_says_so_and_still_draws(method):
    result = method(lambda r, s: r + s, PAIR, max_calls=1000)
    assert result.pf == 0 and result.warnings and result.plot()._repr_png_()


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda: rel.Variables({"x": stats.poisson(3)}), "x: .* continuous"),
        (lambda: rel.Variables({"x": 3.0}), "x: .* continuous"),
        (lambda: rel.Variables({"x": stats.multivariate_normal([0, 0])}), "x: .* one value"),
        (lambda: rel.Variables({"x": stats.gamma}), "its parameters"),
        (lambda: rel.Variables({"x": stats.norm(0, -1)}), "x: its parameters"),
        (lambda: rel.Variables({"x": stats.cauchy(), "s": S}, {("x", "s"): 0.2}), "finite variance"),
        (lambda: rel.form(lambda r, s: r - s), "needs its variables"),
        (lambda: rel.form(lambda x: x, PAIR), "by keyword"),
        (lambda: rel.form(lambda r, s: r > s, PAIR), "one real number"),
        (lambda: rel.form(lambda r, s: None, PAIR), "one real number"),
        (lambda: rel.form(rel.FunctionLimitState(lambda r, s: np.min([r, s]), PAIR, vectorised=True)), "each point"),
        (lambda: rel.form(Standard(), rel.Variables({"r": R})), "of its own"),
        (lambda: Standard().evaluate_physical(pd.DataFrame({"r": [1]})), "s: the points have no values"),
        (lambda: Standard().evaluate_physical({"r": -1, "s": 1}), "r: -1 is not inside"),
        (lambda: rel.sample(PAIR, 0), "whole number"),
        (lambda: rel.Threshold(0.0, logarithmic=True), "positive limit"),
    ],
)
def test_a_mistake_is_named(mistake, said):
    with pytest.raises(ValueError, match=said):
        mistake()
