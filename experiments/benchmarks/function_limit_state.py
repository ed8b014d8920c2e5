"""Any Python function of named variables as a limit state, to measure the methods without a study around them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...reliability.errors import VariableError
from ...reliability.limit_state import Evaluation, Floats, Threshold
from ...reliability.variables import Variables


@dataclass(frozen=True, eq=False)
class FunctionLimitState:
    """`function` takes each variable by keyword, as an array of samples, and returns an array of outputs."""

    function: Callable[..., ArrayLike]
    variables: Variables
    threshold: Threshold = field(default_factory=Threshold)

    def __post_init__(self) -> None:
        if self.variables.field_names:
            raise VariableError("a function of arrays cannot take a random field", "field", self.variables.field_names)

    @property
    def dimension(self) -> int:
        return self.variables.dimension

    @property
    def has_gradients(self) -> bool:
        return False

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        columns = dict(zip(self.variables.scalar_names, self.variables.to_physical(points).T, strict=True))
        with np.errstate(all="ignore"):
            outputs = np.broadcast_to(np.asarray(self.function(**columns), dtype=float), len(points))
            return Evaluation(self.threshold.margin(outputs))
