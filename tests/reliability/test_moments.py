"""The exact tables are Cho's (2022), for the Munsan levee."""

import numpy as np
import pytest

from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import AnalysisError
from geobeta.reliability.functions import FunctionLimitState
from geobeta.reliability.limit_state import Threshold
from geobeta.reliability.methods.moments import fosm, pem
from geobeta.reliability.variables import Variables

SAFETY = Threshold(1.0, logarithmic=True)
COHESION, FRICTION = distribution("lognormal", mean=5, cov=0.4), distribution("lognormal", mean=25, cov=0.1)
LEVEE = Variables({"c": COHESION, "phi": FRICTION, "c_sand": COHESION, "phi_sand": FRICTION})


def test_fosm_gives_the_exact_table():
    def factor(c, phi, **_):
        return np.interp(c, [3, 5, 7], [1.353, 1.685, 2.003]) + np.interp(phi, [22.5, 25, 27.5], [-0.095, 0, 0.1])

    result = fosm(FunctionLimitState(factor, LEVEE, SAFETY, vectorised=True), LEVEE, SAFETY)
    assert (result.mean, result.std, result.beta) == pytest.approx((1.685, 0.33931, 2.51734), abs=5e-6)
    assert result.shares == pytest.approx({"c": 0.9174, "phi": 0.0826, "c_sand": 0, "phi_sand": 0}, abs=5e-5)
    assert (result.pf, result.beta_normal, result.calls) == pytest.approx((5.9122e-3, 0.685 / 0.33931, 9), rel=2e-5)


def test_pem_gives_the_exact_table():
    factors = [2.114, 2.114, 2.096, 1.959, *[1.893] * 3, 1.825, *[1.451] * 4, *[1.257] * 4]
    result = pem(FunctionLimitState(lambda **_: factors, LEVEE, SAFETY, vectorised=True), LEVEE, SAFETY)
    assert (result.mean, result.std) == pytest.approx((1.6636875, 0.3265313), abs=1e-7)
    assert (result.beta_lognormal, result.pf) == pytest.approx((2.52105, 5.8503e-3), rel=2e-5)


def test_pem_gives_the_mean_of_a_product_of_correlated_variables():
    variables = Variables({"a": COHESION, "b": distribution("exponential", mean=3)}, {("a", "b"): -0.4})
    result = pem(FunctionLimitState(lambda a, b: a * b, variables, vectorised=True), variables, Threshold())
    assert result.mean == pytest.approx(5 * 3 - 0.4 * 2 * 3) and result.beta_lognormal is None


def test_an_output_that_fails_above_its_limit_has_a_lognormal_beta():
    variables, threshold = Variables({"c": COHESION}), Threshold(12.0, fails_below=False, logarithmic=True)
    result = fosm(FunctionLimitState(lambda c: c, variables, threshold, vectorised=True), variables, threshold)
    assert result.beta == pytest.approx(COHESION.to_standard(12.0))


def test_pem_refuses_thirty_variables_before_any_solve(plane):
    g = plane(3, dimension=30)
    with pytest.raises(AnalysisError, match=r"1,073,741,824 solves.*use fosm"):
        pem(g, g.variables, Threshold())
    assert g.calls == 0


@pytest.mark.parametrize(("cov", "words"), [(2.4, "k at its mean ± σ"), (0.5, "no change")])
def test_fosm_refuses_what_it_cannot_see(cov, words):
    variables = Variables({"k": distribution("lognormal", mean=1, cov=cov)})
    with pytest.raises(AnalysisError, match=words):
        fosm(FunctionLimitState(lambda k: 1 - (k - 1) ** 2, variables, vectorised=True), variables, Threshold())
