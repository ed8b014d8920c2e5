"""An ensemble of small perceptrons, held as one matrix of weights so that all its members move together.

With h the last hidden layer and z the inputs, each member gives

    y = w·[1, h, z, z², z³] + softmin_k(v_k·[1, h, z]),      softmin(x) = −T ln Σ exp(−x_k / T).

A factor of safety is the least of several smooth mechanisms: the heads v_k fit that kink, which a plain network
rounds off. The powers of z, taken input by input, carry the bend of each variable's map to standard normal space.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import torch
from torch import Tensor

from .activations import BY_NAME
from .settings import Architecture

POWERS = 3


class Parts(NamedTuple):
    """Views of the weights, each (members, outputs, 1 + inputs) with the bias first."""

    layers: list[Tensor]
    shared: Tensor
    heads: Tensor
    log_temperature: Tensor


@dataclass(frozen=True)
class Layout:
    """Where each weight lies in a member's row."""

    architecture: Architecture
    inputs: int

    @property
    def shapes(self) -> list[tuple[int, int]]:
        widths = [self.inputs, *self.architecture.hidden]
        skipped = self.inputs * self.architecture.skip
        heads = self.architecture.heads if self.has_heads else 0
        layers = [(units, 1 + fed) for fed, units in pairwise(widths)]
        return [*layers, (1, 1 + widths[-1] + POWERS * skipped), (heads, 1 + widths[-1] + skipped), (min(heads, 1), 1)]

    @property
    def has_heads(self) -> bool:
        return self.architecture.heads > 1

    @property
    def size(self) -> int:
        return sum(math.prod(shape) for shape in self.shapes)

    def split(self, weights: Tensor) -> Parts:
        shapes = self.shapes
        pieces = weights.split([math.prod(shape) for shape in shapes], dim=-1)
        *layers, shared, heads, temperature = (p.unflatten(-1, s) for p, s in zip(pieces, shapes, strict=True))
        return Parts(layers, shared, heads, temperature)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`weights` and `anchors` are (members, layout.size). Regularisation draws each member towards its own anchor."""

    layout: Layout
    weights: Tensor
    anchors: Tensor

    def __len__(self) -> int:
        return len(self.weights)

    def __add__(self, other: "Ensemble") -> "Ensemble":
        return Ensemble(self.layout, torch.cat([self.weights, other.weights]), torch.cat([self.anchors, other.anchors]))

    def take(self, members: Tensor) -> Self:
        return replace(self, weights=self.weights[members], anchors=self.anchors[members])

    def __call__(self, inputs: Tensor) -> Tensor:
        """The outputs (members, n) at inputs (n, layout.inputs)."""
        parts = self.layout.split(self.weights)
        z = hidden = inputs.T.contiguous()
        for layer, (_, name) in zip(parts.layers, self.layout.architecture.layers, strict=True):
            hidden = BY_NAME[name].value(
                torch.baddbmm(layer[..., :1], layer[..., 1:], hidden.expand(len(self), -1, -1))
            )
        output = _read_out(parts.shared, hidden, torch.cat([z, z * z, z * z * z]))[:, 0]
        if not self.layout.has_heads:
            return output
        temperature = parts.log_temperature.exp()
        return output - temperature[:, 0] * _log_sum_exp(_read_out(-parts.heads / temperature, hidden, z))

    def rescaled(self, factor: float) -> Self:
        """The same networks with their outputs multiplied by a factor."""
        weights = self.weights.clone()
        parts = self.layout.split(weights)
        parts.shared.mul_(factor)
        parts.heads.mul_(factor)
        parts.log_temperature.add_(math.log(factor))
        return replace(self, weights=weights)


def _read_out(weights: Tensor, hidden: Tensor, skipped: Tensor) -> Tensor:
    end = 1 + hidden.shape[1]
    output = torch.baddbmm(weights[..., :1], weights[..., 1:end], hidden)
    if weights.shape[-1] == end:
        return output
    return torch.baddbmm(output, weights[..., end:], skipped.expand(len(weights), -1, -1))


def _log_sum_exp(x: Tensor) -> Tensor:
    """Over the heads. The floor spares exp its slow path for numbers that underflow."""
    top = x.detach().amax(dim=1, keepdim=True)
    return top[:, 0] + (x - top).clamp(min=-40).exp().sum(dim=1).log()
