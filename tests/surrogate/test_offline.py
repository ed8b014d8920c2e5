import numpy as np
import pytest
from scipy.special import ndtr

from geobeta.surrogate.design import first_design
from geobeta.surrogate.offline import learn_offline, next_points
from geobeta.surrogate.solves import Solves


def solved(points):
    return Solves(points, np.expm1(0.3 * (2.5 - points.sum(axis=1) / 2**0.5)))


def test_the_next_points_narrow_the_interval(quick):
    table = solved(first_design(2, 8))
    before = learn_offline(table, quick())
    after = learn_offline(table + solved(next_points(before, 8)), quick())
    assert len(after.training) == 16 and after.calls == 0
    assert np.ptp(after.interval) < np.ptp(before.interval) / 2
    assert after.pf == pytest.approx(ndtr(-2.5), rel=0.05)
    assert all(each.interval[0] <= ndtr(-2.5) <= each.interval[1] for each in (before, after))


def test_failure_outside_the_table_is_flagged(quick):
    learned = learn_offline(solved(first_design(2, 15) / 4), quick())
    assert any("outside the range" in warning for warning in learned.warnings)
    assert learned.surrogate.region.contains(np.array([[0.5, 0.5], [0.5, 2.0]])).tolist() == [True, False]
    assert learned.interval[0] <= ndtr(-2.5) <= learned.interval[1]
