import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.surrogate.clustering import groups
from geobeta.surrogate.jacobian import Inputs, forward, jacobian
from geobeta.surrogate.network import Ensemble, WeightLayout
from geobeta.surrogate.prior import new_members
from geobeta.surrogate.settings import ACTIVATIONS, Architecture, Recipe, Settings
from geobeta.surrogate.threads import parallel_map
from geobeta.surrogate.training import Problem, train

layouts = st.builds(
    WeightLayout,
    st.builds(
        Architecture,
        hidden=st.lists(st.integers(1, 3), min_size=1, max_size=3).map(tuple),
        activations=st.tuples(st.sampled_from(ACTIVATIONS)),
        heads=st.integers(1, 3),
        skip=st.booleans(),
    ),
    st.integers(1, 3),
)


def random_network(layout):
    rng = np.random.default_rng(0)
    weights = torch.from_numpy(rng.normal(0, 0.7, (2, layout.size)))
    return Ensemble(layout, weights, weights), torch.from_numpy(rng.uniform(-1, 1, (2, layout.inputs)))


@settings(derandomize=True, deadline=None, max_examples=30)
@given(layouts)
def test_closed_form_derivatives_equal_autograd(layout):
    ensemble, points = random_network(layout)

    def values_and_gradients(weights):
        inputs = points.clone().requires_grad_()
        values = Ensemble(layout, weights[None], weights[None])(inputs)[0]
        return torch.column_stack([values, torch.autograd.grad(values.sum(), inputs, create_graph=True)[0]])

    done = forward(layout, ensemble.weights, Inputs.at(points, gradients=True))
    torch.testing.assert_close(done.output[1], values_and_gradients(ensemble.weights[1]))
    expected = torch.autograd.functional.jacobian(values_and_gradients, ensemble.weights[1])
    torch.testing.assert_close(jacobian(done)[1], expected)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(layouts, st.floats(0.01, 100))
def test_rescaling_multiplies_the_output(layout, factor):
    ensemble, points = random_network(layout)
    torch.testing.assert_close(ensemble.rescaled(factor)(points), factor * ensemble(points))


def test_heads_fit_a_kink_that_a_plain_network_rounds_off():
    rng = np.random.default_rng(0)
    points = torch.from_numpy(rng.uniform(-1, 1, (20, 2)))
    values, first = (1 - 3 * points).min(dim=1)
    problem = Problem(points, values, 0 * values, -3 * torch.eye(2, dtype=torch.float64)[first])
    ridge = torch.linspace(0, 0.6, 7, dtype=torch.float64)[:, None].expand(-1, 2)

    def error(architecture):
        trained, losses = train(new_members(WeightLayout(architecture, 2), 3, rng), problem, 80)
        return (trained(ridge)[losses.argmin()] - (1 - 3 * ridge[:, 0])).abs().max()

    assert error(Architecture()) < 0.5 * error(Architecture(heads=1))


def test_a_member_learns_nothing_from_points_that_are_held_out():
    points = torch.linspace(-1, 1, 9, dtype=torch.float64)[:, None]
    members, seen = new_members(WeightLayout(Architecture(), 1), 1, np.random.default_rng(0)), torch.ones(1, 9).double()
    seen[0, 4] = 0
    spoilt = points[:, 0] + 5 * (1 - seen[0])
    trained, _ = train(members, Problem(points, spoilt, 0 * spoilt), 50, seen)
    assert trained(points)[0, 4] == pytest.approx(0, abs=0.02)


def test_the_gradient_and_hessian_equal_differences(two_planes):
    surrogate, point, steps = two_planes[1].surrogate, np.array([2.0, -2.45]), 1e-5 * np.eye(2)
    ahead, behind = (surrogate.evaluate(point + sign * steps, gradients=True) for sign in (1, -1))
    gradient = surrogate.evaluate(point[None], gradients=True).gradients[0]
    assert gradient == pytest.approx((ahead.values - behind.values) / 2e-5, abs=1e-6)
    assert surrogate.hessian(point) == pytest.approx((ahead.gradients - behind.gradients) / 2e-5, abs=1e-4)


def test_a_batch_of_any_size_gives_the_same_values(two_planes):
    surrogate, points = two_planes[1].surrogate, np.random.default_rng(0).normal(size=(40_000, 2))
    assert surrogate.evaluate(points).values[::1000] == pytest.approx(surrogate.evaluate(points[::1000]).values)
    assert surrogate.evaluate(points[:0], gradients=True).gradients.shape == (0, 2)


def test_fixing_the_level_and_shifting(two_planes):
    surrogate, points = two_planes[1].surrogate, np.array([[0.5, -1.0], [2.0, -1.0]])
    fixed = surrogate.shifted(0.25).at_level(-1.0)
    assert fixed.evaluate(points[:, :1]).values == pytest.approx(surrogate.members(points).mean(axis=0) + 0.25)
    with pytest.raises(ValueError, match=r"shape \(n, 1\)"):
        fixed.evaluate(points)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Architecture(activations=("relu",)), "unknown activation"),
        (lambda: Architecture(hidden=(3, 3, 3), activations=("tanh", "tanh")), "one for each"),
        (lambda: Recipe(25, 10, (0,)), "hidden layers"),
        (lambda: Recipe(25, 1, (3,)), "2 test points"),
        (lambda: Settings(max_calls=3), "at least 8 calls"),
        (lambda: Settings(max_calls=30, recipe=Recipe(25, 10, (3,))), "needs 35 calls"),
    ],
)
def test_impossible_settings_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_work_side_by_side_keeps_its_order_and_its_errors():
    assert parallel_map(lambda row: parallel_map(abs, row), [[-1, 2], [-3], []]) == [[1, 2], [3], []]
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda x: 1 / x, [1, 0, 2])


@pytest.mark.parametrize("dimension", [1, 2, 7])
def test_groups_part_distant_clouds_and_survive_repeated_points(dimension):
    rng = np.random.default_rng(dimension)
    clouds = np.repeat([0, 1, 2], [200, 30, 3])
    points = 40.0 * clouds[:, None] + rng.standard_normal((len(clouds), dimension))
    assert sorted(clouds[part].tolist() for part in groups(points, 3, rng)) == [[0] * 200, [1] * 30, [2] * 3]
    assert [len(part) for part in groups(points, 1, rng)] == [233]
    assert [len(part) for part in groups(np.full((9, dimension), 5.0), 4, rng)] == [9]
