import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import VariableError

BY_MOMENTS = ["normal", "lognormal", "gumbel", "weibull", "gamma"]
Z = np.linspace(-8, 8, 17)
PAIRS = [
    (stats.norm(3, 2), "normal", {}),
    (stats.lognorm(0.7, scale=4), "lognormal", {}),
    (stats.gumbel_r(10, 2), "gumbel", {}),
    (stats.weibull_min(0.8, scale=3), "weibull", {}),
    (stats.weibull_min(40, scale=3), "weibull", {}),
    (stats.gamma(0.5, scale=2), "gamma", {}),
    (stats.gamma(400, scale=2), "gamma", {}),
    (stats.beta(2, 5, 0, 10), "beta", {"lower": 0, "upper": 10}),
    (stats.expon(scale=2), "exponential", {"std": None}),
    (stats.uniform(0, 4), "uniform", {"mean": None, "std": None, "lower": 0, "upper": 4}),
]


@pytest.mark.parametrize(("reference", "kind", "more"), PAIRS)
def test_each_family_matches_scipy_far_into_both_tails(reference, kind, more):
    ours = distribution(kind, **{"mean": reference.mean(), "std": reference.std(), **more})
    x = np.where(Z < 0, reference.ppf(stats.norm.cdf(Z)), reference.isf(stats.norm.sf(Z)))
    assert ours.from_standard(Z) == pytest.approx(x, rel=1e-8, abs=0)
    assert ours.pdf(x) == pytest.approx(reference.pdf(x), rel=1e-6, abs=0)
    assert ours.to_standard(x[:-2]) == pytest.approx(Z[:-2], abs=1e-6)
    assert (ours.mean, ours.std) == pytest.approx((reference.mean(), reference.std()))
    far = ours.from_standard([-1000, -40, -20, -9, 9, 20, 40, 1000])
    assert np.isfinite(far).all() and (np.diff(far) >= 0).all()
    assert np.isfinite(ours.slope([-1000, -40, -20, 20, 40, 1000])).all()


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.sampled_from(BY_MOMENTS),
    st.floats(0.02, 1.5),
    st.sampled_from([None, 2.0, 5.0]),
    st.sampled_from([None, 5.5, 9.0]),
    st.floats(-4, 4),
)
def test_the_map_its_inverse_its_slope_and_the_density_agree(kind, cov, lower, upper, z):
    variable = distribution(kind, mean=5, cov=cov, lower=lower, upper=upper)
    x = variable.from_standard(z)
    assert variable.to_standard(x) == pytest.approx(z, abs=1e-7)
    difference = (variable.from_standard(z + 1e-4) - variable.from_standard(z - 1e-4)) / 2e-4
    assert variable.slope(z) == pytest.approx(difference, rel=1e-5)
    assert variable.pdf(x) * variable.slope(z) == pytest.approx(stats.norm.pdf(z))


@pytest.mark.parametrize(("lower", "upper"), [(0, None), (None, 2), (-1, 4), (15, None), (-17, -13)])
def test_a_bound_on_one_or_both_sides_truncates_the_parent(lower, upper):
    ours = distribution("normal", mean=1, std=2, lower=lower, upper=upper)
    ends = (-np.inf if lower is None else (lower - 1) / 2), (np.inf if upper is None else (upper - 1) / 2)
    reference = stats.truncnorm(*ends, loc=1, scale=2)
    assert (ours.mean, ours.std) == pytest.approx((reference.mean(), reference.std()))
    assert ours.from_standard(Z[3:-3]) == pytest.approx(reference.ppf(stats.norm.cdf(Z[3:-3])), abs=1e-8)
    assert ours.pdf([-20.0, 20.0]) == pytest.approx(reference.pdf([-20.0, 20.0]), abs=0, rel=1e-6)


def test_a_negative_mean_with_a_cov_has_a_positive_standard_deviation():
    assert distribution("normal", mean=-1, cov=0.1).std == 0.1


def test_a_gumbel_is_stated_by_its_moments():
    gumbel = distribution("gumbel", mean=11.154, std=2.565)
    assert (gumbel.location, gumbel.scale) == pytest.approx((10, 2), abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "given", "parameter", "words"),
    [
        ("lognorml", {"mean": 1, "cov": 0.1}, "distribution", "did you mean 'lognormal'"),
        ("normal", {"mean": 0, "cov": 0.1}, "cov", "give std"),
        ("normal", {"mean": 1, "cov": 0.1, "std": 1}, "cov", "not both"),
        ("normal", {"mean": 1}, "cov", "needs a cov or a std"),
        ("normal", {"std": 1}, "mean", "needs a mean"),
        ("normal", {"mean": 1, "std": -1}, "std", "positive"),
        ("normal", {"mean": np.nan, "std": 1}, "mean", "finite"),
        ("normal", {"mean": 1, "std": 1, "lower": 100}, "lower", "never lies"),
        ("gamma", {"mean": 1, "std": 1, "upper": -1}, "upper", "never lies"),
        ("lognormal", {"mean": -1, "std": 1}, "mean", "positive"),
        ("uniform", {"lower": 1}, "upper", "both"),
        ("uniform", {"lower": 2, "upper": 1}, "lower", "less than"),
        ("uniform", {"lower": 0, "upper": 1, "mean": 0.2}, "mean", "only lower and upper"),
        ("exponential", {"mean": 1, "cov": 0.3}, "cov", "only a mean"),
        ("beta", {"mean": 2, "std": 0.1, "lower": 0, "upper": 1}, "mean", "between"),
        ("beta", {"mean": 0.5, "std": 0.6, "lower": 0, "upper": 1}, "std", "below 0.5"),
    ],
)
def test_an_impossible_distribution_names_its_parameter(kind, given, parameter, words):
    with pytest.raises(VariableError, match=words) as raised:
        distribution(kind, **given)
    assert raised.value.parameter == parameter
