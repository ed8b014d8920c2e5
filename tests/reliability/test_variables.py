import pickle

import numpy as np
import pytest

from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import VariableError
from geobeta.reliability.nataf import underlying_correlation
from geobeta.reliability.variables import Variables

LOGNORMAL = distribution("lognormal", mean=10, cov=0.5)
UNIFORM = distribution("uniform", lower=0, upper=1)
MIXED = Variables(
    {"a": LOGNORMAL, "b": distribution("gumbel", mean=4, std=1, lower=3), "c": UNIFORM},
    {("a", "b"): -0.5, ("c", "b"): 0.4},
)


def test_underlying_correlations_match_closed_forms():
    assert underlying_correlation(LOGNORMAL, LOGNORMAL, 0.995) == pytest.approx(0.99552, abs=5e-6)
    assert underlying_correlation(UNIFORM, UNIFORM, -0.6) == pytest.approx(2 * np.sin(-0.6 * np.pi / 6))


def test_samples_have_the_stated_moments_and_correlations():
    x = MIXED.to_physical(np.random.default_rng(0).standard_normal((400_000, 3)))
    assert x.mean(axis=0) == pytest.approx(list(MIXED.means.values()), rel=0.004)
    assert np.corrcoef(x.T) == pytest.approx(MIXED.correlation_matrix(), abs=0.005)


def test_the_maps_and_their_derivatives_are_inverses():
    u, weights = np.random.default_rng(0).standard_normal((2, 5, 3))
    assert MIXED.to_standard(MIXED.to_physical(u)) == pytest.approx(u)
    differences = [((MIXED.to_physical(u + h) - MIXED.to_physical(u - h)) * weights).sum(1) for h in 1e-6 * np.eye(3)]
    assert MIXED.pull_back(u, weights) == pytest.approx(np.transpose(differences) / 2e-6, rel=1e-5)
    assert MIXED.push_forward(u, MIXED.pull_back(u, weights)) == pytest.approx(weights)


def test_the_order_of_the_variables_does_not_matter():
    backwards = Variables(dict(reversed(MIXED.marginals.items())), MIXED.correlations)
    u = np.array([0.3, -1.0, 2.0])
    assert backwards.to_physical(u[::-1])[::-1] == pytest.approx(MIXED.to_physical(u))


def test_an_unreachable_correlation_is_refused_with_the_range():
    with pytest.raises(VariableError, match=r"a, b: .* -0\.8 to 1$") as raised:
        Variables({"a": LOGNORMAL, "b": LOGNORMAL}, {("a", "b"): -0.9})
    assert pickle.loads(pickle.dumps(raised.value)).parameter == "rho"


@pytest.mark.parametrize(
    ("correlations", "words"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "^a, b, c: .*not positive definite"),
        ({("a", "b"): 1.0}, "^a, b: .*not positive definite"),
        ({("a", "b"): 1.2}, "between -1 and 1"),
        ({("a", "z"): 0.2}, "no variable 'z'"),
        ({("a", "a"): 0.2}, "two different"),
        ({("a", "b"): 0.2, ("b", "a"): 0.2}, "twice"),
    ],
)
def test_impossible_correlations_are_refused(correlations, words):
    with pytest.raises(VariableError, match=words):
        Variables(dict.fromkeys("abcd", UNIFORM), correlations)
