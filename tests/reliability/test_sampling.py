import numpy as np
import pytest
from scipy import stats

from geobeta.reliability.analysis import analyse
from geobeta.reliability.designs import latin_hypercube
from geobeta.reliability.methods.importance import importance_sampling
from geobeta.reliability.methods.monte_carlo import monte_carlo
from geobeta.reliability.methods.subset import subset_simulation

tail = stats.norm.sf
HARD = {
    "a steep region that the slope leads away from": (
        20,
        lambda u: np.minimum(5.2 - u[:, 0], 480 + 100 * u[:, 1]),
        tail(5.2) + tail(4.8),
    ),
    "a region with no slope at all": (5, lambda u: np.where(u[:, 1] > 4.2, -1, 4.5 - u[:, 0]), tail(4.5) + tail(4.2)),
    "a step": (3, lambda u: np.where(u[:, 0] > 5, -1, 1), tail(5)),
    "a corner": (5, lambda u: np.max(1.8 - u, axis=1), tail(1.8) ** 5),
    "the outside of a sphere": (100, lambda u: 180 - np.sum(u**2, axis=1), stats.chi2(100).sf(180)),
    "two sides in 100 dimensions": (100, lambda u: 52 - np.abs(u.sum(axis=1)), 2 * tail(5.2)),
    "twenty regions": (20, lambda u: 5 - u.max(axis=1), 20 * tail(5)),
    "an island": (2, lambda u: (u[:, 0] - 3) ** 2 + u[:, 1] ** 2 - 0.01, stats.ncx2(2, 9).cdf(0.01)),
    "a very safe design": (3, lambda u: 30 - u[:, 0], tail(30)),
}


@pytest.mark.parametrize("name", HARD)
def test_the_default_is_right_on_hard_shapes(margin, name):
    dimension, function, pf = HARD[name]
    g = margin(dimension, function)
    assert analyse(g, g.variables).recommended.pf == pytest.approx(pf, rel=0.07, abs=0)


def test_a_disagreement_with_form_is_reported_and_agreement_is_not(margin, plane):
    curved = margin(2, lambda u: 2 - u[:, 1] + 256 * u[:, 0] ** 4)
    analysis = analyse(curved, curved.variables)
    assert [note.split(",")[0] for note in analysis.notes] == ["The Pf of FORM", "The Pf of SORM"]
    assert not analysis.warnings
    assert not analyse(plane(4), plane(4).variables).warnings


def test_a_few_hundred_calls_give_a_rare_pf_and_say_that_the_target_was_missed(plane):
    g = plane(5)
    analysis = analyse(g, g.variables, max_calls=500)
    assert analysis.recommended.pf == pytest.approx(tail(5), rel=0.3) and "short of" in analysis.warnings[0]


def test_monte_carlo_stops_at_its_target_and_keeps_its_history(plane):
    result = monte_carlo(plane(2), target_cov=0.05)
    assert 0.045 < result.cov <= 0.05
    calls = [point.calls for point in result.history]
    assert calls == sorted(set(calls)) and (calls[-1], result.history[-1].pf) == (result.calls, result.pf)


def test_monte_carlo_holds_a_bounded_part_of_its_samples(plane):
    g = plane(0, dimension=10)
    result = monte_carlo(g, max_calls=600_000, target_cov=None)
    assert g.calls == 600_000 and max(g.largest_batch, len(result.margins), len(result.failures.points)) <= 50_000
    assert result.margins.std() == pytest.approx(1, abs=0.02)


def test_a_latin_hypercube_has_one_point_in_each_slice(plane):
    slices = np.floor(50 * stats.norm.cdf(latin_hypercube(np.random.default_rng(0), 50, 3)))
    assert (np.sort(slices, axis=0) == np.arange(50)[:, None]).all()
    assert monte_carlo(plane(2, 1), max_calls=10_000, target_cov=None, latin=True).pf == pytest.approx(
        tail(2), abs=1e-4
    )


def test_importance_sampling_recovers_from_a_poor_centre(plane):
    result = importance_sampling(plane(4, 2), [np.array([4.5, -0.5])], max_calls=60_000)
    assert result.pf == pytest.approx(tail(4), rel=0.07) and result.cov <= 0.02


def test_subset_simulation_steps_down_plateaus(margin):
    result = subset_simulation(margin(2, lambda u: np.ceil(2 * (4 - u[:, 0]))), target_cov=0.05)
    assert result.pf == pytest.approx(tail(4), rel=0.15)
