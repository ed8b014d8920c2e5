import numpy as np
import pytest

from geobeta.reliability.distributions import distribution
from geobeta.reliability.limit_state import Evaluation
from geobeta.reliability.variables import Variables


class Margin:
    """A function of points (n, dimension) as a limit state that counts its calls."""

    def __init__(self, dimension, function, gradient=None):
        self.dimension, self.function, self.gradient = dimension, function, gradient
        self.has_gradients = gradient is not None
        self.calls = self.largest_batch = 0

    @property
    def variables(self):
        return Variables({f"x{i}": distribution("normal", mean=0, std=1) for i in range(self.dimension)})

    def evaluate(self, points, *, gradients=False):
        self.calls += len(points)
        self.largest_batch = max(self.largest_batch, len(points))
        with np.errstate(all="ignore"):
            values = np.asarray(self.function(points), dtype=float)
            return Evaluation(values, self.gradient(points) if gradients and self.has_gradients else None)


@pytest.fixture
def margin():
    return Margin


@pytest.fixture
def plane():
    """A plane at the distance β, equally inclined to every axis."""
    return lambda beta, dimension=3: Margin(dimension, lambda u: beta - u.sum(axis=1) / np.sqrt(dimension))
