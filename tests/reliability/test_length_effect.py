import math

import numpy as np
import pytest
from scipy.special import ndtr

from geobeta.reliability.errors import VariableError
from geobeta.reliability.length_effect import pf_along


@pytest.fixture(scope="module")
def highest():
    """The highest value of the process over 1 and over 10 scales of fluctuation, in each of many samples."""
    rng, x = np.random.default_rng(0), np.linspace(0, 10, 161)
    variances, shapes = np.linalg.eigh(np.exp(-math.pi * (x[:, None] - x) ** 2))
    root = (shapes * np.sqrt(variances.clip(0)))[:, variances > 1e-8]
    paths = rng.standard_normal((100_000, root.shape[1])) @ root.T
    return {1: paths[:, :17].max(axis=1), 10: paths.max(axis=1)}


@pytest.mark.parametrize("scales", [1, 10])
@pytest.mark.parametrize(("beta", "share"), [(-0.5, 0.5), (1, 1), (2.5, 1), (1, 0.5), (3, 0.5), (2, 0.1), (4.5, 0.2)])
def test_it_matches_a_simulated_field(highest, scales, beta, share):
    peaks = math.sqrt(share) * highest[scales]
    simulated = np.mean(peaks > beta if share == 1 else ndtr((peaks - beta) / math.sqrt(1 - share)))
    assert pf_along(ndtr(-beta), share, scale=30, length=30 * scales) == pytest.approx(simulated, rel=0.05)


@pytest.mark.parametrize("pf", [0, 1e-15, 1e-3, 0.9, 1])
def test_no_length_or_full_correlation_leaves_the_sections_pf(pf):
    assert pf_along(pf, 0.7, scale=40, length=0) == pf
    assert pf_along(pf, 0, scale=40, length=500) == pf
    assert pf_along(pf, 1, scale=1e9, length=500) == pytest.approx(pf, rel=1e-5, abs=0)


@pytest.mark.parametrize("share", [1e-4, 0.3, 1])
def test_rare_crossings_follow_rices_formula(share):
    beta, length = 7, 0.01
    added = pf_along(ndtr(-beta), share, scale=1, length=length) - ndtr(-beta)
    rate = math.sqrt(share / (2 * math.pi)) * math.exp(-(beta**2) / 2)
    assert added == pytest.approx(rate * length, rel=0.02, abs=0)


def test_pf_rises_with_the_length_and_with_the_spatial_share():
    pf = np.array([[pf_along(1e-3, s, scale=1, length=n) for n in (0.1, 10, 1e3)] for s in (0.01, 0.5, 1)])
    assert (np.diff(pf, axis=0) > 0).all() and (np.diff(pf, axis=1) > 0).all()
    assert 1e-3 < pf.min() < pf.max() <= 1


@pytest.mark.parametrize("bad", [{"scale": 0}, {"length": -1}, {"spatial_share": 1.1}])
def test_bad_input_is_refused(bad):
    with pytest.raises(VariableError, match=next(iter(bad))):
        pf_along(1e-3, **{"spatial_share": 1, "scale": 1, "length": 1} | bad)
