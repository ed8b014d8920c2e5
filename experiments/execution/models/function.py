"""A user's Python function, as a task."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import numpy as np

from ....solvers.arrays import Floats
from ...common.errors import InputError
from ..solving.task import Outcome

NO_VALUE = "the function has no real value there"


@dataclass(frozen=True, eq=False)
class FunctionTask:
    """Nothing tells us what a function depends on, so its fingerprint is always new, and no solve is stored."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    vectorised: bool = False
    fingerprint: str = field(default_factory=lambda: uuid4().hex)

    def __call__(self, point: Floats, gradients: bool) -> Outcome:
        if self.vectorised:
            return _outcome(self.at_each(point[None])[0])
        # Any other error is a fault in the function, which its author should see with its traceback.
        try:
            value = self.function(**dict(zip(self.names, point.tolist(), strict=True)))
        except (ArithmeticError, ValueError, RuntimeError) as error:
            return Outcome(math.nan, failure=f"{type(error).__name__}: {error}")
        return _outcome(value)

    def at_each(self, points: Floats) -> Floats:
        """One call of a vectorised function. It gets copies, which it may change."""
        with np.errstate(all="ignore"):
            values = np.asarray(self.function(**dict(zip(self.names, points.T.copy(), strict=True))))
        if values.shape != (len(points),):
            cause = f"the function must return one number for each of {len(points)} samples, not shape {values.shape}"
            raise InputError("", "vectorised", cause)
        return np.where(np.isreal(values), values.real, np.nan).astype(float)


def _outcome(value: Any) -> Outcome:
    if isinstance(value, complex) or math.isnan(value):
        return Outcome(math.nan, failure=NO_VALUE)
    return Outcome(float(value))
