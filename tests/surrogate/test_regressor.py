"""The network as a regressor and as a module, and fitted models as limit states."""

import numpy as np
import optuna
import pytest
import torch
from sklearn.linear_model import LinearRegression
from sklearn.utils.estimator_checks import check_estimator

from geobeta import reliability as rel
from geobeta.surrogate import Architecture, NetworkModule, NetworkRegressor, SurrogateLimitState, score

VARIABLES = rel.Variables(
    {"r": rel.distribution("lognormal", mean=20, cov=0.2), "s": rel.distribution("gumbel", mean=10, cov=0.3)},
    {("r", "s"): 0.3},
)
SAFETY = rel.Threshold(1.0, logarithmic=True)
MODEL = rel.FunctionLimitState(
    lambda r, s: r / s, VARIABLES, SAFETY, vectorised=True, gradient=lambda r, s: {"r": 1 / s, "s": -r / s**2}
)
DESIGN = rel.uniform_design(VARIABLES, 10)
SOLVED = MODEL.evaluate_physical(DESIGN, gradients=True)


@pytest.fixture(scope="module")
def network():
    return NetworkRegressor(tune=0, variables=VARIABLES, limit=0).fit(DESIGN, SOLVED.values, SOLVED.gradients)


def test_scikit_learns_checks():
    check_estimator(NetworkRegressor(architecture=Architecture((2,), heads=1)))


def test_gradients_make_a_few_solves_go_further():
    test = rel.sample(VARIABLES, 200)
    errors = [
        np.std(NetworkRegressor(tune=0).fit(DESIGN, SOLVED.values, each).predict(test) - np.log(test.r / test.s))
        for each in (None, SOLVED.gradients)
    ]
    assert errors[1] < min(errors[0] / 2, 0.01)


def test_the_network_gives_the_models_reliability(network):
    g = SurrogateLimitState(network, VARIABLES)
    assert g.has_gradients
    assert rel.sorm(g).beta == pytest.approx(rel.sorm(MODEL).beta, abs=0.01)
    scored = score(g, MODEL, samples=5000)
    assert scored.rmse < 0.005 and abs(scored.pf_error) < 0.05 and not scored.warnings
    assert "pf_error" in scored._repr_html_() and scored.plot()._repr_png_()


def test_the_module_is_the_regressor_and_has_two_derivatives(network):
    module, points = network.to_module(), torch.tensor(DESIGN.to_numpy()[:3], requires_grad=True)
    assert module(points).detach().numpy() == pytest.approx(network.predict(DESIGN[:3]))
    assert torch.autograd.gradcheck(module, points) and torch.autograd.gradgradcheck(module, points)
    weights = module.weights.detach().requires_grad_()
    by_weights = lambda each: torch.func.functional_call(module, {"weights": each}, points.detach())  # noqa: E731
    assert torch.autograd.gradcheck(by_weights, weights, fast_mode=True)
    factor = NetworkModule(network.network_, VARIABLES, SAFETY).float()(torch.tensor([20.0, 10.0]))
    assert factor.item() == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("moments", [{}, {"mean": 2.0, "std": 0.3}])
def test_a_search_may_reach_the_bound_of_a_variable(moments):
    x = rel.distribution("beta" if moments else "uniform", lower=1, upper=3, **moments)
    variables = rel.Variables({"x": x})
    design = rel.uniform_design(variables, 10)
    g = SurrogateLimitState(NetworkRegressor(tune=0, variables=variables).fit(design, design.x - 1.4), variables)
    remote = g.evaluate(np.array([[-40.0], [-12.0], [12.0], [40.0]]), gradients=True)
    assert np.isfinite(remote.values).all() and np.isfinite(remote.gradients).all()
    assert rel.form(g).beta == pytest.approx(-x.to_standard(1.4), abs=0.05)


def test_columns_are_matched_by_name(network):
    swapped = rel.Variables(dict(reversed(VARIABLES.marginals.items())), VARIABLES.correlations)
    plane = LinearRegression().fit(DESIGN, DESIGN.r - DESIGN.s)
    for model in (network, network.to_module(), plane):
        found = rel.form(SurrogateLimitState(model, swapped))
        assert found.design_point == pytest.approx(rel.form(MODEL).design_point, rel=0.01)
    with pytest.raises(rel.VariableError, match="other variables"):
        SurrogateLimitState(plane, rel.Variables({"x": VARIABLES.marginals["r"]}))


def test_a_users_module_is_a_limit_state_and_is_left_as_it_was():
    module = torch.nn.Sequential(torch.nn.Linear(2, 1, bias=False), torch.nn.Dropout(0.5))
    module[0].weight.data = torch.tensor([[1.0, -1.0]])
    assert rel.form(SurrogateLimitState(module, VARIABLES)).beta == pytest.approx(rel.form(MODEL).beta, abs=1e-4)
    assert module.training and module[0].weight.dtype == torch.float32


def test_a_users_grid_is_searched_once_through():
    sampler = optuna.samplers.GridSampler({"units": [2, 3]}, seed=0)
    space = lambda trial: Architecture((trial.suggest_int("units", 2, 3),), heads=1)  # noqa: E731
    fitted = NetworkRegressor(sampler=sampler, search_space=space).fit(DESIGN, SOLVED.values)
    assert sorted(each["architecture"].hidden for each in fitted.trials_) == [(2,), (3,)]
    assert fitted.architecture_ == min(fitted.trials_, key=lambda each: each["error"])["architecture"]


def test_a_score_counts_what_it_says_and_reports_failed_solves():
    variables = rel.Variables({"x": rel.distribution("normal", mean=0, std=1)})
    x = rel.FunctionLimitState(lambda x: x, variables)
    scored = score(rel.FunctionLimitState(lambda x: x + 0.5, variables), lambda x: x if x < 2 else np.nan, samples=500)
    drawn = score(x, x, samples=500).actual
    assert scored.misclassified == np.sum((drawn > -0.5) & (drawn <= 0)) and scored.rmse == pytest.approx(0.5)
    assert scored.direct.pf == np.mean((drawn <= 0) | (drawn >= 2))
    assert f"at {np.sum(drawn >= 2)} of 500" in scored.warnings[0]
