import numpy as np
import pytest
import torch
from scipy.special import ndtr
from scipy.stats import chi2

from geobeta.surrogate.checking import check_points
from geobeta.surrogate.correction import Correction
from geobeta.surrogate.design import first_design
from geobeta.surrogate.pool import pool_for


@pytest.fixture(scope="module")
def tail(model):
    rng = np.random.default_rng(0)
    return pool_for(model(lambda u: 3 - u[:, 0], 1), rng).precise_tail(rng)


@pytest.mark.parametrize(
    ("function", "dimension", "pf"),
    [
        (lambda u: 5.2 - u.abs().amax(dim=1), 2, 4 * ndtr(-5.2)),
        (lambda u: torch.minimum(3 - u[:, 0], 20 * (3 + u[:, 1])), 3, 2 * ndtr(-3)),
        (lambda u: u.square().sum(dim=1) - 30, 60, chi2.cdf(30, 60)),
        (lambda u: u[:, 0] - 1, 1, ndtr(1)),
        (lambda u: 9 - u[:, 0], 2, 0),
        (lambda u: u[:, 0] - 9, 2, 1),
    ],
)
def test_a_pool_gives_closed_forms(model, function, dimension, pf):
    rng = np.random.default_rng(1)
    assert pool_for(model(function, dimension), rng).precise_tail(rng, 0.01).pf == pytest.approx(pf, rel=0.04, abs=0)


def test_checks_fall_on_each_branch_in_proportion_to_its_probability(model):
    rng, g = np.random.default_rng(0), model(lambda u: torch.minimum(2.5 - u[:, 0], 3 + u[:, 0]), 2)
    points, shares = check_points(pool_for(g, rng), 12, rng)
    assert np.abs(g.evaluate(points).values).max() < 0.1
    assert shares[points[:, 0] < 0].sum() == pytest.approx(1 / (1 + np.exp((3**2 - 2.5**2) / 2)), abs=0.05)


def test_a_constant_residual_shifts_beta(tail):
    assert Correction(np.full(6, 0.2), np.full(6, 1 / 6)).applied_to(tail).beta == pytest.approx(3.2, abs=0.01)


def test_residuals_with_no_bias_add_their_variance(tail):
    residuals = np.random.default_rng(0).normal(0, 0.2, 20_000)
    beta = Correction(residuals, np.full(20_000, 1 / 20_000)).applied_to(tail).beta
    assert beta == pytest.approx(3 / np.hypot(1, 0.2), abs=0.01)


def test_intervals_from_six_checks_hold_nineteen_times_in_twenty(tail):
    truth, rng = ndtr(-3.05 / np.hypot(1, 0.03)), np.random.default_rng(0)
    bounds = [Correction(rng.normal(0.05, 0.03, 6), np.full(6, 1 / 6)).applied_to(tail).interval for _ in range(600)]
    assert np.mean([low <= truth <= high for low, high in bounds]) == pytest.approx(0.95, abs=0.03)


def test_the_first_design_is_the_origin_and_a_latin_hypercube_within_three():
    points = first_design(4, 13, seed=3)
    assert not points[0].any()
    assert (np.sort(np.floor((points[1:] + 3) * 2), axis=0) == np.arange(12)[:, None]).all()
    assert first_design(200, 30)[1:].var() == pytest.approx(1, abs=0.02)
