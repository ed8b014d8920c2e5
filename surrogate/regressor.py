"""The network as a scikit-learn regressor."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from optuna.samplers import BaseSampler
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from ..reliability.families import Normal
from ..reliability.limit_state import Floats, Threshold
from ..reliability.physical import physical_matrix, standard_points
from ..reliability.variables import Variables
from .fitting import MEMBERS, TrainingSet, fit
from .module import NetworkModule
from .settings import Architecture, SearchSpace, Settings
from .solves import Solves
from .threads import one_thread
from .training import EVENLY, NEAR
from .tuning import Candidate, Search, tune

# Levenberg-Marquardt holds the derivative of every value and gradient by every weight, in memory.
MOST_ROWS = 20_000


class NetworkRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """An ensemble of small neural networks, for tens to hundreds of solves of a smooth model.

    Args:
        architecture: Use this one, with no search.
        tune: The architectures that Optuna tries, scored by four-fold cross-validation. None is a short search, and
            0 none. There is no search with fewer than eight points.
        sampler: An Optuna sampler, in place of its TPE. It is copied, and not changed.
        search_space: A function from an Optuna trial to an `Architecture`.
        variables: The columns' distributions. With them the network works in standard normal space, which suits
            skewed variables; without them, each column is standardised.
        limit: Fit most closely where y is near this value, such as 0 for a margin or 1 for a factor of safety.
            By default every point counts alike.
        random_state: Seeds the weights and the search.

    Attributes:
        architecture_: The architecture that was fitted.
        trials_: For each one tried, its `architecture`, its cross-validated `error`, and whether it was `chosen`.

    Example:
        >>> import numpy as np
        >>> from geobeta.surrogate import NetworkRegressor
        >>> x = np.linspace(0, 3, 6)[:, None]
        >>> network = NetworkRegressor(tune=0).fit(x, np.sin(x[:, 0]), gradients=np.cos(x))
        >>> network.predict([[1.0]]).round(2)
        array([0.84])
    """

    def __init__(
        self,
        *,
        architecture: Architecture | None = None,
        tune: int | None = None,
        sampler: BaseSampler | None = None,
        search_space: SearchSpace | None = None,
        variables: Variables | None = None,
        limit: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.architecture = architecture
        self.tune = tune
        self.sampler = sampler
        self.search_space = search_space
        self.variables = variables
        self.limit = limit
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, gradients: ArrayLike | None = None) -> Self:
        """Train the network.

        Args:
            X: The points (n, variables).
            y: The value at each. Leave out failed solves.
            gradients: ∂y/∂X, with the columns of X. NaN marks a derivative that is not known.

        Returns:
            The regressor itself.
        """
        settings = Settings(
            tune=self.tune, architecture=self.architecture, sampler=self.sampler, search_space=self.search_space
        )
        if self.limit is not None and not math.isfinite(self.limit):
            raise ValueError(f"the limit must be a finite number, not {self.limit}")
        points, values = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self.variables_ = self._variables_of(points)
        self.threshold_ = Threshold(float(values.mean() if self.limit is None else self.limit))
        standard = standard_points(self.variables_, points)
        slopes = None if gradients is None else self.variables_.pull_back(standard, self._slopes(gradients, points))
        solves = Solves(standard, self.threshold_.margin(values.astype(float)), slopes)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        with one_thread():
            training_set = TrainingSet.of(solves, near=EVENLY if self.limit is None else NEAR)
            if (rows := training_set.rows) > MOST_ROWS:
                raise ValueError(f"the network takes at most {MOST_ROWS:,} values and derivatives, not {rows:,}")
            search, architecture = Search.of(settings), self.architecture or Architecture()
            tried: tuple[Candidate, ...] = ()
            if search.trials and len(solves) >= 2 * MEMBERS:
                tried = tune(training_set, architecture, search, rng)
                architecture = next(candidate.architecture for candidate in tried if candidate.chosen)
            self.network_ = fit(training_set, architecture, rng)
        self.architecture_ = architecture
        self.trials_ = [
            {"architecture": each.architecture, "error": each.score * training_set.scale, "chosen": each.chosen}
            for each in tried
        ]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The mean of the ensemble at each row of `X`."""
        check_is_fitted(self)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        return self.threshold_.output(self.network_.evaluate(standard_points(self.variables_, points)).values)

    def to_module(self) -> NetworkModule:
        """The fitted network as a differentiable `torch.nn.Module` of the same columns."""
        check_is_fitted(self)
        return NetworkModule(self.network_, self.variables_, self.threshold_)

    def _variables_of(self, points: Floats) -> Variables:
        names = getattr(self, "feature_names_in_", None)
        if self.variables is None:
            names = [f"x{index}" for index in range(points.shape[1])] if names is None else names
            # The standard deviation of a constant column is rounding, and not always zero.
            spreads = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
            return Variables(dict(zip(names, map(Normal, points.mean(axis=0), spreads), strict=True)))
        physical_matrix(self.variables, points)
        if names is not None and tuple(names) != self.variables.names:
            raise ValueError(f"the columns must be {', '.join(self.variables.names)}, in that order")
        return self.variables

    def _slopes(self, gradients: Any, points: Floats) -> Floats:
        if hasattr(gradients, "columns") and set(gradients.columns) == set(self.variables_.names):
            gradients = gradients[list(self.variables_.names)]
        slopes: Floats = check_array(gradients, dtype=np.float64, ensure_all_finite=False, input_name="gradients")
        if slopes.shape != points.shape:
            raise ValueError(f"the gradients must have the shape of X, {points.shape}, not {slopes.shape}")
        return slopes
