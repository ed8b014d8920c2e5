from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.special import ndtr

from geobeta.reliability.errors import AnalysisError
from geobeta.reliability.methods.form import form
from geobeta.surrogate import learner
from geobeta.surrogate.checking import check_points
from geobeta.surrogate.learning import learn
from geobeta.surrogate.pool import pool_for
from geobeta.surrogate.settings import Recipe, Settings
from geobeta.surrogate.solves import Solves


def either(*betas):
    return 1 - np.prod(ndtr(betas))


def assert_right(learned, pf, within=0.05):
    assert learned.pf == pytest.approx(pf, rel=within, abs=0)
    assert learned.interval[0] <= pf <= learned.interval[1]


def test_a_series_system_in_few_calls(two_planes):
    g, learned = two_planes
    assert_right(learned, either(2.5, 3))
    assert learned.calls == len(g.solved) == len(learned.solves) <= 30
    assert learned.converged and not learned.warnings
    assert form(learned.surrogate).beta == pytest.approx(2.5, abs=0.02)


def test_no_network_has_seen_the_checks(two_planes):
    learned = two_planes[1]
    assert len(np.unique(np.vstack([learned.training.points, learned.checks.solves.points]), axis=0)) == learned.calls
    assert learned.checks.predicted == pytest.approx(learned.surrogate.evaluate(learned.checks.solves.points).values)


def test_candidates_and_baselines_are_fitted_to_the_same_points(two_planes):
    learned = two_planes[1]
    assert [each.surrogate for each in learned.candidates if each.chosen] == [learned.surrogate]
    assert len({each.architecture for each in learned.candidates}) > 3
    for each in learned.candidates:
        predicted = each.fitted_to(learned.training).evaluate(learned.training.points).values
        assert np.corrcoef(predicted, learned.training.values)[0, 1] > 0.9
    assert [each.name for each in learned.baselines] == ["gaussian_process", "quadratic"]
    assert all(each.rmse_near > learned.accuracy.rmse_near for each in learned.baselines)


def test_failing_points_are_weighted_by_probability(two_planes):
    points, weights = two_planes[1].failing
    assert weights @ (points[:, 1] < -3) == pytest.approx(ndtr(-3) / either(2.5, 3), abs=0.03)


def test_pf_after_a_shift_or_under_other_statistics(two_planes):
    learned = two_planes[1]
    assert_right(learned.shifted(0.2), either(2.7, 3.2))
    assert_right(learned.under(lambda u: 1.1 * u), either(2.5 / 1.1, 3 / 1.1))
    assert "outside the range" in learned.under(lambda u: u * [1, 0.01] + [0, 30]).warnings[-1]


@pytest.mark.parametrize(
    ("function", "dimension", "gradients", "pf"),
    [
        pytest.param(lambda u: 5.2 - u.sum(dim=1) / 3**0.5, 3, True, ndtr(-5.2), id="rare"),
        pytest.param(lambda u: 1e6 * (u[:, 0] - 1), 1, False, ndtr(1), id="one variable, mostly failing"),
        pytest.param(lambda u: 1e-6 * (3 - u.abs().amax(dim=1)), 2, False, 1 - (1 - 2 * ndtr(-3)) ** 2, id="4 regions"),
        pytest.param(lambda u: torch.minimum(3 - u[:, 0], 10 * (3.1 + u[:, 1])), 2, True, either(3, 3.1), id="hidden"),
        pytest.param(lambda u: (3 + u[:, 0]).clamp(min=1e-3).log(), 2, True, ndtr(-2), id="floor"),
        pytest.param(
            lambda u: 3 - u.reshape(-1, 2, 100).sum(dim=2).amax(dim=1) / 10, 200, True, either(3, 3), id="200"
        ),
    ],
)
def test_closed_forms(model, quick, function, dimension, gradients, pf):
    assert_right(learn(model(function, dimension, gradients), quick()), pf)


@pytest.mark.parametrize("sign", [1, -1])
def test_no_limit_state(model, quick, sign):
    learned = learn(model(lambda u: sign * (2 + u[:, 0].tanh()), 1), quick())
    assert learned.pf == (sign < 0)
    assert 0 < learned.interval[1] - learned.interval[0] < 2e-9
    assert "no design point" in learned.warnings[0]


def test_the_same_seed_gives_the_same_numbers_on_any_number_of_threads(model, quick):
    def run(threads):
        before = torch.get_num_threads()
        torch.set_num_threads(threads)
        try:
            return learn(model(lambda u: 2 - u[:, 0] - 0.1 * u[:, 1] ** 2, 2), quick(max_calls=12), seed=5).probability
        finally:
            torch.set_num_threads(before)

    assert run(1) == run(2)


def test_a_run_that_hits_its_limit_warns_and_widens(model, quick):
    g = model(lambda u: 3 - u.abs().amax(dim=1), 2)
    learned = learn(g, quick(max_calls=12))
    assert len(g.solved) <= 12 and not learned.converged
    assert "limit of 12 calls" in learned.warnings[0]
    assert learned.interval[0] <= 4 * ndtr(-3) <= learned.interval[1]


def test_failed_solves_are_counted_and_never_taken_as_safe(model, quick):
    g = model(lambda u: torch.where(u[:, 0] < -2, torch.nan, 3 - u[:, 0]), 1)
    learned = learn(g, quick())
    assert learned.failed == (g.solved < -2).sum() > 0
    assert "gave no answer" in learned.warnings[-1]
    assert learned.pf == pytest.approx(ndtr(-3), rel=0.05)
    assert learned.interval[1] > 2 * learned.pf


def test_a_rounded_output_widens_the_interval_to_hold_both_readings(model, quick):
    learned = learn(model(lambda u: (100 * (1.5 + 0.2 * u[:, 0])).round() / 100 - 1, 1, False), quick())
    assert "rounded" in learned.warnings[0]
    assert learned.interval[0] <= ndtr(-2.5) < ndtr(-2.475) <= learned.interval[1]


def test_a_model_that_never_answers(model):
    with pytest.raises(AnalysisError, match="too few to train"):
        learn(model(lambda u: u[:, 0] * torch.nan, 2))


def test_importance_sampling_corrects_a_network_that_cannot_fit(model, quick, monkeypatch):
    monkeypatch.setattr(learner, "MOST_POINTS", 20)
    learned = learn(model(lambda u: 2.5 - u[:, 0] + 0.8 * (1e3 * u[:, 1]).sin(), 2, False), quick())
    assert learned.corrected_by == "importance sampling"
    assert "does not fit" in learned.warnings[0]
    assert_right(learned, ndtr(-2.5 - 0.8 * np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))).mean(), 0.15)


def test_known_solves_spare_calls_when_a_mean_changes(model, two_planes):
    g, earlier = two_planes
    known = replace(earlier.solves, points=earlier.solves.points - [0.3, 0])
    moved = model(lambda u: g.function(u + torch.tensor([0.3, 0])), 2)
    learned = learn(moved, Settings(baselines=False), known=known, start=earlier.surrogate)
    assert_right(learned, either(2.2, 3))
    assert learned.calls <= 12
    assert learned.surrogate.architecture == earlier.surrogate.architecture
    with pytest.raises(ValueError, match="3 variables"):
        learn(moved, known=Solves.none(3))


def test_the_papers_recipe(model, quick):
    g = model(lambda u: (0.2 * (2.2 - u.sum(dim=1) / 3**0.5)).expm1(), 3)
    learned = learn(g, quick(recipe=Recipe(25, 10, (3, 3), ("tanh", "logistic"))))
    assert [len(batch) for batch in g.batches] == [25, 10] and np.abs(g.solved).max() <= 3
    assert learned.surrogate.ensemble.weights.shape == (1, 12 + 12 + 4)
    assert learned.training.gradients is None
    assert_right(learned, ndtr(-2.2), 0.1)


def test_the_recipe_does_not_fit_noise_with_its_spare_weights(model, quick):
    """The ripple is too fine for 60 points, so at best it is left as the error: a root mean square of 0.21."""
    g = model(lambda u: 3 - u[:, :3].sum(dim=1) / 3**0.5 + 0.3 * (50 * u.sum(dim=1)).sin(), 4)
    learned = learn(g, quick(recipe=Recipe(60, 200, (9, 9))))
    assert learned.accuracy.rmse < 0.37  # With a token penalty it is above 0.43.


def test_with_many_variables_no_check_is_made_twice(model):
    rng = np.random.default_rng(0)
    pool = pool_for(model(lambda u: 2 - u.sum(dim=1) / 20, 400), rng)
    points, shares = check_points(pool, 400, rng)
    assert len(np.unique(points, axis=0)) == len(points) == 400
    assert shares.sum() == pytest.approx(1)
