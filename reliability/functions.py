"""A plain Python function as a limit state."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .designs import require_scalars
from .errors import VariableError
from .families import Normal
from .limit_state import Evaluation, Floats, LimitState, Threshold
from .physical import OutputLimitState, PhysicalLimitState, physical_matrix
from .variables import Variables

Model: TypeAlias = LimitState | Callable[..., ArrayLike]


@dataclass(frozen=True, eq=False)
class FunctionLimitState(OutputLimitState):
    """A function of the physical variables as a limit state.

    Args:
        function: Takes each variable by keyword, and returns the output, or NaN where there is none. An exception
            that it raises ends the analysis.
        variables: Its random variables.
        threshold: When the output fails. By default, at or below zero.
        vectorised: The function takes an array for each variable and returns an array, which is far quicker.
        gradient: Called as the function is, it returns the output's derivatives by variable name. Without it, FORM
            and SORM use differences.

    Example:
        >>> from geobeta.reliability import FunctionLimitState, Threshold, Variables, distribution
        >>> variables = Variables({"r": distribution("normal", mean=5, std=1)})
        >>> g = FunctionLimitState(lambda r: r / 2, variables, Threshold(1.0), vectorised=True)
        >>> g.evaluate_physical({"r": [1, 5]}).values
        array([-0.5,  1.5])
    """

    function: Callable[..., ArrayLike]
    variables: Variables
    threshold: Threshold = PhysicalLimitState.threshold
    _: KW_ONLY
    vectorised: bool = False
    gradient: Callable[..., Mapping[str, ArrayLike]] | None = None

    def __post_init__(self) -> None:
        require_scalars(self.variables, "a plain function cannot take one")
        try:
            signature = inspect.signature(self.function)
        except ValueError:  # A compiled function may have none.
            return
        try:
            signature.bind(**self.variables.marginals)
        except TypeError as error:
            cause = f"the function must take these variables by keyword, and need nothing else ({error})"
            raise VariableError(cause, None, self.variables.names) from None

    @property
    def has_gradients(self) -> bool:
        return self.gradient is not None

    def _outputs(self, physical: Floats, gradients: bool) -> tuple[Floats, Floats | None]:
        names = self.variables.scalar_names
        # Copied, as a function may change its arguments in place.
        batches = [physical.T] if self.vectorised else physical
        returned = [self.function(**dict(zip(names, batch.copy(), strict=True))) for batch in batches]
        outputs = np.asarray(returned[0] if self.vectorised else returned)
        if outputs.dtype.kind not in "iuf" or outputs.size != len(physical):
            found = f"{outputs.size} values of type {outputs.dtype} for {len(physical)} points"
            raise ValueError(f"the function must return one real number for each point, and it gave {found}")
        outputs = outputs.astype(float).ravel()
        if not gradients or self.gradient is None:
            return outputs, None
        slopes = [physical_matrix(self.variables, self.gradient(**dict(zip(names, b, strict=True)))) for b in batches]
        return outputs, np.broadcast_to(np.vstack(slopes), physical.shape)


@dataclass(frozen=True, eq=False)
class NamedLimitState(PhysicalLimitState):
    """A limit state over standard normal space, with the variables that its coordinates stand for."""

    inner: LimitState
    variables: Variables
    threshold: Threshold = PhysicalLimitState.threshold

    @property
    def has_gradients(self) -> bool:
        return self.inner.has_gradients

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        return self.inner.evaluate(np.asarray(points, dtype=float), gradients=gradients)


def as_limit_state(model: Model, variables: Variables | None) -> PhysicalLimitState:
    """Whatever a public function accepts as a limit state. Coordinates with no names are called u1, u2 and so on."""
    if variables is not None and not isinstance(variables, Variables):
        raise TypeError(f"give the variables as Variables(...), not as {type(variables).__name__}")
    if isinstance(model, PhysicalLimitState):
        if variables is not None and variables != model.variables:
            raise VariableError("this limit state has variables of its own, and they are not those given")
        return model
    if isinstance(model, LimitState):
        variables = variables or Variables({f"u{index + 1}": Normal(0.0, 1.0) for index in range(model.dimension)})
        if variables.dimension != model.dimension:
            raise VariableError(f"the limit state has {model.dimension} variables, and {variables.dimension} are given")
        return NamedLimitState(model, variables)
    if not callable(model):
        raise TypeError(f"a limit state or a function is needed, not {type(model).__name__}")
    if variables is None:
        raise VariableError("a plain function needs its variables beside it")
    return FunctionLimitState(model, variables)
