"""A fitted regressor or module of the physical variables as a limit state."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pandas import DataFrame

from ..reliability.designs import require_scalars
from ..reliability.errors import VariableError
from ..reliability.limit_state import Floats, Threshold
from ..reliability.physical import OutputLimitState, PhysicalLimitState
from ..reliability.variables import Variables
from .autograd import working_copy
from .custom import predictions
from .module import NetworkModule
from .regressor import NetworkRegressor
from .settings import is_module


@dataclass(frozen=True, eq=False)
class SurrogateLimitState(OutputLimitState):
    """A fitted scikit-learn regressor or torch module as a limit state, for any reliability method.

    A module and a `NetworkRegressor` have gradients. Nothing checks the model: an interval from a method covers its
    sampling alone, so compare it with the real model by `score`.

    Args:
        model: Predicts the output from the physical variables. Columns are matched by name if it was fitted to a
            DataFrame, and are otherwise in the variables' order.
        variables: Their distributions, which need not be those that it was trained for.
        threshold: When the output fails. By default, at or below zero.

    Example:
        >>> from sklearn.linear_model import LinearRegression
        >>> from geobeta.reliability import Variables, distribution, form, uniform_design
        >>> from geobeta.surrogate import SurrogateLimitState
        >>> variables = Variables({"r": distribution("normal", mean=5, std=1)})
        >>> design = uniform_design(variables, 5)
        >>> plane = LinearRegression().fit(design, design["r"] - 2)
        >>> print(f"{form(SurrogateLimitState(plane, variables)).beta:.2f}")
        3.00
    """

    model: Any
    variables: Variables
    threshold: Threshold = PhysicalLimitState.threshold
    _predictor: Any = field(init=False, repr=False)
    _columns: list[int] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        require_scalars(self.variables, "a model of physical values cannot take one")
        model = self.model.to_module() if isinstance(self.model, NetworkRegressor) else self.model
        if not is_module(model) and not hasattr(model, "predict"):
            raise TypeError(f"a fitted regressor or a torch module is needed, not {type(model).__name__}")
        ours, theirs = self.variables.names, _input_names(model) or self.variables.names
        if set(theirs) != set(ours):
            raise VariableError(f"the model was fitted to other variables: {', '.join(theirs)}", None, ours)
        object.__setattr__(self, "_predictor", working_copy(model) if is_module(model) else model)
        object.__setattr__(self, "_columns", [ours.index(name) for name in theirs])

    @property
    def has_gradients(self) -> bool:
        return is_module(self._predictor)

    def _outputs(self, physical: Floats, gradients: bool) -> tuple[Floats, Floats | None]:
        points = physical[:, self._columns]
        if hasattr(self._predictor, "feature_names_in_"):
            points = DataFrame(points, columns=self._predictor.feature_names_in_)
        found = predictions(self._predictor, points, gradients)
        return found.values, None if found.gradients is None else found.gradients[:, np.argsort(self._columns)]


def _input_names(model: Any) -> tuple[str, ...]:
    """Empty if it was fitted to an array, whose columns scikit-learn calls x0, x1 and so on."""
    if isinstance(model, NetworkModule):
        return () if model.names == tuple(f"x{index}" for index in range(len(model.names))) else model.names
    return tuple(getattr(model, "feature_names_in_", ()))
