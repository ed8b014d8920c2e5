"""A limit state that knows its physical variables by name."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .designs import require_scalars
from .errors import VariableError
from .estimate import MAX_CALLS
from .families import Distribution
from .limit_state import Evaluation, Floats, Threshold
from .normal import FARTHEST_Z
from .search import EXACT_STEP
from .variables import Variables

# A value on a bound takes the first of these z that gives it, to this share of a standard deviation.
REMOTE, ROUNDING = (8.5, 20.0, FARTHEST_Z), 1e-9

# A DataFrame, a mapping from each name to its values, or an array (n, variables) in the variables' order.
PhysicalPoints: TypeAlias = Mapping[str, ArrayLike] | ArrayLike


class PhysicalLimitState(ABC):
    """A `LimitState` that also takes physical points, and whose results name the variables.

    A subclass sets `variables` and `threshold`, and defines `evaluate`. It may override the properties.

    Attributes:
        variables: The map between physical values and standard normal space.
        threshold: The map between the model's output and the margin g. `threshold.output(g)` is the output.

    Example:
        >>> from geobeta.reliability import Evaluation, PhysicalLimitState, Variables, distribution
        >>> class Capacity(PhysicalLimitState):
        ...     variables = Variables({"r": distribution("normal", mean=5, std=1)})
        ...     def evaluate(self, points, *, gradients=False):
        ...         return Evaluation(self.variables.to_physical(points)[:, 0] - 2)
        >>> Capacity().evaluate_physical({"r": [4, 6]}).values
        array([2., 4.])
    """

    variables: Variables
    threshold: Threshold = Threshold()

    @property
    def dimension(self) -> int:
        """The number of standard normal variables."""
        return self.variables.dimension

    @property
    def has_gradients(self) -> bool:
        """Whether `evaluate` gives gradients when asked."""
        return False

    @property
    def difference_step(self) -> float:
        """The step in standard normal space of FORM's differences. It must stand clear of the output's noise."""
        return EXACT_STEP

    @property
    def max_calls(self) -> int:
        """What a method may spend unless told otherwise. A costly model should lower it."""
        return MAX_CALLS

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the model has reported so far that could change an answer. A method's result repeats them."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What else it has reported."""
        return ()

    @abstractmethod
    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        """g at `points` (n, dimension) of standard normal space, with ∂g/∂u if `gradients` and the model has them."""

    def evaluate_physical(self, points: PhysicalPoints, *, gradients: bool = False) -> Evaluation:
        """Evaluate at physical values.

        Args:
            points: A DataFrame or a mapping by variable name, or an array (n, variables) in the variables' order.
            gradients: Also give ∂g/∂x, with a column for each variable in order, if the model has gradients.

        Returns:
            The margin g at each point.
        """
        standard = standard_points(self.variables, physical_matrix(self.variables, points))
        found = self.evaluate(standard, gradients=gradients)
        if found.gradients is None:
            return found
        return Evaluation(found.values, self.variables.push_forward(standard, found.gradients))


class OutputLimitState(PhysicalLimitState):
    """A limit state whose model is a function of physical values, and so may be asked outside the variables' range."""

    @abstractmethod
    def _outputs(self, physical: Floats, gradients: bool) -> tuple[Floats, Floats | None]:
        """The outputs at points (n, variables), and their derivatives if `gradients`."""

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        standard = np.asarray(points, dtype=float)
        if standard.ndim != 2 or standard.shape[1] != self.dimension:
            raise ValueError(f"this limit state takes points of shape (n, {self.dimension}), not {standard.shape}")
        found = self._margins(self.variables.to_physical(standard), gradients)
        if found.gradients is None:
            return found
        return Evaluation(found.values, self.variables.pull_back(standard, found.gradients))

    def evaluate_physical(self, points: PhysicalPoints, *, gradients: bool = False) -> Evaluation:
        return self._margins(physical_matrix(self.variables, points), gradients)

    def _margins(self, physical: Floats, gradients: bool) -> Evaluation:
        with np.errstate(all="ignore"):
            outputs, slopes = self._outputs(physical, gradients and self.has_gradients)
            by_physical = None if slopes is None else slopes * self.threshold.slope(outputs)[:, None]
            return Evaluation(self.threshold.margin(outputs), by_physical)


def physical_matrix(variables: Variables, points: Any) -> Floats:
    """`PhysicalPoints` as an array (n, variables). Columns with other names are ignored."""
    require_scalars(variables, "give points of standard normal space")
    names = variables.scalar_names
    if hasattr(points, "keys"):
        if missing := [name for name in names if name not in points]:
            raise VariableError("the points have no values for it", None, missing)
        return np.column_stack(np.broadcast_arrays(*(np.asarray(points[name], dtype=float).ravel() for name in names)))
    matrix = np.array(points, dtype=float, ndmin=2)
    if matrix.ndim != 2 or matrix.shape[1] != len(names):
        raise ValueError(f"points need a column for each of {', '.join(names)}, and these have shape {matrix.shape}")
    return matrix


def standard_points(variables: Variables, physical: Floats) -> Floats:
    """As `Variables.to_standard`, but always finite. A value outside its variable's range is refused."""
    columns = zip(variables.scalar_names, physical.T, strict=True)
    return variables.decorrelated(
        np.column_stack([_normals(name, variables.marginals[name], x) for name, x in columns])
    )


def _normals(name: str, marginal: Distribution, values: Floats) -> Floats:
    """A bound is infinitely far in standard normal space, but a remote z rounds onto it: take such a z."""
    normals = np.array(marginal.to_standard(values), dtype=float)
    for distance in REMOTE:
        rows = np.flatnonzero(np.isinf(normals))
        remote = np.copysign(distance, normals[rows])
        is_reached = np.abs(marginal.from_standard(remote) - values[rows]) <= ROUNDING * marginal.std
        normals[rows[is_reached]] = remote[is_reached]
    if len(outside := values[~np.isfinite(normals)]):
        lower, upper = marginal.support
        raise VariableError(f"{outside[0]:g} is not inside its range, {lower:g} to {upper:g}", None, [name])
    return normals
