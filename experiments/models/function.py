"""A user's Python function, as a task."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from ...solvers.arrays import Floats
from ..solving.task import Outcome


@dataclass(frozen=True, eq=False)
class FunctionTask:
    """Nothing tells us what a function depends on, so its fingerprint is always new, and no solve is stored."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    fingerprint: str = field(default_factory=lambda: uuid4().hex)

    def __call__(self, point: Floats, gradients: bool) -> Outcome:
        # Any other error is a fault in the function, which its author should see with its traceback.
        try:
            value = self.function(**dict(zip(self.names, point.tolist(), strict=True)))
        except (ArithmeticError, ValueError, RuntimeError) as error:
            return Outcome(math.nan, failure=f"{type(error).__name__}: {error}")
        if isinstance(value, complex) or math.isnan(value):
            return Outcome(math.nan, failure="the function has no real value there")
        return Outcome(float(value))
