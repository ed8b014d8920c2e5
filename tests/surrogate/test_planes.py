"""Networks that start from planes, on margins whose mechanisms are known in closed form."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from geobeta.surrogate import saving
from geobeta.surrogate.attribution import governing_solves
from geobeta.surrogate.checking import Checks
from geobeta.surrogate.learning import learn
from geobeta.surrogate.plane_fitting import fit_planes, has_planes
from geobeta.surrogate.plane_network import OnPlanes
from geobeta.surrogate.scaling import KNOTS, DetailedEvaluation, FieldNodes, Scaling
from geobeta.surrogate.settings import Architecture, Settings
from geobeta.surrogate.solves import Solves
from geobeta.surrogate.validation import follows

SPREADS = np.array([0.5, 0.3, 0.4])
QUICK = Settings(baselines=False, tune=0)


@dataclass(frozen=True)
class Slope:
    """Three lognormal strengths and a load. Each row of `factors` is a mechanism, and `power` blends their soils."""

    factors: tuple = ((1.2, 0.6, 0.0), (0.3, 0.4, 1.0))
    power: float = 1.0
    lifts_off_above: float = np.inf
    dimension: int = 4
    has_gradients: bool = True

    def sums(self, points):
        return np.exp(self.power * SPREADS * points[:, :3])[:, None] * self.factors

    def evaluate(self, points, *, gradients=False):
        parts = self.sums(points)
        parts = parts[np.arange(len(points)), parts.sum(axis=2).argmin(axis=1)]
        values = np.log(parts.sum(axis=1)) / self.power - 0.1 * points[:, 3]
        slopes = np.column_stack([SPREADS * parts / parts.sum(axis=1)[:, None], np.full(len(points), -0.1)])
        is_lifted = points[:, 3] > self.lifts_off_above
        return DetailedEvaluation(np.where(is_lifted, np.log(1e-3), values), np.where(is_lifted[:, None], 0.0, slopes))


SCALING = Scaling(
    root=np.eye(4),
    terms=np.column_stack([np.exp(np.outer(KNOTS, SPREADS)), KNOTS]),
    is_strength=np.array([True, True, True, False]),
    coupling=np.zeros((4, 4)),
    starts=np.vstack([np.zeros(4), -2.5 * np.eye(4)[:3]]),
    unknown=np.array([3]),
)


def solved(model, points):
    found = model.evaluate(points, gradients=True)
    return Solves(points, found.values, found.gradients, found.details)


def fitted(model, points, scaling=SCALING):
    return fit_planes(solved(model, points), scaling, Architecture(), 0.3, np.random.default_rng(0))


def box(count, seed=0):
    return np.random.default_rng(seed).uniform(-3, 3, (count, 4))


def error(surrogate, model, points):
    return surrogate.evaluate(points).values - model.evaluate(points).values


def test_one_solve_of_each_mechanism_gives_the_whole_margin():
    surrogate, points = fitted(Slope(), SCALING.starts), box(500)
    assert np.abs(error(surrogate, Slope(), points)).max() < 1e-3
    mechanisms = Slope().sums(SCALING.starts).sum(axis=2).argmin(axis=1)
    governing = mechanisms[governing_solves(surrogate, surrogate.planes.solves, points)]
    assert np.mean(governing == Slope().sums(points).sum(axis=2).argmin(axis=1)) > 0.99


def test_the_network_learns_how_a_mechanism_moves():
    moving = Slope(((0.6, 0.5, 0.5),), power=0.7)
    surrogate = fitted(moving, box(10, seed=1))
    plain = replace(surrogate, readouts=0 * surrogate.readouts, lifts=0 * surrogate.lifts)
    learnt, unlearnt = (np.sqrt(np.mean(error(each, moving, box(500)) ** 2)) for each in (surrogate, plain))
    assert learnt < unlearnt / 2


@pytest.mark.parametrize("seed", range(3))
def test_each_solve_keeps_its_value_and_no_plane_undercuts_it(seed):
    # With a power above one, every plane lies below the margin.
    bulging, points = Slope(power=1.6), box(12, seed)
    assert np.abs(error(fitted(bulging, points), bulging, points)).max() < 1.5e-3


def test_the_gradient_and_hessian_are_those_of_the_values():
    surrogate, point, steps = fitted(Slope(power=0.8), box(8)), box(1, seed=5)[0], 1e-5 * np.eye(4)
    above, below = (surrogate.evaluate(point + sign * steps, gradients=True) for sign in (1, -1))
    slopes = surrogate.evaluate(point[None], gradients=True).gradients[0]
    assert slopes == pytest.approx((above.values - below.values) / 2e-5, abs=1e-7)
    assert surrogate.hessian(point) == pytest.approx((above.gradients - below.gradients) / 2e-5, abs=1e-5)


def test_the_units_of_the_variables_do_not_matter():
    other_units = replace(SCALING, terms=SCALING.terms * [1000, 0.01, 1, 47.9])
    first, second = (
        fitted(Slope(power=0.8), box(8), each).evaluate(box(50, 2)).values for each in (SCALING, other_units)
    )
    assert first == pytest.approx(second, abs=1e-6)


def sampled_pf(model):
    return np.mean(
        model.evaluate(np.random.default_rng(9).standard_normal((8_000_000 // model.dimension, model.dimension))).values
        <= 0
    )


def test_planes_need_fewer_solves_for_the_same_pf():
    model = Slope(power=0.8)
    learned, plain = learn(model, Settings(baselines=False), scaling=SCALING), learn(model, QUICK)
    assert isinstance(learned.surrogate, OnPlanes) and len(learned.candidates) == 6
    assert learned.interval[0] < sampled_pf(model) < learned.interval[1]
    assert learned.calls < plain.calls


def test_a_margin_that_drops_to_its_floor_is_found_and_left_to_the_plain_network():
    model = Slope(lifts_off_above=2.2)
    assert not has_planes(solved(model, np.array([[0, 0, 0, 3.0]])), SCALING)
    learned = learn(model, replace(QUICK, max_calls=30), scaling=SCALING)
    assert not isinstance(learned.surrogate, OnPlanes)
    assert learned.surrogate.evaluate(np.array([[0, 0, 0, 4.0]])).values < 0


@dataclass(frozen=True)
class Crust:
    """Two normal strengths. A slide in the first soil alone has no strength at all 2.2 deviations down."""

    dimension: int = 2
    has_gradients: bool = True

    def evaluate(self, points, *, gradients=False):
        parts = (1 + points * [0.45, 0.1]).clip(min=0)[:, None] * [[6.0, 0.0], [0.2, 1.0]]
        factors = np.array([[6.0, 0.0], [0.2, 1.0]])[parts.sum(axis=2).argmin(axis=1)]
        least = parts.sum(axis=2).min(axis=1).clip(min=1e-3)
        return DetailedEvaluation(np.log(least), factors * [0.45, 0.1] * ((least > 1e-3) / least)[:, None])


def test_a_strength_that_can_reach_zero_keeps_its_planes():
    terms, starts = 1 + np.outer(KNOTS, [0.45, 0.1]), np.array([[0, 0], [-2.5, 0.5], [0.5, -2.5]])
    scaling = Scaling(np.eye(2), terms, np.ones(2, bool), np.zeros((2, 2)), starts, np.empty(0, int))
    assert has_planes(solved(Crust(), starts), scaling)
    learned = learn(Crust(), QUICK, scaling=scaling)
    assert isinstance(learned.surrogate, OnPlanes) and learned.calls < 20
    assert learned.interval[0] < sampled_pf(Crust()) < learned.interval[1]


def test_a_network_that_swings_where_the_model_is_flat_is_not_validated():
    rng = np.random.default_rng(0)
    predicted, noise = np.linspace(-0.3, 0.15, 10), 0.05 * rng.standard_normal(10)

    def checks(values):
        return Checks(Solves(np.zeros((10, 1)), values), predicted, np.full(10, 0.1))

    assert not follows(checks(0.13 + noise))
    assert follows(checks(predicted + 0.13 + noise)) and follows(checks(np.zeros(10)))


def test_a_named_architecture_is_the_one_that_is_trained():
    shape = Architecture((4,), heads=2)
    learned = learn(Slope(), Settings(baselines=False, architecture=shape, max_calls=12), scaling=SCALING)
    assert learned.surrogate.label == shape.label


@dataclass(frozen=True, eq=False)
class Field:
    """A lognormal strength at 60 places along a line, and slides that each average a run of 20 of them."""

    modes: np.ndarray
    starts: tuple = tuple(range(41))
    dimension: int = 60
    has_gradients: bool = True

    def evaluate(self, points, *, gradients=False):
        strengths = np.exp(0.5 * points @ self.modes.T)
        runs = np.array([(np.arange(60) >= start) & (np.arange(60) < start + 20) for start in self.starts]) / 20
        parts = strengths * runs[(strengths @ runs.T).argmin(axis=1)]
        by_node = 0.5 * parts / parts.sum(axis=1)[:, None]
        return DetailedEvaluation(np.log(1.8 * parts.sum(axis=1)), by_node @ self.modes, by_node)

    @property
    def scaling(self):
        nothing = np.empty((0, 0))
        nodes = (FieldNodes(np.arange(60), self.modes, 0.5),)
        return Scaling(
            nothing,
            np.empty((len(KNOTS), 0)),
            np.empty(0, bool),
            nothing,
            -np.eye(60)[[10, 50]],
            np.empty(0, int),
            nodes,
        )


MODES = np.linalg.cholesky(np.exp(-np.abs(np.subtract.outer(np.arange(60), np.arange(60))) / 8))


def test_one_solve_gives_a_fixed_slide_through_any_field():
    field, points = Field(MODES, starts=(7,)), np.random.default_rng(0).standard_normal((50, 60))
    assert np.abs(error(fitted(field, points[:1], field.scaling), field, points)).max() < 1e-9


def test_a_field_is_learnt_with_no_fallback():
    field = Field(MODES)
    learned = learn(field, QUICK, scaling=field.scaling)
    assert isinstance(learned.surrogate, OnPlanes) and learned.corrected_by == "checks"
    assert learned.interval[0] < sampled_pf(field) < learned.interval[1]


@pytest.mark.parametrize("model", [Slope(power=0.8), Field(MODES)])
def test_it_is_saved_whole_and_damage_is_refused(model, tmp_path):
    points = np.random.default_rng(0).standard_normal((30, model.dimension))
    surrogate = fitted(model, points[:10], getattr(model, "scaling", SCALING)).shifted(0.1)
    saving.save(surrogate, tmp_path / "saved.npz")
    opened, _ = saving.load(tmp_path / "saved.npz")
    assert opened.evaluate(points).values == pytest.approx(surrogate.evaluate(points).values, abs=1e-12)
    assert opened.members(points) == pytest.approx(surrogate.members(points), abs=1e-12)
    arrays, header = saving.to_arrays(surrogate)
    for name in ("values", "readouts", "layer_0", "gradients"):
        with pytest.raises(ValueError, match="damaged"):
            saving.from_arrays({**arrays, name: arrays[name][..., :-1]}, header)
