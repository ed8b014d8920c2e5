"""Active learning as a script calls it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from optuna.samplers import BaseSampler
from pandas import DataFrame

from ..reliability.designs import as_frame
from ..reliability.estimate import Estimate
from ..reliability.functions import Model, NamedLimitState, as_limit_state
from ..reliability.interval_constants import TOLERANCE
from ..reliability.physical import PhysicalLimitState
from ..reliability.variables import Variables
from .learning import learn
from .module import NetworkModule
from .results import Learned
from .settings import Architecture, SearchSpace, Settings
from .surrogate import OwnSurrogate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class LearningResult(Estimate):
    """What `active_learning` returns: an `Estimate` whose Pf is corrected by fresh solves, and the surrogate.

    Attributes:
        pf, interval, calls, warnings, notes, method: As for `Estimate`. The interval includes the surrogate's error.
        limit_state: The trained surrogate, for any reliability method. It does not have the correction.
        surrogate_pf: Its own Pf, before the correction.
        corrected_by: "checks", or "importance sampling" of the model where the surrogate fitted it poorly.
        converged: Whether Pf came within the tolerance.

    Example:
        >>> from sklearn.linear_model import LinearRegression
        >>> from geobeta.reliability import Variables, distribution, form
        >>> from geobeta.surrogate import active_learning
        >>> variables = Variables({"r": distribution("normal", mean=5, std=1)})
        >>> result = active_learning(lambda r: r - 2, variables, model=LinearRegression())
        >>> print(result.converged, f"{form(result.limit_state).design_point['r']:.2f}")
        True 2.00
    """

    limit_state: PhysicalLimitState = field(repr=False)
    surrogate_pf: float
    corrected_by: Literal["checks", "importance sampling", "nothing"]
    converged: bool
    _learned: Learned = field(repr=False)

    def solves(self) -> tuple[DataFrame, DataFrame]:
        """Two tables with a row for each solve: its variables, and then its `g` and the `surrogate`'s, and whether
        it was for `training`. With a random field, the variables are in standard normal space.
        """
        solves, variables = self._learned.solves, self.limit_state.variables
        margins = {"g": solves.values, "surrogate": self.limit_state.evaluate(solves.points).values}
        training = np.arange(len(solves)) < len(self._learned.training)
        return as_frame(variables, solves.points, bool(variables.fields)), DataFrame({**margins, "training": training})

    def to_module(self) -> NetworkModule:
        """The trained network as a differentiable module from the physical variables to the model's output."""
        network = self._learned.surrogate
        if not isinstance(network, OwnSurrogate):
            raise TypeError(f"only geobeta's network becomes a module, and this is {network.label}: use `limit_state`")
        return NetworkModule(network, self.limit_state.variables, self.limit_state.threshold)

    def plot(self, axes: "Axes | None" = None) -> "Figure":
        """The surrogate's margin against the model's at the solves, on new axes or on `axes`."""
        from ..reliability.plots import parity

        groups = self.solves()[1].groupby("training")
        labels = {True: "training solves", False: "fresh solves"}
        return parity({labels[key]: (rows["g"], rows["surrogate"]) for key, rows in reversed(list(groups))}, axes)

    def _summary(self) -> tuple[str, dict[str, object]]:
        label, figures = super()._summary()
        return label, {**figures, "surrogate_pf": self.surrogate_pf, "converged": self.converged}


def active_learning(
    limit_state: Model,
    variables: Variables | None = None,
    *,
    model: Any = None,
    seed: int = 0,
    max_calls: int | None = None,
    tolerance: float = TOLERANCE,
    gradients: bool = True,
    architecture: Architecture | None = None,
    tune: int | None = None,
    sampler: BaseSampler | None = None,
    search_space: SearchSpace | None = None,
) -> LearningResult:
    """Train a surrogate where the sign of g is least sure, validate it with fresh solves, and estimate Pf.

    Args:
        limit_state: A limit state, or a function of the variables by keyword that fails at or below zero.
        variables: Needed with a plain function.
        model: A scikit-learn regressor or a torch module, in place of the network. Copies of it are fitted to the
            standardised margin over standard normal space, and it is validated and corrected as the network is.
        seed: The same seed gives the same result.
        max_calls: The most evaluations of the limit state, checks included. By default, 2,000.
        tolerance: Learning stops when fresh solves put Pf within this share of itself, with 95% confidence.
        gradients: Train on gradients too, if the limit state has them and the model takes them.
        architecture, tune, sampler, search_space: For the network, as in `NetworkRegressor`.

    Returns:
        Pf with its interval, and the trained surrogate.

    Example:
        >>> from geobeta.reliability import Variables, distribution
        >>> from geobeta.surrogate import active_learning
        >>> r, s = distribution("normal", mean=20, std=3), distribution("normal", mean=10, std=4)
        >>> result = active_learning(lambda r, s: r - s, Variables({"r": r, "s": s}), tune=0)
        >>> print(f"{result.beta:.1f}", result.calls < 40)
        2.0 True
    """
    g = as_limit_state(limit_state, variables)
    settings = Settings(
        max_calls=max_calls,
        tune=tune,
        gradients=gradients,
        tolerance=tolerance,
        architecture=architecture,
        baselines=False,
        model=model,
        sampler=sampler,
        search_space=search_space,
    )
    learned = learn(g, settings, seed=seed, scaling=getattr(g, "_scaling", None))
    return LearningResult(
        learned.pf,
        learned.interval,
        learned.calls,
        warnings=tuple(dict.fromkeys((*learned.warnings, *g.variables.warnings, *g.warnings))),
        notes=g.notes,
        method="active learning",
        limit_state=NamedLimitState(learned.surrogate, g.variables, g.threshold),
        surrogate_pf=learned.probability.network_pf,
        corrected_by=learned.corrected_by,
        converged=learned.converged,
        _learned=learned,
    )
