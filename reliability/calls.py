"""The count of a model's evaluations."""

from dataclasses import dataclass


@dataclass(kw_only=True)
class CallCount:
    """The `points` at which a model was evaluated, those that `failed` to give a value, and those with `gradients`."""

    points: int = 0
    failed: int = 0
    gradients: int = 0

    def add(self, points: int, *, failed: int = 0, gradients: int = 0) -> None:
        self.points += points
        self.failed += failed
        self.gradients += gradients
