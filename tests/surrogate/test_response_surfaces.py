import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

from geobeta.surrogate.response_surfaces import gaussian_process, quadratic
from geobeta.surrogate.solves import Solves


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("dimension", "lengths"), [(3, 3), (80, 1)])
def test_the_gaussian_process_is_that_of_scikit_learn(dimension, lengths):
    rng = np.random.default_rng(0)
    points, fresh = rng.standard_normal((2, 30, dimension))
    values = np.sin(points[:, 0]) + points[:, 1] * points[:, 2] + 0.05 * rng.standard_normal(30)
    shape = RBF(np.full(lengths, 2 * dimension**0.5), (0.1, 1e3))
    kernel = ConstantKernel(1.0, (1e-2, 1e4)) * shape + WhiteKernel(1e-4, (1e-8, 1.0))
    expected = GaussianProcessRegressor(kernel, normalize_y=True).fit(points, values).predict(fresh)
    assert gaussian_process(Solves(points, values, None)).evaluate(fresh).values == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("count", "cross"), [(7, 0.0), (10, 0.5)])
def test_a_quadratic_is_recovered_from_the_fewest_points(count, cross):
    def margin(u):
        return 2 - u[:, 0] + 0.3 * u[:, 1] ** 2 + cross * u[:, 0] * u[:, 2]

    points, fresh = np.random.default_rng(0).standard_normal((2, count, 3))
    assert quadratic(Solves(points, margin(points), None)).evaluate(fresh).values == pytest.approx(margin(fresh))
