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
class WeightLayout:
    """Where each weight lies in a member's row."""

    architecture: Architecture
    inputs: int

    @property
    def shapes(self) -> list[tuple[int, int]]:
        widths = [self.inputs, *self.architecture.hidden]
        skipped = self.inputs * self.architecture.skip
        heads = self.architecture.heads if self.has_heads else 0
        layers = [(units, 1 + layer_inputs) for layer_inputs, units in pairwise(widths)]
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

    layout: WeightLayout
    weights: Tensor
    anchors: Tensor

    def __len__(self) -> int:
        return len(self.weights)

    def __add__(self, other: "Ensemble") -> "Ensemble":
        return Ensemble(self.layout, torch.cat([self.weights, other.weights]), torch.cat([self.anchors, other.anchors]))

    def take(self, members: Tensor) -> Self:
        return replace(self, weights=self.weights[members], anchors=self.anchors[members])

    def __call__(self, inputs: Tensor) -> Tensor:
        """The outputs (members, n) at inputs (n, layout.inputs).

        The members' layers are stacked, since one large product is much quicker than a batch of tiny ones.
        """
        parts, architecture, z = self.layout.split(self.weights), self.layout.architecture, inputs.T.contiguous()
        hidden = z
        for index, (layer, (_, name)) in enumerate(zip(parts.layers, architecture.layers, strict=True)):
            stacked = torch.block_diag(*layer[..., 1:]) if index else layer[..., 1:].flatten(0, 1)
            hidden = BY_NAME[name].value(torch.addmm(layer[..., :1].flatten(0, 1), stacked, hidden))
        square = z * z
        output = _read_out(parts.shared, hidden, z, square, square * z)[:, 0]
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


def _read_out(weights: Tensor, hidden: Tensor, *skipped: Tensor) -> Tensor:
    """weights · [1, each member's own hidden units, the skipped inputs], as (members, outputs, n)."""
    end, rows = 1 + len(hidden) // len(weights), weights.flatten(0, 1)
    output = torch.addmm(rows[:, :1], torch.block_diag(*weights[..., 1:end]), hidden)
    if rows.shape[1] > end:
        for block, feature in zip(rows[:, end:].chunk(len(skipped), dim=1), skipped, strict=True):
            output.addmm_(block, feature)
    return output.view(*weights.shape[:2], hidden.shape[1])


def _log_sum_exp(x: Tensor) -> Tensor:
    """Over the heads. The floor spares exp its slow path for numbers that underflow."""
    top = x.detach().amax(dim=1, keepdim=True)
    return top[:, 0] + (x - top).clamp_(min=-40).exp_().sum(dim=1).log()
