"""One solve, as workers and the store see it."""

from dataclasses import dataclass
from typing import Protocol

from ....solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """The output at one point, or NaN with the `failure` that says why. `calls` counts the solves that it took."""

    value: float
    gradient: Floats | None = None
    calls: int = 1
    warnings: tuple[str, ...] = ()
    failure: str | None = None


class Task(Protocol):
    """A picklable model. Its outcome depends on nothing but its fingerprint and the point."""

    @property
    def fingerprint(self) -> str: ...

    def __call__(self, point: Floats, gradients: bool) -> Outcome: ...
