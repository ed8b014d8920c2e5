import numpy as np
import pytest
from scipy import stats

from geobeta.reliability.analysis import analyse
from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import AnalysisError
from geobeta.reliability.functions import FunctionLimitState
from geobeta.reliability.methods.form import form
from geobeta.reliability.methods.sorm import second_order, sorm
from geobeta.reliability.sensitivity import beta_slopes, named_point
from geobeta.reliability.variables import Variables


def normal(mean, std):
    return distribution("normal", mean=mean, std=std)


def paraboloid(margin, beta, curvatures, gradients=False):
    bends = np.array([0, *curvatures])
    gradient = (lambda u: bends * u - np.eye(len(bends))[0]) if gradients else None
    return margin(len(bends), lambda u: beta - u[:, 0] + u**2 @ bends / 2, gradient)


def test_variables_with_no_effect_have_no_alpha_and_leave_beta_alone():
    variables = Variables({"idle": normal(1, 1), "r": normal(10, 3), "s": normal(2, 4), "spare": normal(0, 9)})
    point = named_point(
        form(FunctionLimitState(lambda r, s, **_: r - s, variables, vectorised=True)).design_points[0], variables
    )
    assert point.beta == pytest.approx(1.6)
    assert point.alpha == pytest.approx({"idle": 0, "r": -0.6, "s": 0.8, "spare": 0}, abs=0, rel=1e-6)
    assert point.values == pytest.approx({"idle": 1, "r": 7.12, "s": 7.12, "spare": 0})


def test_a_correlated_variable_with_no_effect_has_no_influence():
    variables = Variables({"r": normal(3, 1), "idle": normal(0, 1)}, {("r", "idle"): 0.6})
    point = named_point(
        form(FunctionLimitState(lambda r, idle: r, variables, vectorised=True)).design_points[0], variables
    )
    assert point.influence == pytest.approx({"r": -1, "idle": 0}, abs=1e-8)
    assert point.alpha == pytest.approx({"r": -np.sqrt(0.9), "idle": -np.sqrt(0.1)})
    assert point.values == pytest.approx({"r": 0, "idle": -1.8}, abs=1e-6)


@pytest.mark.parametrize("beta", [-2.0, 0.0, 0.5, 12.0])
@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_beta_has_its_sign_and_does_not_depend_on_how_the_margin_is_written(margin, beta, scale):
    result = form(margin(2, lambda u: scale * np.expm1(beta - 0.6 * u[:, 0] + 0.8 * u[:, 1])))
    assert result.beta == pytest.approx(beta, abs=1e-4)
    assert result.design_points[0].alpha == pytest.approx([0.6, -0.8], abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_every_design_point_is_found_from_an_origin_with_no_gradient(margin, seed):
    result = form(margin(2, lambda u: 12.5 - np.abs(u[:, 0] * u[:, 1])), seed, max_calls=1000)
    assert [point.beta for point in result.design_points] == pytest.approx([5] * 4)
    assert result.pf_of_all_points == pytest.approx(4 * result.pf, rel=1e-4)
    assert "4 design points" in result.warnings[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_nearer_point_hidden_from_the_origin_comes_first(margin, seed):
    result = form(margin(30, lambda u: np.minimum(5 - u[:, 0], 100 * (4 + u[:, 1]))), seed)
    assert [point.beta for point in result.design_points] == pytest.approx([4, 5])


def test_a_saddle_is_not_a_design_point(margin):
    result = form(paraboloid(margin, 3, [-0.5]))
    assert [point.beta for point in result.design_points] == pytest.approx([np.sqrt(8)] * 2)


@pytest.mark.parametrize("gradients", [False, True])
def test_a_surface_too_curved_for_plain_hl_rf_converges_in_few_calls(margin, gradients):
    g = paraboloid(margin, 3, [2.0, 5.0], gradients)
    result = form(g, starts=1)
    assert result.beta == pytest.approx(3) and result.calls == g.calls < (25 if gradients else 70)


@pytest.mark.parametrize(("shift", "pf"), [(1.5, 0.0), (-1.5, 1.0)])
@pytest.mark.parametrize("shape", [np.tanh, np.zeros_like, np.sin])
def test_with_no_design_point_pf_is_zero_or_one(margin, shape, shift, pf):
    result = form(margin(2, lambda u: shift + shape(u[:, 0])))
    assert result.pf == pf and "no design point" in result.reason and not result.converged


def test_a_rounded_output_needs_a_larger_step_and_says_so(margin):
    g = margin(2, lambda u: np.round(np.exp(0.5 - 0.12 * u[:, 0] - 0.16 * u[:, 1]), 3) - 1)
    assert not form(g).has_answer and "larger difference step" in form(g).reason
    assert form(g, step=0.1).beta == pytest.approx(2.5, abs=0.02)


def test_a_corner_gives_no_form_or_sorm_number_but_a_place_to_sample(margin):
    g = margin(3, lambda u: np.max(2 - u, axis=1))
    first = form(g)
    assert not first.has_answer and first.unconverged_points[0] == pytest.approx([2, 2, 2], abs=0.3)
    second = sorm(g, first)
    assert not second.has_answer and second.breitung is None and first.reason in second.reason
    with pytest.raises(AnalysisError, match="FORM has not converged"):
        analyse(g, g.variables, methods=["sorm"])


def test_running_out_of_calls_is_reported(margin):
    g = paraboloid(margin, 3, [0.1] * 20)
    assert "ran out of calls" in form(g, max_calls=30).reason and g.calls <= 30
    two_sided = margin(2, lambda u: 3 - np.abs(u[:, 0]))
    assert "too few calls to look" in form(two_sided, max_calls=12).warnings[0]
    with pytest.raises(AnalysisError, match="no calls are left"):
        analyse(two_sided, two_sided.variables, max_calls=1)


@pytest.mark.parametrize("source", ["values", "gradients", "hessian"])
def test_curvatures_come_from_whatever_the_model_has(margin, source):
    g = paraboloid(margin, 3, [0.4, -0.1, 0.2], gradients=source != "values")
    if source == "hessian":
        g.hessian = lambda point: np.diag([0, 0.4, -0.1, 0.2])
    first = form(g)
    result = sorm(g, first)
    assert result.curvatures == pytest.approx([-0.1, 0.2, 0.4], abs=1e-5)
    assert result.pf == pytest.approx(stats.norm.sf(3) / np.sqrt(0.7 * 1.6 * 2.2), rel=1e-4)
    assert result.calls == g.calls - first.calls == {"values": 13, "gradients": 6, "hessian": 0}[source]


def test_each_second_order_formula_comes_closer_to_the_exact_paraboloid():
    exact = stats.chi2(3).expect(lambda square: stats.norm.sf(2.5 + 0.1 * square))
    errors = np.abs(np.array(second_order(2.5, np.full(3, 0.2))) / exact - 1)
    assert errors[2] < 0.02 < errors[1] < errors[0] < 0.15
    assert second_order(-2.5, np.full(3, -0.2)) == pytest.approx(1 - np.array(second_order(2.5, np.full(3, 0.2))))


def test_a_curvature_that_forbids_a_formula_leaves_it_out(margin):
    g = paraboloid(margin, 3, [-0.28])
    result = sorm(g, form(g))
    assert result.tvedt is None and result.hohenbichler and "Tvedt's cannot be used" in result.warnings[0]
    sphere = margin(3, lambda u: 9 - np.sum(u**2, axis=1))
    assert "too curved" in sorm(sphere, form(sphere)).reason


@pytest.mark.parametrize("name", ["r", "s", "t"])
def test_the_slopes_of_beta_match_a_new_analysis(name):
    marginals = {
        "r": distribution("lognormal", mean=12, cov=0.2),
        "s": distribution("gumbel", mean=4, std=1, lower=3),
        "t": distribution("uniform", lower=0, upper=2),
    }

    def analysed(by_mean=0.0, by_std=0.0):
        stated = marginals[name].stated
        changed = marginals[name].with_moments(stated.mean + by_mean, stated.std + by_std)
        variables = Variables({**marginals, name: changed}, {("r", "s"): 0.4})
        return form(FunctionLimitState(lambda r, s, t: r - s - t, variables, vectorised=True), starts=1).design_points[
            0
        ], variables

    slopes = beta_slopes(*analysed())[name]
    assert slopes.by_mean == pytest.approx((analysed(0.005)[0].beta - analysed(-0.005)[0].beta) / 0.01, rel=2e-3)
    assert slopes.by_std == pytest.approx((analysed(0, 0.005)[0].beta - analysed(0, -0.005)[0].beta) / 0.01, rel=2e-3)
