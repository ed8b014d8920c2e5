from dataclasses import dataclass, field

import numpy as np
import pytest
import torch

from geobeta.reliability.limit_state import Evaluation
from geobeta.surrogate.learning import learn
from geobeta.surrogate.settings import Settings


@dataclass
class Model:
    """A function of a torch tensor (n, d) as a limit state, which remembers each batch that it was asked for."""

    function: object
    dimension: int
    has_gradients: bool = True
    batches: list = field(default_factory=list)

    def evaluate(self, points, *, gradients=False):
        self.batches.append(points)
        u = torch.tensor(points, requires_grad=True)
        values = self.function(u)
        slopes = torch.autograd.grad(values.sum(), u)[0].numpy() if gradients else None
        return Evaluation(values.detach().numpy(), slopes)

    @property
    def solved(self):
        return np.vstack(self.batches)


@pytest.fixture(scope="session")
def model():
    return Model


@pytest.fixture(scope="session")
def quick():
    """Settings with no search and no baselines, which most tests need not pay for."""
    return lambda **changes: Settings(**{"tune": 0, "baselines": False, **changes})


@pytest.fixture(scope="session")
def two_planes():
    """A series system of two independent modes with β = 2.5 and 3, learnt with the default settings."""
    g = Model(lambda u: torch.minimum(2.5 - u[:, 0], 3 + u[:, 1]), 2)
    return g, learn(g)
