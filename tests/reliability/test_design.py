"""COV budgets, the length of a crest, the annual Pf and partial factors."""

import numpy as np
import pytest
from scipy import signal, stats

from geobeta.reliability import crest
from geobeta.reliability.annual import annual_pf
from geobeta.reliability.cov_budget import cov_budget
from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import AnalysisError, VariableError
from geobeta.reliability.functions import FunctionLimitState
from geobeta.reliability.methods.form import form
from geobeta.reliability.partial_factors import partial_factors
from geobeta.reliability.variables import Variables

RIVER = distribution("normal", mean=20, std=1.2)


def test_the_parts_of_a_cov_add_as_squares():
    budget = cov_budget(0.4, averaging=[(5, 80), (30, 10)], tests=4, model_errors=[0.12, 0.16], field_factor_cov=0.4)
    assert (budget.spatial, budget.testing, budget.model, budget.cov) == pytest.approx((0.1, 0.2, 0.2, 0.5))
    assert budget.shares == pytest.approx({"spatial": 0.04, "testing": 0.16, "model": 0.16, "field_factor": 0.64})
    assert cov_budget(0.3).cov == 0.3


@pytest.mark.parametrize("bad", [{"tests": 0}, {"averaging": [(1, 0)]}, {"model_errors": [-0.1]}])
def test_an_impossible_budget_names_its_part(bad):
    with pytest.raises(VariableError) as raised:
        cov_budget(0.3, **bad)
    assert raised.value.parameter in bad


def test_the_likeliest_width_has_the_least_beta():
    d0, widths = crest.end_length(area=900, arc_length=90), np.linspace(10, 200, 1901)
    betas = (crest.factor_of_safety_3d(1.5, d0, widths) - 1) * np.sqrt(widths)
    assert crest.likeliest_width(1.5, d0, 500) == pytest.approx(widths[np.argmin(betas)]) == 60
    assert crest.likeliest_width(1.5, d0, 40) == crest.likeliest_width(0.9, d0, 40) == 40


@pytest.mark.parametrize(("spatial", "shared", "scale"), [(0.45, 0.0, 10.0), (0.3, 0.15, 25.0), (0.9, 0.1, 10.0)])
def test_the_whole_crest_matches_a_simulated_field(spatial, shared, scale):
    result = crest.whole_crest(1.25, spatial, shared, d0=8, scale=scale, crest_length=300)
    rng, memory = np.random.default_rng(1), np.exp(-2 * 0.5 / scale)
    noise = rng.standard_normal((20_000, 600))
    noise[:, 1:] *= np.sqrt(1 - memory**2)
    sums = np.cumsum(signal.lfilter([1], [1, -memory], noise), axis=1)
    factors = 1.25 * (1 + 8 / 40) + spatial * (sums[:, 80:] - sums[:, :-80]) / 80 + rng.normal(0, shared, (20_000, 1))
    assert result.pf == pytest.approx(np.mean(factors.min(axis=1) < 1), rel=0.08)
    assert result.pf_one_slide == pytest.approx(np.mean(factors < 1), rel=0.08)


def test_a_rare_slide_on_a_long_crest_follows_rices_formula():
    result = crest.whole_crest(1.5, 0.2, 0.0, d0=5, scale=40, crest_length=615)
    beta, reduction = stats.norm.isf(result.pf_one_slide), crest.variance_reduction(15, 40)
    crossings = 600 * np.sqrt(2 * (1 - np.exp(-0.75)) / reduction) / 15 / (2 * np.pi) * np.exp(-(beta**2) / 2)
    assert result.pf == pytest.approx(crossings, rel=0.1)


def test_errors_shared_by_the_whole_crest_have_no_length_effect():
    result = crest.whole_crest(1.3, 1e-4, 0.2, d0=8, scale=10, crest_length=200)
    assert result.pf == pytest.approx(stats.norm.sf(3), rel=0.02)
    with pytest.raises(VariableError, match="within the crest"):
        crest.whole_crest(1.3, 0.1, 0.2, d0=8, scale=10, crest_length=200, width=300)


def test_a_normal_fragility_under_a_normal_level():
    levels = np.array([30, 12, 21, 26.0])
    result = annual_pf(levels, stats.norm.cdf(levels, 26, 0.9), RIVER)
    assert result.pf == pytest.approx(stats.norm.sf(6 / 1.5), rel=1e-3) and not result.warnings


def test_the_years_beyond_a_short_curve_widen_the_interval():
    levels = np.linspace(20, 23, 4)
    result = annual_pf(levels, stats.norm.cdf(levels, 26, 0.9), RIVER)
    assert f"probability 0.5, and above it with {stats.norm.sf(2.5):.3g}." in result.warnings[0]
    assert result.interval[0] < result.pf < stats.norm.sf(4) < result.interval[1]
    assert "extend the curve" in result.warnings[0]


def test_a_curve_from_zero_to_one_is_integrated_and_a_broken_one_refused():
    assert annual_pf([0, 4], [0, 1], distribution("uniform", lower=1, upper=2)).pf == pytest.approx(0.375, rel=1e-3)
    with pytest.raises(AnalysisError, match="at every level"):
        annual_pf([0, 4], [0, np.nan], RIVER)
    with pytest.raises(AnalysisError, match="two or more"):
        annual_pf([1], [0.1], RIVER)


def test_partial_factors_of_a_normal_resistance_and_load():
    variables = Variables({"r": distribution("normal", mean=30, std=3), "s": distribution("normal", mean=10, std=4)})
    design = form(FunctionLimitState(lambda r, s: r - s, variables, vectorised=True)).design_points[0]
    at_design = partial_factors(design, variables)
    assert 30 / at_design["r"].factor == pytest.approx(10 * at_design["s"].factor)
    factors = partial_factors(design, variables, target_beta=3, fractile=stats.norm.sf(1))
    assert factors["r"].resists and factors["r"].factor == pytest.approx(27 / (30 - 0.6 * 3 * 3))
    assert not factors["s"].resists and factors["s"].factor == pytest.approx((10 + 0.8 * 3 * 4) / 14)
