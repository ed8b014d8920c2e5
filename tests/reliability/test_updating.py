import numpy as np
import pytest
from scipy import stats

from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import VariableError
from geobeta.reliability.updating import Measurements, posterior_pf, updated


def test_the_friction_angle_of_park_and_lee():
    posterior = updated(distribution("normal", mean=41.1, std=11.17), Measurements([38.56], std=10.05))
    assert (posterior.mean, posterior.std) == pytest.approx((39.70, 7.47), abs=0.005)


@pytest.mark.parametrize("lower", [None, 8])
@pytest.mark.parametrize("kind", ["normal", "lognormal"])
def test_the_closed_form_is_bayes_rule(kind, lower):
    prior, readings = distribution(kind, mean=10, cov=0.3, lower=lower), [7.0, 9.5, 8.0]
    x = np.linspace(lower or 0.01, 30, 20_001)
    if kind == "normal":
        measurements, likelihood = Measurements(readings, std=2), stats.norm(x, 2).pdf
    else:
        measurements, likelihood = Measurements(readings, cov=0.2), stats.lognorm(np.sqrt(np.log(1.04)), scale=x).pdf
    density = prior.pdf(x) * np.prod([likelihood(reading) for reading in readings], axis=0)
    assert updated(prior, measurements).pdf(x) == pytest.approx(density / np.trapezoid(density, x), abs=1e-5)


def test_other_pairs_have_no_closed_form():
    assert updated(distribution("gamma", mean=10, cov=0.3), Measurements([9], std=1)) is None
    assert updated(distribution("lognormal", mean=10, cov=0.3, upper=20), Measurements([9], std=1)) is None


@pytest.mark.parametrize(("reading", "error"), [(1.0, 1.0), (-2.0, 0.3), (3.0, 0.05)])
def test_weighted_samples_match_the_closed_form(plane, reading, error):
    measurements = Measurements([reading], std=error)
    exact = updated(distribution("normal", mean=0, std=1), measurements)
    result = posterior_pf(plane(3, 4), lambda u: measurements.log_likelihood(u[:, 0]))
    assert result.pf == pytest.approx(stats.norm.sf((6 - exact.mean) / np.sqrt(3 + exact.std**2)), rel=0.06)
    assert result.prior.pf == pytest.approx(stats.norm.sf(3), rel=0.06) and result.effective_size > 1000
    assert result.points.weights @ result.points.points[:, 0] == pytest.approx(exact.mean, abs=0.05)
    assert result.interval[0] < result.pf < result.interval[1] < 1.1 * result.pf


@pytest.mark.parametrize(
    "bad", [{"values": [], "std": 1}, {"values": [1]}, {"values": [1], "std": 0}, {"values": [-1], "cov": 0.1}]
)
def test_impossible_measurements_are_refused(bad):
    with pytest.raises(VariableError):
        Measurements(**bad)
