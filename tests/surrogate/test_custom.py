"""Active learning with a user's own model, sampler or search space."""

import numpy as np
import optuna
import pytest
import torch
from scipy.special import ndtr
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from geobeta.reliability import AnalysisError, form
from geobeta.surrogate import Architecture, active_learning, learner, saving
from geobeta.surrogate.curves import learn_curve
from geobeta.surrogate.learning import learn
from geobeta.surrogate.offline import learn_offline
from geobeta.surrogate.settings import Settings

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
EXACT = WEIGHTS @ ndtr(-2 - 0.2 * NODES**2) / WEIGHTS.sum()


def parabola(u):
    return 2 - u[:, 0] + 0.2 * u[:, 1] ** 2


def holds(result, exact=EXACT):
    return result.interval[0] <= exact <= result.interval[1] < 1.6 * result.interval[0]


def test_a_gaussian_process_is_learnt_and_validated(model):
    process, g = GaussianProcessRegressor(RBF(3.0), alpha=1e-8, optimizer=None), model(parabola, 2)
    result = active_learning(g, model=process)
    assert holds(result) and result.converged and result.corrected_by == "checks"
    assert result.calls == len(g.solved) == len(result.solves()[0]) < 50
    assert form(result.limit_state).beta == pytest.approx(2, abs=0.02)
    assert not hasattr(process, "X_train_")
    assert "converged" in result._repr_html_() and result.plot()._repr_png_()


def test_a_module_is_trained_on_values_and_gradients(model):
    class Squares(torch.nn.Module):
        def forward(self, u):
            return torch.cat([u, u**2], dim=1)

    torch.manual_seed(0)
    module = torch.nn.Sequential(Squares(), torch.nn.Dropout(0.5), torch.nn.Linear(4, 1))
    before = module[2].weight.detach().clone()
    result = active_learning(model(parabola, 2), model=module)
    assert holds(result) and result.converged and result.calls < 40
    slope = result.limit_state.evaluate(np.array([[2.05, 0.5]]), gradients=True).gradients
    assert slope[0] == pytest.approx([-1, 0.2], abs=0.05)
    assert torch.equal(module[2].weight, before)


@pytest.mark.parametrize("poor", [LinearRegression(), DecisionTreeRegressor()], ids=lambda each: type(each).__name__)
def test_a_model_that_cannot_fit_is_caught_and_corrected(model, poor, monkeypatch):
    monkeypatch.setattr(learner, "MOST_POINTS", 30)
    result = active_learning(model(parabola, 2), model=poor)
    assert holds(result)
    assert result.corrected_by == "importance sampling" and result.warnings


def test_a_users_model_serves_a_curve_and_a_table_but_is_not_saved(model, tmp_path):
    settings = Settings(model=Ridge(1e-9), baselines=False)
    curve = learn_curve(model(lambda u: 2 - u[:, 0] - 0.3 * u[:, 1], 2), [-1, 1], settings)
    assert holds(curve.probabilities[0], ndtr(-2.3)) and holds(curve.probabilities[1], ndtr(-1.7))
    assert holds(learn_offline(curve.solves, settings), ndtr(-2 / np.hypot(1, 0.3)))
    with pytest.raises(ValueError, match="Ridge"):
        saving.save(curve.surrogate, tmp_path / "surrogate.npz")
    assert not list(tmp_path.iterdir())


def test_the_loop_takes_a_users_sampler_and_search_space(model):
    sampler = optuna.samplers.PartialFixedSampler({"units": 3}, optuna.samplers.RandomSampler(0))
    space = lambda trial: Architecture((trial.suggest_int("units", 2, 20),), heads=1)  # noqa: E731
    learned = learn(model(parabola, 2), Settings(tune=2, sampler=sampler, search_space=space, baselines=False))
    assert [each.architecture.hidden for each in learned.candidates] == [(3,), (3,)]
    assert learned.surrogate.architecture.hidden == (3,) and holds(learned)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"model": Ridge}, "an instance"),
        ({"model": "ridge"}, "regressor or a torch module"),
        ({"model": Ridge(), "tune": 4}, "not for your model"),
        ({"search_space": print, "tune": 0}, "needs a search"),
        ({"model": torch.nn.Linear(5, 1)}, "Linear cannot be fitted to .* 2 variables"),
        ({"model": torch.nn.Linear(2, 2)}, "one output for each point"),
        ({"model": KNeighborsRegressor(50)}, "KNeighborsRegressor cannot"),
    ],
)
def test_a_model_that_does_not_suit_is_named(model, options, said):
    with pytest.raises((ValueError, AnalysisError), match=said):
        active_learning(model(parabola, 2), **options)
