"""One solve, as workers and the store see it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ....solvers.arrays import Floats


class Mechanism(NamedTuple):
    """How a slope fails, in its solver's own `shape`, with the forces in its reinforcement. It is not stored."""

    shape: Any
    members: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The output at one point, or NaN with the `failure` that says why. `calls` counts the solves that it took.

    `details` are more numbers that the task keeps beside a gradient.
    """

    value: float
    gradient: Floats | None = None
    calls: int = 1
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    mechanism: Mechanism | None = field(default=None, repr=False, kw_only=True)
    details: Floats | None = None


class Task(Protocol):
    """A picklable model. Its outcome depends on nothing but its fingerprint and the point."""

    @property
    def fingerprint(self) -> str: ...

    def __call__(self, point: Floats, gradients: bool) -> Outcome: ...
