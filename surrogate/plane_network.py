"""What the networks that start from planes share."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..reliability.limit_state import Floats
from .activations import BY_NAME
from .autograd import chunks_of
from .planes import Planes
from .settings import Architecture
from .surrogate import OwnSurrogate


@dataclass(frozen=True, eq=False, kw_only=True)
class OnPlanes(OwnSurrogate):
    """The hidden `layers` are (units, 1 + inputs), with the bias first.

    The first of the `readouts` is the output layer of ĝ, and the others are those of the members.
    """

    shape: Architecture
    planes: Planes
    layers: tuple[Floats, ...]
    readouts: Floats

    @property
    def architecture(self) -> Architecture:
        return self.shape

    @property
    def inputs(self) -> int:
        return self.dimension

    @property
    def label(self) -> str:
        layers = " + ".join(f"{units} {name}" for units, name in self.shape.layers)
        return f"planes and {layers}, gain {self.shape.gain:.2g}, {self.shape.regularisation:.0e}"

    @property
    def metric(self) -> Floats:
        return self.subspace.basis

    @abstractmethod
    def heads(self, points: Tensor) -> Tensor:
        """What each solve's mechanism gives at the points, (n, planes)."""

    @abstractmethod
    def margins(self, points: Tensor, readout: Tensor) -> Tensor:
        """ĝ, with this output layer."""

    def governing(self, points: Floats) -> NDArray[np.intp]:
        """For each point, the solve whose mechanism governs there."""
        return np.asarray(torch.cat([self.heads(chunk).argmin(dim=1) for chunk in chunks_of(points)]).numpy())

    def _mean(self, points: Tensor) -> Tensor:
        return self.margins(self._checked(points), torch.from_numpy(self.readouts[0]))


def random_layers(architecture: Architecture, importance: Floats) -> tuple[Floats, ...]:
    """For inputs within about ±1. They are the same for every fit, so a new solve changes only what it shows."""
    rng, layers = np.random.default_rng(0), []
    for inputs, units in pairwise([len(importance), *architecture.hidden]):
        layer = rng.standard_normal((units, 1 + inputs))
        layer[:, 1:] *= 2 * architecture.gain / math.sqrt(inputs)
        layers.append(layer)
    layers[0][:, 1:] *= importance / max(float(np.sqrt(np.mean(importance**2))), 1e-300)
    return tuple(layers)


def hidden_units(inputs: Tensor, layers: tuple[Floats, ...], architecture: Architecture) -> Tensor:
    for layer, (_, name) in zip(map(torch.from_numpy, layers), architecture.layers, strict=True):
        inputs = BY_NAME[name].value(torch.addmm(layer[:, 0], inputs, layer[:, 1:].T))
    return inputs
