import numpy as np
import pytest
from scipy.special import ndtr

from geobeta.surrogate.curves import learn_curve


def beta_at(level):
    return 2.6 - 0.8 * level - 0.04 * level**2


def test_one_surrogate_gives_a_whole_curve(model, quick):
    levels = np.linspace(3, -3, 5)
    g = model(lambda u: (0.2 * (beta_at(u[:, 2]) - 0.6 * u[:, 0] - 0.8 * u[:, 1])).expm1(), 3)
    curve = learn_curve(g, levels, quick())
    assert curve.converged and curve.calls == len(g.solved) <= 50
    for found, pf in zip(curve.probabilities, ndtr(-beta_at(levels)), strict=True):
        assert found.pf == pytest.approx(pf, rel=0.1)
        assert found.interval[0] <= pf <= found.interval[1]


@pytest.mark.parametrize("levels", [[], [4.0], [np.nan]])
def test_levels_out_of_range_are_refused(model, levels):
    with pytest.raises(ValueError, match="within ±3"):
        learn_curve(model(lambda u: u[:, 0], 2), levels)
